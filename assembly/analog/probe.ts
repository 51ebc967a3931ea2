// Turns each analog input's last reading and its settings into its registers.
import { Exception } from '../registers/exception';
import { fitWord, NO_VALUE, publishWords, signedWord, stageWord, wide, word } from '../registers/image';
import * as R from '../registers/map';
import { blockAt } from '../registers/table';
import { beginChange, commitChange, undoChange } from '../settings';
import { configWord, FIRST_ADDRESS } from './ads1115';

/** Measurements and settings have the same stride, so one `record`, added to the constants, serves for both. */
export const RECORD_STRIDE: i32 = R.ANALOG_STRIDE;
export const FROM_CHIP: i32 = 1;

const REFERENCE_CELSIUS: f32 = 20;
const MIN_SPAN_MILLIVOLTS: i32 = 10;

@unmanaged
export class Reading {
  /** As `routeOf` gave it when the reading began; after a change of settings it is no longer this probe's. */
  route: i32;
  quality: i32;
  millivolts: f32;
}

const READINGS: usize = memory.data(R.ANALOG_LENGTH * 2, 4);

export function readingOf(record: i32): Reading {
  return changetype<Reading>(READINGS + <usize>(record << 1));
}

/** 0 while it is off; FROM_CHIP; or an ADS1115's address above its config word. */
export function routeOf(record: i32): i32 {
  const source = word(R.ANALOG_SETTING_SOURCE + record);
  const address = FIRST_ADDRESS + word(R.ANALOG_SETTING_ADDRESS_PIN + record);
  const external = (address << 16) | configWord(source - 1, word(R.ANALOG_SETTING_RANGE + record));
  return word(R.ANALOG_SETTING_ENABLED + record) * (source ? external : FROM_CHIP);
}

/** Stages as much as can be trusted, and gives the quality. */
function stageValue(record: i32): i32 {
  const reading = readingOf(record);
  const route = routeOf(record);
  if (route != reading.route) reading.quality = R.QUALITY_STARTING;
  if (!route) {
    reading.route = 0;
    return R.QUALITY_UNUSED;
  }
  let drift: f32 = 0;
  const channel = word(R.ANALOG_SETTING_TEMPERATURE_CHANNEL + record) - 1;
  if (channel >= 0) {
    const quality = word(R.CHANNEL_QUALITY + channel);
    if (quality != R.QUALITY_GOOD) return quality ? quality : R.QUALITY_ABSENT;
    const celsius = reinterpret<f32>(wide(R.TEMPERATURE_FLOAT + channel * R.TEMPERATURE_FLOAT_STRIDE));
    drift = ((celsius - REFERENCE_CELSIUS) * <f32>signedWord(R.ANALOG_SETTING_TEMPERATURE_COEFFICIENT + record)) / 100;
  }
  if (reading.quality != R.QUALITY_GOOD) return reading.quality;
  const compensated = reading.millivolts - drift;
  stageWord(R.ANALOG_MILLIVOLTS + record, <i32>nearest(reading.millivolts));
  stageWord(R.ANALOG_COMPENSATED + record, fitWord(<i32>nearest(compensated)));

  const zero = signedWord(R.ANALOG_SETTING_ZERO_MILLIVOLTS + record);
  const full = signedWord(R.ANALOG_SETTING_FULL_MILLIVOLTS + record);
  if (min(zero, full) == NO_VALUE || abs(full - zero) < MIN_SPAN_MILLIVOLTS) return R.QUALITY_NOT_CALIBRATED;
  const value = fitWord(<i32>nearest(((compensated - <f32>zero) * 10000) / <f32>(full - zero)));
  stageWord(R.ANALOG_VALUE + record, value);
  return value == NO_VALUE ? R.QUALITY_OUT_OF_RANGE : R.QUALITY_GOOD;
}

export function updateProbes(): void {
  for (let record = 0; record < R.ANALOG_LENGTH; record += RECORD_STRIDE) {
    stageWord(R.ANALOG_VALUE + record, NO_VALUE);
    stageWord(R.ANALOG_MILLIVOLTS + record, NO_VALUE);
    stageWord(R.ANALOG_COMPENSATED + record, NO_VALUE);
    stageWord(R.ANALOG_QUALITY + record, stageValue(record));
  }
  publishWords(R.ANALOG, R.ANALOG_LENGTH);
}

export function runAnalogCommands(): Exception {
  const settings = blockAt(R.ANALOG_SETTING);
  beginChange(settings);
  for (let input = 0; input < R.ANALOG_COUNT; input++) {
    const take = word(R.ANALOG_COMMAND + input);
    if (take == R.ANALOG_COMMAND_TAKE_NONE) continue;
    stageWord(R.ANALOG_COMMAND + input, R.ANALOG_COMMAND_TAKE_NONE);
    const present = signedWord(R.ANALOG_COMPENSATED + input * RECORD_STRIDE);
    if (present == NO_VALUE) {
      undoChange(settings);
      return Exception.IllegalValue;
    }
    // The two points lie in the order of their codes.
    stageWord(R.ANALOG_SETTING_ZERO_MILLIVOLTS - R.ANALOG_COMMAND_TAKE_ZERO + take + input * RECORD_STRIDE, present);
  }
  return commitChange(settings) ? Exception.None : Exception.DeviceFailure;
}
