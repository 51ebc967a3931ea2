// The ADS1115's registers. It is run in single shots at 860 a second, so a conversion takes at most 1.3 ms.
export const FIRST_ADDRESS: i32 = 0x48;
export const CONVERSION_REGISTER: i32 = 0;
export const CONFIG_REGISTER: i32 = 1;

/** Written, it starts a conversion; read, it says that none is running. */
const START: i32 = 0x8000;
const SINGLE_SHOT: i32 = 0x100;
const FASTEST: i32 = 0xe0;
const NO_COMPARATOR: i32 = 0x3;

export function configWord(multiplexer: i32, range: i32): i32 {
  return (multiplexer << 12) | (range << 9) | (START | SINGLE_SHOT | FASTEST | NO_COMPARATOR);
}

/** The ranges halve from 4096 mV, but for the first. */
export function millivoltsPerCount(config: i32): f32 {
  return <f32>min(8192 >> ((config >> 9) & 7), 6144) / 32768;
}

export function isClipped(counts: i32): bool {
  return abs(counts) >= 0x7fff;
}
