// A starved or disturbed sensor can give any value under a good CRC. A true jump is followed by more of the same.
import { word } from '../../registers/image';
import * as R from '../../registers/map';
import { UNITS_PER_DEGREE } from './reading';
import { Thermometer } from './thermometer';

const MAX_DISAGREEMENTS: u8 = 3;
/** A lone spike is two steps, and stays under the limit. Each conversion in agreement takes 1 off. */
const DISTRUST_FOR_A_STEP: u8 = 2;
const DISTRUST_LIMIT: u8 = 5;
/** So many leaps in its last twelve conversions, whichever way they went and whatever lay between. */
const MOST_LEAPS: i32 = 4;
const LEAP_WINDOW: i32 = 0xfff;
/** One count at 9 bits. */
const COARSEST_STEP: i32 = UNITS_PER_DEGREE / 2;

function distrust(sensor: Thermometer): void {
  sensor.distrust = DISTRUST_LIMIT;
  sensor.distrusted = true;
}

/** Keeps the score of a sensor that contradicts itself, and withdraws its value until it has worked that off. */
function weigh(sensor: Thermometer, agrees: bool, leaps: bool, turns: bool): void {
  sensor.leaps = <u16>((((<i32>sensor.leaps) << 1) | (<i32>leaps)) & LEAP_WINDOW);
  if (leaps && popcnt<i32>(sensor.leaps) >= MOST_LEAPS) distrust(sensor);
  else if (agrees) {
    if (sensor.distrust && --sensor.distrust == 0) sensor.distrusted = false;
  } else if (sensor.distrusted || (leaps && turns && (sensor.distrust += DISTRUST_FOR_A_STEP) >= DISTRUST_LIMIT)) {
    distrust(sensor);
  }
}

/** A step that the very next conversion bears out was true. With a long sampling period, every step may be such. */
function forgiveStep(sensor: Thermometer): void {
  sensor.leaps &= ~0b10;
  if (sensor.distrust) sensor.distrust--;
}

/** For a conversion that does not bear the one before it out, as one that gives no temperature does not. */
export function noteDisagreement(sensor: Thermometer): void {
  if (sensor.hasCandidate && sensor.disagreements < MAX_DISAGREEMENTS) sensor.disagreements++;
  sensor.agreements = 0;
}

/** Takes each fresh conversion. True while its value must be held back. */
export function isHeldBack(sensor: Thermometer, value: i32): bool {
  const limit = word(R.GENERAL_JUMP_LIMIT) * (UNITS_PER_DEGREE / 10);
  const near = limit / 5;
  const judges = sensor.hasLast && limit != 0;
  const step = judges ? value - sensor.previous : 0;
  const stepBefore = sensor.previousStep;
  sensor.previous = value;
  // A step across a fault took longer than the others, and starts no ramp.
  sensor.previousStep = sensor.quality == R.QUALITY_GOOD || sensor.hasCandidate ? step : 0;
  // A true step stays where it went, and a true ramp goes on. Two wrong values line up too often to count as one.
  const stays = abs(step) <= near;
  const goesOn = !stays && abs(step - stepBefore) <= near + abs(stepBefore) / 8;
  const wentOn = sensor.ramping;
  if (goesOn != wentOn) sensor.ramping = goesOn;
  if (!stays || sensor.distrust | sensor.leaps) {
    // A sensor that is dipped into hot water takes several large steps, all one way.
    const turns = abs(stepBefore) <= near || (step ^ stepBefore) < 0;
    const leaps = abs(step) > limit && !(goesOn && wentOn);
    weigh(sensor, stays || goesOn || abs(step) <= COARSEST_STEP, leaps, turns);
  }
  if (sensor.distrusted) sensor.invalidate(R.QUALITY_STALE);
  // One that has contradicted itself gets no benefit of the doubt.
  else if (!judges || abs(value - sensor.last) <= (sensor.disagreements ? near : limit)) return false;
  if (goesOn || (stays && sensor.hasCandidate)) {
    const confirmed = ++sensor.agreements > sensor.disagreements && (stays || wentOn);
    if (confirmed && !sensor.distrusted) {
      if (stays && !sensor.disagreements) forgiveStep(sensor);
      return false;
    }
  } else noteDisagreement(sensor);
  sensor.hasCandidate = true;
  sensor.count(R.CHANNEL_DETAIL_JUMPS);
  return true;
}
