// Single settings, by names such as `line.baud` and `busSetting.2.strongPullUp`.
import { InputError, quote } from '../../input/error.js';
import { sameWord } from '../../input/spelling.js';
import { unknownKeyMessage } from '../../input/validate.js';
import type { Block, Field } from '../../registers/index.js';
import { doubtAboutTyped } from '../doubts.js';
import { OperationError, refuseLosses, type Confirmable } from '../errors.js';
import { describeRange, type AnyRecord, type Value } from '../fields.js';
import { checkBaud } from '../line.js';
import { lossOfBinding } from '../losses.js';
import { acceptName, readNames } from '../names.js';
import { checkNumber } from '../numbering.js';
import type { Registers } from '../registers.js';
import { readSection, writeRecord } from './board.js';
import { changedFields, firstNumber, recordPath, SECTIONS, settingValue, writtenValue } from './model.js';

export interface Setting {
  readonly setting: string;
  readonly value: Value;
  readonly unit?: string;
  /** In words. */
  readonly takes: string;
  readonly meaning: string;
}

interface Selection {
  section: string;
  block: Block;
  index?: number;
  field?: string;
}

function match(typed: string, known: string[], path: string): string {
  const name = known.find((candidate) => sameWord(candidate, typed));
  if (name === undefined) throw new InputError(`${quote(path)}: ${unknownKeyMessage(typed, known)}`);
  return name;
}

/** A field's name alone, as in `address`, is answered with the names that end in it. */
function refuseBareField(path: string): void {
  if ([...SECTIONS.keys()].some((section) => sameWord(section, path))) return;
  const meant = [...SECTIONS].flatMap(([section, { fields }]) =>
    Object.keys(fields).flatMap((field) => (sameWord(field, path) ? `${recordPath(section, 0)}.${field}` : [])),
  );
  if (meant.length > 0) throw new InputError(`${quote(path)} needs its section, as in ${meant.join(' or ')}.`);
}

function select(path: string): Selection {
  refuseBareField(path);
  const parts = path.split('.');
  const section = match(parts.shift() ?? '', [...SECTIONS.keys()], path);
  const block = SECTIONS.get(section) as Block;
  let index = block.count === 1 ? 0 : undefined;
  if (index === undefined && /^\d+$/.test(parts[0] ?? '')) {
    index = checkNumber(section, Number(parts.shift()), firstNumber(block), block.count) - firstNumber(block);
  }
  const field = parts.length > 0 ? match(parts.join('.'), Object.keys(block.fields), path) : undefined;
  return { section, block, index, field };
}

/** The settings under a name: a section, a record, a field, or a field of every record. */
export async function getSettings(board: Registers, path: string): Promise<Setting[]> {
  const { section, block, index, field } = select(path);
  const records = await readSection(board, section, index, index === undefined ? undefined : 1);
  return records.flatMap((record, i) =>
    (field ? [field] : Object.keys(record)).map((name) => ({
      setting: `${recordPath(section, index ?? i)}.${name}`,
      value: record[name] === null ? null : writtenValue(block.fields[name], record[name]),
      unit: block.fields[name].unit,
      takes: describeRange(block.fields[name]),
      meaning: block.fields[name].doc,
    })),
  );
}

function fromText(field: Field, text: string): string | string[] {
  if (field.type !== 'words' && !field.flags) return text;
  return text.split(/[\s,[\]]+/).filter((item) => item !== '' && item !== 'none');
}

type Change = Selection & { index: number; values: AnyRecord };

async function tidyNames(board: Registers, changes: readonly Change[]): Promise<void> {
  const renamed = changes.filter(({ section }) => section === 'channelName');
  const names = renamed.length > 0 ? await readNames(board) : [];
  for (const { index, values } of renamed) names[index] = String(values.text);
  for (const { index, values } of renamed) values.text = acceptName(String(values.text), index, names);
}

async function lossOfBindings(board: Registers, changes: readonly Change[]): Promise<string[]> {
  const losses: string[] = [];
  for (const { index, values } of changes.filter(({ section }) => section === 'binding')) {
    losses.push(...(await lossOfBinding(board, index, values.rom as string | null)));
  }
  return losses;
}

/**
 * Sets settings by name, from values or from text as typed. All are checked first, and those of one record apply
 * together. Gives the settings as the board then holds them.
 */
export async function setSettings(
  board: Registers,
  values: Readonly<Record<string, unknown>>,
  consent: Confirmable = {},
): Promise<Setting[]> {
  const records = new Map<string, Change>();
  const paths: string[] = [];
  for (const [path, value] of Object.entries(values)) {
    const { section, block, index, field } = select(path);
    if (index === undefined || field === undefined) {
      const example = `${recordPath(section, index ?? 0)}.${field ?? Object.keys(block.fields)[0]}`;
      throw new InputError(`${quote(path)} is not one setting. Name one, as in ${example}.`);
    }
    const key = recordPath(section, index);
    const record = records.get(key) ?? { section, block, index, values: {} };
    const written = typeof value === 'string' ? fromText(block.fields[field], value) : value;
    const doubt = typeof value === 'string' && doubtAboutTyped(`${section}.${field}`, value);
    if (doubt) throw new InputError(`${key}.${field}: ${doubt}`);
    record.values[field] = settingValue(block.fields[field], written, `${key}.${field}`);
    if (`${key}.${field}` === 'line.baud') checkBaud(Number(written));
    records.set(key, record);
    paths.push(`${key}.${field}`);
  }
  await tidyNames(board, [...records.values()]);
  await refuseLosses(consent, () => lossOfBindings(board, [...records.values()]));
  const order = [...SECTIONS.keys()];
  const done: string[] = [];
  for (const [key, record] of [...records].sort(
    ([, a], [, b]) => order.indexOf(a.section) - order.indexOf(b.section),
  )) {
    const { section, index, values: changes } = record;
    try {
      const [present] = await readSection(board, section, index, 1);
      // A gap between the fields would carry the old conversion time along with a new resolution.
      const stale = section === 'channelSetting' && changedFields(present, changes).includes('resolution');
      await writeRecord(board, section, index, stale ? { conversionTime: 0, ...changes } : changes);
    } catch (error) {
      if (!(error instanceof Error) || done.length === 0) throw error;
      error.message += ` Already set: ${done.join(', ')}.`;
      // Bad input promises that nothing was changed.
      throw error instanceof InputError ? new OperationError(error.message) : error;
    }
    done.push(key);
  }
  const settings: Setting[] = [];
  for (const path of paths) settings.push(...(await getSettings(board, path)));
  return settings;
}
