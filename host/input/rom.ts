import { InputError, quote } from './error.js';

export type RomSpelling = 'plain' | 'linux' | 'owfs' | 'esphome' | 'arduino';

/** The 1-Wire CRC-8, x^8 + x^5 + x^4 + 1. */
export function crc8(bytes: Iterable<number>): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0x8c : crc >> 1;
  }
  return crc;
}

export function toHex(bytes: Iterable<number>): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0').toUpperCase()).join('');
}

const fromHex = (digits: string): number[] => (digits.match(/../g) ?? []).map((pair) => parseInt(pair, 16));
const withCrc = (bytes: number[]): number[] => [...bytes, crc8(bytes)];

/** Writes the eight bytes of a ROM id. The plain spelling is wire order: family first, CRC last. */
export function formatRom(rom: ArrayLike<number>, spelling: RomSpelling = 'plain'): string {
  const bytes = Array.from(rom);
  const family = toHex(bytes.slice(0, 1));
  const serial = bytes.slice(1, 7);
  switch (spelling) {
    case 'plain':
      return toHex(bytes);
    case 'linux':
      return `${family}-${toHex(serial.reverse())}`.toLowerCase();
    case 'owfs':
      return `${family}.${toHex(serial)}`;
    case 'esphome':
      return `0x${toHex(bytes.reverse()).toLowerCase()}`;
    case 'arduino':
      return `{${bytes.map((byte) => `0x${toHex([byte])}`).join(', ')}}`;
  }
}

/** Bytes written one by one: `{0x28, 0xB, …}`, `28 0B …`, `28:0B:…`, `28-0B-…`. */
function separateBytes(text: string): number[] | undefined {
  const parts = text
    .replace(/^[{[(]\s*|[\s,]*[}\])]\s*;?$/g, '')
    .split(/[\s,:-]+/)
    .map((part) => part.replace(/^0x/, ''));
  if (parts.length < 2 || !parts.every((part) => /^[0-9a-f]{1,2}$/.test(part))) return undefined;
  return parts.map((part) => parseInt(part, 16));
}

/** Seven or eight bytes in wire order, or what is wrong with the spelling. */
function decode(text: string): number[] | string {
  const linux = /^([0-9a-f]{2})-([0-9a-f]{12})$/.exec(text);
  if (linux) return [...fromHex(linux[1]), ...fromHex(linux[2]).reverse()];
  if (/^[0-9a-f]{2}\.[0-9a-f]{12}(\.?[0-9a-f]{2})?$/.test(text)) return fromHex(text.replaceAll('.', ''));
  // As a number it may have lost its leading zeros.
  if (/^0x[0-9a-f]{3,16}$/.test(text)) {
    const bytes = fromHex(text.slice(2).padStart(16, '0')).reverse();
    return text.length === 18 || crc8(bytes) === 0 ? bytes : `it has ${text.length - 2} hex digits after 0x, not 16`;
  }
  if (/^[0-9a-f]{16}$/.test(text)) return fromHex(text);
  if (/^[0-9a-f]{14}$/.test(text)) {
    const [family, serial] = [text.slice(0, 2), text.slice(2)];
    return (
      'it is ambiguous: with no CRC, 14 digits do not show their byte order. ' +
      `Write ${family}-${serial} if it comes from Linux, or ${`${family}.${serial}`.toUpperCase()} if from owfs or in wire order`
    );
  }
  const bytes = separateBytes(text);
  if (bytes) return bytes.length === 7 || bytes.length === 8 ? bytes : `it has ${bytes.length} bytes, not 8`;
  if (/^[0-9a-f]+$/.test(text)) return `it has ${text.length} hex digits, not 16`;
  return 'write it like 28139BBB0B00001F, 28-0b228004203c (Linux), 28.3C200480220B (owfs), 0x… (ESPHome) or {0x28, …} (Arduino)';
}

/**
 * Reads a ROM id in plain, Linux, owfs, ESPHome or Arduino spelling, and gives its eight bytes in wire order.
 * Sixteen plain digits are wire order; after `0x` they are reversed. A CRC is checked, or supplied where the
 * spelling has none.
 * @throws InputError
 */
export function parseRom(text: string): Uint8Array {
  const refuse = (cause: string): InputError => new InputError(`${quote(text)} is not a ROM id: ${cause}`);
  if (text.length > 200) throw refuse('it is far too long');
  // Word processors turn hyphens into dashes.
  const tidy = text
    .trim()
    .toLowerCase()
    .replace(/[\u2010-\u2015\u2212]/g, '-');
  const decoded = decode(tidy);
  if (typeof decoded === 'string') throw refuse(decoded);
  const rom = decoded.length === 7 ? withCrc(decoded) : decoded;
  if (rom.every((byte) => byte === 0)) throw refuse('all zeros is what a shorted bus reads');
  if (crc8(rom) === 0) return Uint8Array.from(rom);
  const reversed = rom.toReversed();
  if (crc8(reversed) === 0) {
    throw refuse(`its CRC fits only with the bytes in the opposite order. If that is meant, write ${toHex(reversed)}`);
  }
  throw refuse(
    `its CRC is ${toHex(rom.slice(7))} but the other bytes give ${toHex([crc8(rom.slice(0, 7))])}, so a digit is wrong`,
  );
}
