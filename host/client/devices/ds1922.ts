// The DS1922L, T and E, and the DS1923 with its humidity sensor.
import { InputError } from '../../input/error.js';
import { crc8 } from '../../input/rom.js';
import { checkWhole, littleEndian, numberAt } from './bytes.js';
import { decodeDate, encodeDate } from './calendar.js';
import {
  compensateHumidity,
  correction,
  countsOfHumidity,
  humidityOfCounts,
  type CalibrationPoint,
} from './calibration.js';
import { clockState } from './clock.js';
import { DeviceError, requireConfirmation, type Confirmable } from './errors.js';
import { Mishap } from './link.js';
import {
  checkLimitOrder,
  limitCode,
  LOG,
  Logger,
  REGISTERS,
  type AlarmName,
  type LogFormat,
  type Measurement,
  type Mission,
  type MissionSettings,
} from './logger.js';
import { checkPassword, PASSWORD_BYTES, type MemoryLink } from './memory-link.js';
import { PAGE_BYTES } from './memory-parts.js';

export interface Passwords {
  /** Lets the memory be read. */
  readonly read: ArrayLike<number>;
  /** Lets anything be done. */
  readonly full: ArrayLike<number>;
}

interface Variant {
  name: string;
  /** The temperature of code 0. */
  zero: number;
  /** The third point of the temperature correction, which is not stored. None where the datasheet gives no correction. */
  thirdReference?: number;
  humidity?: true;
}

const VARIANTS: Record<number, Variant> = {
  0x20: { name: 'DS1923', zero: -41, thirdReference: 60, humidity: true },
  0x40: { name: 'DS1922L', zero: -41, thirdReference: 60 },
  0x60: { name: 'DS1922T', zero: -1, thirdReference: 90 },
  0x80: { name: 'DS1922E', zero: 14 },
};

const Command = { clear: 0x96, convert: 0x55, start: 0xcc, stop: 0x33 };
/** Sent after a command, to set it going. */
const GO = 0xff;
const CONVERSION_SECONDS = 0.7;

/** Offsets in the register pages. */
const At = {
  rate: 6,
  limits: 8,
  temperature: 0x0c,
  humidity: 0x0e,
  alarmEnables: 0x10,
  clockControl: 0x12,
  control: 0x13,
  alarms: 0x14,
  status: 0x15,
  delay: 0x16,
  stamp: 0x19,
  samples: 0x20,
  lifetime: 0x23,
  variant: 0x26,
  passwordControl: 0x27,
};
const ClockControl = { running: 0x01, rateInSeconds: 0x02 };
const Control = {
  temperature: 0x01,
  humidity: 0x02,
  fineTemperature: 0x04,
  fineHumidity: 0x08,
  rollover: 0x10,
  startOnAlarm: 0x20,
};
const Status = { running: 0x02, cleared: 0x08 };
/** In the order of their limits, their enabling bits and their flags. */
const ALARMS: AlarmName[] = ['lowCelsius', 'highCelsius', 'lowHumidity', 'highHumidity'];
const BATTERY_FAILED = 0x80;
const PASSWORDS_ON = 0xaa;
const CALIBRATION = 0x240;
const MAX_RATE = 0x3fff;
/** By the bytes of one sample. */
const CAPACITIES = [0, 8192, 4096, 2560, 2048];

const rounded = (value: number, digits: number): number => Number(value.toFixed(digits)) + 0;
const countsOf = ([high, low = 0]: Iterable<number>): number => (high << 8) | low;

function variantNamed(name: string): Variant {
  return Object.values(VARIANTS).filter((variant) => variant.name === name)[0];
}

function limitScale({ zero }: Variant, name: AlarmName): Parameters<typeof limitCode>[2] {
  return name.endsWith('Celsius')
    ? { toCode: (celsius) => 2 * (celsius - zero), fromCode: (code) => zero + code / 2, lastCode: 0xfe }
    : {
        toCode: (percent) => countsOfHumidity(percent) / 256,
        fromCode: (code) => rounded(humidityOfCounts(256 * code), 1),
        lastCode: 0xfe,
      };
}

function readRegisters(memory: MemoryLink): Promise<Uint8Array> {
  return memory.read(REGISTERS, 2 * PAGE_BYTES);
}

export class Ds1922 extends Logger {
  /** Sets both passwords, or with `null` turns them off. A lost password cannot be recovered, so it needs `confirm`. */
  async setPasswords(passwords: Passwords | null, options: Confirmable = {}): Promise<void> {
    const { device } = this;
    const blank = new Uint8Array(PASSWORD_BYTES);
    const [read, full] = passwords ? [passwords.read, passwords.full].map(checkPassword) : [blank, blank];
    const address = REGISTERS + At.passwordControl;
    const bytes = Uint8Array.of(passwords ? PASSWORDS_ON : 0, ...read, ...full, ...blank);
    const what = 'setting its passwords';
    await device.access(async (memory) => {
      await memory.requireNoMission(what);
      if (passwords) requireConfirmation(options, `Without its password, ${device.label} can never be used again.`);
      const old = device.password;
      try {
        const store = (): Promise<boolean> => memory.link.retry(what, () => memory.store(address, bytes));
        const copied = await store();
        device.password = full;
        // The repeat of a copy that did take is refused, since it comes with the old password.
        const inForce = copied || (await store());
        // Anybody may read the scratchpad.
        await memory.link.retry(what, () => memory.stage(0, new Uint8Array(PAGE_BYTES)));
        if (!inForce || (await memory.read(address, 1))[0] !== bytes[0]) throw memory.refusal(what);
      } catch (error) {
        device.password = old;
        if (error instanceof Error && !(error instanceof DeviceError && error.fault === 'refused'))
          error.message += ' Either the old or the new passwords may be in force.';
        throw error;
      }
    });
  }

  protected async readMission(memory: MemoryLink): Promise<Mission> {
    const page = await readRegisters(memory);
    const variant = VARIANTS[page[At.variant]];
    if (!variant)
      throw new DeviceError(
        'content',
        `${this.device.label} is of an unknown kind, with the code ${page[At.variant]}.`,
      );
    const control = page[At.control];
    const bits = (on: number, fine: number): 0 | 8 | 16 => (control & on ? (control & fine ? 16 : 8) : 0);
    const temperatureBits = bits(Control.temperature, Control.fineTemperature);
    const humidityBits = variant.humidity ? bits(Control.humidity, Control.fineHumidity) : 0;
    const intervalSeconds =
      (numberAt(page, At.rate, 2) & MAX_RATE || 1) * (page[At.clockControl] & ClockControl.rateInSeconds ? 1 : 60);
    const startOnAlarm = (control & Control.startOnAlarm) !== 0;
    const stamp = decodeDate(page.subarray(At.stamp));
    const counted = numberAt(page, At.samples, 3);
    // The sample that raised the alarm is logged but not counted, and the time stamp is that of the next.
    const uncounted = startOnAlarm && counted > 0 ? 1 : 0;
    const limits = ALARMS.map((name, index) => {
      const enabled = (page[At.alarmEnables + (index >> 1)] >> (index & 1)) & 1;
      return [name, enabled ? limitScale(variant, name).fromCode(page[At.limits + index]) : null];
    });
    return {
      rom: this.device.rom,
      part: variant.name,
      running: (page[At.status] & Status.running) !== 0,
      start: stamp && new Date(stamp.getTime() - uncounted * intervalSeconds * 1000),
      samples: counted + uncounted,
      capacity: CAPACITIES[(temperatureBits + humidityBits) / 8],
      intervalSeconds,
      delayMinutes: numberAt(page, At.delay, 3),
      rollover: (control & Control.rollover) !== 0,
      temperatureBits,
      humidityBits,
      startOnAlarm,
      alarms: Object.fromEntries(limits) as Mission['alarms'],
      raised: ALARMS.filter((_, index) => (page[At.alarms] >> index) & 1),
      lifetimeSamples: numberAt(page, At.lifetime, 3),
      passwords: page[At.passwordControl] === PASSWORDS_ON,
      batteryFailed: (page[At.alarms] & BATTERY_FAILED) !== 0,
      clock: clockState(decodeDate(page), (page[At.clockControl] & ClockControl.running) !== 0, memory.link.nowMs()),
    };
  }

  protected prepare(settings: MissionSettings, { part }: Mission): (memory: MemoryLink) => Promise<void> {
    const variant = variantNamed(part);
    const {
      intervalSeconds,
      delayMinutes = 0,
      temperatureBits = 8,
      humidityBits = variant.humidity ? 8 : 0,
    } = settings;
    if (![temperatureBits, humidityBits].every((bits) => [0, 8, 16].includes(bits)))
      throw new InputError('A logger takes samples of 8 or 16 bits.');
    if (humidityBits && !variant.humidity) throw new InputError(`A ${part} measures no humidity.`);
    if (temperatureBits + humidityBits === 0) throw new InputError('This mission would log nothing.');
    const inSeconds = intervalSeconds % 60 !== 0;
    const rate = inSeconds
      ? checkWhole('An interval that is not whole minutes, in seconds,', intervalSeconds, 1, MAX_RATE)
      : checkWhole('The interval, in minutes,', intervalSeconds / 60, 1, MAX_RATE);
    const delay = littleEndian(checkWhole('The delay, in minutes,', delayMinutes, 0, 0xffffff), 3);
    const limits = ALARMS.map((name) => limitCode(settings, name, limitScale(variant, name)));
    const enables = [0, 2].map((first) => (limits[first] ? 1 : 0) | (limits[first + 1] ? 2 : 0));
    checkLimitOrder(limits[0], limits[1]);
    checkLimitOrder(limits[2], limits[3]);
    if ((enables[0] && !temperatureBits) || (enables[1] && !humidityBits))
      throw new InputError('An alarm limit needs its quantity to be logged.');
    if (settings.startOnAlarm && !enables[0]) throw new InputError('Starting on an alarm needs a temperature limit.');
    const control =
      (temperatureBits ? Control.temperature : 0) |
      (temperatureBits === 16 ? Control.fineTemperature : 0) |
      (humidityBits ? Control.humidity : 0) |
      (humidityBits === 16 ? Control.fineHumidity : 0) |
      (settings.rollover ? Control.rollover : 0) |
      (settings.startOnAlarm ? Control.startOnAlarm : 0);
    const clockControl = ClockControl.running | (inSeconds ? ClockControl.rateInSeconds : 0);
    return async (memory) => {
      await this.changeRegisters(memory, 'setting up its mission', At.rate, (page) => {
        page.set([...littleEndian(rate, 2), ...limits.map((code) => code ?? 0)], At.rate);
        page.set([...enables, clockControl, control], At.alarmEnables);
        page.set(delay, At.delay);
      });
      await this.command(memory, 'starting its mission', Command.start, (page) => page[At.status] & Status.running);
    };
  }

  protected endMission(memory: MemoryLink): Promise<void> {
    return this.command(memory, 'stopping its mission', Command.stop, (page) => ~page[At.status] & Status.running);
  }

  protected clearMemory(memory: MemoryLink): Promise<void> {
    return this.command(memory, 'clearing its log', Command.clear, (page) => page[At.status] & Status.cleared);
  }

  protected async convert(memory: MemoryLink): Promise<Measurement> {
    const mission = await this.readMission(memory);
    const bits = { temperatureBits: 16, humidityBits: variantNamed(mission.part).humidity ? 16 : 0 } as const;
    const format = await this.logFormat(memory, { ...mission, ...bits }, false);
    return memory.link.retry('converting', async () => {
      await memory.link.exchange([Command.convert, GO]);
      await memory.link.wait(CONVERSION_SECONDS);
      const page = await readRegisters(memory);
      if (numberAt(page, At.lifetime, 3) === mission.lifetimeSamples) throw new Mishap('garbled');
      return format.decode([At.temperature, At.humidity].map((at) => Uint8Array.of(page[at + 1], page[at])));
    });
  }

  protected async logFormat(memory: MemoryLink, mission: Mission, raw: boolean): Promise<LogFormat> {
    const { temperatureBits, humidityBits, capacity } = mission;
    const { zero, thirdReference } = variantNamed(mission.part);
    const celsiusOf = (counts: number): number => zero + counts / 512;
    const page = raw ? undefined : await readCalibration(memory);
    const pointsAt = (
      calibration: Uint8Array,
      offsets: number[],
      valueOf: (counts: number) => number,
    ): CalibrationPoint[] =>
      offsets.map((at) => [
        valueOf(countsOf(calibration.subarray(at))),
        valueOf(countsOf(calibration.subarray(at + 2))),
      ]);
    let correctCelsius: ((celsius: number) => number) | undefined;
    // The correction is finer than the 0.5 °C of 8 bits, and is not meant for them.
    if (page && thirdReference !== undefined && temperatureBits === 16) {
      const [cold, warm] = pointsAt(page, [0, 4], celsiusOf);
      correctCelsius = correction([cold, warm, [thirdReference, thirdReference + cold[1] - cold[0]]]);
    }
    const correctHumidity =
      page && humidityBits ? correction(pointsAt(page, [8, 12, 16], humidityOfCounts)) : undefined;
    const rings = [
      { address: LOG, sampleBytes: temperatureBits / 8 },
      { address: LOG + (capacity * temperatureBits) / 8, sampleBytes: humidityBits / 8 },
    ];
    const decode = ([temperature, moisture]: Uint8Array[]): Measurement => {
      // The low five bits of a temperature, and four of a humidity, carry nothing.
      const counts = countsOf(temperature) & 0xffe0;
      const top = temperatureBits === 16 ? 0xffe0 : 0xff00;
      const outOfRange = !temperatureBits ? null : counts === 0 ? 'low' : counts === top ? 'high' : null;
      const celsius =
        temperatureBits && !outOfRange ? rounded(correctCelsius?.(celsiusOf(counts)) ?? celsiusOf(counts), 4) : null;
      if (!humidityBits) return { celsius, humidity: null, outOfRange };
      const sensed = humidityOfCounts(countsOf(moisture) & 0xfff0);
      const corrected = correctHumidity?.(sensed) ?? sensed;
      // With the temperature out of range, so is the sensor.
      const humidity =
        raw || !temperatureBits ? corrected : celsius === null ? null : compensateHumidity(corrected, celsius);
      return { celsius, humidity: humidity === null ? null : rounded(humidity, 2), outOfRange };
    };
    return { rings, calibrated: (correctCelsius ?? correctHumidity) !== undefined, decode };
  }

  protected storeTime(memory: MemoryLink, timeMs: () => number): Promise<void> {
    return this.changeRegisters(memory, 'setting its clock', 0, (page) => {
      page.set(encodeDate(timeMs()));
      page[At.clockControl] |= ClockControl.running;
    });
  }

  protected runClock(memory: MemoryLink, running: boolean): Promise<void> {
    return this.changeRegisters(memory, 'switching its clock', At.clockControl, (page) => {
      page[At.clockControl] = (page[At.clockControl] & ~ClockControl.running) | (running ? ClockControl.running : 0);
    });
  }

  /** A copy must reach the end of the page, so the registers from `first` on are all written. */
  private async changeRegisters(
    memory: MemoryLink,
    what: string,
    first: number,
    change: (page: Uint8Array) => void,
  ): Promise<void> {
    const page = await memory.read(REGISTERS, PAGE_BYTES);
    change(page);
    await memory.storeRegisters(what, REGISTERS + first, page.subarray(first));
  }

  /** These commands give no answer, and do nothing when repeated. */
  private async command(
    memory: MemoryLink,
    what: string,
    code: number,
    isDone: (page: Uint8Array) => number,
  ): Promise<void> {
    let refusals = 0;
    await memory.link.retry(what, async () => {
      await memory.link.exchange([code, ...this.device.password, GO], 0, { holdMs: 1 });
      // A sample may have drowned the command, and be over by the time of this read.
      if (!isDone(await readRegisters(memory))) throw ++refusals < 8 ? new Mishap('unreadable') : memory.refusal(what);
    });
  }
}

/** The page is there twice, each with a CRC. `undefined` if both are overwritten. */
async function readCalibration(memory: MemoryLink): Promise<Uint8Array | undefined> {
  const bytes = await memory.read(CALIBRATION, 2 * PAGE_BYTES);
  const pages = [bytes.subarray(0, PAGE_BYTES), bytes.subarray(PAGE_BYTES)];
  // Zeros have a good CRC too, but no two different references.
  return pages.find((page) => crc8(page) === 0 && page[0] !== page[4]);
}
