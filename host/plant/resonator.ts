import { z } from 'zod';
import type { Clock } from './clock.js';
import { between, type Keys } from './keys.js';
import { Ramp } from './ramp.js';
import type { Random } from './random.js';

export const RESONATORS = 4;

export const sweepKeys = {
  resonance_hz: between(100, 40e6),
  q: between(0.5, 200),
  peak_mv: between(0, 10_000),
  noise_mv: between(0, 1000),
  envelope_us: between(1, 1e6),
  connected: z.boolean(),
};
export type SweepKeys = Keys<typeof sweepKeys>;

/** A square wave has the odd ones; higher ones are lost in the noise. */
const LAST_HARMONIC = 63;

/** An LC circuit with an electrode for its capacitor, driven by a square wave, and a diode detector after it. */
export class Resonator {
  /** 0 while it is not driven. */
  driveHz = 0;

  private readonly resonance = new Ramp(250_000);
  private keys = { q: 10, peak_mv: 2000, noise_mv: 15, envelope_us: 100, connected: false };
  // The envelope was at `startMv` when the drive last changed.
  private startMv = 0;
  private startUs = 0;

  constructor(
    private readonly clock: Clock,
    private readonly random: Random,
  ) {}

  get resonanceHz(): number {
    return this.resonance.at(this.clock.nowUs);
  }

  configure({ resonance_hz: hz, ...keys }: SweepKeys, overSeconds?: number): void {
    // To name a resonance is to have one.
    this.keys = { ...this.keys, ...(hz !== undefined && { connected: true }), ...keys };
    if (hz !== undefined) this.resonance.moveTo(hz, this.clock.nowUs, overSeconds);
  }

  drive(hz: number): void {
    this.startMv = this.envelopeMv();
    this.startUs = this.clock.nowUs;
    this.driveHz = hz;
  }

  /** What a converter sees now. */
  sample(): number {
    return this.envelopeMv() + this.keys.noise_mv * this.random.normal();
  }

  private envelopeMv(): number {
    const settledMv = this.settledMv();
    return settledMv + (this.startMv - settledMv) * Math.exp((this.startUs - this.clock.nowUs) / this.keys.envelope_us);
  }

  private settledMv(): number {
    const { q, peak_mv: peakMv, connected } = this.keys;
    if (!connected || this.driveHz === 0) return 0;
    const fundamental = this.driveHz / this.resonanceHz;
    let power = 0;
    for (let harmonic = 1; harmonic <= LAST_HARMONIC; harmonic += 2) {
      const ratio = harmonic * fundamental;
      power += 1 / harmonic ** 2 / (1 + (q * (ratio - 1 / ratio)) ** 2);
    }
    return peakMv * Math.sqrt(power);
  }
}
