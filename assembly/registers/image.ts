// The logic's registers, laid out by address. The shim serves most blocks from a copy of its own, which `publish` renews,
// and the large, cold ones straight from here: see `Block.isShared`. Names are not here at all.
import { publish } from '../shim';
import * as R from './map';

export const NO_VALUE: i32 = -0x8000;
export const NAN_BITS: i32 = 0x7fc00000;

const IMAGE: usize = memory.data(R.REGISTER_SPACE * 2, 8);
const OUTGOING: usize = memory.data(16, 8);
const ZEROS: usize = memory.data(32, 4);
const LOW_BYTES: u64 = 0x00ff00ff00ff00ff;

export function wordPointer(address: i32): usize {
  return IMAGE + ((<usize>address) << 1);
}

export function word(address: i32): i32 {
  return load<u16>((<usize>address) << 1, IMAGE);
}

export function signedWord(address: i32): i32 {
  return load<i16>((<usize>address) << 1, IMAGE);
}

export function wide(address: i32): i32 {
  return rotl(load<i32>((<usize>address) << 1, IMAGE), 16);
}

/** Registers put the first byte of each pair high; the page puts it low. */
function swapBytePairs(bytes: u64): u64 {
  return ((bytes & LOW_BYTES) << 8) | ((bytes >> 8) & LOW_BYTES);
}

/** A ROM id, its family in the lowest byte. */
export function romAt(address: i32): u64 {
  return swapBytePairs(load<u64>((<usize>address) << 1, IMAGE));
}

// The stage functions change this copy only, so that a group of registers can be published as one.

export function stageWord(address: i32, value: i32): void {
  store<u16>((<usize>address) << 1, value, IMAGE);
}

export function stageWide(address: i32, value: i32): void {
  store<i32>((<usize>address) << 1, rotl(value, 16), IMAGE);
}

export function stageRom(address: i32, rom: u64): void {
  store<u64>((<usize>address) << 1, swapBytePairs(rom), IMAGE);
}

export function publishWords(address: i32, count: i32): void {
  publish(address, IMAGE + ((<usize>address) << 1), count);
}

// The set functions publish first, and from elsewhere, so that a shared block too changes only under the shim's lock.

export function setWord(address: i32, value: i32): void {
  const offset = (<usize>address) << 1;
  if (load<u16>(offset, IMAGE) == <u16>value) return;
  store<u16>(OUTGOING, value);
  publish(address, OUTGOING, 1);
  store<u16>(offset, value, IMAGE);
}

export function setWide(address: i32, value: i32): void {
  const words = rotl(value, 16);
  store<i32>(OUTGOING, words);
  publish(address, OUTGOING, 2);
  store<i32>((<usize>address) << 1, words, IMAGE);
}

/** Publishes an id, and with a `count` of 5 the word after it, in a block that is served from here. */
export function setRom(address: i32, rom: u64, count: i32 = 4, nextWord: i32 = 0): void {
  store<u64>(OUTGOING, swapBytePairs(rom));
  store<u16>(OUTGOING, nextWord, 8);
  publish(address, OUTGOING, count);
}

export function setFlags(address: i32, mask: i32, on: bool): void {
  const others = word(address) & ~mask;
  setWord(address, on ? others | mask : others);
}

/** Sets one bit of a run of registers. */
export function setBit(address: i32, bit: i32, on: bool): void {
  setFlags(address + (bit >> 4), 1 << (bit & 15), on);
}

/** Counts a fault. It stops at the top, as a count that wrapped would look healthy. */
export function countFault(address: i32): void {
  setWord(address, min(word(address) + 1, 0xffff));
}

export function clearWords(address: i32, count: i32): void {
  memory.fill(wordPointer(address), 0, (<usize>count) << 1);
  publishWords(address, count);
}

/** The same for at most 16 words of a shared block. */
export function clearSharedWords(address: i32, count: i32): void {
  publish(address, ZEROS, count);
}

/** An int16 measurement, or NO_VALUE where it would not fit. */
export function fitWord(value: i32): i32 {
  return abs(value) > 0x7fff ? NO_VALUE : value;
}

/** Rounds to nearest, and halves away from zero. */
export function divideRounded(value: i32, divisor: i32): i32 {
  return (value + (value < 0 ? -divisor : divisor) / 2) / divisor;
}
