// Decides whether a scratchpad is of the conversion that was just asked for.
import { ticks } from '../../core/clock';
import { word } from '../../registers/image';
import * as R from '../../registers/map';
import { considerMeasuring, holdsPowerOnValue, mayBeSlow } from './conversion-time';
import { allowForCutPoll, allowForLag, dateRepeat } from './dating';
import { FAILED_PROOFS, provesEach } from './proof';
import { Proof, Thermometer } from './thermometer';

/** A temperature is on the move while its changes are at most so many reads apart. */
const MOVING_READS: u8 = 8;

/** Takes the new signature, and says whether it differs. */
function noteChange(sensor: Thermometer, signature: i32): bool {
  const before = sensor.signature;
  if (signature == before) {
    if (sensor.steadyReads < MOVING_READS) sensor.steadyReads++;
    else sensor.moving = false;
    return false;
  }
  // It took more than one wait to get a value: time it, or where that cannot be done keep the doubled wait.
  if (mayBeSlow(sensor)) {
    sensor.measuredMs = <u16>word(R.CHANNEL_DETAIL_CONVERSION_TIME + sensor.detail);
    sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_SLOW, true);
  } else if (!sensor.proven && sensor.attempts > 0 && sensor.answersBusy && holdsPowerOnValue(sensor)) {
    sensor.needsMeasuring = true;
  }
  // The last bit of a steady temperature goes to and fro.
  if (<u16>signature != sensor.earlierRaw) {
    // Until a powered one has said busy, a command that it missed looks like a part that cannot.
    const isKnown = sensor.acknowledged || sensor.has(R.CHANNEL_DETAIL_FLAGS_PARASITE);
    const isFirst = !sensor.hasLast && isKnown && holdsPowerOnValue(sensor);
    if (!isFirst) sensor.moving = sensor.steadyReads < MOVING_READS;
    sensor.steadyReads = isFirst ? MOVING_READS - 1 : 0;
  }
  sensor.earlierRaw = <u16>before;
  sensor.signature = signature;
  return true;
}

function accept(sensor: Thermometer, settled: bool): bool {
  if (!sensor.proven) {
    sensor.proven = true;
    considerMeasuring(sensor);
  }
  sensor.doubted = false;
  sensor.attempts = 0;
  sensor.settled = settled;
  if (settled) sensor.provenTick = <u16>ticks;
  return true;
}

/** Asks for another conversion, with a proof. */
function doubt(sensor: Thermometer): bool {
  sensor.doubted = true;
  if (sensor.attempts < FAILED_PROOFS) sensor.attempts++;
  else sensor.invalidate(R.QUALITY_STALE);
  return false;
}

/** For bytes that are as they were, or as a reset would leave them. */
function judgeUnproven(sensor: Thermometer): bool {
  const isPowerOn = !sensor.proven && holdsPowerOnValue(sensor);
  // It began, and the last had ended just before.
  const followedOn = sensor.acknowledged && !sensor.rested;
  const mayPass = !sensor.doubted && !provesEach(sensor) && (sensor.acknowledged || !sensor.answersBusy);
  // A value that has stopped moving is dated by the one that stands, so that must be recent and good.
  const hasNoDate = sensor.moving && (sensor.rested || sensor.quality != R.QUALITY_GOOD);
  if (sensor.proven && (followedOn || mayPass) && !hasNoDate) {
    accept(sensor, followedOn);
    if (sensor.moving) dateRepeat(sensor, followedOn);
    return true;
  }
  if (sensor.canProve || sensor.attempts == 0) return doubt(sensor);
  // By its third answer of busy, the slowest part has finished its first conversion.
  if (isPowerOn && (!sensor.acknowledged || sensor.attempts < FAILED_PROOFS)) return doubt(sensor);
  // Where nothing can prove it, a second conversion must do, on a bus that is losing no commands.
  sensor.moving = false;
  return sensor.wire!.noise == 0 && accept(sensor, false);
}

/** False if another conversion must show that. */
export function isFresh(sensor: Thermometer, signature: i32): bool {
  const changed = noteChange(sensor, signature);
  // Nothing is to be done for bytes that change as they should, or that stay as they were once more.
  if (changed == sensor.mayLag || sensor.proof != Proof.None) allowForLag(sensor, changed);
  if (sensor.pollMayBeCut && !changed) allowForCutPoll(sensor);
  const proof: i32 = sensor.proof;
  // What has changed the bytes may have turned the flag since it was looked at, so the next proof starts afresh.
  if (changed && proof == Proof.Awaited) sensor.proof = <u8>Proof.None;
  if (sensor.mayBeCoarse && (changed || proof == Proof.Given)) {
    sensor.mayBeCoarse = false;
    return doubt(sensor);
  }
  // Writing the mark hides a reset that came just before.
  if (changed && sensor.markIsNew && holdsPowerOnValue(sensor)) sensor.proven = false;
  else if (changed && proof != Proof.Given) {
    // After a rest, the change may be that of an earlier conversion which ended late.
    if (!sensor.rested) {
      // If the proof has failed, this conversion is still running, and its bytes must not pass for the next one's.
      const isRunning = proof == Proof.Awaited;
      accept(sensor, !isRunning);
      sensor.doubted = isRunning;
      return true;
    }
    if (proof == Proof.None) return accept(sensor, sensor.settled);
  }
  if (proof == Proof.None) return judgeUnproven(sensor);
  if (proof == Proof.Given) {
    if (!changed) sensor.moving = false;
    return accept(sensor, true);
  }
  if (sensor.acknowledged && proof == Proof.Awaited) sensor.needsMeasuring = true;
  sensor.suspectRepeats();
  return doubt(sensor);
}
