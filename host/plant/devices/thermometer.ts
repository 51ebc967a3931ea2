import { z } from 'zod';
import { hexField } from '../../input/fields.js';
import { between, wholeBetween } from '../keys.js';
import { Ramp } from '../ramp.js';
import { POLL, RECEIVE, SEND_0, SEND_1, type Exchange } from '../wire/link.js';
import { crc8 } from './crc.js';
import { Device, type DeviceContext, type DeviceKeys } from './device.js';
import {
  CONFIG,
  isAlarming,
  putFullScale,
  putTemperature,
  putThermocouple,
  resolutionOf,
  TH,
  THERMOCOUPLE_FAULTS,
  withResolution,
} from './thermometer-format.js';
import type { Part } from './thermometer-parts.js';

export const thermometerKeys = {
  celsius: between(-273.15, 2047),
  conversion_ms: between(0, 60_000),
  resolution: wholeBetween(9, 14),
  alarm_high: wholeBetween(-128, 127),
  alarm_low: wholeBetween(-128, 127),
  scratchpad: hexField(9).nullable(),
  starved: z.enum(['none', 'full_scale', 'reset', 'wrong_value']),
  spike_celsius: between(-273.15, 2047),
  lose_conversions: wholeBetween(0, 1e9),
};

export const thermocoupleKeys = {
  cold_junction_celsius: between(-55, 125),
  thermocouple_fault: z.enum(['none', 'open', 'short_to_ground', 'short_to_supply']),
};

export type ThermometerKeys = DeviceKeys<typeof thermometerKeys & typeof thermocoupleKeys>;

/** A conversion that ran to its end. */
export interface Conversion {
  startUs: number;
  /** When it ended. */
  timeUs: number;
  /** What it put into the scratchpad, without undefined bits; NaN if that was no temperature. */
  celsius: number;
  /** The temperature that the sensor really had. */
  trueCelsius: number;
  /** The resolution at which it began. */
  bits: number;
  /** How often the master began to read it. */
  reads: number;
  /** Why the two differ by more than rounding. */
  fault?: 'spike' | 'starved' | 'thermocouple' | 'scratchpad';
}

export const CONVERSIONS_KEPT = 64;

const CONVERT_T = 0x44;
const WRITE_SCRATCHPAD = 0x4e;
const READ_SCRATCHPAD = 0xbe;
const COPY_SCRATCHPAD = 0x48;
const RECALL_EEPROM = 0xb8;
const READ_POWER_SUPPLY = 0xb4;
const COPY_US = 10_000;

/** Every 1-Wire thermometer; a `Part` holds the differences. */
export class Thermometer extends Device {
  /** Copies to EEPROM that ran to their end, whether or not it was worn out. */
  eepromWrites = 0;
  starved: ThermometerKeys['starved'] = 'none';
  thermocoupleFault = 0;
  private readonly temperature = new Ramp(20);
  private readonly history: Conversion[] = [];
  private readonly pad = new Uint8Array(8);
  private readonly shipped: Uint8Array;
  /** TH, TL and the configuration. */
  private readonly stored: Uint8Array;
  private fixedBytes: Uint8Array | undefined;
  private conversionMs: number;
  private alarm = false;
  private convertingFromUs = 0;
  private convertedAtUs = Infinity;
  private convertingBits = 12;
  private underpowered = false;
  private copiedAtUs = Infinity;
  private spikeCelsius: number | undefined;
  private conversionsToLose = 0;
  private coldJunctionCelsius = 25;

  constructor(
    context: DeviceContext,
    /** The part's name, such as DS18B20. */
    readonly model: string,
    private readonly part: Part,
  ) {
    super(context, part.traits);
    this.shipped = Uint8Array.from(Buffer.from(part.powerOn, 'hex'));
    this.stored = this.shipped.slice(TH, CONFIG + 1);
    this.conversionMs = part.conversionMs;
  }

  /** Its true temperature now. */
  get celsius(): number {
    this.sync();
    return this.temperature.at(this.nowUs);
  }

  /** The latest conversions, oldest first. */
  get conversions(): readonly Conversion[] {
    this.sync();
    return this.history;
  }

  /** TH, TL and the configuration, as a power-on reset would load them. */
  get eeprom(): number[] {
    this.sync();
    return [...this.stored];
  }

  get resolution(): number {
    return resolutionOf(this.part, (this.fixedBytes ?? this.pad)[CONFIG]);
  }

  /** How long a conversion would take now. */
  get conversionUs(): number {
    return 1000 * this.durationMs(this.resolution);
  }

  /** Whether a read slot straight after Convert T shows that it took the command. */
  get answersBusy(): boolean {
    return !this.parasite && !this.part.pollBlindUs;
  }

  get hasAlarmFlag(): boolean {
    return this.part.writable > 0;
  }

  override configure(keys: ThermometerKeys): void {
    super.configure(keys);
    if (keys.celsius !== undefined) this.temperature.moveTo(keys.celsius, this.nowUs, keys.over);
    if (keys.scratchpad !== undefined)
      this.fixedBytes = keys.scratchpad ? Buffer.from(keys.scratchpad, 'hex') : undefined;
    if (keys.thermocouple_fault) this.thermocoupleFault = THERMOCOUPLE_FAULTS[keys.thermocouple_fault];
    this.conversionMs = keys.conversion_ms ?? this.conversionMs;
    this.starved = keys.starved ?? this.starved;
    this.spikeCelsius = keys.spike_celsius ?? this.spikeCelsius;
    this.conversionsToLose = keys.lose_conversions ?? this.conversionsToLose;
    this.coldJunctionCelsius = keys.cold_junction_celsius ?? this.coldJunctionCelsius;
    const config = keys.resolution && withResolution(this.part, this.stored[CONFIG - TH], keys.resolution);
    [keys.alarm_high, keys.alarm_low, config].slice(0, this.part.writable).forEach((byte, index) => {
      if (byte !== undefined) this.stored[index] = this.pad[TH + index] = byte;
    });
  }

  override *command(code: number): Exchange {
    this.settle();
    const { part, pad } = this;
    switch (code) {
      case CONVERT_T:
        if (this.conversionsToLose > 0) this.conversionsToLose--;
        else yield* this.convert();
        break;
      case READ_SCRATCHPAD:
        if (this.history.length > 0) this.history[this.history.length - 1].reads++;
        yield* this.send(this.fixedBytes ?? [...pad, crc8(pad)]);
        break;
      case WRITE_SCRATCHPAD:
        for (let index = TH; index < TH + part.writable; index++) {
          const mask = index === CONFIG ? part.configMask : 0xff;
          const byte = yield RECEIVE;
          pad[index] = (pad[index] & ~mask) | (byte & mask);
        }
        break;
      case COPY_SCRATCHPAD:
        if (part.writable === 0) break;
        this.busyUntilUs = this.copiedAtUs = this.nowUs + COPY_US;
        if (this.parasite) this.drawPower('EEPROM copy', this.copiedAtUs);
        else yield POLL;
        break;
      case RECALL_EEPROM:
        pad.set(this.stored.subarray(0, part.writable), TH);
        break;
      case READ_POWER_SUPPLY:
        while (this.parasite) yield SEND_0;
    }
  }

  override alarming(): boolean {
    this.settle();
    return this.alarm;
  }

  override starve(pulledLow: boolean): void {
    this.copiedAtUs = Infinity;
    if (pulledLow) this.restart();
    else this.underpowered = true;
  }

  protected override powerUp(): void {
    this.pad.set(this.shipped);
    this.pad.set(this.stored, TH);
    this.alarm = false;
  }

  protected override powerDown(): void {
    this.convertedAtUs = this.copiedAtUs = Infinity;
  }

  protected override settle(): void {
    if (this.nowUs >= this.copiedAtUs) {
      this.copiedAtUs = Infinity;
      if (++this.eepromWrites <= (this.part.endurance ?? Infinity)) this.stored.set(this.pad.subarray(TH, CONFIG + 1));
    }
    if (this.nowUs >= this.convertedAtUs) this.finishConversion();
  }

  private *convert(): Exchange {
    const { part } = this;
    // A conversion that is under way runs on; a second command does not restart it.
    if (this.convertedAtUs === Infinity) {
      this.convertingBits = this.resolution;
      this.convertingFromUs = this.nowUs;
      this.convertedAtUs = this.nowUs + 1000 * this.durationMs(this.convertingBits);
      this.underpowered = this.parasite && part.failsAsParasite === true;
    }
    if (this.parasite) return this.drawPower('conversion', this.convertedAtUs);
    const blindUntilUs = this.nowUs + (part.pollBlindUs ?? 0);
    // A part that browns out gives up at once, and so reports that it is done.
    this.busyUntilUs = this.starved === 'reset' ? 0 : this.convertedAtUs;
    if (this.starved === 'reset') this.convertedAtUs = this.nowUs;
    while (this.nowUs < blindUntilUs) yield SEND_1;
    yield POLL;
  }

  private durationMs(bits: number): number {
    const { part, conversionMs } = this;
    if (part.fixedTime) return conversionMs;
    // Above 12 bits the steps are 1600 and 850 ms, not quite double the DS18B20's 750.
    const twelveBitMs = part.bits[1] > 12 ? (conversionMs * 750) / 1600 : conversionMs;
    if (bits > 12) return bits === 14 ? conversionMs : (conversionMs * 850) / 1600;
    return Math.max(twelveBitMs / 2 ** (12 - bits), Math.min(part.coarsestMs ?? 0, conversionMs));
  }

  private finishConversion(): void {
    const { pad, part } = this;
    const timeUs = this.convertedAtUs;
    this.convertedAtUs = Infinity;
    const starved = this.underpowered && this.starved === 'none' ? 'full_scale' : this.starved;
    // A thermocouple's 07FF would be a fault code, so that part is reset instead.
    if (starved === 'reset' || (starved === 'full_scale' && part.format === 'thermocouple')) return this.powerUp();

    const trueCelsius = this.temperature.at(timeUs);
    const conversion: Conversion = {
      startUs: this.convertingFromUs,
      timeUs,
      celsius: NaN,
      trueCelsius,
      bits: this.convertingBits,
      reads: 0,
      fault: undefined,
    };
    let celsius = this.spikeCelsius ?? trueCelsius;
    if (this.spikeCelsius !== undefined) conversion.fault = 'spike';
    this.spikeCelsius = undefined;
    if (starved !== 'none') conversion.fault = 'starved';
    // Reports have errors of 9 to 96 degrees, different each time.
    if (starved === 'wrong_value') celsius += (trueCelsius > 60 ? -1 : 1) * (9 + 50 * this.random.next());

    if (starved === 'full_scale') putFullScale(pad, part);
    else if (part.format === 'thermocouple') {
      conversion.celsius = putThermocouple(pad, celsius, this.coldJunctionCelsius, this.thermocoupleFault);
      if (this.thermocoupleFault) conversion.fault = 'thermocouple';
    } else conversion.celsius = putTemperature(pad, part, this.convertingBits, celsius, this.random.below(8));
    if (this.fixedBytes) Object.assign(conversion, { celsius: NaN, fault: 'scratchpad' });
    this.alarm = isAlarming(this.fixedBytes ?? pad, part);
    if (this.history.push(conversion) > CONVERSIONS_KEPT) this.history.shift();
  }
}
