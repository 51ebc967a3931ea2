// One Convert T for a whole bus: for parasite power, for polling, on command, or to see doubted conversions through.
import { channelAt, CHANNELS, thermometerAt, THERMOMETERS } from '../channels/channel';
import { Thermometer } from '../channels/thermometer';
import { afterMs, NEVER, nowUs } from '../clock';
import { beginWait, CLONE_CONVERSION_MS, MAX_CONVERSION_MS, waitMs, wantsMeasuring } from '../devices/conversion-time';
import { answersLow, CONVERT_T, Phase, pollSaysDone, startPoll } from '../devices/thermometer-driver';
import { Outcome } from '../onewire/outcome';
import { Select } from '../onewire/transaction';
import { word } from '../registers/image';
import * as R from '../registers/map';
import { Bus } from './bus';
import { qualityOf } from './health';

/** Long enough for one more sensor to be read and found in doubt too. */
const GATHER_MS_FOR_EACH_CHANNEL: i32 = 15;

function asksToPoll(sensor: Thermometer): bool {
  return sensor.settingOf(R.CHANNEL_SETTING_POLLING) != 0;
}

/** Its first conversion changed nothing, and it can be asked whether the next has ended. */
function isDoubted(sensor: Thermometer): bool {
  return !sensor.proven && sensor.attempts > 0 && sensor.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE);
}

function isForced(bus: Bus): bool {
  return word(R.BUS_SETTING_STRONG_PULL_UP + bus.setting) == R.BUS_SETTING_STRONG_PULL_UP_FORCED;
}

/** Works out how the bus must convert, after its sensors or settings have changed. */
export function review(bus: Bus): void {
  bus.needsReview = false;
  bus.parasite = isForced(bus);
  bus.polling = false;
  bus.channelCount = 0;
  bus.longestWaitMs = CLONE_CONVERSION_MS;
  for (let index = 0; index < CHANNELS; index++) {
    if (channelAt(index).bus != bus) continue;
    bus.channelCount++;
    if (index >= THERMOMETERS) continue;
    if (thermometerAt(index).has(R.CHANNEL_DETAIL_FLAGS_PARASITE)) bus.parasite = true;
    if (asksToPoll(thermometerAt(index))) bus.polling = true;
  }
  bus.setFlag(R.BUS_FLAGS_PARASITE, bus.parasite);
  bus.link.setOptions(
    word(R.BUS_SETTING_LATE_SAMPLING + bus.setting) != 0,
    word(R.BUS_SETTING_LONG_RESET + bus.setting) != 0,
  );
  // Those that wait for a bulk conversion get one last.
  if (bus.bulkAwaited && !convertsTogether(bus)) bus.bulkDueUs = min(bus.bulkDueUs, afterMs(100));
}

export function convertsTogether(bus: Bus): bool {
  return bus.parasite || bus.polling;
}

/** For a thermometer that is due to convert: true if it now waits, out of the queue, for a bulk conversion. */
export function joinsBulk(bus: Bus, sensor: Thermometer): bool {
  if (isDoubted(sensor) && !convertsTogether(bus)) {
    bus.bulkDueUs = min(bus.bulkDueUs, afterMs(GATHER_MS_FOR_EACH_CHANNEL * bus.channelCount));
  } else {
    // A powered sensor's first conversion is its own, which shows whether it can be polled.
    const isFirst =
      !sensor.proven && sensor.attempts == 0 && !sensor.has(R.CHANNEL_DETAIL_FLAGS_PARASITE) && !isForced(bus);
    if (!convertsTogether(bus) || isFirst || wantsMeasuring(sensor)) return false;
  }
  bus.joinedUs = nowUs;
  return (bus.bulkAwaited = true);
}

export function requestBulk(bus: Bus): void {
  bus.bulkDueUs = nowUs;
  bus.bulkCommanded = true;
  bus.setFlag(R.BUS_FLAGS_BULK_PENDING, true);
}

/** Whether part of the last bulk conversion is still to be read. */
function hasUnread(bus: Bus): bool {
  for (let channel = bus.head; channel != null; channel = channel!.next) {
    if (!channel.isThermometer || channel.phase != Phase.ReadResult) continue;
    if (changetype<Thermometer>(channel).fromBulk) return true;
  }
  return false;
}

/** Whether a bus that converts together has read all that it converted, and has more to convert. */
export function isBetweenCycles(bus: Bus): bool {
  return bus.bulkAwaited && convertsTogether(bus) && !hasUnread(bus);
}

/** Clears the pending flag once every value of a commanded conversion is published. Call it between jobs. */
export function settleBulkCommand(bus: Bus): void {
  if (!bus.bulkCommanded || bus.bulkDueUs != NEVER || hasUnread(bus)) return;
  for (let index = 0; index < THERMOMETERS; index++) {
    const sensor = thermometerAt(index);
    // A jump shows the old value until its second conversion.
    if (sensor.hasCandidate && sensor.bus == bus && !sensor.disagreements && sensor.quality == R.QUALITY_GOOD) return;
  }
  bus.bulkCommanded = false;
  bus.setFlag(R.BUS_FLAGS_BULK_PENDING, false);
}

export function startBulk(bus: Bus): void {
  let longestMs = 0;
  let polls = false;
  for (let index = 0; index < THERMOMETERS; index++) {
    const sensor = thermometerAt(index);
    if (sensor.bus != bus || sensor.phase < Phase.ConvertT) continue;
    bus.release(sensor);
    sensor.phase = Phase.InBulk;
    sensor.justMeasured = false;
    longestMs = max(longestMs, waitMs(sensor));
    if (isDoubted(sensor) || (asksToPoll(sensor) && sensor.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE))) polls = true;
  }
  const transaction = bus.transaction;
  bus.bulkDueUs = NEVER;
  bus.bulkStartUs = NEVER;
  bus.bulkAwaited = false;
  bus.bulkPolls = polls && !bus.parasite;
  bus.bulkHoldMs = bus.parasite ? longestMs : 0;
  bus.longestWaitMs = max(longestMs, CLONE_CONVERSION_MS);
  // A search pass takes longer than a read, so a round is spread over up to 7 cycles, or fewer if they are long or a device is lost.
  bus.passCredit = min(max((bus.mostDevices - 13) >> 1, bus.deviceCount < bus.mostDevices ? 8 : 3), 8);
  transaction.begin(Select.Skip, 0);
  transaction.put(CONVERT_T);
  transaction.hold(bus.bulkHoldMs, bus.usesStrongPullUp);
  transaction.run(<i32>bus.bulkPolls);
}

function scheduleRead(sensor: Thermometer, startUs: i64, polledMs: i32): void {
  const polled = polledMs > 0 && sensor.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE);
  // Some sensor on the bus was slower than this one should be. Until it is timed alone, assume that it was this one.
  if (polled && isDoubted(sensor) && polledMs > waitMs(sensor) + 4) {
    sensor.measuredMs = <u16>polledMs;
    sensor.needsMeasuring = true;
  }
  sensor.convertUs = startUs;
  sensor.acknowledged = polled;
  sensor.fromBulk = true;
  beginWait(sensor);
  if (polled && polledMs <= MAX_CONVERSION_MS && (asksToPoll(sensor) || isDoubted(sensor))) {
    sensor.dueUs = sensor.readyUs = nowUs;
  }
}

/** True while it keeps the bus. */
export function continueBulk(bus: Bus, outcome: Outcome): bool {
  const transaction = bus.transaction;
  if (bus.bulkStartUs == NEVER) {
    bus.bulkStartUs = nowUs - <i64>bus.bulkHoldMs * 1000;
    // A sensor that always answers busy did not, so the command was lost.
    if (bus.bulkPolls && outcome == Outcome.Done && !answersLow(transaction)) outcome = Outcome.NoPresence;
  }
  const polledMs = bus.bulkPolls ? <i32>((nowUs - bus.bulkStartUs) / 1000) + 1 : 0;
  if (bus.bulkPolls && outcome == Outcome.Done && !pollSaysDone(transaction) && polledMs <= MAX_CONVERSION_MS) {
    startPoll(transaction);
    return true;
  }
  for (let index = 0; index < THERMOMETERS; index++) {
    const sensor = thermometerAt(index);
    if (sensor.bus != bus || sensor.phase != Phase.InBulk) continue;
    if (outcome == Outcome.Done) scheduleRead(sensor, bus.bulkStartUs, polledMs);
    else {
      sensor.phase = Phase.ConvertT;
      sensor.fail(qualityOf(outcome));
    }
    bus.enqueue(sensor);
  }
  return false;
}
