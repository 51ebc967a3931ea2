// The DS2438 battery monitor. One converter serves VDD and VAD, so a cycle has two halves, each ending in a read.
// The configuration acts from the scratchpad and a recall may undo it, so it is checked before each recall.
import { AT_ONCE, Channel } from '../channels/channel';
import { createDriver } from '../channels/driver';
import { createTable } from '../core/arena';
import { afterMs, nowUs, ticks } from '../core/clock';
import { checkScratchpad, SCRATCHPAD_BYTES } from '../onewire/scratchpad';
import { Transaction } from '../onewire/transaction';
import { divideRounded, fitWord, NO_VALUE, stageWord, word } from '../registers/image';
import * as R from '../registers/map';

const enum Phase {
  RecallConfig,
  ReadConfig,
  SelectSupply,
  ConvertSupply,
  ConvertT,
  CheckSupply,
  RecallSupply,
  ReadSupply,
  SelectInput,
  ConvertInput,
  CheckInput,
  RecallInput,
  ReadInput,
}

const CONVERT_T: i32 = 0x44;
const WRITE_SCRATCHPAD: i32 = 0x4e;
const CONVERT_V: i32 = 0xb4;
const RECALL_MEMORY: i32 = 0xb8;
const READ_SCRATCHPAD: i32 = 0xbe;
/** By phase. The configuration is never copied to EEPROM, which would wear out within a day. */
const COMMANDS: usize = memory.data<i32>([
  RECALL_MEMORY,
  READ_SCRATCHPAD,
  WRITE_SCRATCHPAD,
  CONVERT_V,
  CONVERT_T,
  READ_SCRATCHPAD,
  RECALL_MEMORY,
  READ_SCRATCHPAD,
  WRITE_SCRATCHPAD,
  CONVERT_V,
  READ_SCRATCHPAD,
  RECALL_MEMORY,
  READ_SCRATCHPAD,
]);

const CURRENT_ON: i32 = 0x01;
const ACCUMULATOR_BITS: i32 = 0x06;
const MEASURE_SUPPLY: i32 = 0x08;
const CONFIG_BITS: i32 = 0x0f;
const BUSY_BITS: i32 = 0x50;
/** 10 ms by the datasheet. */
const CONVERSION_MS: i32 = 12;
/** Read slots for as long, at the shortest slot. */
const CONVERSION_BYTES: i32 = 25;
const COUNTS_PER_DEGREE: i32 = 32;
const MAX_VOLTAGE_COUNTS: i32 = 0x3ff;
/** The temperature and the voltage. */
const RESULT_BYTES: i32 = 4;
const MIN_CYCLE_MS: i32 = 700;
/** It hurries once its value is this far past its sampling period, and it has been kept waiting this long. */
const LATE_TICKS: i32 = 20;
const LONG_WAIT_US: i32 = 250_000;
const START_TICKS: i32 = 40;
/** In %. Sensors differ by up to 8; one that is unplugged or shorted to its supply is over 20 beyond the scale. */
const HUMIDITY_TOLERANCE: f32 = 10;

@unmanaged
class Monitor extends Channel {
  config: i32;
  rawTemperature: i32;
  supplyMv: i32;
  /** The last cycle gave 0 V, with no other sign of a reset. */
  wasBlank: bool;
  /** It keeps the bus for the rest of its cycle. On a slow bus each of its waits would cost a bulk conversion's time. */
  hurries: bool;
}

function commandOf(monitor: Monitor): i32 {
  return load<i32>(COMMANDS + (monitor.phase << 2));
}

function configOf(monitor: Monitor): i32 {
  return monitor.config | (monitor.phase < Phase.SelectInput ? MEASURE_SUPPLY : 0);
}

/** At start-up every device is waiting, and none goes first. */
function isLate(monitor: Monitor): bool {
  return ticks > START_TICKS && word(monitor.ageAddress) > monitor.wire!.samplingPeriod + LATE_TICKS;
}

function start(monitor: Monitor, transaction: Transaction): bool {
  const command = commandOf(monitor);
  const converts = command == CONVERT_T || command == CONVERT_V;
  if (nowUs - monitor.dueUs > LONG_WAIT_US && isLate(monitor)) monitor.hurries = true;
  transaction.command(monitor.rom, command);
  if (!converts) transaction.put(0);
  if (command == WRITE_SCRATCHPAD) {
    // Ones over the old results, or a recall that was lost would give the last voltage as this one.
    for (let index = 0; index <= RESULT_BYTES; index++) transaction.put(index ? 0xff : configOf(monitor));
  }
  const busyBytes = monitor.hurries ? CONVERSION_BYTES : 1;
  transaction.run(command == READ_SCRATCHPAD ? SCRATCHPAD_BYTES : converts ? busyBytes : 0);
  return true;
}

/** Honeywell's formulas. Gives the quality, having staged the humidity. */
function stageHumidity(monitor: Monitor, inputMv: i32, celsius: f32): i32 {
  const hygrometer = word(R.MONITOR_SENSOR_HYGROMETER + monitor.index);
  let humidity = NO_VALUE;
  if (hygrometer != R.MONITOR_SENSOR_HYGROMETER_NONE) {
    const is4000 = hygrometer == R.MONITOR_SENSOR_HYGROMETER_HIH4000;
    const leastSupplyMv = is4000 ? 4000 : 2700;
    if (monitor.supplyMv < leastSupplyMv) return R.QUALITY_SUPPLY_TOO_WEAK;
    const share = <f32>inputMv / <f32>monitor.supplyMv;
    const sensed: f32 = is4000 ? (share - 0.16) / 0.0062 : (share - 0.1515) / 0.00636;
    const percent: f32 = sensed / (1.0546 - 0.00216 * celsius);
    if (percent < -HUMIDITY_TOLERANCE || percent > 100 + HUMIDITY_TOLERANCE) return R.QUALITY_OUT_OF_RANGE;
    humidity = min(max(<i32>(percent * 100 + 0.5), 0), 10_000);
  }
  stageWord(R.MONITOR_HUMIDITY + monitor.index * R.MONITOR_STRIDE, humidity);
  return R.QUALITY_GOOD;
}

function publishValues(monitor: Monitor, inputMv: i32, rawCurrent: i32, hasCurrent: bool): void {
  const record = monitor.index * R.MONITOR_STRIDE;
  const shuntMilliohms = word(R.MONITOR_SETTING_SHUNT + monitor.index);
  const temperature = monitor.rawTemperature >> 3;
  if (temperature < -55 * COUNTS_PER_DEGREE || temperature > 125 * COUNTS_PER_DEGREE) {
    return monitor.invalidate(R.QUALITY_OUT_OF_RANGE);
  }
  const quality = stageHumidity(monitor, inputMv, <f32>temperature / <f32>COUNTS_PER_DEGREE);
  if (quality != R.QUALITY_GOOD) return monitor.invalidate(quality);
  // One count of current is 1/4096 V across the shunt.
  const milliamps =
    hasCurrent && shuntMilliohms ? fitWord(divideRounded(rawCurrent * 15625, 64 * shuntMilliohms)) : NO_VALUE;
  stageWord(R.MONITOR_TEMPERATURE + record, divideRounded(temperature * 100, COUNTS_PER_DEGREE));
  stageWord(R.MONITOR_SUPPLY_VOLTAGE + record, monitor.supplyMv);
  stageWord(R.MONITOR_INPUT_VOLTAGE + record, inputMv);
  stageWord(R.MONITOR_SENSE_VOLTAGE + record, hasCurrent ? fitWord(divideRounded(rawCurrent * 3125, 128)) : NO_VALUE);
  stageWord(R.MONITOR_CURRENT + record, milliamps);
  monitor.publishRecord(MIN_CYCLE_MS);
}

/** False when the page cannot be of the conversions just asked for. */
function takePage(monitor: Monitor, page: usize): bool {
  const status: i32 = load<u8>(page);
  const rawTemperature: i32 = load<i16>(page, 1);
  const counts: i32 = load<u16>(page, 3);
  if (monitor.phase == Phase.ReadConfig) {
    monitor.config = (status & ACCUMULATOR_BITS) | CURRENT_ON;
    return true;
  }
  if (monitor.phase == Phase.CheckSupply || monitor.phase == Phase.CheckInput) {
    return (status & CONFIG_BITS) == configOf(monitor);
  }
  if (status & BUSY_BITS || counts > MAX_VOLTAGE_COUNTS) return false;
  // A reset clears the registers: the supply then reads 0, or the temperature is not that of the first half.
  if (monitor.phase == Phase.ReadSupply) {
    monitor.rawTemperature = rawTemperature;
    monitor.supplyMv = counts * 10;
    return counts != 0;
  }
  const lostTemperature = rawTemperature == 0 && monitor.rawTemperature != 0;
  // A Convert T to the whole bus fills the temperature in again, so a new 0 V must come twice.
  const isNewlyBlank = counts == 0 && !monitor.wasBlank;
  monitor.wasBlank = counts == 0 && !lostTemperature;
  if (isNewlyBlank || lostTemperature) return false;
  monitor.failures = 0;
  // If the recall has switched the current's converter off, it never runs for long enough.
  publishValues(monitor, counts * 10, load<i16>(page, 5), (status & CURRENT_ON) != 0);
  return true;
}

function finish(monitor: Monitor, transaction: Transaction): void {
  const phase = monitor.phase;
  const command = commandOf(monitor);
  if (command == CONVERT_T || command == CONVERT_V) {
    // It answers 0 while it converts. A lost command would give one voltage as the other.
    if (popcnt<i32>(load<u8>(transaction.reply)) > 4) return monitor.fail(R.QUALITY_ABSENT);
    monitor.dueUs = afterMs(CONVERSION_MS);
    if (phase == Phase.ConvertSupply) monitor.convertUs = monitor.readyUs = nowUs;
  }
  if (command == READ_SCRATCHPAD) {
    const quality = checkScratchpad(transaction.reply);
    // A page of zeros is what a monitor with everything switched off holds at power-on.
    const blank = quality == R.QUALITY_BUS_SHORTED && phase == Phase.ReadConfig;
    if (quality != R.QUALITY_GOOD && !blank) return monitor.fail(quality);
    if (monitor.needsRereading(transaction.reply)) return;
    if (!takePage(monitor, transaction.reply)) {
      monitor.phase = Phase.RecallConfig;
      return monitor.fail(R.QUALITY_SENSOR_RESET);
    }
  }
  monitor.phase = phase == Phase.ReadInput ? Phase.SelectSupply : phase + 1;
  if (monitor.hurries) monitor.dueUs = AT_ONCE;
  if (phase != Phase.ReadInput) return;
  monitor.hurries = false;
  monitor.dueUs = monitor.convertUs + MIN_CYCLE_MS * 1000;
  monitor.restUntilNextSample();
}

const monitors = createTable<Monitor>(R.MONITOR_COUNT);
export const ds2438Driver = createDriver(
  monitors,
  R.MONITOR_COUNT,
  R.MONITOR_BINDING,
  R.MONITOR_QUALITY,
  R.MONITOR_AGE,
);
ds2438Driver.start = start;
ds2438Driver.finish = finish;
