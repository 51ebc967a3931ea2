// Decides whether a scratchpad with a good CRC is a new, true reading. docs/quality.md gives the reasons.
import { bulks } from '../../channels/bulk';
import { AT_ONCE } from '../../channels/channel';
import { nowUs, ticks } from '../../core/clock';
import { word } from '../../registers/image';
import * as R from '../../registers/map';
import { lastSampleUs } from './bulk';
import { acceptMeasurement, wantsMeasuring } from './conversion-time';
import { dateConversion } from './dating';
import { showsLiveCount } from './ds18b20';
import { isFresh } from './freshness';
import { isHeldBack, noteDisagreement } from './jump';
import { limitBytesOf, signatureOf } from './protocol';
import { Reading } from './reading';
import { hundredthsOf, Phase, Proof, Thermometer } from './thermometer';

const THERMOCOUPLE_FLAGS: i32 =
  R.CHANNEL_DETAIL_FLAGS_THERMOCOUPLE_OPEN |
  R.CHANNEL_DETAIL_FLAGS_THERMOCOUPLE_SHORT_TO_GROUND |
  R.CHANNEL_DETAIL_FLAGS_THERMOCOUPLE_SHORT_TO_SUPPLY;
const MIN_SETUP_INTERVAL_US: i32 = 500_000;
/** After a longer rest than this, or than half a conversion, the last read is no longer recent. */
const SHORT_REST_US: i32 = 350_000;
/** A value that had to be dated this much earlier would not last through a rest. */
const MOST_CAUTION_US: i32 = 2_000_000;

/** A sensor that always answers busy to its own Convert T did not, so its scratchpad holds an older conversion. */
export function failedToConvert(sensor: Thermometer): bool {
  return !sensor.acknowledged && !sensor.fromBulk && sensor.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE);
}

function wasReset(sensor: Thermometer, bytes: usize, reading: Reading): bool {
  if (reading.resolutionBits != sensor.resolutionBits) return true;
  const powerOnBytes = reading.quality == R.QUALITY_SENSOR_RESET;
  if (!sensor.has(R.CHANNEL_DETAIL_FLAGS_MARKED)) return powerOnBytes;
  // Under an intact mark those bytes are a true 85 °C, unless this part is known to write that differently.
  return limitBytesOf(bytes) != sensor.mark || (powerOnBytes && sensor.liveCount);
}

function publishProbe(sensor: Thermometer, reading: Reading): void {
  sensor.flags &= <u16>~THERMOCOUPLE_FLAGS;
  sensor.setFlag(reading.probeFaults, true);
  if (sensor.quality == R.QUALITY_GOOD)
    sensor.setDetail(R.CHANNEL_DETAIL_COLD_JUNCTION, hundredthsOf(reading.coldJunction));
}

function keepValue(sensor: Thermometer): bool {
  sensor.noteVainTurn();
  return false;
}

/** False if it needs another conversion at once. */
function publish(sensor: Thermometer, bytes: usize, reading: Reading): bool {
  const readyUs = sensor.readyUs;
  const mayBeCoarse = sensor.mayBeCoarse;
  // A result that is dropped for its resolution is the master's doing, and no turn in vain.
  if (!isFresh(sensor, signatureOf(bytes))) return mayBeCoarse == sensor.mayBeCoarse && keepValue(sensor);
  if (!sensor.liveCount) sensor.liveCount = sensor.model != R.CHANNEL_DETAIL_MODEL_DS18S20 && showsLiveCount(bytes);
  const waitMs = word(R.CHANNEL_DETAIL_CONVERSION_TIME + sensor.detail);
  dateConversion(sensor, waitMs);
  const age = sensor.ageOfReading(waitMs);
  if (reading.quality == R.QUALITY_OUT_OF_RANGE || reading.quality == R.QUALITY_PROBE_FAULT) {
    sensor.invalidate(reading.quality);
    noteDisagreement(sensor);
  } else if (age > <i32>sensor.staleAge && age > sensor.oldestAge) return keepValue(sensor);
  else if (isHeldBack(sensor, reading.temperature)) {
    // The same conversion, read again, must not confirm itself. Where nothing can prove that, one doubt must do.
    sensor.doubted = sensor.canProve || sensor.agreements == 0;
    return keepValue(sensor);
  } else sensor.publishValue(reading.temperature, age);
  if (sensor.model == R.CHANNEL_DETAIL_MODEL_MAX31850) publishProbe(sensor, reading);
  return readyUs - sensor.readyUs <= MOST_CAUTION_US;
}

/** Says what comes between a read and the next conversion. Nothing that a master asks for cuts a conversion short. */
export function planNext(sensor: Thermometer): void {
  // A first doubt is settled first, or each rise of its resolution would cost it the next result as well.
  if (sensor.wantsSetup && sensor.attempts != 1) sensor.phase = Phase.ReadPowerSupply;
  else if (sensor.markIsOld && sensor.proof == Proof.None) sensor.phase = Phase.WriteMark;
  else {
    sensor.phase = Phase.ConvertT;
    if (sensor.knownIdle && wantsMeasuring(sensor)) {
      // Its neighbours have just waited for it, and go first unless they would start a bulk conversion.
      sensor.dueUs = bulks.at(sensor.wire!.index).cyclic ? AT_ONCE : nowUs + 1;
      return;
    }
    // One that has just been polled could keep the bus for ever.
    sensor.dueUs = sensor.knownIdle && !sensor.fromBulk ? nowUs + 1 : AT_ONCE;
    // A command to time it may still be waiting for its turn.
    if (!sensor.mayRest || sensor.command != R.COMMAND_CODE_NONE) return;
    if (sensor.fromBulk) sensor.convertUs = lastSampleUs(sensor.wire!);
    sensor.restUntilNextSample();
    if (sensor.resting) sensor.rested = sensor.dueUs - nowUs > min(SHORT_REST_US, <i32>sensor.datasheetMs * 500);
  }
}

/** Publishes the reading or its fault, and schedules what comes next. */
export function judgeConversion(sensor: Thermometer, bytes: usize, reading: Reading): void {
  const starved = reading.quality == R.QUALITY_SUPPLY_TOO_WEAK;
  if (starved || wasReset(sensor, bytes, reading)) {
    sensor.count(starved ? R.CHANNEL_DETAIL_SUPPLY_FAULTS : R.CHANNEL_DETAIL_RESETS);
    sensor.giveUp(starved ? R.QUALITY_SUPPLY_TOO_WEAK : R.QUALITY_SENSOR_RESET);
    // One that fails at once would otherwise keep the bus to itself.
    sensor.dueUs = max(nowUs, sensor.convertUs + MIN_SETUP_INTERVAL_US);
    return;
  }
  if (failedToConvert(sensor)) {
    sensor.phase = Phase.ConvertT;
    sensor.noteVainTurn();
    return sensor.fail(R.QUALITY_STALE);
  }
  sensor.failures = 0;
  if (sensor.timed) acceptMeasurement(sensor);
  sensor.mayRest = publish(sensor, bytes, reading);
  sensor.readTick = <u16>ticks;
  sensor.acknowledged = sensor.rested = sensor.markIsNew = sensor.pollMayBeCut = false;
  if (!sensor.markIsOld) sensor.flagIsOurs = false;
  // A proof that has failed is tried again as it stands.
  if (sensor.proof != Proof.Awaited || sensor.mayRest || !sensor.doubted) sensor.proof = <u8>Proof.None;
  planNext(sensor);
}
