// A configuration is every `setting` block of the register table, so a new block joins by itself.
import { isDeepStrictEqual } from 'node:util';
import { InputError } from '../../input/error.js';
import { blocks, fieldLength, type Block, type Field } from '../../registers/index.js';
import { decodeField, decodeRecord, encodeField, initialWords, type AnyRecord, type Value } from '../fields.js';

/** Sections that are left out are left alone. Each holds all the records of the block that it is named after. */
export interface Config {
  /** The chip, which decides what the pins mean. */
  board?: string;
  sections: Record<string, AnyRecord[]>;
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

/** What can cut the client off goes last. The shim's other settings go first: an output needs its pin before it is on. */
function stage(block: Block): number {
  if (block === blocks.line) return 3;
  if (block === blocks.pins) return 2;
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

/** As on the terminals and in the other commands: channels count from 0, and all else from 1. */
export function firstNumber(block: Block): number {
  return block.index === blocks.binding.index ? 0 : 1;
}

export function recordPath(section: string, index: number): string {
  const block = sectionNamed(section);
  return block.count === 1 ? section : `${section}.${index + firstNumber(block)}`;
}

/** What a record holds where a file is silent. The shim's defaults depend on the board, so its settings stay. */
export function defaultRecord(block: Block): AnyRecord {
  return block.owner === 'shim' ? {} : decodeRecord(block, initialWords(block));
}

/** Numbers come as text from a command line, and from tools that quote everything. */
function numberIn(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(numberIn);
  return typeof value === 'string' && /^[+-]?(\d+\.?\d*|\.\d+)$/.test(value.trim()) ? Number(value) : value;
}

/** A value as a user wrote it, checked, and as the board would read it back. */
export function settingValue(field: Field, written: unknown, name: string): Value {
  let value = field.type === 'text' || field.type === 'rom' ? written : numberIn(written);
  if (field.values && typeof value === 'boolean') value = value ? 'on' : 'off';
  if (field.type === 'text') value ??= '';
  else if (typeof value === 'string') {
    const word = value.trim().toLowerCase();
    if (field.values) value = Object.keys(field.values).find((key) => key.toLowerCase() === word) ?? value;
    else if (word === 'none' || (word === '0' && field.type === 'rom')) value = isPin(field) ? -1 : null;
  }
  const words = encodeField(field, value, name);
  while (words.length < fieldLength(field)) words.push(0);
  return decodeField(field, words);
}

function isPin(field: Field): boolean {
  return field.type === 'i16' && field.min === -1;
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
