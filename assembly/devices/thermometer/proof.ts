// Bytes that a conversion has left as they were do not show that it ran. Where that matters, it is proved by the sensor's
// alarm flag, which only the end of a conversion changes: limits are written that must turn the flag, and it is looked at
// before and after. docs/quality.md says when.
import { AT_ONCE } from '../../channels/channel';
import { createTable } from '../../core/arena';
import { ticks } from '../../core/clock';
import { ALARM_SEARCH } from '../../onewire/pass';
import { BUSES } from '../../onewire/wire';
import { setBit } from '../../registers/image';
import * as R from '../../registers/map';
import { holdsPowerOnValue } from './conversion-time';
import { Phase, Proof, Thermometer, wholeDegreesOf } from './thermometer';

/** TH and TL beyond any temperature, the wrong way round and the right. */
const ALWAYS_ALARM: u16 = 0x817e;
const NEVER_ALARM: u16 = 0x7e81;
/** The first guess may be wrong, and a slow conversion may end during the next. */
const TRIALS: u8 = 4;
/** One lost command is no fault. */
export const FAILED_PROOFS: u8 = 2;
/** A proof takes about 60 ms of the bus. A sampling period with this many ticks for each sensor has room for one each time. */
const ROOMY_TICKS: i32 = 2;
/** Otherwise steady sensors take turns, the more seldom the more there are. */
const LEAST_INTERVAL_TICKS: i32 = 20;
const LONGEST_GAP_TICKS: i32 = 100;

@unmanaged
class Turns {
  nextTick: i32;
  /** The sensor whose flag was last asked for, and how often in a row that pass has ended at this bit. */
  asked: Thermometer;
  silences: i32;
  silentBit: i32;
}

const turns = createTable<Turns>(BUSES);

/** Whether it has rested since it was read, on a bus with the time to prove every conversion. */
export function provesEach(sensor: Thermometer): bool {
  return sensor.rested && sensor.wire!.samplingPeriod >= ROOMY_TICKS * sensor.wire!.channelCount;
}

function takesTurn(sensor: Thermometer): bool {
  const wire = sensor.wire!;
  const turn = turns.at(wire.index);
  const gap = min((wire.channelCount * wire.channelCount) >> 2, LONGEST_GAP_TICKS);
  const unprovenTicks = (ticks - sensor.provenTick) & 0xffff;
  if (ticks < turn.nextTick || unprovenTicks < max(gap * wire.channelCount, LEAST_INTERVAL_TICKS)) return false;
  turn.nextTick = ticks + gap;
  return true;
}

/** Before each Convert T: decides whether this conversion needs a proof, and begins it. */
export function planProof(sensor: Thermometer): void {
  if (!sensor.doubted) {
    if (provesEach(sensor)) sensor.doubted = !sensor.moving && sensor.canProve;
    else if (!sensor.settled) sensor.doubted = sensor.canProve && takesTurn(sensor);
  }
  if (!sensor.doubted || !sensor.hasAlarmFlag || sensor.proof != Proof.None) return;
  // A wrong guess costs a second try.
  if (!sensor.flagIsOurs) sensor.alarmFlag = isBeyond(sensor, sensor.mark) && !holdsPowerOnValue(sensor);
  sensor.tries = 0;
  sensor.phase = Phase.WriteTrial;
}

/** The limits that turn the flag, and still show a reset. */
export function trialMark(sensor: Thermometer): u16 {
  const mark = sensor.alarmFlag ? NEVER_ALARM : ALWAYS_ALARM;
  return mark == sensor.storedBytes ? mark + 1 : mark;
}

export function trialWritten(sensor: Thermometer): void {
  sensor.flagIsOurs = sensor.markIsOld = true;
  if (sensor.wire!.has(R.BUS_FLAGS_ALARM_SEARCH_PENDING)) showAlarmAnswer(sensor, false);
  sensor.phase = Phase.FlagBefore;
  // A bulk conversion in between would turn the flag.
  sensor.dueUs = AT_ONCE;
}

export function askFlag(sensor: Thermometer): void {
  sensor.wire!.pass.start(ALARM_SEARCH, sensor.rom, 64, 64);
}

/** One wrong bit makes a sensor that answers seem silent, though not twice at one place. No noise makes up an answer. */
function mustAskAgain(sensor: Thermometer): bool {
  const wire = sensor.wire!;
  const turn = turns.at(wire.index);
  if (turn.asked != sensor || turn.silentBit != wire.pass.followedBits) turn.silences = 0;
  turn.asked = sensor;
  turn.silentBit = wire.pass.followedBits;
  if (!wire.pass.arrived && turn.silences++ <= wire.noise + sensor.attempts) return true;
  turn.silences = 0;
  return false;
}

function takeFlagAfter(sensor: Thermometer, turned: bool): void {
  // One that keeps failing its proofs gives a broken contact many chances, so it is worth a second asking.
  const isSuspect = sensor.attempts >= FAILED_PROOFS;
  const isFirstSilence = isSuspect && turned && sensor.alarmFlag && sensor.proof != Proof.Silent;
  sensor.phase = Phase.ReadResult;
  // A sensor that is cut off is silent too, so it must answer straight after.
  if (turned && sensor.alarmFlag) sensor.dueUs = AT_ONCE;
  sensor.proof = <u8>(isFirstSilence ? Proof.Silent : turned ? Proof.Given : Proof.Awaited);
  if (sensor.proof == Proof.Given) sensor.alarmFlag = !sensor.alarmFlag;
}

/** For the read after a first silence, for which a broken contact may have closed. True if the flag is asked again. */
export function asksAfterRead(sensor: Thermometer, signature: i32): bool {
  if (signature != sensor.signature) {
    takeFlagAfter(sensor, true);
    return false;
  }
  sensor.phase = Phase.FlagAfter;
  sensor.dueUs = AT_ONCE;
  return true;
}

export function takeFlag(sensor: Thermometer): void {
  if (mustAskAgain(sensor)) {
    sensor.dueUs = AT_ONCE;
    return;
  }
  const turned = sensor.wire!.pass.arrived != sensor.alarmFlag;
  if (sensor.phase == Phase.FlagAfter) return takeFlagAfter(sensor, turned);
  if (turned) sensor.alarmFlag = !sensor.alarmFlag;
  sensor.dueUs = AT_ONCE;
  if (!turned) {
    sensor.proof = <u8>Proof.Awaited;
    // After a rest, only a conversion that ends from now on is published.
    if (sensor.rested) sensor.readTick = <u16>ticks;
    sensor.phase = Phase.ConvertT;
  } else if (++sensor.tries < TRIALS) sensor.phase = Phase.WriteTrial;
  else {
    // It follows the limits with no conversion, so it proves nothing.
    sensor.hasAlarmFlag = false;
    sensor.phase = Phase.ConvertT;
  }
}

/** For a transaction that has failed: the silence before it may have been the same fault. */
export function doubtSilence(sensor: Thermometer): void {
  const wasSilent = sensor.proof == Proof.Given && sensor.hasAlarmFlag && !sensor.alarmFlag;
  if (sensor.proof != Proof.Silent && !(wasSilent && sensor.phase == Phase.ReadResult)) return;
  sensor.proof = <u8>Proof.Void;
  sensor.phase = Phase.ReadResult;
}

/** As the sensor itself would judge its last value by these limits. */
function isBeyond(sensor: Thermometer, limits: i32): bool {
  const degrees = wholeDegreesOf(sensor.last);
  return degrees >= <i8>(limits >> 8) || degrees <= <i8>limits;
}

/** Shows what the sensor would have answered to an alarm search under its true limits. */
export function showAlarmAnswer(sensor: Thermometer, answered: bool): void {
  const isTrue = sensor.hasLast && isBeyond(sensor, sensor.userBytes);
  // The reset mark lowers TH, so a sensor just under its limit answers too.
  const hit = sensor.flagIsOurs
    ? isTrue && sensor.wire != null
    : answered && (isTrue || !isBeyond(sensor, sensor.mark));
  setBit(R.CHANNEL_BITS_SEARCH_HIT, sensor.index, hit);
}
