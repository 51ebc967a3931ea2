// The DS2413, a switch with two pins, which lives on the data line alone.
import type { Exchange } from '../wire/link.js';
import { defineModel, Device, type DeviceContext, type DeviceKeys } from './device.js';
import { pinKeys, Pins } from './pins.js';
import { receive } from './scratchpad-memory.js';

const PIO_ACCESS_READ = 0xf5;
const PIO_ACCESS_WRITE = 0x5a;
const CONFIRMATION = 0xaa;

const keys = pinKeys(2);

export class Ds2413 extends Device {
  readonly pins = new Pins(2);
  override parasite = true;

  constructor(context: DeviceContext) {
    // With a pull-up of 4.5 V or more. Below that, it asks for resets of 600 µs, zeros of 62 and slots of 67.
    super(context, {
      overdrive: true,
      resume: true,
      standardLimits: { periodMin: 650, recoveryMin: 50, oneLowMin: 50 },
      overdriveLimits: { periodMin: 90, zeroLowMin: 70 },
    });
  }

  override configure(given: DeviceKeys<typeof keys>): void {
    super.configure(given);
    this.pins.configure(given);
  }

  override *command(code: number): Exchange {
    while (code === PIO_ACCESS_READ) yield this.status();
    while (code === PIO_ACCESS_WRITE) {
      const [latch, inverse] = yield* receive(2);
      if ((latch ^ inverse) !== 0xff) return;
      this.pins.writeLatch(latch);
      yield CONFIRMATION;
      yield this.status();
    }
  }

  protected override powerDown(): void {
    this.pins.resetTo(0);
  }

  /** From bit 0: A's pin and latch, B's pin and latch, and the complement of those four. */
  private status(): number {
    const { levels, latch } = this.pins;
    const state = (levels & 1) | ((latch & 1) << 1) | ((levels & 2) << 1) | ((latch & 2) << 2);
    return state | ((state ^ 0x0f) << 4);
  }
}

export const ds2413Model = defineModel({ families: [0x3a], keys, create: (context) => new Ds2413(context) });
