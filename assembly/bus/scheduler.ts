// Decides, whenever a bus falls free, what has it next. No job waits: each is a run of waveforms and timed holds.
import { Channel } from '../channels/channel';
import { Thermometer } from '../channels/thermometer';
import { NEVER, nowUs, requestWake } from '../clock';
import { finishMonitor, Monitor, startMonitor } from '../devices/ds2438';
import { finishChainStep, startChainStep } from '../devices/ds28ea00';
import { finishThermometer, Phase, startThermometer } from '../devices/thermometer-driver';
import { Outcome } from '../onewire/outcome';
import * as R from '../registers/map';
import { busControl } from '../shim';
import { finishAlarmPass } from './alarm-search';
import { continueBulk, isBetweenCycles, joinsBulk, review, settleBulkCommand, startBulk } from './bulk';
import { Bus, BUSES, busAt, Job } from './bus';
import {
  finishScanPass,
  finishVerify,
  probeDueUs,
  roundDueUs,
  roundIsLate,
  scansFast,
  startScanPass,
  startVerify,
} from './discovery';
import { cyclesSupply, noteOutcome, qualityOf, showsShort } from './health';
import { continueTunnel, startTunnel, tunnelWaitsFor } from './tunnel';

/** A search pass whose every bit is guessed right. */
const PASS_US: i32 = 15_500;
/** Chores are what somebody has asked for. They may keep a sensor waiting this long… */
const CHORE_MAY_DELAY_US: i32 = 250_000;
/** …and on a bus that is always behind, they still get a turn this often. */
const CHORE_TURN_US: i32 = 500_000;
/** Failing sensors and DS2438s can fill a queue for ever, so a bulk conversion waits for them only this long. */
const BULK_MAY_WAIT_US: i32 = 500_000;

/** Starts the channel's next transaction; false if it has left to wait for a bulk conversion. */
function startChannel(bus: Bus, channel: Channel): bool {
  if (channel.isThermometer) {
    const sensor = changetype<Thermometer>(channel);
    if (sensor.phase == Phase.ConvertT && joinsBulk(bus, sensor)) return false;
    startThermometer(sensor, bus.transaction);
  } else startMonitor(changetype<Monitor>(channel), bus.transaction);
  bus.channel = channel;
  return true;
}

/** True while it keeps the bus. */
function continueChannel(bus: Bus, outcome: Outcome): bool {
  const channel = bus.channel;
  if (channel == null) return false;
  bus.channel = null;
  if (outcome != Outcome.Done) {
    // Read slots mean nothing once another transaction has come between.
    if (channel.isThermometer && channel.phase == Phase.Poll) channel.phase = Phase.ConvertT;
    channel.fail(qualityOf(outcome));
  } else if (channel.isThermometer) finishThermometer(changetype<Thermometer>(channel), bus.transaction);
  else finishMonitor(changetype<Monitor>(channel), bus.transaction);
  if (channel.dueUs == 0) {
    channel.dueUs = nowUs;
    return startChannel(bus, channel);
  }
  bus.enqueue(channel);
  return false;
}

function startChore(bus: Bus): Job {
  if (tunnelWaitsFor(bus)) {
    startTunnel(bus);
    return Job.Tunnel;
  }
  if (bus.alarmSearch.active) {
    bus.alarmSearch.startPass(bus.pass, 0);
    return Job.Alarm;
  }
  if (!bus.has(R.BUS_FLAGS_CHAIN_PENDING)) return Job.None;
  startChainStep(bus);
  return Job.Chain;
}

function startRoundPass(bus: Bus): Job {
  bus.passCredit--;
  if (bus.urgentPasses > 0) bus.urgentPasses--;
  startScanPass(bus, bus.round);
  return Job.Round;
}

/** What cannot wait behind a sensor that is due. */
function startUrgent(bus: Bus): Job {
  if (!bus.searchedOnce) return startRoundPass(bus);
  if (bus.needsVerifying && startVerify(bus)) return Job.Verify;
  if (bus.lastJob != Job.Probe && scansFast(bus) && probeDueUs(bus) <= nowUs) {
    startScanPass(bus, bus.probe);
    return Job.Probe;
  }
  if (bus.urgentPasses > 0 && bus.round.active) return startRoundPass(bus);
  if (nowUs - bus.headDueUs < CHORE_MAY_DELAY_US || nowUs - bus.choreUs > CHORE_TURN_US) {
    const chore = startChore(bus);
    if (chore != Job.None) {
      bus.choreUs = nowUs;
      return chore;
    }
  }
  if (bus.bulkDueUs <= nowUs) {
    startBulk(bus);
    return Job.Bulk;
  }
  // A full bus leaves no gaps, so a search that is late takes turns with the sensors.
  // Bulk conversions give it passes between their cycles instead.
  const inCycle = bus.bulkAwaited || bus.lastJob == Job.Bulk;
  return bus.lastJob != Job.Round && !inCycle && roundIsLate(bus) ? startRoundPass(bus) : Job.None;
}

/** Starts the job that comes next, or sets `wakeUs`. */
function startNext(bus: Bus): Job {
  if (bus.untoldChannels && showsShort(bus)) return Job.None;
  if (bus.keptUntilUs > nowUs || (tunnelWaitsFor(bus) && bus.keptUntilUs != 0)) {
    bus.wakeUs = bus.keptUntilUs;
    return tunnelWaitsFor(bus) ? startChore(bus) : Job.None;
  }
  bus.keptUntilUs = 0;
  if (bus.link.timing.overdrive) bus.link.setOverdrive(false);
  if (bus.needsReview) review(bus);
  if (bus.bulkCommanded) settleBulkCommand(bus);
  if ((bus.shorted || bus.supplyOff) && cyclesSupply(bus)) return Job.None;
  const urgent = startUrgent(bus);
  if (urgent != Job.None) return urgent;
  while (bus.headDueUs <= nowUs) {
    if (nowUs - bus.joinedUs > BULK_MAY_WAIT_US && isBetweenCycles(bus)) break;
    const channel = bus.head!;
    bus.release(channel);
    if (startChannel(bus, channel)) return Job.Channel;
  }
  const searchUs = roundDueUs(bus);
  const cycleIsOver = isBetweenCycles(bus);
  const hasGap = cycleIsOver ? bus.passCredit > 0 : bus.headDueUs - nowUs >= PASS_US;
  if (hasGap && searchUs <= nowUs) return startRoundPass(bus);
  if (cycleIsOver) {
    startBulk(bus);
    return Job.Bulk;
  }
  bus.wakeUs = min(min(bus.headDueUs, bus.bulkDueUs), hasGap ? searchUs : NEVER);
  if (scansFast(bus)) bus.wakeUs = min(bus.wakeUs, probeDueUs(bus));
  return Job.None;
}

function dispatch(bus: Bus): void {
  bus.lastJob = bus.job;
  bus.job = startNext(bus);
  if (bus.job == Job.None) requestWake(bus.wakeUs);
}

/** True while the job keeps the bus. */
function continueJob(bus: Bus, outcome: Outcome): bool {
  switch (bus.job) {
    case Job.Channel:
      return continueChannel(bus, outcome);
    case Job.Bulk:
      return continueBulk(bus, outcome);
    case Job.Tunnel:
      return continueTunnel(bus, outcome);
    case Job.Chain:
      finishChainStep(bus, outcome);
      break;
    case Job.Verify:
      finishVerify(bus, outcome);
      break;
    case Job.Alarm:
      finishAlarmPass(bus, outcome);
      break;
    default:
      finishScanPass(bus, bus.job == Job.Round ? bus.round : bus.probe, outcome);
  }
  return false;
}

function progress(bus: Bus, outcome: Outcome): void {
  if (outcome == Outcome.Busy) return;
  noteOutcome(bus, outcome);
  if (!continueJob(bus, outcome)) dispatch(bus);
}

export function busWaveDone(bus: Bus, lows: i32): void {
  const outcome = bus.link.waveDone(lows);
  if (outcome == Outcome.Done) progress(bus, bus.job >= Job.Round ? bus.pass.linkDone() : bus.transaction.linkDone());
  else if (outcome != Outcome.Busy) {
    // The waveform may have left the strong pull-up on.
    busControl(bus.index, true);
    progress(bus, outcome);
  }
}

/** Serves one bus, to keep the call short. Another that is due asks for the next at once. */
export function wakeBuses(): void {
  let served = false;
  for (let index = 0; index < BUSES; index++) {
    const bus = busAt(index);
    const dueUs = bus.job == Job.None ? bus.wakeUs : bus.transaction.holdEndUs;
    if (served || dueUs > nowUs) {
      requestWake(dueUs);
      continue;
    }
    served = true;
    if (bus.job == Job.None) dispatch(bus);
    else {
      busControl(index, true);
      progress(bus, bus.transaction.resume());
    }
  }
}

/** Has every bus that is idle look again for work. */
export function pokeBuses(): void {
  for (let index = 0; index < BUSES; index++) {
    const bus = busAt(index);
    bus.wakeUs = bus.isWired ? nowUs : NEVER;
  }
  requestWake(nowUs);
}
