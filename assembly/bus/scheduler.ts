// Decides, whenever a bus falls free, what has it next. No job waits: each is a run of waveforms and timed holds.
import { bulks } from '../channels/bulk';
import { AT_ONCE, Channel, qualityOf } from '../channels/channel';
import { queues } from '../channels/queue';
import { createTask, NEVER, nowUs, Task } from '../core/clock';
import { TRUNK } from '../onewire/branch';
import { Chore, hasPendingChore, pendingChore } from '../onewire/chore';
import { Outcome } from '../onewire/outcome';
import { Select } from '../onewire/transaction';
import { BUSES, Wire, wires } from '../onewire/wire';
import { bulkIsOverdue, bulkMayStart, continueBulk, isBetweenCycles, settleBulkCommand, startBulk } from './bulk';
import { Bus, buses, Job } from './bus';
import { discoveries } from './discovery';
import { cyclesSupply, showsShort, watchForShort } from './health';
import { review } from './review';

/** A search pass whose every bit is guessed right. No more, or the gap that one pass has made would not take the next. */
const PASS_US: i32 = 15_500;
/** Chores may keep a sensor waiting this long… */
const CHORE_MAY_DELAY_US: i32 = 250_000;
/** …and on a bus that is always behind, they still get a turn this often. */
const CHORE_TURN_US: i32 = 500_000;

/** Starts the channel's next transaction; false if it has left to wait for a bulk conversion. */
function startChannel(bus: Bus, channel: Channel): bool {
  bus.wire.link.branch = channel.branch;
  if (!channel.driver.start(channel, bus.wire.transaction)) return false;
  bus.queue.current = channel;
  return true;
}

/** True while it keeps the bus. */
function finishChannel(bus: Bus, outcome: Outcome): bool {
  const queue = bus.queue;
  const channel = queue.current;
  if (channel == null) return false;
  queue.current = null;
  channel.dueUs = nowUs;
  // A dead end is the answer to a driver's own search pass.
  if (outcome == Outcome.Done || outcome == Outcome.DeadEnd) channel.driver.finish(channel, bus.wire.transaction);
  else channel.fail(qualityOf(outcome));
  if (channel.dueUs == AT_ONCE) {
    channel.dueUs = nowUs;
    return startChannel(bus, channel);
  }
  if (channel.dueUs == nowUs) queue.addFollowUp(channel);
  else queue.add(channel);
  return false;
}

function startChore(bus: Bus, chore: Chore | null): bool {
  if (chore == null) return false;
  bus.wire.link.branch = TRUNK;
  if (!chore.start(bus.wire)) return false;
  bus.chore = chore;
  return true;
}

function startRoundPass(bus: Bus): Job {
  discoveries.at(bus.index).startRoundPass();
  return Job.Round;
}

function startBulkCycle(bus: Bus): Job {
  discoveries.at(bus.index).creditBulkCycle();
  startBulk(bus);
  return Job.Bulk;
}

/** A short on a branch that is on would hold the trunk too. Any reset of the trunk turns it off first. */
function closeBranch(wire: Wire): Job {
  wire.link.branch = TRUNK;
  wire.transaction.begin(Select.ResetOnly, 0);
  wire.transaction.run(0);
  return Job.Close;
}

/** What cannot wait behind a channel that is due. */
function startUrgent(bus: Bus): Job {
  const discovery = discoveries.at(bus.index);
  if (!discovery.searchedOnce) return startRoundPass(bus);
  if (discovery.hasDoubts && discovery.startVerify()) return Job.Verify;
  if (bus.lastJob != Job.Probe && discovery.probeDueUs <= nowUs) {
    discovery.startProbePass();
    return Job.Probe;
  }
  if (discovery.roundIsUrgent) return startRoundPass(bus);
  const isWanted = bus.guest != null || hasPendingChore(bus.wire);
  if (isWanted && (nowUs - bus.queue.headDueUs < CHORE_MAY_DELAY_US || nowUs - bus.choreUs > CHORE_TURN_US)) {
    if (startChore(bus, bus.guest) || startChore(bus, pendingChore(bus.wire))) {
      bus.choreUs = nowUs;
      return Job.Chore;
    }
  }
  const bulk = bulks.at(bus.index);
  if (bulk.dueUs <= nowUs && bulkMayStart(bus)) return startBulkCycle(bus);
  // A full bus leaves no gaps, so a search that is late takes turns with the channels.
  // Bulk conversions give it passes between their cycles instead.
  const inCycle = bulk.awaited || bus.lastJob == Job.Bulk;
  return bus.lastJob != Job.Round && !inCycle && discovery.roundIsLate ? startRoundPass(bus) : Job.None;
}

/** No channel is due: the gap is the search's, or it ends a bulk cycle. */
function fillGap(bus: Bus): Job {
  const discovery = discoveries.at(bus.index);
  const headDueUs = bus.queue.headDueUs;
  const cycleIsOver = isBetweenCycles(bus);
  const hasGap = cycleIsOver ? discovery.passCredit > 0 : headDueUs - nowUs >= PASS_US;
  const searchUs = hasGap ? discovery.roundDueUs : NEVER;
  if (searchUs <= nowUs) return startRoundPass(bus);
  if (cycleIsOver) return startBulkCycle(bus);
  if (bus.wire.link.joined != TRUNK) return closeBranch(bus.wire);
  bus.task.runAt(min(min(headDueUs, bulks.at(bus.index).dueUs), min(searchUs, discovery.probeDueUs)));
  return Job.None;
}

/** Starts the job that comes next, or says when to look again. */
function startNext(bus: Bus): Job {
  const wire = bus.wire;
  if (showsShort(bus)) return Job.None;
  if (bus.keptUntilUs != 0) {
    if (startChore(bus, bus.guest)) return Job.Chore;
    bus.task.runAt(bus.keptUntilUs);
    if (bus.keptUntilUs > nowUs) return Job.None;
    bus.task.runAt(NEVER);
    bus.keptUntilUs = 0;
  }
  if (wire.link.timing.overdrive) wire.link.setOverdrive(false);
  if (wire.needsReview) review(wire);
  if (bulks.at(bus.index).commanded) settleBulkCommand(bus);
  if (cyclesSupply(bus)) return Job.None;
  const urgent = startUrgent(bus);
  if (urgent != Job.None) return urgent;
  const queue = bus.queue;
  while (queue.headDueUs <= nowUs && !bulkIsOverdue(bus)) {
    const channel = queue.head!;
    queue.release(channel);
    if (startChannel(bus, channel)) return Job.Channel;
  }
  return fillGap(bus);
}

function dispatch(bus: Bus): void {
  bus.lastJob = bus.job;
  bus.job = startNext(bus);
}

/** Hands the outcome to the job. True while that keeps the bus. */
function finishStep(bus: Bus, outcome: Outcome): bool {
  const job = bus.job;
  if (job == Job.Channel) return finishChannel(bus, outcome);
  if (job == Job.Bulk) return continueBulk(bus, outcome);
  if (job == Job.Chore) return bus.chore.finish(bus.wire, outcome);
  const discovery = discoveries.at(bus.index);
  if (job == Job.Round) discovery.finishRoundPass(outcome);
  else if (job == Job.Probe) discovery.finishProbePass(outcome);
  else if (job == Job.Verify) discovery.finishVerify(outcome);
  return false;
}

/** Takes the end of a transaction or a pass. */
function stepEnded(bus: Bus, outcome: Outcome): void {
  const router = bus.wire.router;
  if (router != null && (outcome = router.stepEnded(bus.wire, outcome)) == Outcome.Busy) return;
  bus.wire.noteOutcome(outcome);
  watchForShort(bus);
  if (!finishStep(bus, outcome)) dispatch(bus);
}

/** Takes the end of a reset or a run of slots. */
export function busRunDone(index: i32, lows: i32): void {
  const outcome = wires.at(index).runDone(lows);
  if (outcome != Outcome.Busy) stepEnded(buses.at(index), outcome);
}

function wakeBus(task: Task): void {
  const bus = buses.at(task.index);
  if (bus.job == Job.None) return dispatch(bus);
  const outcome = bus.wire.resume();
  if (outcome != Outcome.Busy) stepEnded(bus, outcome);
}

for (let index = 0; index < BUSES; index++) {
  const bus = buses.at(index);
  bus.index = index;
  bus.task = createTask(wakeBus, index);
  bus.queue = queues.at(index);
  bus.wire = wires.at(index);
  bus.wire.prepare(index, bus.task);
  discoveries.at(index).prepare(bus.wire);
  bulks.at(index).dueUs = NEVER;
}

/** False if RAM is short. */
export function startBuses(): bool {
  for (let index = 0; index < BUSES; index++) {
    const bus = buses.at(index);
    bus.wire.open();
    if (bus.wire.hasPin && !bus.task.start()) return false;
  }
  return true;
}

/** Has every bus that is idle look again for work. */
export function pokeBuses(): void {
  for (let index = 0; index < BUSES; index++) {
    const bus = buses.at(index);
    if (bus.job == Job.None && bus.wire.hasPin) bus.task.runAt(nowUs);
  }
}
