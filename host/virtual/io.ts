// The chip's ADC, I²C master and LEDC, wired to the plant. It throws where the shim breaks a rule of io_port.h.
import type { Plant } from '../plant/index.js';
import { blocks } from '../registers/index.js';
import { resonatorAt } from './sweep-roles.js';

const { analog1, sweepDrive, pwm1, i2cClock } = blocks.ioPins.fields;

const FAULT = -1;
const BUSY = -3;
const CLIPPED = 0x10000;
const ADC_TOP_COUNT = 4095;
/** With 12 dB of attenuation. */
const ADC_TOP_MV = 3100;
/** Five bytes at 100 kHz, and the driver's task. */
const I2C_TRANSFER_US = 600;
const LEDC_CLOCK_HZ = 80e6;
/** The narrowest counter, the ESP32-S3's and C3's, less the bit that a duty of 100 % needs. */
const LEDC_MAX_BITS = 13;

/** What LEDC makes of a frequency: its divider has 10 whole and 8 fractional bits. Undefined if it cannot. */
export function ledcHz(hz: number, bits: number): number | undefined {
  const dividerTimesHz = (LEDC_CLOCK_HZ * 256) / 2 ** bits;
  const divider = Math.round(dividerTimesHz / hz);
  return bits >= 1 && bits <= LEDC_MAX_BITS && divider >= 256 && divider < 2 ** 18
    ? dividerTimesHz / divider
    : undefined;
}

export class IoDrivers {
  /** The pin of each open role. */
  private readonly pins = new Map<number, number>();
  /** The probes that each role of excitation last fed, a bit each. */
  private readonly fed = new Map<number, number>();
  private transfer = { result: FAULT, doneUs: 0 };

  readonly imports = {
    ioOpen: (role: number, pin: number): boolean => {
      if (this.pins.has(role) || [...this.pins.values()].includes(pin)) throw new Error(`GPIO ${pin} is opened twice.`);
      this.pins.set(role, pin);
      return true;
    },
    ioClose: (role: number): void => this.close(role),
    excite: (role: number, inputs: number, on: number): void => this.excite(role, on ? inputs : 0),
    adcRead: (role: number): number => this.convert(role),
    i2cStart: (address: number, register: number, value: number): void => {
      this.requireOpen(i2cClock.offset);
      if (this.imports.i2cResult() === BUSY) throw new Error('An I²C transfer is started during another.');
      const result = this.plant.ads1115.transfer(address, register, value < 0 ? undefined : value) ?? FAULT;
      this.transfer = { result, doneUs: this.plant.clock.nowUs + I2C_TRANSFER_US };
    },
    i2cResult: (): number => (this.plant.clock.nowUs < this.transfer.doneUs ? BUSY : this.transfer.result),
    waveSet: (role: number, hz: number, bits: number, highCounts: number): number => {
      const madeHz = ledcHz(hz, bits) ?? 0;
      this.drive(role, madeHz, highCounts / 2 ** bits);
      return Math.round(100 * madeHz);
    },
    wavesRestart: (): void => {
      for (const load of this.plant.pwm) load.signal &&= { ...load.signal, startUs: this.plant.clock.nowUs };
    },
  };

  constructor(private readonly plant: Plant) {}

  /** A reset leaves every pin undriven. */
  halt(): void {
    for (const role of [...this.pins.keys()]) this.close(role);
  }

  private requireOpen(role: number): void {
    if (!this.pins.has(role)) throw new Error(`Pin role ${role} is used while it is closed.`);
  }

  private close(role: number): void {
    if (role >= sweepDrive.offset && !resonatorAt(this.plant, role)) this.drive(role, 0, 0);
    else this.excite(role, 0);
    this.pins.delete(role);
  }

  private excite(role: number, inputs: number): void {
    this.requireOpen(role);
    const changed = inputs ^ (this.fed.get(role) ?? 0);
    this.fed.set(role, inputs);
    this.plant.analog.forEach((probe, input) => {
      if (changed & (1 << input)) probe.excite((inputs & (1 << input)) !== 0);
    });
  }

  private convert(role: number): number {
    this.requireOpen(role);
    const source = resonatorAt(this.plant, role) ?? this.plant.analog[role - analog1.offset];
    const counts = Math.min(Math.max(Math.round((source.sample() / ADC_TOP_MV) * ADC_TOP_COUNT), 0), ADC_TOP_COUNT);
    return Math.round((counts * ADC_TOP_MV) / ADC_TOP_COUNT) + (counts % ADC_TOP_COUNT === 0 ? CLIPPED : 0);
  }

  private drive(role: number, hz: number, duty: number): void {
    this.requireOpen(role);
    if (role === sweepDrive.offset) return this.plant.driveSweeps(duty > 0 && duty < 1 ? hz : 0);
    const load = this.plant.pwm[role - pwm1.offset];
    const startUs = load.signal?.hz === hz ? load.signal.startUs : this.plant.clock.nowUs;
    load.signal = hz === 0 ? undefined : { hz, duty, startUs };
  }
}
