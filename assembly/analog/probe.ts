// Turns each analog input's last reading and its settings into its registers.
import { create, createTable } from '../core/arena';
import { noteExtreme } from '../core/extremes';
import { beginChange, commitChange, undoChange } from '../core/settings';
import { createTie, Tie } from '../core/ties';
import { Write } from '../core/writes';
import { Damper } from '../io/damper';
import { thermometerCelsius, thermometerQuality } from '../io/thermometer';
import { Exception } from '../registers/exception';
import { fitWord, NO_VALUE, publishWords, stageWord, word, wordPointer } from '../registers/image';
import * as R from '../registers/map';
import { blockAt } from '../registers/table';
import { configWord, FIRST_ADDRESS } from './ads1115';

export const FROM_CHIP: i32 = 1;

const REFERENCE_CELSIUS: f32 = 20;
const MIN_SPAN_MILLIVOLTS: i32 = 10;
/** What a probe can read, in 0.01 %. */
const LOWEST: f32 = -2500;
const HIGHEST: f32 = 13_000;
/** In an ADS1115's two finest ranges, which an open input is beyond. */
const LOWEST_IN_A_FINE_RANGE: f32 = -8000;
/** A move that hum alone does not give a mean. */
const STEADY: f32 = 50;

@unmanaged
export class Reading {
  /** As `routeOf` gave it when the reading began; after a change of settings it is no longer this probe's. */
  route: i32;
  quality: i32;
  millivolts: f32;
  /** How far its samples went each way from that, and how far it is from the reading before. */
  below: f32;
  above: f32;
  move: f32;
  damper: Damper;
  thermometer: Tie;
  /** That thermometer's, as the registers show it. */
  thermometerQuality: i32;
}

export const readings = createTable<Reading>(R.ANALOG_COUNT);
for (let input = 0; input < R.ANALOG_COUNT; input++) {
  readings.at(input).damper = create<Damper>();
  readings.at(input).thermometer = createTie(R.ANALOG_SETTING_TEMPERATURE_CHANNEL + input * R.ANALOG_SETTING_STRIDE);
}

export function settingOf(input: i32): R.AnalogSettingRecord {
  return changetype<R.AnalogSettingRecord>(wordPointer(R.ANALOG_SETTING + input * R.ANALOG_SETTING_STRIDE));
}

function resultOf(input: i32): R.AnalogRecord {
  return changetype<R.AnalogRecord>(wordPointer(R.ANALOG + input * R.ANALOG_STRIDE));
}

/** 0 while it is off; FROM_CHIP; or an ADS1115's address above its config word. */
export function routeOf(setting: R.AnalogSettingRecord): i32 {
  const source: i32 = setting.source;
  const external = ((FIRST_ADDRESS + setting.addressPin) << 16) | configWord(source - 1, setting.range);
  return <i32>setting.enabled * (source ? external : FROM_CHIP);
}

/** Stages as much as can be trusted, and gives the quality. */
function stageValue(result: R.AnalogRecord, setting: R.AnalogSettingRecord, reading: Reading): i32 {
  const route = routeOf(setting);
  if (route != reading.route) reading.quality = R.QUALITY_STARTING;
  if (!route) {
    reading.route = 0;
    return R.QUALITY_UNUSED;
  }
  let compensated = reading.millivolts;
  if (setting.temperatureChannel) {
    if (reading.thermometerQuality != R.QUALITY_GOOD) return reading.thermometerQuality;
    const celsius = thermometerCelsius(reading.thermometer);
    compensated -= ((celsius - REFERENCE_CELSIUS) * <f32>setting.temperatureCoefficient) / 100;
  }
  if (reading.quality != R.QUALITY_GOOD) return reading.quality;
  result.millivolts = <i16>(<i32>nearest(reading.millivolts));
  result.compensated = <i16>fitWord(<i32>nearest(compensated));

  const zero: i32 = setting.zeroMillivolts;
  const full: i32 = setting.fullMillivolts;
  if (min(zero, full) == NO_VALUE || abs(full - zero) < MIN_SPAN_MILLIVOLTS) return R.QUALITY_NOT_CALIBRATED;
  const scale = <f32>10000 / <f32>(full - zero);
  const value = (compensated - <f32>zero) * scale;
  const isFine = setting.source != 0 && <i32>setting.range >= R.ANALOG_SETTING_RANGE_MV512;
  const lowest = isFine ? LOWEST_IN_A_FINE_RANGE : LOWEST;
  if (value < lowest || value > HIGHEST) return R.QUALITY_OUT_OF_RANGE;
  // A probe that is plugged or unplugged among the samples leaves a mean that looks like a reading.
  const one = value + reading.above * scale;
  const other = value - reading.below * scale;
  const hasStrays = min(one, other) < lowest || max(one, other) > HIGHEST;
  if (hasStrays && abs(reading.move * scale) > STEADY) return R.QUALITY_OUT_OF_RANGE;
  result.value = <i16>(<i32>nearest(value));
  return R.QUALITY_GOOD;
}

/** Only a value that has passed every check is damped, so that no fault is hidden. */
function steady(input: i32, result: R.AnalogRecord, damper: Damper): void {
  if (result.quality != R.QUALITY_GOOD) return damper.restart();
  result.value = <i16>(<i32>nearest(damper.damp(result.value, word(R.ANALOG_FILTER_DAMPING + input))));
  noteExtreme(R.ANALOG_EXTREMES + input * R.ANALOG_EXTREMES_STRIDE, result.value);
}

/** A step that a setting causes is none of the probe's. */
export function restartDampers(write: Write): void {
  for (let input = 0; input < R.ANALOG_COUNT; input++) {
    const changed = write.changed(R.ANALOG_SETTING + input * R.ANALOG_SETTING_STRIDE, R.ANALOG_SETTING_STRIDE);
    if (changed) readings.at(input).damper.restart();
  }
}

export function updateProbes(): void {
  for (let input = 0; input < R.ANALOG_COUNT; input++) {
    const result = resultOf(input);
    const reading = readings.at(input);
    reading.thermometerQuality = thermometerQuality(reading.thermometer);
    result.value = <i16>NO_VALUE;
    result.millivolts = <i16>NO_VALUE;
    result.compensated = <i16>NO_VALUE;
    result.quality = <u16>stageValue(result, settingOf(input), reading);
    steady(input, result, reading.damper);
  }
  publishWords(R.ANALOG, R.ANALOG_LENGTH);
}

/** A reading may stand for many seconds, and is no better than its thermometer at any time. */
export function followThermometers(): void {
  for (let input = 0; input < R.ANALOG_COUNT; input++) {
    const reading = readings.at(input);
    if (reading.thermometerQuality != thermometerQuality(reading.thermometer)) return updateProbes();
  }
}

export function runAnalogCommands(_write: Write): Exception {
  const settings = blockAt(R.ANALOG_SETTING);
  beginChange(settings);
  for (let input = 0; input < R.ANALOG_COUNT; input++) {
    const take = word(R.ANALOG_COMMAND + input);
    if (take == R.ANALOG_COMMAND_TAKE_NONE) continue;
    stageWord(R.ANALOG_COMMAND + input, R.ANALOG_COMMAND_TAKE_NONE);
    const present = resultOf(input).compensated;
    if (present == NO_VALUE) {
      undoChange(settings);
      return Exception.IllegalValue;
    }
    readings.at(input).damper.restart();
    const setting = settingOf(input);
    if (take == R.ANALOG_COMMAND_TAKE_ZERO) setting.zeroMillivolts = present;
    else setting.fullMillivolts = present;
  }
  return commitChange(settings) ? Exception.None : Exception.DeviceFailure;
}
