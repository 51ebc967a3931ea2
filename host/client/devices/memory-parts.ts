// How each family's memory is laid out and reached.
import type { LinkTraits } from './link.js';

export const PAGE_BYTES = 32;

export interface MemoryBank {
  name: string;
  /** The device's own address of its first byte. */
  start: number;
  bytes: number;
  pageBytes: number;
  /** `confirmed`: a write may do what cannot be undone. */
  access: 'read' | 'write' | 'confirmed';
  /** Free for any data, packets and files. */
  generalPurpose: boolean;
  medium: 'eeprom' | 'battery';
  /** `crc`: the device sends one with each page. `twice`: it does not, so two reads must agree. */
  check: 'crc' | 'twice';
}

export interface MemoryPart extends LinkTraits {
  readonly medium: MemoryBank['medium'];
  /** Why it might not take a write. */
  readonly refusalCause: string;
  /** The general-purpose one comes first. `risk` ends "Writing here can". */
  readonly banks: readonly { name: string; start: number; bytes: number; readOnly?: true; risk?: string }[];
  /** The command that reads pages with their CRCs, if it has one. */
  readonly readWithCrc?: number;
  readonly scratchpadBytes: number;
  /** What a copy must cover: any bytes, all from the first to the scratchpad's end, or the whole scratchpad. */
  readonly copies: 'any' | 'toEnd' | 'whole';
  readonly copy: number;
  /** How long a copy needs the strong pull-up. */
  readonly programMs?: number;
  readonly takesPassword?: true;
  /** Bytes that change by themselves, from the first to just past the last. */
  readonly counters?: readonly [number, number];
  /** Where to see that a mission is running, which writes from `guardedFrom` on would end or spoil. */
  readonly mission?: { address: number; mask: number; guardedFrom: number };
}

const GENERAL = { name: 'general purpose', start: 0, bytes: 512 };
const EEPROM = {
  medium: 'eeprom',
  overdrive: true,
  copy: 0x55,
  refusalCause: 'the bytes are write-protected or worn out, or the pull-up is too weak',
  silenceCause: 'a poor contact or a weak pull-up',
} as const;
/** A logger is deaf for up to 600 ms of a period as short as 1 s. Uneven pauses cannot keep in step with that. */
const LOGGER_RETRY_SECONDS = [0.1, 0.2, 0.15, 0.3, 0.05, 0.25, 0.1, 0.35, 0.2, 0.15, 0.3, 0.1];

export const DS2431: MemoryPart = {
  ...EEPROM,
  banks: [
    { ...GENERAL, bytes: 128 },
    { name: 'protection', start: 0x80, bytes: 8, risk: 'write-protect pages for good' },
  ],
  scratchpadBytes: 8,
  copies: 'whole',
  // The first revision takes 12.5 ms, and later ones 10.
  programMs: 13,
};

export const DS2433: MemoryPart = { ...EEPROM, banks: [GENERAL], scratchpadBytes: 32, copies: 'any', programMs: 6 };

export const DS1994: MemoryPart = {
  medium: 'battery',
  overdrive: false,
  refusalCause: 'the bytes are write-protected, or the device has expired',
  silenceCause: 'it has expired, or its battery is flat',
  banks: [GENERAL, { name: 'registers', start: 0x200, bytes: 30, risk: 'move an alarm that makes the device expire' }],
  scratchpadBytes: 32,
  copies: 'any',
  copy: 0x55,
  counters: [0x202, 0x210],
};

export const DS1921: MemoryPart = {
  medium: 'battery',
  overdrive: true,
  refusalCause: 'the bytes are read-only',
  silenceCause: 'its battery may be flat',
  retrySeconds: LOGGER_RETRY_SECONDS,
  banks: [
    GENERAL,
    { name: 'registers', start: 0x200, bytes: 32, risk: 'start a mission, or spoil the times of the stored log' },
    { name: 'alarm history', start: 0x220, bytes: 96, readOnly: true },
    { name: 'histogram', start: 0x800, bytes: 128, readOnly: true },
    { name: 'log', start: 0x1000, bytes: 2048, readOnly: true },
  ],
  readWithCrc: 0xa5,
  scratchpadBytes: 32,
  copies: 'any',
  copy: 0x55,
  counters: [0x200, 0x207],
  mission: { address: 0x214, mask: 0x20, guardedFrom: 0x200 },
};

export const DS1922: MemoryPart = {
  medium: 'battery',
  overdrive: true,
  refusalCause: 'the password is not that for full access, or the bytes are read-only',
  silenceCause: 'a missing or wrong password, or a flat battery',
  retrySeconds: LOGGER_RETRY_SECONDS,
  banks: [
    GENERAL,
    { name: 'registers', start: 0x200, bytes: 32, risk: 'spoil the times and the format of the stored log' },
    // Passwords read as zeros, so a write here could be neither merged nor verified.
    { name: 'counters and passwords', start: 0x220, bytes: 32, readOnly: true },
    { name: 'calibration', start: 0x240, bytes: 64, risk: 'destroy the factory calibration' },
    { name: 'log', start: 0x1000, bytes: 8192, readOnly: true },
  ],
  readWithCrc: 0x69,
  scratchpadBytes: 32,
  copies: 'toEnd',
  copy: 0x99,
  takesPassword: true,
  counters: [0x200, 0x206],
  mission: { address: 0x215, mask: 0x02, guardedFrom: 0x200 },
};

export const MEMORY_PARTS: Record<string, MemoryPart> = {
  '04': DS1994,
  '21': DS1921,
  '23': DS2433,
  '2D': DS2431,
  '41': DS1922,
};

export function describeBanks(part: MemoryPart): MemoryBank[] {
  return part.banks.map(({ name, start, bytes, readOnly, risk }, index) => ({
    name,
    start,
    bytes,
    pageBytes: Math.min(bytes, PAGE_BYTES),
    access: readOnly ? 'read' : risk ? 'confirmed' : 'write',
    generalPurpose: index === 0,
    medium: part.medium,
    check: part.readWithCrc ? 'crc' : 'twice',
  }));
}
