// Reads the generated register table, so that declaring, defaults and range checks need no code for each register.
import { declareCoils, declareInputs, declareMarks, declareRegisters, declareShared, declareWide } from '../shim';
import { signedWord, stageWide, stageWord, wide, word, wordPointer } from './image';
import * as R from './map';

@unmanaged
class Range {
  min: i32;
  max: i32;
  initial: i32;
}

@unmanaged
export class Field {
  offset: u8;
  length: u8;
  isWide: bool;
  private rangeRow: u8;

  get range(): Range {
    return changetype<Range>(R.RANGE_TABLE + <usize>this.rangeRow * offsetof<Range>());
  }

  allows(address: i32): bool {
    const range = this.range;
    const value = this.isWide ? wide(address) : range.min < 0 ? signedWord(address) : word(address);
    return value >= range.min && value <= range.max;
  }
}

@unmanaged
export class Block {
  address: u16;
  length: u16;
  stride: u16;
  access: u16;
  firstField: u16;
  fieldCount: u16;
  /** Its stored copy could not be used. */
  damaged: bool;
  /** The logic has changed it and not yet stored it. */
  unsaved: bool;

  field(index: i32): Field {
    return changetype<Field>(R.FIELD_TABLE + <usize>(this.firstField + index) * offsetof<Field>());
  }

  /** Stages each field's first value in these whole records. */
  reset(address: i32, count: i32): void {
    memory.fill(wordPointer(address), 0, count << 1);
    for (let index = 0; index < <i32>this.fieldCount; index++) {
      const field = this.field(index);
      const initial = field.range.initial;
      for (let at: i32 = field.offset; at < count; at += this.stride) {
        if (field.isWide) stageWide(address + at, initial);
        else stageWord(address + at, initial);
      }
    }
  }

  /** The field that a register belongs to. */
  fieldAt(address: i32): Field | null {
    const offset = (address - this.address) % <i32>this.stride;
    for (let index = 0; index < <i32>this.fieldCount; index++) {
      const field = this.field(index);
      if (<u32>(offset - field.offset) < <u32>field.length) return field;
    }
    return null;
  }

  /** Whether the staged registers of this range hold values that their fields allow. */
  allows(address: i32, count: i32): bool {
    for (let at = address; at < address + count; at++) {
      const field = this.fieldAt(at);
      if (field != null && !field.allows(field.isWide ? at & ~1 : at)) return false;
    }
    return true;
  }

  /**
   * Whether the shim serves it from here, and keeps no copy. Nothing may then be staged in it: settings are changed while
   * the shim serves a backup, and the others by the set functions alone.
   */
  get isShared(): bool {
    switch (<i32>this.address) {
      case R.TEMPERATURE:
      case R.TEMPERATURE_COARSE:
      case R.TEMPERATURE_FLOAT:
      case R.CHANNEL_DETAIL:
      case R.CHANNEL_EXTREMES:
      case R.DEVICE:
      case R.DEVICE_PLACE:
        return true;
    }
    return this.access == R.ACCESS_SETTING;
  }

  claim(): void {
    if (this.isShared) declareShared(this.address, this.length, wordPointer(this.address));
    else declareRegisters(this.address, this.length);
    for (let index = 0; index < <i32>this.fieldCount; index++) {
      const field = this.field(index);
      if (!field.isWide) continue;
      for (let at: i32 = field.offset; at < <i32>this.length; at += this.stride) declareWide(this.address + at);
    }
  }
}

export function blockRow(index: i32): Block {
  return changetype<Block>(R.BLOCK_TABLE + <usize>index * offsetof<Block>());
}

/** The block that an address is in; the shim passes on no other address. */
export function blockAt(address: i32): Block {
  let row = changetype<usize>(blockRow(1));
  const end = changetype<usize>(blockRow(R.BLOCK_ROWS));
  while (row < end && <i32>changetype<Block>(row).address <= address) row += offsetof<Block>();
  return changetype<Block>(row - offsetof<Block>());
}

export function declareTable(): void {
  declareMarks(R.MARK_TABLE, R.MARK_ROWS);
  for (let index = 0; index < R.BLOCK_ROWS; index++) blockRow(index).claim();
  for (let row = R.INPUT_TABLE; row < R.INPUT_TABLE + <usize>R.INPUT_ROWS * 6; row += 6) {
    declareInputs(load<u16>(row), load<u16>(row, 2), load<u16>(row, 4));
  }
  declareCoils(R.COIL_COUNT, R.OUTPUT_BITS_ON, R.COIL);
}
