// What a UART makes of a waveform, and of the lows on the wire. port.h gives the rules, and uart_bus.c is the chip's.
import type { Capture } from '../plant/wire/capture.js';

const CHARACTER_BITS = 10;
const MOST_LOW_BITS = 9;
const SHORTEST_BIT_TICKS = 30;
const SEPARATE_LOW_TICKS = 400;
const LONGEST_WAVEFORM_TICKS = 200_000;

export class UartSlots {
  private readonly bitTicks: number;
  private readonly askedLows: number[] = [];

  /** `slots` has a low and a high time for each. They are changed to what the UART sends. */
  constructor(private readonly slots: Uint16Array) {
    let longest = 0;
    for (let i = 0; i < slots.length; i += 2) {
      this.askedLows.push(slots[i]);
      longest = Math.max(longest, (slots[i] + slots[i + 1]) / CHARACTER_BITS, slots[i] / MOST_LOW_BITS);
    }
    this.bitTicks = Math.ceil(longest);
    this.askedLows.forEach((low, slot) => {
      slots[2 * slot] = this.bitsOf(low) * this.bitTicks;
      slots[2 * slot + 1] = this.characterTicks - slots[2 * slot];
    });
  }

  get characterTicks(): number {
    return CHARACTER_BITS * this.bitTicks;
  }

  get playable(): boolean {
    return this.bitTicks >= SHORTEST_BIT_TICKS && this.askedLows.length * this.characterTicks <= LONGEST_WAVEFORM_TICKS;
  }

  /** From the end of the last low to the end of its character. */
  get lastHighTicks(): number {
    return this.slots[this.slots.length - 1];
  }

  /** Samples the captured lows in the middle of each bit, stores the widths that this shows, and gives their number. */
  read({ starts, widths: captured, lows: count }: Capture, widths: Uint16Array): number {
    const { askedLows, bitTicks } = this;
    let next = 0;
    const isLow = (tick: number): boolean => {
      while (next < count && starts[next] + captured[next] <= tick) next++;
      return next < count && starts[next] <= tick;
    };
    let lows = 0;
    for (let slot = 0; slot < askedLows.length; slot++) {
      const firstSample = slot * this.characterTicks + bitTicks / 2;
      const ownBits = this.bitsOf(askedLows[slot]);
      let lowBits = 0;
      while (lowBits < ownBits && isLow(firstSample + lowBits * bitTicks)) lowBits++;
      // The capture has ended early, as at a short.
      if (lowBits === 0 && next === count) return slot;
      if (lowBits < ownBits) {
        widths[lows++] = Math.max(lowBits, 1) * bitTicks;
        continue;
      }
      widths[lows++] = askedLows[slot];
      let joined = bitTicks / 2 <= SEPARATE_LOW_TICKS;
      for (let bit = ownBits; bit < MOST_LOW_BITS; bit++) {
        const low = isLow(firstSample + bit * bitTicks);
        if (low && !joined) widths[lows++] = 0;
        if (low) widths[lows - 1] += bitTicks;
        joined = low;
      }
      const lacksStopBit = isLow(firstSample + MOST_LOW_BITS * bitTicks);
      if (lacksStopBit) return Math.min(lows, askedLows.length - 1);
    }
    return Math.min(lows, askedLows.length + 1);
  }

  private bitsOf(ticks: number): number {
    return Math.ceil(ticks / this.bitTicks);
  }
}
