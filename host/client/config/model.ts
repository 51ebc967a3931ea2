// A configuration is every `setting` block of the register table, so a new block joins by itself.
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../input/error.js';
import { sameWord } from '../../input/spelling.js';
import { blocks, fieldLength, PIN_OUTPUTS, recordsBefore, type Block, type Field } from '../../registers/index.js';
import { withoutUnit } from '../doubts.js';
import { decodeField, decodeRecord, encodeField, initialWords, isPin, type AnyRecord, type Value } from '../fields.js';

/** Sections that are left out are left alone. Each holds all the records of the block that it is named after. */
export interface Config {
  /** The chip, which decides what the pins mean. */
  board?: string;
  sections: Record<string, AnyRecord[]>;
  /** For a file that is no whole export: the same records with only the fields that it gives. */
  given?: Record<string, AnyRecord[]>;
}

export interface Difference {
  /** As in `busSetting.1.samplingPeriod`. */
  readonly setting: string;
  readonly from: Value;
  readonly to: Value;
}

/** In the order of writing. */
export const SECTIONS: ReadonlyMap<string, Block> = new Map(
  Object.entries<Block>(blocks)
    .filter(([, block]) => block.access === 'setting')
    .sort(([, a], [, b]) => stage(a) - stage(b) || a.address - b.address),
);

/** What can cut the client off goes last. The shim's other settings go first: PWM needs its pin before it is on. */
function stage(block: Block): number {
  // It may be the address that the board is just leaving.
  if (block === blocks.secondAddress) return 5;
  if (block === blocks.line) return 4;
  // They may take pins that others give up, and should move nothing before their rules are there.
  if (block === blocks.outputPins) return 3;
  // Bluetooth gets the RAM that the logic's features leave.
  if (block === blocks.pins || block === blocks.bluetooth) return 2;
  return block.owner === 'shim' ? 0 : 1;
}

/** Whether a section holds GPIO numbers, which mean something only on one chip. */
export function hasPins(section: string): boolean {
  return Object.values(sectionNamed(section).fields).some(isPin);
}

export function sectionNamed(name: string): Block {
  const block = SECTIONS.get(name);
  if (!block) throw new InputError(`There is no section "${name}". There are ${[...SECTIONS.keys()].join(', ')}.`);
  return block;
}

/** As on the terminals and in the other commands: channels and the places of the map count from 0, all else from 1. */
export function firstNumber(block: Block): number {
  if (block === blocks.outputSwitch) return PIN_OUTPUTS + 1;
  return block.index === blocks.binding.index || block === blocks.userMap ? 0 : 1 + recordsBefore(block);
}

export function recordPath(section: string, index: number): string {
  const block = sectionNamed(section);
  return block.count === 1 ? section : `${section}.${index + firstNumber(block)}`;
}

/** What a record holds where a file is silent. The shim's depend on the board or reach it, so most of them stay. */
export function defaultRecord(block: Block): AnyRecord {
  return block.owner === 'shim' && block !== blocks.userMap && block !== blocks.bluetooth
    ? {}
    : decodeRecord(block, initialWords(block));
}

/** Numbers come as text from a command line, and from tools that quote everything. They may have the field's unit. */
function numberIn(field: Field, value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => numberIn(field, item));
  const text = typeof value === 'string' ? withoutUnit(value, field.unit).replace('−', '-') : '';
  return /^([+-]?(\d+\.?\d*|\.\d+)|0x[\da-f]+)$/i.test(text) ? Number(text) : value;
}

/** What the command's options call some values. */
const OTHER_WORDS: Record<string, string[]> = {
  lyingCylinder: ['lying'],
  on: ['true', 'yes'],
  off: ['false', 'no'],
  none: ['n'],
  odd: ['o'],
  even: ['e'],
};

/** One of some names, in any spelling. What is none of them stays as it is, for the message. */
export function nameIn(names: object, value: unknown): unknown {
  if (typeof value !== 'string' && typeof value !== 'boolean') return value;
  const spellings = (name: string): string[] => [name, ...(OTHER_WORDS[name] ?? [])];
  return Object.keys(names).find((name) => spellings(name).some((word) => sameWord(word, String(value)))) ?? value;
}

const ZERO_IS_DEFAULT: Field[] = [blocks.channelSetting.fields.resolution, blocks.channelSetting.fields.conversionTime];

function plainValue(field: Field, written: unknown): unknown {
  const { values, flags } = field;
  const says = (word: string): boolean => typeof written === 'string' && sameWord(written, word);
  if (field.type === 'text') return written ?? '';
  if (values) return nameIn(values, written);
  if (flags) return says('none') ? [] : [written].flat().map((flag) => nameIn(flags, flag));
  if (says('none')) return isPin(field) ? -1 : null;
  if (field.type === 'rom') return says('0') ? null : written;
  return says('default') && ZERO_IS_DEFAULT.includes(field) ? 0 : numberIn(field, written);
}

/** A value as a user wrote it, checked, and as the board would read it back. */
export function settingValue(field: Field, written: unknown, name: string): Value {
  const value = plainValue(field, written);
  const words = encodeField(field, value, name);
  while (words.length < fieldLength(field)) words.push(0);
  return decodeField(field, words);
}

/** A value as it stands in a file. */
export function writtenValue(field: Field, value: Value): Value {
  if (field.type !== 'words') return value ?? 'none';
  const numbers = value as number[];
  return numbers.slice(0, numbers.findLastIndex((number) => number !== 0) + 1);
}

export function changedFields(present: AnyRecord, wanted: AnyRecord): string[] {
  return Object.keys(wanted).filter((field) => !isDeepStrictEqual(present[field], wanted[field]));
}

/** What importing `to` would change on a board that holds `from`. */
export function diffConfig(from: Config, to: Config): Difference[] {
  return [...SECTIONS].flatMap(([section, block]) =>
    (to.sections[section] ?? []).flatMap((wanted, index) => {
      const present = from.sections[section]?.[index] ?? defaultRecord(block);
      return changedFields(present, wanted).map((field) => ({
        setting: `${recordPath(section, index)}.${field}`,
        from: field in present ? trimmed(block.fields[field], present[field]) : null,
        to: trimmed(block.fields[field], wanted[field]),
      }));
    }),
  );
}

function trimmed(field: Field, value: Value): Value {
  return value === null ? null : writtenValue(field, value);
}
