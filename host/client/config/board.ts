// Moves a configuration from and to a board.
import { InputError } from '../../input/error.js';
import { writeBluetoothMode, type BluetoothMode } from '../bluetooth.js';
import { ConnectionError, Exception, OperationError, RefusedError, refuseLosses, type Confirmable } from '../errors.js';
import type { AnyRecord, BlockName, WritableBlockName } from '../fields.js';
import { claimsPins, writeIoSettings } from '../io-settings.js';
import { changeLine, changePins } from '../line.js';
import type { Registers } from '../registers.js';
import {
  changedFields,
  diffConfig,
  hasPins,
  recordPath,
  sectionNamed,
  SECTIONS,
  type Config,
  type Difference,
} from './model.js';
import { doubtsAbout, lossOfImport, merged, omitsCalibration } from './review.js';

export interface ImportOptions extends Confirmable {
  /** Keeps whatever the configuration's file leaves out, where otherwise it would take its default. */
  readonly merge?: boolean;
  /** Aborting puts the old settings back. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (done: number, total: number, section: string) => void;
}

/** A sensor that arrives during an import may take a channel, which a second pass frees. */
const PASSES = 3;

export function readSection(board: Registers, section: string, first?: number, count?: number): Promise<AnyRecord[]> {
  return board.readAll(section as BlockName, first, count) as Promise<AnyRecord[]>;
}

/** Writes fields of one record; line settings and pins with the care that they need. */
export async function writeRecord(board: Registers, section: string, index: number, values: AnyRecord): Promise<void> {
  if (section === 'line') return changeLine(board, values);
  if (section === 'pins') return changePins(board, values);
  if (section === 'bluetooth') return writeBluetoothMode(board, values.mode as BluetoothMode);
  if (claimsPins(section)) return writeIoSettings(board, section, index, values);
  try {
    await board.write(section as WritableBlockName, index, values);
  } catch (error) {
    if (!(error instanceof RefusedError)) throw error;
    const why = error.exceptionCode === Exception.illegalValue ? VALUE_RULES[section] : undefined;
    throw new RefusedError(error.exceptionCode, recordPath(section, index), why);
  }
}

/** The rules that the register table cannot express. */
const VALUE_RULES: Record<string, string> = {
  binding: 'the id must be that of a thermometer',
  switchBinding: 'the id must be that of a DS2408, DS2413 or DS2406',
  counterBinding: 'the id must be that of a DS2423',
  converterBinding: 'the id must be that of a DS2450',
  programPins: 'the pin must be a free output; "wiregauge config get pins" shows those in use',
  monitorBinding: 'the id must be that of a DS2438',
  channelSetting: 'the resolution must be 0 or 9 to 14, and alarmLow not above alarmHigh',
  ruleSetting: 'source and subtract must be addresses of measurements, and bit needs a 16-bit source',
  outputSwitch: 'another output has that pin',
  secondAddress: "it must differ from the board's own address",
  tankSetting:
    'dry and full must be well apart; and a table needs fullHeight, rising heights and volumes that never fall',
};

async function refuseDamaged(board: Registers, consequence: string): Promise<void> {
  if ((await board.readField('status', 'damagedBlocks')) === 0) return;
  const advice = 'Run "wiregauge config accept-defaults" first';
  throw new OperationError(`Some of the board's stored settings are damaged, ${consequence}. ${advice}.`);
}

/** The given sections, or all that the board's firmware has. */
export async function readConfig(
  board: Registers,
  sections: Iterable<string> = SECTIONS.keys(),
  options: ImportOptions = {},
): Promise<Config> {
  const config: Config = { board: await board.readField('board', 'type'), sections: {} };
  const names = [...sections];
  for (const [done, section] of names.entries()) {
    options.onProgress?.(done, names.length, section);
    try {
      config.sections[section] = await readSection(board, section);
    } catch (error) {
      if (!(error instanceof RefusedError && error.exceptionCode === Exception.illegalAddress)) throw error;
    }
  }
  return config;
}

/** All of a board's settings. It refuses while some are damaged, as defaults would pass for the real ones. */
export async function exportConfig(board: Registers, options: ImportOptions = {}): Promise<Config> {
  await refuseDamaged(board, 'and would be exported as defaults');
  return readConfig(board, SECTIONS.keys(), options);
}

/** Writes the records that differ, and reads them back. */
async function writeSection(
  board: Registers,
  section: string,
  wanted: AnyRecord[],
  signal?: AbortSignal,
): Promise<void> {
  const whole = sectionNamed(section).owner === 'logic';
  for (let pass = 0; ; pass++) {
    const present = await readSection(board, section);
    const differing = [...wanted.keys()].filter((index) => changedFields(present[index], wanted[index]).length > 0);
    if (differing.length === 0) return;
    if (pass === PASSES)
      throw new OperationError(`${recordPath(section, differing[0])} does not keep what is written.`);
    for (const index of differing) {
      if (signal?.aborted) throw new OperationError('The import was interrupted.');
      const changes = changedFields(present[index], wanted[index]).map((field) => [field, wanted[index][field]]);
      // Whole, since a new resolution alone would clear the conversion time.
      await writeRecord(board, section, index, whole ? wanted[index] : Object.fromEntries(changes));
    }
  }
}

function amend(error: unknown, outcome: string): unknown {
  if (error instanceof Error) error.message += ` ${outcome}`;
  return error;
}

/**
 * Makes the board hold a configuration, and gives what changed. If the board refuses any of it, all is put back.
 * It needs `confirm` to erase a calibration that a partial file leaves out; with `confirm: false` it stops at any loss.
 * Pins, which apply at the next restart, and then line settings are written last.
 */
export async function importConfig(
  board: Registers,
  wanted: Config,
  options: ImportOptions = {},
): Promise<Difference[]> {
  Object.keys(wanted.sections).forEach(sectionNamed);
  await refuseDamaged(board, 'and cannot be written');
  const before = await readConfig(board, Object.keys(wanted.sections), options);
  const config = options.merge ? merged(before, wanted) : wanted;
  const pinSections = Object.keys(config.sections).filter(hasPins);
  if (pinSections.length > 0 && config.board !== undefined && config.board !== before.board) {
    throw new InputError(
      `These pins are for an ${config.board}, and the board is an ${before.board}. Skip these sections: ${pinSections.join()}.`,
    );
  }
  const differences = diffConfig(before, config);
  const changing = [...SECTIONS.keys()].filter((name) =>
    differences.some(({ setting }) => setting.startsWith(`${name}.`)),
  );
  const lacking = changing.find((section) => !before.sections[section]);
  if (lacking) throw new InputError(`The board's firmware has no "${lacking}". Update it, or skip that section.`);
  // An export holds what a board held already, but a file written by hand may hold a slip.
  const slips = doubtsAbout(config).filter(
    ({ setting }) => wanted.given && differences.some((it) => it.setting === setting),
  );
  const warnings = [...lossOfImport(before, config), ...slips.map(({ setting, doubt }) => `${setting}: ${doubt}`)];
  await refuseLosses({ confirm: options.confirm ?? !omitsCalibration(before, config) }, () => warnings);
  const touched: string[] = [];
  try {
    for (const section of changing) {
      options.onProgress?.(touched.length, changing.length, section);
      touched.unshift(section);
      await writeSection(board, section, config.sections[section], options.signal);
    }
    return differences;
  } catch (error) {
    if (error instanceof ConnectionError && touched[0] === 'line') throw amend(error, 'All else was imported.');
    try {
      for (const section of touched) await writeSection(board, section, before.sections[section]);
    } catch {
      throw amend(error, 'The old settings could not be put back, so the board has some of each: import again.');
    }
    throw amend(error, 'Nothing was changed.');
  }
}
