// What a thermometer's channel knows, and the registers that it publishes.
import { bytesOf, createTable } from '../../core/arena';
import { ticks } from '../../core/clock';
import { clearExtremes, noteExtreme } from '../../core/extremes';
import { flushUnsaved } from '../../core/settings';
import { Wire } from '../../onewire/wire';
import {
  clearSharedWords,
  countFault,
  divideRounded,
  fitWord,
  NAN_BITS,
  NO_VALUE,
  setBit,
  setWide,
  setWord,
  signedWord,
  word,
} from '../../registers/image';
import * as R from '../../registers/map';
import { blockAt } from '../../registers/table';
import { ThermometerFacts } from './facts';
import { UNITS_PER_DEGREE } from './reading';

export const THERMOMETERS: i32 = R.BINDING_COUNT;

export const enum Phase {
  ReadPowerSupply,
  RecallEeprom,
  ReadStored,
  WriteScratchpad,
  ReadBack,
  CopyScratchpad,
  /** Between two conversions: new limits, or the usual ones after a proof. */
  WriteMark,
  /** After a rest: whether its bytes are still as they were. */
  ReadBefore,
  WriteTrial,
  FlagBefore,
  ConvertT,
  /** Seeing a conversion to its end with read slots. */
  Poll,
  /** Taking part in its bus's bulk conversion. */
  InBulk,
  FlagAfter,
  ReadResult,
}

/** Of the present conversion's end. */
export const enum Proof {
  None,
  /** The alarm flag has yet to turn. */
  Awaited,
  Given,
  /** It has turned to silence, which is yet to be heard again after a read. */
  Silent,
  /** The flag was silent, and so was the sensor just after. */
  Void,
}

const QUICK_CONVERSION_MS: u16 = 200;
/** A gain counts thousandths of a percent. */
const GAIN_COUNTS: f32 = 100_000;
const UNITS_PER_HUNDREDTH: i32 = UNITS_PER_DEGREE / 100;

export function hundredthsOf(temperature: i32): i32 {
  return fitWord(divideRounded(temperature, UNITS_PER_HUNDREDTH));
}

/** Rounded down, as the sensors compare with their alarm limits. */
export function wholeDegreesOf(temperature: i32): i32 {
  return (temperature - (temperature < 0 ? UNITS_PER_DEGREE - 1 : 0)) / UNITS_PER_DEGREE;
}

@unmanaged
export class Thermometer extends ThermometerFacts {
  /** The last value published and the last one read, both before the offset, and the step to that. */
  last: i32;
  previous: i32;
  previousStep: i32;
  /** The bytes that a conversion changes, as last read, and the temperature word before they last changed. */
  signature: i32;
  earlierRaw: u16;
  /** As in its detail record. */
  flags: u16;
  /** TH and TL: those wanted, those in EEPROM, and those written to RAM. */
  userBytes: u16;
  storedBytes: u16;
  mark: u16;
  datasheetMs: u16;
  /** How long a conversion was seen to take; 0 if none was. */
  measuredMs: u16;
  /** How long its conversions have lately taken, by the polls of its whole bus. */
  bulkPolledMs: u16;
  /** When it was last `settled`, and when it was last read, or had its flag asked after a rest. */
  provenTick: u16;
  readTick: u16;
  argument: u16;
  /** A bit for each of its last conversions that leapt, the newest lowest. */
  leaps: u16;
  /** A command waits in `requested` for the next set-up. */
  requested: u8;
  command: u8;
  model: u8;
  resolutionBits: u8;
  wantedBits: u8;
  /** At writing a mark. */
  tries: u8;
  /** Conversions in a row that could not be taken for fresh. */
  attempts: u8;
  /** Reads since the temperature last moved on. */
  steadyReads: u8;
  /** Of conversions since a jump: how many agreed with the one before in a row, and how many have not. */
  agreements: u8;
  disagreements: u8;
  distrust: u8;
  /** A `Proof`. */
  proof: u8;

  /** What to add to the constants of record 0. */
  get detail(): i32 {
    return this.index * R.CHANNEL_DETAIL_STRIDE;
  }

  get setting(): i32 {
    return this.index * R.CHANNEL_SETTING_STRIDE;
  }

  /** Under a forced pull-up, it is not trusted to have a supply of its own. */
  get answersBusy(): bool {
    return this.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE) && !this.wire!.forcesStrongPullUp;
  }

  get asksToPoll(): bool {
    return this.settingOf(R.CHANNEL_SETTING_POLLING) != 0;
  }

  /** By its alarm flag, or by a poll that does not keep the bus for long. */
  get canProve(): bool {
    return this.hasAlarmFlag || (this.datasheetMs <= QUICK_CONVERSION_MS && this.answersBusy);
  }

  get ticksSinceRead(): i32 {
    return (ticks - this.readTick) & 0xffff;
  }

  has(flag: i32): bool {
    return (this.flags & flag) != 0;
  }

  setFlag(mask: i32, on: bool): void {
    this.flags = <u16>(on ? this.flags | mask : this.flags & ~mask);
    this.setDetail(R.CHANNEL_DETAIL_FLAGS, this.flags);
  }

  setDetail(field: i32, value: i32): void {
    setWord(field + this.detail, value);
  }

  count(field: i32): void {
    countFault(field + this.detail);
  }

  settingOf(field: i32): i32 {
    return signedWord(field + this.setting);
  }

  get hasAlarmLimits(): bool {
    return (
      this.settingOf(R.CHANNEL_SETTING_ALARM_LOW) != R.CHANNEL_SETTING_ALARM_LOW_INITIAL ||
      this.settingOf(R.CHANNEL_SETTING_ALARM_HIGH) != R.CHANNEL_SETTING_ALARM_HIGH_INITIAL
    );
  }

  takeRequest(): void {
    if (this.requested == R.COMMAND_CODE_NONE) return;
    this.command = this.requested;
    this.requested = <u8>R.COMMAND_CODE_NONE;
  }

  endCommand(succeeded: bool): void {
    if (this.command == R.COMMAND_CODE_NONE) return;
    this.command = <u8>R.COMMAND_CODE_NONE;
    // In one step, or a client could see the command over and not yet failed.
    this.flags &= <u16>~R.CHANNEL_DETAIL_FLAGS_COMMAND_PENDING;
    this.setFlag(R.CHANNEL_DETAIL_FLAGS_COMMAND_FAILED, !succeeded);
  }

  /** It has been seen not to finish in time, so the same bytes again may be the same conversion. */
  suspectRepeats(): void {
    this.moving = true;
    this.steadyReads = 0;
  }

  /** After a fault, on another bus, or at another resolution. */
  forgetConversions(): void {
    this.proven = this.doubted = this.rested = this.acknowledged = false;
    this.needsMeasuring = this.knownIdle = false;
    this.attempts = 0;
    this.measuredMs = this.bulkPolledMs = 0;
  }

  /** For a new binding. Its state is already zeroed. */
  clearRegisters(): void {
    setWide(R.CHANNEL_DETAIL_LAST_GOOD + this.detail, NAN_BITS);
    clearSharedWords(R.CHANNEL_DETAIL_BUS + this.detail, R.CHANNEL_DETAIL_STRIDE - R.CHANNEL_DETAIL_LAST_GOOD_LENGTH);
    this.setDetail(R.CHANNEL_DETAIL_COLD_JUNCTION, NO_VALUE);
    setBit(R.CHANNEL_BITS_SEARCH_HIT, this.index, false);
    clearExtremes(R.CHANNEL_EXTREMES + this.index * R.CHANNEL_EXTREMES_STRIDE);
  }

  /** The quality goes first here and last in `publishValue`, so that it is never good beside a missing value. */
  publishFault(quality: i32): void {
    this.publishQuality(quality);
    this.publishTemperature(NO_VALUE, NO_VALUE, NAN_BITS, false);
    this.setDetail(R.CHANNEL_DETAIL_COLD_JUNCTION, NO_VALUE);
  }

  publishValue(measured: i32, age: i32): void {
    this.last = measured;
    this.hasLast = true;
    this.hasCandidate = false;
    this.disagreements = 0;
    this.forgetVainTurns();
    // The correction is lost with the settings.
    if (word(R.STATUS_DAMAGED_BLOCKS) && (blockAt(R.CHANNEL_SETTING).damaged || blockAt(R.CHANNEL_GAIN).damaged)) {
      return this.invalidate(R.QUALITY_NOT_CALIBRATED);
    }
    const gain = signedWord(R.CHANNEL_GAIN + this.index);
    let value = measured + this.settingOf(R.CHANNEL_SETTING_OFFSET) * UNITS_PER_HUNDREDTH;
    if (gain) value += <i32>nearest((<f32>measured * <f32>gain) / GAIN_COUNTS);
    const hundredths = hundredthsOf(value);
    const floatBits = reinterpret<i32>(<f32>value / <f32>UNITS_PER_DEGREE);
    const degrees = wholeDegreesOf(value);
    const alarm =
      degrees <= this.settingOf(R.CHANNEL_SETTING_ALARM_LOW) || degrees >= this.settingOf(R.CHANNEL_SETTING_ALARM_HIGH);
    const wasGood = this.quality == R.QUALITY_GOOD;
    // A PLC may rely on this channel from now on, so it must be the same one after a power cut.
    if (!wasGood) flushUnsaved();
    noteExtreme(
      R.CHANNEL_EXTREMES + this.index * R.CHANNEL_EXTREMES_STRIDE,
      hundredths == NO_VALUE ? i16.MAX_VALUE : hundredths,
    );
    this.publishTemperature(hundredths, divideRounded(value, UNITS_PER_DEGREE / 10), floatBits, alarm);
    setWide(R.CHANNEL_DETAIL_LAST_GOOD + this.detail, floatBits);
    setWord(this.ageAddress, age);
    if (!wasGood) this.publishQuality(R.QUALITY_GOOD);
  }

  private publishQuality(quality: i32): void {
    setWord(this.qualityAddress, quality);
    setBit(R.CHANNEL_BITS_GOOD, this.index, quality == R.QUALITY_GOOD);
  }

  private publishTemperature(hundredths: i32, tenths: i32, floatBits: i32, alarm: bool): void {
    const index = this.index;
    setWord(R.TEMPERATURE + index, hundredths);
    setWord(R.TEMPERATURE_COARSE + index, tenths);
    setWide(R.TEMPERATURE_FLOAT + index * R.TEMPERATURE_FLOAT_STRIDE, floatBits);
    setBit(R.CHANNEL_BITS_ALARM, index, alarm);
  }
}

export const thermometers = createTable<Thermometer>(THERMOMETERS);

/** The line's next thermometer after `sensor`, or with null its first. */
export function nextSensor(wire: Wire, sensor: Thermometer | null): Thermometer | null {
  let at = sensor == null ? changetype<usize>(thermometers) : changetype<usize>(sensor) + bytesOf<Thermometer>();
  for (const end = changetype<usize>(thermometers.at(THERMOMETERS)); at < end; at += bytesOf<Thermometer>()) {
    if (changetype<Thermometer>(at).wire == wire) return changetype<Thermometer>(at);
  }
  return null;
}
