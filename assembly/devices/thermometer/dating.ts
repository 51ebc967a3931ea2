// From when the age of a reading counts. Where the end of its conversion is not sure, it is dated early.
import { bulks } from '../../channels/bulk';
import { AT_ONCE } from '../../channels/channel';
import { nowUs, TICK_US, ticks } from '../../core/clock';
import { word } from '../../registers/image';
import * as R from '../../registers/map';
import { CLONE_CONVERSION_MS } from './conversion-time';
import { Phase, Proof, Thermometer } from './thermometer';

/** Twice the longest conversion that the board waits for. */
const SURELY_IDLE_TICKS: i32 = 40;

function waitTicks(sensor: Thermometer): i32 {
  return (word(R.CHANNEL_DETAIL_CONVERSION_TIME + sensor.detail) + 99) / 100;
}

function dateBack(sensor: Thermometer, ageTicks: i32): void {
  sensor.readyUs = min(sensor.readyUs, nowUs - <i64>ageTicks * TICK_US);
}

/** A value that has stopped moving may be the last one again, from a part that has slowed down or missed its command. */
export function dateRepeat(sensor: Thermometer, followedOn: bool): void {
  sensor.readyUs = sensor.convertUs;
  sensor.doubted = !followedOn && sensor.canProve;
  const age = word(sensor.ageAddress);
  // It goes on ageing where a proof follows. Elsewhere it ages by one wait, and is then as old at each read.
  if (sensor.doubted) dateBack(sensor, age);
  else if (sensor.steadyReads > 1) dateBack(sensor, age - sensor.ticksSinceRead);
  else dateBack(sensor, age - max(<i32>(nowUs - sensor.convertUs) / TICK_US - waitTicks(sensor), 0));
}

/** A part that has slowed down is read one conversion behind, and its bytes then change each time as if it were not. */
export function allowForLag(sensor: Thermometer, changed: bool): void {
  const hasLagged = changed && sensor.mayLag;
  if (hasLagged) dateBack(sensor, sensor.ticksSinceRead - waitTicks(sensor));
  // The conversion before may be what has turned the flag: by ending late, or while a bulk conversion was awaited.
  const isProved = sensor.proof == Proof.Given && !sensor.fromBulk && !hasLagged;
  // A poll alone may have been cut off.
  const isInStep = isProved || (sensor.knownIdle && changed);
  // A parasite that is too slow loses its power, and shows that.
  sensor.mayLag = !isInStep && !sensor.has(R.CHANNEL_DETAIL_FLAGS_PARASITE);
}

/** For unchanged bytes after a poll that may have been cut off. */
export function allowForCutPoll(sensor: Thermometer): void {
  const isProved = sensor.hasAlarmFlag && sensor.proof == Proof.Given;
  if (!isProved && sensor.quality == R.QUALITY_GOOD) dateBack(sensor, word(sensor.ageAddress));
}

/** After a rest, a look at its bytes spares one that may lag a date from before the rest. */
export function planReadBefore(sensor: Thermometer): void {
  if (sensor.rested && !sensor.doubted && !sensor.acknowledged && sensor.ticksSinceRead > 1)
    sensor.phase = Phase.ReadBefore;
}

export function takeReadBefore(sensor: Thermometer, signature: i32): void {
  sensor.phase = Phase.ConvertT;
  sensor.dueUs = AT_ONCE;
  if (signature != sensor.signature) {
    sensor.doubted = true;
    return sensor.suspectRepeats();
  }
  if (sensor.ticksSinceRead >= SURELY_IDLE_TICKS) sensor.mayLag = false;
  sensor.readTick = <u16>ticks;
  // It has been woken only for a commanded conversion, which takes it along.
  if (bulks.at(sensor.wire!.index).fresh) sensor.restUntilNextSample();
}

/** The wait is for the slowest that the part may be, so the age counts from when it is likely to have ended. */
export function dateConversion(sensor: Thermometer, waitMs: i32): void {
  const likelyMs = max(
    sensor.measuredMs ? <i32>sensor.measuredMs : <i32>sensor.datasheetMs,
    waitMs - CLONE_CONVERSION_MS,
  );
  sensor.readyUs = min(sensor.readyUs, sensor.convertUs + likelyMs * 1000);
}
