// Reads a recorded 1-Wire waveform as a logic analyser would. It shares no code with the logic.
import { crc8, toHex } from '../input/rom.js';
import type { Low } from '../plant/index.js';

const MIN_RESET_US = 480;
/** A low that begins this soon after a reset is presence. */
const PRESENCE_WINDOW_US = 300;
const MAX_ONE_US = 15;
const MATCH_ROM = 0x55;
const SEARCH_ROM = 0xf0;
const READ_SCRATCHPAD = 0xbe;
const ROM_BYTES = 8;
const SCRATCHPAD_BYTES = 9;

/** From a reset to the last low before the next. */
export interface Exchange {
  startUs: number;
  endUs: number;
  /** `read` is of a whole scratchpad with a good CRC, and `search` is a whole pass; both have a `rom`. */
  kind: 'read' | 'search' | 'other';
  rom?: string;
}

function bytesOf(bits: number[]): number[] {
  return Array.from({ length: bits.length >> 3 }, (_, index) =>
    bits.slice(8 * index, 8 * index + 8).reduce((byte, bit, place) => byte | (bit << place), 0),
  );
}

function interpret(bits: number[]): Pick<Exchange, 'kind' | 'rom'> {
  const [romCommand, ...bytes] = bytesOf(bits);
  if (romCommand === SEARCH_ROM && bytes.length === 3 * ROM_BYTES) {
    // Of each three slots, the last is the direction that the master took.
    return { kind: 'search', rom: toHex(bytesOf(bits.slice(8).filter((_, slot) => slot % 3 === 2))) };
  }
  const [command, ...reply] = bytes.slice(ROM_BYTES);
  if (romCommand === MATCH_ROM && command === READ_SCRATCHPAD && reply.length === SCRATCHPAD_BYTES && !crc8(reply)) {
    return { kind: 'read', rom: toHex(bytes.slice(0, ROM_BYTES)) };
  }
  return { kind: 'other' };
}

export function decodeExchanges(lows: Low[]): Exchange[] {
  const runs: { reset: Low; endUs: number; bits: number[] }[] = [];
  for (const low of lows) {
    const widthUs = low.untilUs - low.fromUs;
    const run = runs.at(-1);
    if (widthUs >= MIN_RESET_US) runs.push({ reset: low, endUs: low.untilUs, bits: [] });
    else if (run && low.fromUs - run.reset.untilUs > PRESENCE_WINDOW_US) {
      run.bits.push(widthUs <= MAX_ONE_US ? 1 : 0);
      run.endUs = low.untilUs;
    }
  }
  return runs.map(({ reset, endUs, bits }) => ({ startUs: reset.fromUs, endUs, ...interpret(bits) }));
}
