// One Convert T for a whole bus: for parasite power, for polling, or on command.
import { BulkRoutine, bulks } from '../../channels/bulk';
import { qualityOf } from '../../channels/channel';
import { queues, reschedule } from '../../channels/queue';
import { create, createTable } from '../../core/arena';
import { afterMs, NEVER, nowUs, TICK_US } from '../../core/clock';
import { Outcome } from '../../onewire/outcome';
import { Select } from '../../onewire/transaction';
import { BUSES, Wire } from '../../onewire/wire';
import * as R from '../../registers/map';
import { areAlike, beginWait, CLONE_CONVERSION_MS, MAX_CONVERSION_MS, waitMs, wantsMeasuring } from './conversion-time';
import { planReadBefore } from './dating';
import { answersLow, CONVERT_T, pollSaysDone, startPoll } from './protocol';
import { nextSensor, Phase, Proof, Thermometer } from './thermometer';

/** A read of so many ticks ago was that of the conversion before. */
const RECENT_TICKS: i32 = 20;

@unmanaged
class Conversion {
  /** When the first sensor began to convert for the last sample. */
  sampleUs: i64;
  /** NEVER until the command has gone out. */
  startUs: i64;
  holdMs: i32;
  /** The waits of the last cycle together. */
  lastCycleMs: i32;
  lastPolledMs: i32;
  polls: bool;
}

const conversions = createTable<Conversion>(BUSES);

function isPolled(sensor: Thermometer): bool {
  return sensor.asksToPoll && sensor.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE);
}

/** Works out how a bus must convert. */
export function reviewConversions(wire: Wire): void {
  let polling = false;
  for (let sensor = nextSensor(wire, null); sensor != null; sensor = nextSensor(wire, sensor)) {
    if (sensor.has(R.CHANNEL_DETAIL_FLAGS_PARASITE)) wire.parasite = true;
    if (sensor.asksToPoll) polling = true;
  }
  const bulk = bulks.at(wire.index);
  // Without the RAM for it each converts alone, and a parasite then shows that it was reset or starved.
  bulk.cyclic = (wire.parasite || polling) && convertAll.load();
  if (!bulk.cyclic || !wire.longestWaitMs) wire.longestWaitMs = CLONE_CONVERSION_MS;
  // Those that wait for a bulk conversion get one last.
  if (bulk.awaited && !bulk.cyclic) bulk.dueUs = min(bulk.dueUs, afterMs(100));
}

/** Whether it needs a Convert T of its own first, since the busy that answers one to all may be another's. */
function convertsAlone(sensor: Thermometer): bool {
  if (sensor.acknowledged) return false;
  if (wantsMeasuring(sensor)) return true;
  if (sensor.answersBusy) return sensor.proof == Proof.None;
  // This shows whether it can be polled.
  return !sensor.has(R.CHANNEL_DETAIL_FLAGS_PARASITE) && !sensor.wire!.forcesStrongPullUp;
}

/** For a thermometer that is due to convert: true if it now waits, out of the queue, for a bulk conversion. */
export function joinsBulk(sensor: Thermometer): bool {
  const bulk = bulks.at(sensor.wire!.index);
  if (!bulk.cyclic || convertsAlone(sensor)) return false;
  bulk.routine = convertAll;
  bulk.joinedUs = nowUs;
  bulk.branches |= (<u64>1) << sensor.branch;
  return (bulk.awaited = true);
}

function isUnfinished(wire: Wire, untilPublished: bool): bool {
  for (let sensor = nextSensor(wire, null); sensor != null; sensor = nextSensor(wire, sensor)) {
    if (sensor.phase >= Phase.FlagAfter ? sensor.fromBulk : sensor.phase == Phase.ReadBefore) return true;
    if (!untilPublished || sensor.quality != R.QUALITY_GOOD) continue;
    // A jump shows the old value until its second conversion, and unchanged bytes their old age until their proof.
    if (sensor.hasCandidate ? !sensor.disagreements : sensor.attempts == 1) return true;
  }
  return false;
}

/** Before a commanded conversion, or those that may lag would be dated from before their rest. */
function prepare(wire: Wire): void {
  for (let sensor = nextSensor(wire, null); sensor != null; sensor = nextSensor(wire, sensor)) {
    if (!sensor.resting || !sensor.mayLag || sensor.phase != Phase.ConvertT) continue;
    planReadBefore(sensor);
    if (sensor.phase == Phase.ReadBefore) reschedule(sensor, nowUs);
  }
}

/** The next sample counts from this for all, or those that are due first would sweep the others along unproved. */
export function lastSampleUs(wire: Wire): i64 {
  return conversions.at(wire.index).sampleUs;
}

/** A genuine part takes about four fifths of its wait. Beside parasites each cycle gives any part this chance. */
function mayHaveEnded(sensor: Thermometer, wire: Wire, ownMs: i32): bool {
  return wire.parasite || nowUs - sensor.convertUs > ownMs * 750;
}

/** Takes a sensor into the conversion that is about to begin. */
function include(sensor: Thermometer, wire: Wire, ownMs: i32): void {
  // It may miss this command, so a conversion that has begun and has not been read keeps its date.
  if (sensor.phase == Phase.ConvertT && !sensor.acknowledged) sensor.convertUs = nowUs;
  // If that has ended, a part that has just slowed down gives its bytes, and is still busy with this one when it is read.
  else if (mayHaveEnded(sensor, wire, ownMs) && !sensor.has(R.CHANNEL_DETAIL_FLAGS_PARASITE)) sensor.mayLag = true;
  // One that is only swept along must not ask for the next conversion in its turn.
  if (sensor.resting && !bulks.at(wire.index).commanded && sensor.ticksSinceRead < RECENT_TICKS) sensor.rested = false;
  queues.at(wire.index).release(sensor);
  sensor.phase = Phase.InBulk;
}

function start(wire: Wire): void {
  const conversion = conversions.at(wire.index);
  let sampleUs = nowUs;
  let holdMs = 0;
  let slowestMs = CLONE_CONVERSION_MS;
  let branches: u64 = 0;
  let polls = false;
  for (let sensor = nextSensor(wire, null); sensor != null; sensor = nextSensor(wire, sensor)) {
    sensor.knownIdle = sensor.timed = false;
    const ownMs = waitMs(sensor);
    slowestMs = max(slowestMs, ownMs);
    branches |= (<u64>1) << sensor.branch;
    if (sensor.branch != wire.link.branch) continue;
    if (sensor.phase < Phase.ConvertT) {
      sensor.mayLag = true;
      continue;
    }
    include(sensor, wire, ownMs);
    sampleUs = min(sampleUs, sensor.convertUs);
    // A slow sensor that has a supply of its own finishes while the others are read.
    const drawsPower = sensor.has(R.CHANNEL_DETAIL_FLAGS_PARASITE) || wire.forcesStrongPullUp;
    holdMs = max(holdMs, drawsPower ? ownMs : min(ownMs, CLONE_CONVERSION_MS));
    if (isPolled(sensor)) polls = true;
  }
  // Conversions in between, as for a faulty neighbour, must not put the samples and their proofs off for ever.
  if (nowUs - conversion.sampleUs >= <i64>wire.samplingPeriod * TICK_US) conversion.sampleUs = sampleUs;
  conversion.startUs = NEVER;
  conversion.polls = polls && !wire.parasite;
  conversion.holdMs = wire.parasite ? holdMs : 0;
  // The branches take turns.
  const cycleMs = bulks.at(wire.index).cyclic ? slowestMs * <i32>popcnt(branches) : slowestMs;
  // Values that have sat through a long wait are no younger when the next is short.
  wire.longestWaitMs = max(cycleMs, conversion.lastCycleMs);
  conversion.lastCycleMs = cycleMs;
  const transaction = wire.transaction;
  transaction.begin(Select.Skip, 0);
  transaction.put(CONVERT_T);
  transaction.hold(conversion.holdMs, wire.usesStrongPullUp);
  transaction.run(<i32>conversion.polls);
}

/** `repeats` says that the poll took as long as the one before. */
function scheduleRead(sensor: Thermometer, startUs: i64, polledMs: i32, repeats: bool): void {
  sensor.fromBulk = true;
  beginWait(sensor, startUs);
  if (polledMs == 0 || polledMs > MAX_CONVERSION_MS) return;
  sensor.knownIdle = sensor.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE);
  if (!isPolled(sensor)) return;
  // A poll also ends when the sensors are cut off, so none is read sooner than the last polls have taught.
  const usualMs = <i32>sensor.bulkPolledMs;
  sensor.dueUs = sensor.readyUs = max(nowUs, min(sensor.dueUs, sensor.convertUs + usualMs * 1000));
  const tookMs = <i32>min((nowUs - sensor.convertUs) / 1000, MAX_CONVERSION_MS);
  sensor.bulkPolledMs = <u16>max(tookMs, repeats ? usualMs - usualMs / 4 : usualMs);
}

function finish(wire: Wire, outcome: Outcome): bool {
  const transaction = wire.transaction;
  const conversion = conversions.at(wire.index);
  if (conversion.startUs == NEVER) {
    conversion.startUs = nowUs - <i64>conversion.holdMs * 1000;
    // A sensor that always answers busy did not, so the command was lost.
    if (conversion.polls && outcome == Outcome.Done && !answersLow(transaction)) outcome = Outcome.NoPresence;
  }
  const polledMs = conversion.polls ? <i32>((nowUs - conversion.startUs) / 1000) + 1 : 0;
  wire.longestWaitMs = max(wire.longestWaitMs, polledMs);
  if (conversion.polls && outcome == Outcome.Done && !pollSaysDone(transaction) && polledMs <= MAX_CONVERSION_MS) {
    startPoll(transaction);
    return true;
  }
  conversion.lastCycleMs = max(conversion.lastCycleMs, polledMs);
  const repeats = areAlike(polledMs, conversion.lastPolledMs);
  conversion.lastPolledMs = polledMs;
  for (let sensor = nextSensor(wire, null); sensor != null; sensor = nextSensor(wire, sensor)) {
    if (sensor.phase != Phase.InBulk) continue;
    if (outcome == Outcome.Done) scheduleRead(sensor, conversion.startUs, polledMs, repeats);
    else {
      // It may have heard this command all the same, and may miss the next.
      sensor.mayLag = true;
      sensor.phase = Phase.ConvertT;
      sensor.fail(qualityOf(outcome));
    }
    queues.at(wire.index).add(sensor);
  }
  return false;
}

export const convertAll: BulkRoutine = create<BulkRoutine>();
convertAll.prepare = prepare;
convertAll.start = start;
convertAll.finish = finish;
convertAll.isUnfinished = isUnfinished;
