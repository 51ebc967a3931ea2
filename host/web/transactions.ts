// Reads the lows of a wire as a logic analyser would, at standard speed.
import { toHex } from '../input/rom.js';
import type { Low } from '../plant/index.js';

const MIN_RESET_US = 400;
/** The master leaves the line alone for this long after a reset, so a low that starts sooner is a device's. */
const PRESENCE_WINDOW_US = 200;
const SAMPLE_US = 15;
const SLOT_US = 60;
const ROM_BITS = 64;

/** `slotsPerBit` is for the ROM id that follows: a search reads each bit and its complement before it writes one. */
const ROM_COMMANDS: Record<number, { name: string; slotsPerBit?: number; overdrive?: true }> = {
  0x33: { name: 'Read ROM', slotsPerBit: 1 },
  0x55: { name: 'Match ROM', slotsPerBit: 1 },
  0xf0: { name: 'Search ROM', slotsPerBit: 3 },
  0xec: { name: 'Alarm search', slotsPerBit: 3 },
  0xcc: { name: 'Skip ROM' },
  0xa5: { name: 'Resume' },
  0x3c: { name: 'Overdrive skip', overdrive: true },
  0x69: { name: 'Overdrive match', overdrive: true },
};

/** From one reset to the next. Times are in µs from its start. */
export interface Transaction {
  /** On the plant's clock. */
  startUs: number;
  summary: string;
  lows: Low[];
  labels: (Low & { text: string })[];
}

/** The whole bytes among some slots, least significant bit first. */
function bytesOf(slots: readonly Low[], slotsPerBit = 1): (Low & { value: number })[] {
  const size = 8 * slotsPerBit;
  return Array.from({ length: Math.floor(slots.length / size) }, (_, index) => {
    const own = slots.slice(index * size, (index + 1) * size);
    const bits = own.filter((_slot, place) => (place + 1) % slotsPerBit === 0);
    const value = bits.reduce((sum, low, bit) => sum | (Number(low.untilUs - low.fromUs <= SAMPLE_US) << bit), 0);
    return { fromUs: own[0].fromUs, untilUs: own[size - 1].fromUs + SLOT_US, value };
  });
}

function hexOf(bytes: readonly { value: number }[]): string {
  return toHex(Uint8Array.from(bytes, ({ value }) => value));
}

function decode(timed: readonly Low[]): Transaction {
  const startUs = timed[0].fromUs;
  const since = (timeUs: number): number => Math.round(10 * (timeUs - startUs)) / 10;
  const lows = timed.map(({ fromUs, untilUs }) => ({ fromUs: since(fromUs), untilUs: since(untilUs) }));
  const present = lows.length > 1 && lows[1].fromUs - lows[0].untilUs < PRESENCE_WINDOW_US;
  const slots = lows.slice(present ? 2 : 1);
  const first = bytesOf(slots.slice(0, 8));
  const { name = hexOf(first), slotsPerBit = 0, overdrive } = ROM_COMMANDS[first[0]?.value] ?? {};
  const romEnd = 8 + ROM_BITS * slotsPerBit;
  const rom = slotsPerBit > 0 ? bytesOf(slots.slice(8, romEnd), slotsPerBit) : [];
  const data = overdrive ? [] : bytesOf(slots.slice(romEnd));
  const parts = [present ? name || 'Presence' : 'No presence', hexOf(rom), ...data.map((byte) => hexOf([byte]))];
  return {
    startUs,
    summary: parts.filter(Boolean).join(' '),
    lows,
    labels: [
      { ...lows[0], text: 'Reset' },
      ...(present ? [{ ...lows[1], text: 'Presence' }] : []),
      ...[...first, ...rom, ...data].map((byte) => ({
        fromUs: byte.fromUs,
        untilUs: byte.untilUs,
        text: hexOf([byte]),
      })),
    ],
  };
}

/** Lows before the first reset are dropped, as is one that has not ended. The last transaction may be under way. */
export function decodeTransactions(lows: readonly Low[]): Transaction[] {
  const groups: Low[][] = [];
  for (const low of lows.filter(({ untilUs }) => untilUs < Infinity)) {
    if (low.untilUs - low.fromUs >= MIN_RESET_US) groups.push([]);
    groups.at(-1)?.push(low);
  }
  return groups.map(decode);
}
