// Turns the register table into constants for the logic and the shim.
import {
  Quality,
  blockLength,
  blocks,
  fieldAddress,
  fieldLength,
  fieldRange,
  inputs,
  isWide,
  measuredFields,
} from '../registers/index.js';
import type { Block, Field, MeasuredField } from '../registers/index.js';
import { markRows } from './register-marks.js';
import { consoleDefines } from './register-names.js';

const NOTICE = '// Generated from host/registers. Do not edit.';
const MIN_GAP_WORDS = 6;
const ACCESS_CODES = { read: 0, setting: 1, command: 2, text: 3 };
const MEASUREMENT_FORMATS: Record<string, number> = { i16: 1, u32: 2, f32: 3 };

function upperSnake(...names: string[]): string {
  return names.map((name) => name.replace(/([a-z0-9])([A-Z])/g, '$1_$2').toUpperCase()).join('_');
}

function blocksOf(owner: Block['owner']): [string, Block][] {
  return Object.entries<Block>(blocks)
    .filter(([, block]) => block.owner === owner)
    .sort(([, a], [, b]) => a.address - b.address);
}

/** A field's constant is its address in record 0. */
function fieldConstants(name: string, block: Block, field: Field): [string, number][] {
  const [min, max] = fieldRange(field);
  const named = { ...(field.values === Quality ? {} : field.values), ...field.flags };
  return [
    [name, fieldAddress(block, field)],
    [`${name}_LENGTH`, fieldLength(field)],
    [`${name}_MIN`, min],
    [`${name}_MAX`, max],
    [`${name}_INITIAL`, (field.initial ?? 0) | 0],
    ...Object.entries(named).map(([key, value]): [string, number] => [`${name}_${upperSnake(key)}`, value]),
  ];
}

function constants(owner: Block['owner']): [string, number][] {
  const all = blocksOf(owner).flatMap(([name, block]): [string, number][] => [
    [upperSnake(name), block.address],
    [upperSnake(name, 'stride'), block.stride],
    [upperSnake(name, 'count'), block.count],
    [upperSnake(name, 'length'), blockLength(block)],
    ...Object.entries(block.fields).flatMap(([key, field]) => fieldConstants(upperSnake(name, key), block, field)),
  ]);
  const clash = all.find(([name], index) => all.findIndex(([other]) => other === name) !== index);
  if (clash) throw new Error(`Two registers would both be called ${clash[0]}`);
  return all;
}

/** The logic never reads a block of names, so it keeps no copy, and uses its addresses as memory. */
function accessOf(block: Block): keyof typeof ACCESS_CODES {
  const [field] = Object.values(block.fields);
  return block.access === 'setting' && field.type === 'text' && field.length === block.stride ? 'text' : block.access;
}

/** Only fields that the generic code has work for: a word order, a first value, or a write to check. */
function listedFields(block: Block): Field[] {
  return Object.values(block.fields).filter((field) => block.access !== 'read' || isWide(field) || field.initial);
}

// The layouts of these rows are the classes in assembly/registers/table.ts.
function rangeRow(field: Field): string {
  return [...fieldRange(field), (field.initial ?? 0) | 0].join(', ');
}

/** Many fields have the same range, so each is listed once. */
function fieldRow(field: Field, ranges: string[]): number[] {
  const row = [field.offset, fieldLength(field), Number(isWide(field)), ranges.indexOf(rangeRow(field))];
  if (row.some((byte) => byte > 0xff)) throw new Error(`A field's row, ${row.join(', ')}, does not fit in bytes`);
  return row;
}

function blockRow(block: Block, index: number, all: Block[]): number[] {
  const firstField = all.slice(0, index).flatMap(listedFields).length;
  const shape = [block.address, blockLength(block), block.stride, ACCESS_CODES[accessOf(block)]];
  return [...shape, firstField, listedFields(block).length, 0];
}

// As the class in assembly/rules/source.ts.
function measurementRow(measured: MeasuredField): number[] {
  const { block, field, fieldName, qualityAddress, qualityStride, bindingAddress } = measured;
  const format = MEASUREMENT_FORMATS[field.type];
  if (!format) throw new Error(`${block.title}: the measurement ${fieldName} must be an i16, a u32 or an f32`);
  return [fieldAddress(block, field), block.stride, block.count, qualityAddress, qualityStride, bindingAddress, format];
}

function longest(all: Block[], access: Block['access']): number {
  return Math.max(...all.filter((block) => accessOf(block) === access).map(blockLength));
}

/** The runs of addresses between blocks that are worth using as memory, each starting on 4 bytes. Smallest first. */
function gaps(declared: Block[]): number[][] {
  const all = declared.filter((block) => accessOf(block) !== 'text');
  const firstAfter = (block?: Block): number => (block ? 2 * Math.ceil((block.address + blockLength(block)) / 2) : 0);
  return all
    .map((block, index) => [firstAfter(all[index - 1]), block.address])
    .filter(([first, end]) => end - first >= MIN_GAP_WORDS)
    .sort(([firstA, endA], [firstB, endB]) => endA - firstA - (endB - firstB));
}

/** The members that lie on a record's registers. Those of other types, and unused ones, are only stepped over. */
function recordMembers(block: Block): string[] {
  const members: string[] = [];
  let offset = 0;
  for (const [name, field] of Object.entries(block.fields).sort(([, a], [, b]) => a.offset - b.offset)) {
    if (!['u16', 'i16', 'u32'].includes(field.type)) continue;
    for (; offset < field.offset; offset++) members.push(`private word${offset}: u16;`);
    offset += fieldLength(field);
    if (!isWide(field)) members.push(`${name}: ${field.type};`);
    else {
      members.push(`private ${name}Words: i32;`, `get ${name}(): i32 { return rotl(this.${name}Words, 16); }`);
      members.push(`set ${name}(value: i32) { this.${name}Words = rotl(value, 16); }`);
    }
  }
  return members;
}

/** Laid over the image at a record's `wordPointer`, it reaches a field by one operation where `word` takes three. */
function recordClass([name, block]: [string, Block]): string {
  return `@unmanaged export class ${name[0].toUpperCase()}${name.slice(1)}Record { ${recordMembers(block).join(' ')} }`;
}

export function assemblyScriptSource(): string {
  const logicBlocks = blocksOf('logic').map(([, block]) => block);
  const last = logicBlocks[logicBlocks.length - 1];
  const all: [string, number][] = [
    ...Object.entries(Quality).map(([name, value]): [string, number] => [upperSnake('quality', name), value]),
    ...Object.entries(ACCESS_CODES).map(([name, value]): [string, number] => [upperSnake('access', name), value]),
    ...Object.entries(MEASUREMENT_FORMATS).map(([name, value]): [string, number] => [
      upperSnake('format', name),
      value,
    ]),
    ...constants('logic'),
    ['REGISTER_SPACE', last.address + blockLength(last)],
    ['LONGEST_SETTING_BLOCK', longest(logicBlocks, 'setting')],
    ['LONGEST_COMMAND_BLOCK', longest(logicBlocks, 'command')],
    ['BLOCK_ROWS', logicBlocks.length],
    ['GAP_ROWS', gaps(logicBlocks).length],
    ['MARK_ROWS', logicBlocks.flatMap(markRows).length],
    ['MEASUREMENT_ROWS', measuredFields.length],
    ['INPUT_ROWS', Object.keys(inputs).length],
  ];
  const fields = logicBlocks.flatMap(listedFields);
  const ranges = [...new Set(fields.map(rangeRow))];
  const inputRows = Object.values(inputs).flatMap((input) => [input.address, input.count, input.register]);
  return [
    NOTICE,
    ...all.map(([name, value]) => `export const ${name}: i32 = ${value};`),
    `export const BLOCK_TABLE: usize = memory.data<u16>([${logicBlocks.flatMap(blockRow).join(', ')}]);`,
    `export const FIELD_TABLE: usize = memory.data<u8>([${fields.flatMap((field) => fieldRow(field, ranges)).join(', ')}]);`,
    `export const RANGE_TABLE: usize = memory.data<i32>([${ranges.join(', ')}]);`,
    `export const GAP_TABLE: usize = memory.data<u16>([${gaps(logicBlocks).flat().join(', ')}]);`,
    `export const MARK_TABLE: usize = memory.data<u16>([${logicBlocks.flatMap(markRows).flat().join(', ')}]);`,
    `export const MEASUREMENT_TABLE: usize = memory.data<u16>([${measuredFields.flatMap(measurementRow).join(', ')}]);`,
    `export const INPUT_TABLE: usize = memory.data<u16>([${inputRows.join(', ')}]);`,
    ...blocksOf('logic').map(recordClass),
    '',
  ].join('\n');
}

function addressesOf(block: Block, field: Field): number[] {
  return Array.from({ length: block.count }, (_, index) => fieldAddress(block, field, index));
}

export function cHeader(): string {
  const defines = constants('shim').map(([name, value]) => `#define WG_REG_${name} (${value})`);
  const own = blocksOf('shim').map(([, block]) => block);
  const wide = own.flatMap((block) =>
    Object.values(block.fields)
      .filter(isWide)
      .flatMap((field) => addressesOf(block, field)),
  );
  return [
    NOTICE,
    '#pragma once',
    ...defines,
    '// For the console alone, which reads the logic as a master does.',
    ...constants('logic').map(([name, value]) => `#define WG_LOGIC_${name} (${value})`),
    ...consoleDefines(),
    `#define WG_SHIM_BLOCK_COUNT ${own.length}`,
    `#define WG_SHIM_BLOCKS ${own.map((block) => `{${block.address}, ${blockLength(block)}}`).join(', ')}`,
    `#define WG_SHIM_MARKS ${own
      .flatMap(markRows)
      .map((row) => `{${row.join(', ')}}`)
      .join(', ')}`,
    `#define WG_SHIM_WIDE_REGISTERS ${wide.join(', ')}`,
    '',
  ].join('\n');
}
