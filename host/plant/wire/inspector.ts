import type { ViolationKind } from '../violations.js';
import { TICKS_PER_US, type Limits } from './timing.js';

/** Absorbs the rounding of times in microseconds. */
const SLACK_TICKS = 0.05;

/** Holds the master's pulses against the datasheets' limits. */
export class Inspector {
  /** The limits of the pulse before, if a device was listening to it. */
  private previous: Limits | undefined;
  private previousWasReset = false;
  private fellUs = 0;
  private previousLow = 0;
  private previousMasterLow = 0;

  constructor(private readonly report: (kind: ViolationKind, message: string) => void) {}

  forget(): void {
    this.previous = undefined;
  }

  /** Judges the time since the pulse before. */
  fall(timeUs: number): void {
    const limits = this.previous;
    const period = (timeUs - this.fellUs) * TICKS_PER_US + SLACK_TICKS;
    this.fellUs = timeUs;
    this.previous = undefined;
    if (!limits) return;
    if (this.previousWasReset) {
      const high = period - this.previousMasterLow;
      if (high < limits.resetHighMin) this.outside('reset-high', 'the wait after a reset', high, limits.resetHighMin);
      return;
    }
    const high = period - this.previousLow;
    if (period < limits.periodMin) this.outside('slot', 'a slot with its recovery', period, limits.periodMin);
    if (high < limits.recoveryMin) this.outside('recovery', 'the recovery', Math.max(high, 0), limits.recoveryMin);
  }

  /** `low` is the master's own low with the cable's rise. */
  reset(low: number, masterLow: number, limits: Limits): void {
    if (low < limits.resetLowMin || low > limits.resetLowMax) {
      this.outside('reset-low', 'a reset', low, limits.resetLowMin, limits.resetLowMax);
    }
    this.previous = limits;
    this.previousWasReset = true;
    this.previousMasterLow = masterLow;
  }

  /** `wireLow` also has what a device added by sending a 0. */
  slot(low: number, wireLow: number, limits: Limits): void {
    if (2 * low < limits.oneLowMax + limits.zeroLowMin) {
      if (low < limits.oneLowMin || low > limits.oneLowMax) {
        this.outside('write-1-low', 'the low of a write-1 or read slot', low, limits.oneLowMin, limits.oneLowMax);
      }
    } else if (low < limits.zeroLowMin || low > limits.zeroLowMax) {
      this.outside('write-0-low', 'the low of a write-0 slot', low, limits.zeroLowMin, limits.zeroLowMax);
    }
    this.previous = limits;
    this.previousWasReset = false;
    this.previousLow = wireLow;
  }

  private outside(kind: ViolationKind, what: string, ticks: number, min: number, max?: number): void {
    const us = (value: number): number => Math.floor(value) / TICKS_PER_US;
    const allowed = max === undefined ? `at least ${us(min)}` : `${us(min)} to ${us(max)}`;
    this.report(kind, `${what} lasted ${us(ticks)} µs; it must be ${allowed} µs`);
  }
}
