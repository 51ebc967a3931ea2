// How old a good temperature may be, and the ways in which it can be older than its age says.
import {
  AGE_SLACK_US,
  AGE_TICK_US,
  proofIntervalUs,
  queueAllowanceUs,
  RETURN_US,
  ROOM_FOR_A_PROOF_US,
  staleUs,
} from './promises.js';

/** Two in vain, and two that may have served for a set-up or an early date. */
const TURNS_TO_GIVE_A_VALUE = 4;
/** The bus's settings and waits at the time of a reading decide, and those may be a cycle older still. */
const LOOK_BACK_US = 4_000_000;

const turnsOn = (bus) => 1 + bus.devices.flatMap(({ branches }) => branches).length;

/** The trunk and each branch may convert in turn. */
const busWaitUs = (logs, sensor, sinceUs) =>
  Math.max(...logs.since(sensor, sinceUs).map(({ bus }) => turnsOn(bus))) * logs.longest('waitUs', sensor, sinceUs);

/** With nothing that puts it off. */
function plainStaleUs(logs, sensor, sinceUs) {
  const buses = logs.since(sensor, sinceUs).map(({ bus }) => bus);
  return staleUs(
    logs.longest('periodUs', sensor, sinceUs),
    busWaitUs(logs, sensor, sinceUs),
    Math.max(...buses.map(({ devices }) => devices.length)),
  );
}

export function isStale(logs, { sensor, log, age, refreshedUs }, nowUs) {
  const ageUs = age * AGE_TICK_US - AGE_SLACK_US;
  if (ageUs < staleUs(0, 0, 0)) return false;
  const sinceUs = nowUs - ageUs - LOOK_BACK_US;
  const turns = log.turnsBetween(refreshedUs, nowUs - AGE_SLACK_US);
  const allowanceUs = turns < TURNS_TO_GIVE_A_VALUE ? queueAllowanceUs(busWaitUs(logs, sensor, sinceUs)) : 0;
  return ageUs > plainStaleUs(logs, sensor, sinceUs) + allowanceUs;
}

/** It is rightly stale, as several faulty neighbours have kept it waiting, and its last value came within a return's time. */
export function isCrowdedOut({ nowUs, troubles }, { sensor, log, refreshedUs }) {
  const faulty = sensor.bus.devices.filter(({ rom }) => troubles.calmUs(rom) < RETURN_US);
  return faulty.length >= 2 && nowUs - refreshedUs < RETURN_US && log.turnsBetween(refreshedUs, nowUs) < 2;
}

/** The board has seen these bytes before, from this conversion or the one before it. */
function isRepeat({ sensor, source }) {
  const before = sensor.conversions.findLast(({ timeUs, reads }) => timeUs < source.timeUs && reads > 0);
  return source.reads > 1 || before?.celsius === source.celsius;
}

/** The board has read this conversion and the two before it, and they went one way. */
function wasOnTheMove({ sensor, source, boundUs }) {
  const read = sensor.conversions.filter(({ startUs, reads }) => startUs > boundUs && reads > 0);
  const [first, second, third] = read.slice(0, read.indexOf(source) + 1).slice(-3);
  // Less than a count may be no more than a change of resolution, which can leave the bytes as they were.
  if (!third || Math.abs(third.celsius - second.celsius) < 2 ** (8 - third.bits)) return false;
  return (second.celsius - first.celsius) * (third.celsius - second.celsius) > 0;
}

/** Why nothing on the wire showed that the channel's value is older than `claimedUs`, if nothing did. */
export function oldValueExcuse(watch, logs, channel, claimedUs) {
  const { sensor, source, rushedUs, waitsUs } = channel;
  const { nowUs, troubles } = watch;
  if (sensor.conversions.some(({ timeUs }) => timeUs > source.timeUs && timeUs < claimedUs)) return undefined;
  const lateUs = claimedUs - source.timeUs;
  const cycleUs = plainStaleUs(logs, sensor, source.startUs);
  const isSilent = logs.isSilent(sensor, source.startUs);
  const hadCause = Math.max(nowUs - troubles.deviceCalmUs(sensor), rushedUs) >= source.startUs;
  if (isSilent && hadCause && !sensor.hasAlarmFlag) return 'a missed Convert T of a part that has no proof';
  const wasCutShort = source.timeUs - source.startUs > Math.min(...waitsUs.since(source.startUs));
  // Any other parasite that loses its pull-up shows that.
  if (sensor.parasite && source.fault === 'starved' && wasCutShort && lateUs < cycleUs)
    return 'a starved parasite that finishes late';
  if (wasOnTheMove(channel) || !isRepeat(channel)) return undefined;
  const periodUs = Math.min(...logs.of(sensor).periodUs.since(source.startUs - LOOK_BACK_US));
  const hasRoom = periodUs >= ROOM_FOR_A_PROOF_US * sensor.bus.devices.length;
  // A shorter gap may be the bus's queue, or a conversion for a neighbour's sake.
  if (sensor.hasAlarmFlag && hasRoom && channel.log.restUs > cycleUs - periodUs) return undefined;
  if (isSilent && hadCause && lateUs < proofIntervalUs(sensor.bus.devices.length) + cycleUs)
    return 'a missed Convert T between two proofs';
  const isSlow = [
    sensor.conversionUs,
    ...sensor.conversions.slice(-1).map(({ startUs, timeUs }) => timeUs - startUs),
  ].some((us) => us > Math.min(...waitsUs.since(source.startUs)));
  return isSlow && lateUs < cycleUs ? 'a steady sensor that has slowed down' : undefined;
}
