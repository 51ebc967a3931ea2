// Slot timings in ticks of 0.1 µs, each beside the window that the datasheets allow. Pure: no wire is touched here.

const RESET_LOW: i32 = 4900; // 480–640 µs
const LONG_RESET_LOW: i32 = 7000; // 690–720 µs for loggers below 4.5 V
const RESET_HIGH: i32 = 4900; // over 480 µs from the line's rise
const ZERO_LOW: i32 = 602; // 60–120 µs
const LONG_ZERO_LOW: i32 = 622; // from 62 µs, in slots of 67, for a DS2413 below 4.5 V
const ONE_LOW: i32 = 52; // from 1 µs for thermometers, and from 5 µs for memories and loggers
const ONE_LOW_ON_WIRE: i32 = 140; // under 15 µs, so a slow cable shortens our part
const SHORTEST_ONE_LOW: i32 = 20;
const RECOVERY: i32 = 50; // 1 µs for thermometers, 5 µs for memories and loggers
const CHARGE_MARGIN: i32 = 20; // on a slow cable the recovery is the rise and this
const SAMPLE: i32 = 100; // after our own low, and before a device may let go at 15 µs
const LATE_SAMPLE: i32 = 200;

const OVERDRIVE_RESET_LOW: i32 = 720; // 70–80 µs suits every family
const OVERDRIVE_RESET_HIGH: i32 = 600; // over 48 µs
const OVERDRIVE_ZERO_LOW: i32 = 80; // 8–12 µs suits every family
const OVERDRIVE_ONE_LOW: i32 = 11; // 1–1.95 µs with the rise
const OVERDRIVE_RECOVERY: i32 = 50; // 2 µs, and 5 µs before a reset
const OVERDRIVE_SAMPLE: i32 = 15; // a device may let go at 2 µs
export const OVERDRIVE_MAX_RISE: i32 = 7;

// A UART makes each slot of 10 bits and each low of whole bits, and samples in the middle of each.
const UART_ZERO_BITS: i32 = 8; // so a bit is 7.6 µs: one is the low of a 1, and the next is sampled at 11.4 µs
const UART_RESET_BIT: i32 = 1400; // presence is sampled after 70 µs, within the 60–75 in which every device shows it
const UART_RESET_LOW: i32 = 4 * UART_RESET_BIT;

/** A capture ends at a level longer than its idle threshold, so that clears the longest level by this much. */
const IDLE_MARGIN: i32 = 50;
/** The most that the cable can add to a low before the pulse is something else. */
export const MAX_RISE: i32 = 400;

const LANE_TOPS: u64 = 0x8000800080008000;
const LANE_ONES: u64 = 0x0001000100010001;
/** Multiplying by this gathers bit 3 of four 16-bit lanes from bit 48 on, bit 7 from 52 on, and so forth. */
const GATHER: u64 = 0x0000200040008001;

export const NIBBLE_TABLE_BYTES: i32 = 16 * 4 * 4;

/** The top bit of each of four lanes is set where that width is a 1. `lanes` is a `Timing`'s. */
export function onesOf(lanes: u64, widths: u64): u64 {
  return (lanes - widths) & LANE_TOPS;
}

/** Takes up to four results of `onesOf`, shifted right by 12, 8, 4 and 0. Gives their bits in order. */
export function gathered(ones: u64): u32 {
  return <u32>((ones * GATHER) >> 48);
}

/** A slot as the shim takes it. */
function slot(lowTicks: i32, periodTicks: i32): u32 {
  return lowTicks | ((periodTicks - lowTicks) << 16);
}

/** One bus's timings at one speed and rise time. */
@unmanaged
export class Timing {
  /** The threshold in every lane, top bits set, to compare four widths at once. */
  thresholdLanes: u64;
  /** The four slots of each nibble. An interpreter pays for each operation, so bytes are copied, not built. */
  nibbles: usize;
  riseTicks: i32;
  resetLowTicks: i32;
  resetSlot: u32;
  zeroSlot: u32;
  /** Also the read slot. */
  oneSlot: u32;
  /** A longer low is a 0. */
  thresholdTicks: i32;
  idleTicks: i32;
  resetIdleTicks: i32;
  /** How many bytes of slots `encode` may take as it left them. */
  encodedBytes: i32;
  overdrive: bool;
  lateSampling: bool;
  longReset: bool;
  byUart: bool;

  tune(riseTicks: i32): void {
    const fast = this.overdrive;
    let zeroLow = fast ? OVERDRIVE_ZERO_LOW : this.longReset ? LONG_ZERO_LOW : ZERO_LOW;
    // The line takes the rise to cross the threshold, and as long again to charge the devices.
    let period = zeroLow + riseTicks + max(riseTicks + CHARGE_MARGIN, fast ? OVERDRIVE_RECOVERY : RECOVERY);
    let resetLow = fast ? OVERDRIVE_RESET_LOW : this.longReset ? LONG_RESET_LOW : RESET_LOW;
    // The reset measures the rise, so it must suit any.
    let resetPeriod = resetLow + (fast ? OVERDRIVE_RESET_HIGH : RESET_HIGH + MAX_RISE);
    let oneLow = min(ONE_LOW, max(ONE_LOW_ON_WIRE - riseTicks, SHORTEST_ONE_LOW));
    if (this.byUart) {
      oneLow = (zeroLow + UART_ZERO_BITS - 1) / UART_ZERO_BITS;
      zeroLow = UART_ZERO_BITS * oneLow;
      period = 10 * oneLow;
      resetLow = max(resetLow, UART_RESET_LOW);
      resetPeriod = 10 * UART_RESET_BIT;
    }
    this.riseTicks = riseTicks;
    this.encodedBytes = 0;
    this.resetLowTicks = resetLow;
    this.resetSlot = slot(resetLow, resetPeriod);
    this.resetIdleTicks = resetLow + MAX_RISE + IDLE_MARGIN;
    this.zeroSlot = slot(zeroLow, period);
    this.oneSlot = slot(fast ? OVERDRIVE_ONE_LOW : oneLow, period);
    this.idleTicks = period + IDLE_MARGIN;
    this.thresholdTicks = riseTicks + (fast ? OVERDRIVE_SAMPLE : this.lateSampling ? LATE_SAMPLE : SAMPLE);
    this.thresholdLanes = (<u64>this.thresholdTicks * LANE_ONES) | LANE_TOPS;
    for (let index = 0; index < 64; index++) {
      store<u32>(this.nibbles + (index << 2), ((index >> 2) >> (index & 3)) & 1 ? this.oneSlot : this.zeroSlot);
    }
  }

  /**
   * Eight slots for each byte, lowest bit first; 0xFF makes read slots. It works in whole words of four bytes.
   * `encoded` keeps the bytes that the slots stand for, since a device's next transaction differs in few of them.
   */
  encode(bytes: usize, count: i32, encoded: usize, slots: usize): void {
    const nibbles = this.nibbles;
    const known = this.encodedBytes;
    let index = 0;
    do {
      let four = load<u32>(bytes + index);
      let changed = four ^ load<u32>(encoded + index);
      if (index >= known) changed = u32.MAX_VALUE;
      if (!changed) continue;
      store<u32>(encoded + index, four);
      let slot = slots + (index << 5);
      do {
        if (changed & 0xff) {
          memory.copy(slot, nibbles + ((four << 4) & 0xf0), 16);
          memory.copy(slot + 16, nibbles + (four & 0xf0), 16);
        }
        four >>= 8;
        slot += 32;
      } while ((changed >>= 8));
    } while ((index += 4) < count);
    if (index > known) this.encodedBytes = index;
  }

  /** Stores the bytes that the widths spell, in whole pairs. */
  decode(widths: usize, count: i32, bytes: usize): void {
    const lanes = this.thresholdLanes;
    const end = bytes + count;
    do {
      const first = (onesOf(lanes, load<u64>(widths)) >> 12) | (onesOf(lanes, load<u64>(widths, 8)) >> 8);
      const second = (onesOf(lanes, load<u64>(widths, 16)) >> 4) | onesOf(lanes, load<u64>(widths, 24));
      store<u16>(bytes, gathered(first | second));
      widths += 32;
    } while ((bytes += 2) < end);
  }
}

/** Whether the first `count` bytes are alike. It reads whole words. */
export function startAlike(a: usize, b: usize, count: i32): bool {
  if (count <= 0) return true;
  do {
    const difference = load<u32>(a) ^ load<u32>(b);
    if (difference) return ctz(difference) >> 3 >= <u32>count;
    a += 4;
    b += 4;
  } while ((count -= 4) > 0);
  return true;
}
