// What is worth a question or a remark before a configuration replaces another.
import { isDeepStrictEqual } from 'node:util';
import { doubtAbout } from '../doubts.js';
import type { AnyRecord } from '../fields.js';
import { objectionToName } from '../names.js';
import { changedFields, defaultRecord, recordPath, sectionNamed, type Config } from './model.js';

/** The fields that take a drained tank, a dry probe or the like to find again. */
const CALIBRATIONS: Record<string, string[]> = {
  tankSetting: ['dryFrequency', 'fullFrequency'],
  analogSetting: ['zeroMillivolts', 'fullMillivolts'],
  channelGain: ['gain'],
  sweepState: ['peakFrequency'],
  extraSweepState: ['peakFrequency'],
};

const MAX_NAMED = 8;

/** The settings that `to` would put back to their defaults, of those that `counts` picks. */
function erased(
  from: Config,
  to: Config,
  counts: (section: string, index: number, field: string) => boolean,
): string[] {
  return Object.entries(to.sections).flatMap(([section, records]) => {
    const defaults = defaultRecord(sectionNamed(section));
    return records.flatMap((record, index) => {
      const present: AnyRecord = from.sections[section]?.[index] ?? record;
      const moved = present.rom && records.some(({ rom }) => rom === present.rom);
      return changedFields(present, record)
        .filter((field) => !moved && isDeepStrictEqual(record[field], defaults[field]) && counts(section, index, field))
        .map((field) => `${recordPath(section, index)}.${field}`);
    });
  });
}

export function listSettings(settings: readonly string[]): string {
  const more = settings.length > MAX_NAMED ? ` and ${settings.length - MAX_NAMED} more` : '';
  return `${settings.slice(0, MAX_NAMED).join(', ')}${more}`;
}

/** The calibration points that `from` has and `to` lacks. */
export function lostCalibrations(from: Config, to: Config): string[] {
  return erased(from, to, (section, _, field) => CALIBRATIONS[section]?.includes(field));
}

function erasedByOmission(from: Config, to: Config): string[] {
  return erased(from, to, (section, index, field) => !!to.given && !(field in (to.given[section]?.[index] ?? {})));
}

/** Whether a partial file would erase a calibration merely by being silent about it. */
export function omitsCalibration(from: Config, to: Config): boolean {
  const omitted = erasedByOmission(from, to);
  return lostCalibrations(from, to).some((setting) => omitted.includes(setting));
}

/** What an import would erase without saying so: any calibration, and whatever a partial file is silent about. */
export function lossOfImport(from: Config, to: Config): string[] {
  const calibrations = lostCalibrations(from, to);
  const omitted = erasedByOmission(from, to);
  const others = omitted.filter((setting) => !calibrations.includes(setting));
  return [
    ...(calibrations.length > 0 ? [`The import would erase a calibration: ${listSettings(calibrations)}.`] : []),
    ...(others.length > 0 ? [`The import would reset what the file leaves out: ${listSettings(others)}.`] : []),
    ...(omitted.length > 0 ? ['With --merge, all that the file leaves out is kept.'] : []),
  ];
}

/** The board's settings with only those changed that a file gives. A sensor that it binds leaves its old channel. */
export function merged(board: Config, file: Config): Config {
  const sections = Object.entries(file.sections).map(([section, records]) => {
    const defaults = defaultRecord(sectionNamed(section));
    // An export leaves out the records that hold only defaults.
    const given = file.given?.[section] ?? records.map((record) => (isDeepStrictEqual(record, defaults) ? {} : record));
    const mergedRecord = (record: AnyRecord, index: number): AnyRecord => {
      const present = board.sections[section]?.[index] ?? record;
      const moved = present.rom && given.some(({ rom }) => rom === present.rom);
      return { ...present, ...(moved ? { rom: null } : {}), ...given[index] };
    };
    return [section, records.map(mergedRecord)];
  });
  return { board: file.board, sections: Object.fromEntries(sections) };
}

/** Values that the board takes, but that are likely mistakes: a wrong unit, or a name that misleads. */
export function doubtsAbout({ sections }: Config): { setting: string; doubt: string }[] {
  const names = (sections.channelName ?? []).map(({ text }) => String(text));
  const aboutName = (name: string, channel: number): string | undefined =>
    name === name.trim() ? objectionToName(name, channel, names) : 'It starts or ends with a space.';
  return Object.entries(sections).flatMap(([section, records]) =>
    records.flatMap((record, index) =>
      Object.entries(record).flatMap(([field, value]) => {
        const doubt =
          section === 'channelName' ? aboutName(String(value), index) : doubtAbout(`${section}.${field}`, value);
        return doubt ? [{ setting: `${recordPath(section, index)}.${field}`, doubt }] : [];
      }),
    ),
  );
}
