import { z } from 'zod';
import type { AnalogProbe } from './analog.js';
import type { Clock } from './clock.js';
import { wholeBetween, type Keys } from './keys.js';

export const ads1115Keys = { address: wholeBetween(0x48, 0x4b), connected: z.boolean(), power_glitch: z.literal(true) };
export type Ads1115Keys = Keys<typeof ads1115Keys>;

const CONFIG_AT_RESET = 0x0583;
const IDLE = 0x8000;
const FULL_SCALE_MV = [6144, 4096, 2048, 1024, 512, 256, 256, 256];
const SAMPLES_A_SECOND = [8, 16, 32, 64, 128, 250, 475, 860];
/** Its oscillator may be this slow. */
const SLOWEST = 1.1;
/** The positive and negative input of each multiplexer code; a missing one is ground. */
const INPUT_PAIRS = [[0, 1], [0, 3], [1, 3], [2, 3], [0], [1], [2], [3]];

/** An ADS1115 in single-shot mode, whose inputs A0 to A3 are the plant's four analog probes. */
export class Ads1115 {
  private address = 0x48;
  private connected = false;
  private config = CONFIG_AT_RESET;
  private conversion = 0;
  private pending?: { counts: number; doneUs: number };

  constructor(
    private readonly clock: Clock,
    private readonly probes: readonly AnalogProbe[],
  ) {}

  configure(keys: Ads1115Keys): void {
    this.address = keys.address ?? this.address;
    this.connected = keys.connected ?? this.connected;
    if (this.connected && !keys.power_glitch) return;
    this.config = CONFIG_AT_RESET;
    this.conversion = 0;
    this.pending = undefined;
  }

  /** Writes a register, or without a value reads it. Undefined when nothing acknowledges. */
  transfer(address: number, register: number, value?: number): number | undefined {
    if (!this.connected || address !== this.address) return undefined;
    if (this.pending && this.clock.nowUs >= this.pending.doneUs) {
      this.conversion = this.pending.counts & 0xffff;
      this.pending = undefined;
    }
    if (value === undefined)
      return [this.conversion, this.config | (this.pending ? 0 : IDLE), 0x8000, 0x7fff][register & 3];
    if ((register & 3) !== 1) return 0;
    this.config = value & ~IDLE;
    if (value & IDLE) this.pending ??= this.convert();
    return 0;
  }

  private convert(): { counts: number; doneUs: number } {
    const [positive, negative = 0] = INPUT_PAIRS[(this.config >> 12) & 7].map((input) => this.probes[input].sample());
    const counts = Math.round(((positive - negative) / FULL_SCALE_MV[(this.config >> 9) & 7]) * 0x8000);
    const doneUs = this.clock.nowUs + (SLOWEST * 1e6) / SAMPLES_A_SECOND[(this.config >> 5) & 7];
    return { counts: Math.min(Math.max(counts, -0x8000), 0x7fff), doneUs };
  }
}
