// How long to wait for a conversion. Reading early gives the previous value under a good CRC, so a wait is only
// shortened on evidence.
import { bulks } from '../../channels/bulk';
import { createTable } from '../../core/arena';
import { afterMs, nowUs } from '../../core/clock';
import { beginChange, commitChange } from '../../core/settings';
import { BUSES, Wire } from '../../onewire/wire';
import { stageWord } from '../../registers/image';
import * as R from '../../registers/map';
import { blockAt } from '../../registers/table';
import { POWER_ON_RAW } from './ds18b20';
import { Phase, Proof, Thermometer } from './thermometer';

export const MAX_CONVERSION_MS: i32 = R.CHANNEL_SETTING_CONVERSION_TIME_MAX;
/** Some clones of the DS18B20 take this long at every resolution. */
export const CLONE_CONVERSION_MS: i32 = 750;

const CLONE_POWER_ON_RAW: i32 = 0x0190;
/** Byte 6 of a genuine part that has measured a whole degree. */
const MEASURED_COUNT: i32 = 0x10;
const DS18S20_POWER_ON_RAW: i32 = 0x00aa;
/** Timing a conversion keeps the bus for all of it, so the other sensors get this long in between, or a bulk cycle. */
const MEASURE_GAP_MS: i32 = 1000;
const POLL_OVERSHOOT_MS: i32 = 4;

@unmanaged
class Stopwatch {
  freeFromUs: i64;
  holder: Thermometer;
  /** What the holder's last poll took, and the longest of those that have followed each other. */
  polledMs: i32;
  longestMs: i32;
}

const stopwatches = createTable<Stopwatch>(BUSES);

/** Whether the last bytes read show 85 °C, or the 25 °C with which some clones start. */
export function holdsPowerOnValue(sensor: Thermometer): bool {
  const raw = sensor.signature & 0xffff;
  if (sensor.model == R.CHANNEL_DETAIL_MODEL_DS18S20) return raw == DS18S20_POWER_ON_RAW;
  if (raw == POWER_ON_RAW) return sensor.model != R.CHANNEL_DETAIL_MODEL_MAX31850;
  const mayBeClone = sensor.model == R.CHANNEL_DETAIL_MODEL_DS18B20;
  return mayBeClone && raw == CLONE_POWER_ON_RAW && sensor.signature >> 16 != MEASURED_COUNT;
}

/** Conversions slow down with temperature. */
function withMargin(measuredMs: i32): i32 {
  return measuredMs + measuredMs / 5;
}

function safeMs(sensor: Thermometer): i32 {
  return max<i32>(sensor.datasheetMs, sensor.model == R.CHANNEL_DETAIL_MODEL_DS18B20 ? CLONE_CONVERSION_MS : 0);
}

function wantedMs(sensor: Thermometer): i32 {
  const setMs = sensor.settingOf(R.CHANNEL_SETTING_CONVERSION_TIME);
  return setMs ? setMs : sensor.datasheetMs;
}

/** It cannot be polled, and a conversion has left its power-on value. A parasite read too early would have reset. */
export function mayBeSlow(sensor: Thermometer): bool {
  if (sensor.proven || sensor.attempts == 0 || !holdsPowerOnValue(sensor)) return false;
  return !sensor.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE | R.CHANNEL_DETAIL_FLAGS_PARASITE);
}

export function waitMs(sensor: Thermometer): i32 {
  const setMs = sensor.settingOf(R.CHANNEL_SETTING_CONVERSION_TIME);
  const wanted = setMs ? setMs : <i32>sensor.datasheetMs;
  const measured: i32 = sensor.measuredMs;
  if (!measured && wanted >= CLONE_CONVERSION_MS && !setMs && sensor.proven) return wanted;
  // A time that somebody set has their margin in it already.
  if (measured) return max(wanted, setMs ? measured + measured / 16 : withMargin(measured));
  const pollable = sensor.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE);
  // Where the sensor cannot be asked, a set time is taken on trust.
  const wait = setMs && !pollable ? setMs : max(wanted, safeMs(sensor));
  return mayBeSlow(sensor) ? min(2 * max(wait, safeMs(sensor)), MAX_CONVERSION_MS) : wait;
}

/** After a set-up, and after its first reading: a wait that is shorter than some parts need must be checked. */
export function considerMeasuring(sensor: Thermometer): void {
  const unchecked = sensor.measuredMs == 0 && wantedMs(sensor) < safeMs(sensor);
  if (sensor.command == R.COMMAND_CODE_MEASURE_CONVERSION) sensor.needsMeasuring = true;
  if (unchecked && sensor.proven && sensor.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE)) sensor.needsMeasuring = true;
}

/** Whether its next conversion should be polled in order to time it. */
export function wantsMeasuring(sensor: Thermometer): bool {
  if (!sensor.needsMeasuring || sensor.has(R.CHANNEL_DETAIL_FLAGS_PARASITE)) return false;
  // Its wait does not matter while it is polled.
  if (sensor.asksToPoll && !sensor.wire!.parasite && sensor.command != R.COMMAND_CODE_MEASURE_CONVERSION) return false;
  const stopwatch = stopwatches.at(sensor.wire!.index);
  return nowUs >= stopwatch.freeFromUs || (sensor.knownIdle && stopwatch.holder == sensor);
}

/** Of two polled times. */
export function areAlike(oneMs: i32, otherMs: i32): bool {
  return abs(oneMs - otherMs) <= POLL_OVERSHOOT_MS + oneMs / 32;
}

/** After a poll, whether or not it came to an end. */
export function pauseMeasuring(wire: Wire, gapMs: i32): void {
  const cycleMs = bulks.at(wire.index).cyclic ? 2 * wire.longestWaitMs : 0;
  stopwatches.at(wire.index).freeFromUs = afterMs(gapMs + cycleMs);
}

/**
 * Takes the end of a polled conversion. A sensor in mid-conversion may ignore a Convert T, and only the rest of the old
 * one would be timed. So a time counts only if the conversion before was polled to its end too.
 */
export function takePolledTime(sensor: Thermometer, elapsedMs: i32): void {
  const wire = sensor.wire!;
  const stopwatch = stopwatches.at(wire.index);
  // A fault of the line can end a poll early, so the longest counts, and a time that is to be stored must come twice.
  const followsOn = stopwatch.holder == sensor && sensor.timed;
  const longestMs = followsOn ? max(stopwatch.longestMs, elapsedMs) : elapsedMs;
  const repeats = followsOn && areAlike(elapsedMs, stopwatch.polledMs);
  if (!repeats && sensor.command == R.COMMAND_CODE_MEASURE_CONVERSION) sensor.timed = false;
  if (sensor.timed) sensor.measuredMs = <u16>longestMs;
  else if (elapsedMs > waitMs(sensor) + POLL_OVERSHOOT_MS) sensor.needsMeasuring = true;
  sensor.knownIdle = true;
  if (!sensor.needsMeasuring) return;
  sensor.pollMayBeCut = !repeats && elapsedMs < <i32>sensor.datasheetMs;
  pauseMeasuring(wire, MEASURE_GAP_MS);
  stopwatch.holder = sensor;
  stopwatch.polledMs = elapsedMs;
  stopwatch.longestMs = longestMs;
}

export function showSlowness(sensor: Thermometer): void {
  sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_SLOW, <i32>sensor.measuredMs > wantedMs(sensor) + POLL_OVERSHOOT_MS);
}

/** Schedules the read of a conversion that began at this time. */
export function beginWait(sensor: Thermometer, startUs: i64): void {
  const wait = waitMs(sensor);
  sensor.setDetail(R.CHANNEL_DETAIL_CONVERSION_TIME, wait);
  sensor.dueUs = sensor.readyUs = startUs + <i64>wait * 1000;
  sensor.phase = sensor.proof == Proof.Awaited ? Phase.FlagAfter : Phase.ReadResult;
}

/** Called once the timed conversion has been read, as a sensor that was cut off also stops saying busy. */
export function acceptMeasurement(sensor: Thermometer): void {
  sensor.timed = false;
  sensor.needsMeasuring = false;
  const commanded = sensor.command == R.COMMAND_CODE_MEASURE_CONVERSION;
  if (commanded) {
    const block = blockAt(R.CHANNEL_SETTING);
    beginChange(block);
    stageWord(
      R.CHANNEL_SETTING_CONVERSION_TIME + sensor.setting,
      min(withMargin(sensor.measuredMs), MAX_CONVERSION_MS),
    );
    const stored = commitChange(block);
    sensor.setDetail(R.CHANNEL_DETAIL_CONVERSION_TIME, waitMs(sensor));
    sensor.endCommand(stored);
  }
  showSlowness(sensor);
}
