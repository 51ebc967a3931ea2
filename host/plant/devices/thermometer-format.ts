// How each kind of thermometer writes a measurement into its scratchpad.
import type { Part } from './thermometer-parts.js';

export const TH = 2;
export const TL = 3;
export const CONFIG = 4;
const COUNT_REMAIN = 6;

const clamp = (value: number, min: number, max: number): number => Math.min(Math.max(value, min), max);

function putWord(pad: Uint8Array, index: number, word: number): void {
  pad[index] = word;
  pad[index + 1] = word >> 8;
}

export function resolutionOf(part: Part, config: number): number {
  const [coarsest, finest] = part.bits;
  if (finest > 12 && config & 0x80) return config & 0x20 ? 14 : 13;
  return clamp(9 + ((config >> 5) & 3), coarsest, finest);
}

export function withResolution(part: Part, config: number, bits: number): number {
  const code = bits > 12 ? 0x80 | ((bits - 13) << 5) : (bits - 9) << 5;
  return (config & ~part.configMask) | (code & part.configMask);
}

/** Stores the nearest step of this resolution, with `noise` in the undefined bits below it. Gives that step in °C. */
export function putTemperature(pad: Uint8Array, part: Part, bits: number, celsius: number, noise: number): number {
  const perDegree = 2 ** (bits - 8);
  const steps = clamp(Math.round(celsius * perDegree), -128 * perDegree, 128 * perDegree - 1);
  if (part.format === 'halves') {
    // T = whole degrees − 0.25 + (16 − count remain) / 16
    const halves = (steps + 4) >> 3;
    putWord(pad, 0, Math.min(halves, 0xff));
    pad[COUNT_REMAIN] = 12 - (steps - 16 * (Math.min(halves, 0xff) >> 1));
  } else {
    const sixtyFourths = steps << (14 - bits);
    const word = (sixtyFourths >> 2) | (bits < 12 ? noise & ((1 << (12 - bits)) - 1) : 0);
    putWord(pad, 0, word);
    if (part.format === 'sixty-fourths') pad[CONFIG] = (pad[CONFIG] & ~3) | (bits > 12 ? sixtyFourths & 3 : 3);
    if (part.countFrom !== undefined) pad[COUNT_REMAIN] = part.countFrom - (word & 15);
  }
  return steps / perDegree;
}

export const THERMOCOUPLE_FAULTS = { none: 0, open: 1, short_to_ground: 2, short_to_supply: 4 };

/** Gives the stored temperature, or NaN under a fault. */
export function putThermocouple(pad: Uint8Array, celsius: number, coldJunctionCelsius: number, fault: number): number {
  const quarters = fault === THERMOCOUPLE_FAULTS.open ? 8191 : clamp(Math.round(celsius * 4), -8192, 8191);
  putWord(pad, 0, (quarters << 2) | Number(fault !== 0));
  putWord(pad, 2, (Math.round(coldJunctionCelsius * 16) << 4) | fault);
  return fault ? NaN : quarters / 4;
}

/** What a conversion leaves when its supply sags: the top of the scale, under a good CRC. */
export function putFullScale(pad: Uint8Array, part: Part): void {
  putWord(pad, 0, part.format === 'halves' ? 0x00ff : 0x07ff);
  if (part.countFrom !== undefined) pad[COUNT_REMAIN] = 1;
}

/** An alarm compares the whole degrees with both limits, inclusively. */
export function isAlarming(pad: Uint8Array, part: Part): boolean {
  const signed = (byte: number): number => (byte << 24) >> 24;
  const degrees = signed(((pad[1] << 8) | pad[0]) >> (part.format === 'halves' ? 1 : 4));
  return part.writable > 0 && (degrees >= signed(pad[TH]) || degrees <= signed(pad[TL]));
}
