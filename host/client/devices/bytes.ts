import { InputError } from '../../input/error.js';

/** What the CRC register holds after a block and its inverted CRC. */
const CRC16_RESIDUE = 0xb001;

function crc16(bytes: Iterable<number>, seed: number): number {
  let crc = seed;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  }
  return crc;
}

/** Appends the inverted CRC-16, as 1-Wire devices do. */
export function withCrc16(bytes: readonly number[], seed = 0): number[] {
  return [...bytes, ...littleEndian(crc16(bytes, seed) ^ 0xffff, 2)];
}

export function endsInCrc16(bytes: Iterable<number>, seed = 0): boolean {
  return crc16(bytes, seed) === CRC16_RESIDUE;
}

/** By division, since some counters have 40 bits. */
export function littleEndian(value: number, length: number): number[] {
  return Array.from({ length }, (_, index) => Math.floor(value / 256 ** index) % 256);
}

export function numberAt(bytes: Uint8Array, offset: number, length: number): number {
  return bytes.subarray(offset, offset + length).reduceRight((value, byte) => value * 256 + byte, 0);
}

export function sameBytes(a: ArrayLike<number>, b: ArrayLike<number>): boolean {
  return a.length === b.length && Array.from(a).every((byte, index) => byte === b[index]);
}

/** What read slots give when no device drives them. */
export function isSilence(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte === 0xff);
}

export function hexAddress(address: number): string {
  return `0x${address.toString(16).toUpperCase().padStart(4, '0')}`;
}

export function checkWhole(what: string, value: number, min: number, max: number): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new InputError(`${what} must be a whole number from ${min} to ${max}, not ${value}.`);
}
