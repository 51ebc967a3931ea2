/** `u32` and `f32` take two registers and follow the word order. `rom`, `text` and `words` never swap. */
export type FieldType = 'u16' | 'i16' | 'u32' | 'f32' | 'rom' | 'text' | 'words';

export interface Field {
  /** Registers from the start of the record. */
  readonly offset: number;
  readonly type: FieldType;
  readonly doc: string;
  /** Registers, for `text` (UTF-8, high byte first, zero-padded) and `words`. */
  readonly length?: number;
  readonly unit?: string;
  /** Units for each count. */
  readonly scale?: number;
  /** Bounds on a write, in counts. A field with `values` takes their range. */
  readonly min?: number;
  readonly max?: number;
  /** What it holds at first, in counts; 0 unless given. */
  readonly initial?: number;
  readonly values?: Readonly<Record<string, number>>;
  /** The mask of each flag. */
  readonly flags?: Readonly<Record<string, number>>;
  /**
   * For a command's code: the values that store, erase or restart, and so act once while a master keeps writing them.
   * `true` is every value but 0, which must do nothing. The whole record, of at most 4 registers, is the command.
   */
  readonly held?: true | readonly number[];
  /** It may be old or assumed while its record is good, and so is no measurement. */
  readonly lingers?: true;
}

/** `read` refuses writes; `setting` is written and stored; `command` is written and not stored. */
export type Access = 'read' | 'setting' | 'command';

/** A run of `count` like records, `stride` registers apart. One write stays inside one block. */
export interface Block {
  readonly title: string;
  readonly doc?: string;
  readonly address: number;
  readonly stride: number;
  readonly count: number;
  /** The letter that stands for the record's number, from 0, in the docs. */
  readonly index?: string;
  readonly owner: 'shim' | 'logic';
  readonly access: Access;
  /** The block that holds the quality of each record, if this one does not. */
  readonly qualityIn?: string;
  /** The block whose records these continue, so that users number them on from its last. */
  readonly follows?: string;
  readonly fields: Readonly<Record<string, Field>>;
}

/** Discrete inputs (function 02): the bits of the registers from `register` on, lowest bit first. */
export interface InputBlock {
  readonly doc: string;
  readonly address: number;
  readonly count: number;
  readonly register: number;
  /** The letter that stands for a bit's number in the docs; c unless given. */
  readonly index?: string;
}

export function fieldLength(field: Field): number {
  if (field.type === 'rom') return 4;
  return isWide(field) ? 2 : (field.length ?? 1);
}

export function isWide(field: Field): boolean {
  return field.type === 'u32' || field.type === 'f32';
}

export function blockLength(block: Block): number {
  return block.stride * block.count;
}

export function fieldAddress(block: Block, field: Field, index = 0): number {
  return block.address + index * block.stride + field.offset;
}

/** The lowest and highest count that a write may carry. */
export function fieldRange(field: Field): [number, number] {
  const values = Object.values(field.values ?? {});
  if (values.length > 0) return [field.min ?? Math.min(...values), field.max ?? Math.max(...values)];
  if (field.type === 'i16') return [field.min ?? -0x8000, field.max ?? 0x7fff];
  return [field.min ?? 0, field.max ?? (isWide(field) ? 0x7fffffff : 0xffff)];
}

function checkFields(name: string, block: Block): void {
  let end = 0;
  for (const [fieldName, field] of Object.entries(block.fields).sort(([, a], [, b]) => a.offset - b.offset)) {
    if (field.offset < end) throw new Error(`${name}.${fieldName} overlaps the field before it`);
    end = field.offset + fieldLength(field);
    if (end > block.stride) throw new Error(`${name}.${fieldName} runs past its record`);
    const odd = (block.address + field.offset) % 2 === 1 || (block.count > 1 && block.stride % 2 === 1);
    // The shim swaps word order by flipping an address's lowest bit.
    if (isWide(field) && odd) throw new Error(`${name}.${fieldName} is 32 bits wide, so it needs an even address`);
  }
}

/** Throws at the first overlap or misaligned field. */
export function checkBlocks(blocks: Readonly<Record<string, Block>>): void {
  let end = 0;
  for (const [name, block] of Object.entries(blocks).sort(([, a], [, b]) => a.address - b.address)) {
    if (block.address < end) throw new Error(`${name} overlaps the block before it`);
    end = block.address + blockLength(block);
    checkFields(name, block);
  }
}
