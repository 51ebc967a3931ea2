// When a bus converts all at once. What that takes is the driver's business.
import { BulkRoutine, bulks } from '../channels/bulk';
import { afterMs, NEVER, nowUs } from '../core/clock';
import { nextBranch, TRUNK } from '../onewire/branch';
import { Outcome } from '../onewire/outcome';
import * as R from '../registers/map';
import { Bus } from './bus';

/** Failing or busy devices can fill a queue for ever, so a bulk conversion waits for them only this long. */
const MAY_WAIT_US: i32 = 500_000;
/** Between two branches, each channel has time for a transaction. */
const TURN_MS_FOR_EACH_CHANNEL: i32 = 25;
const LOOK_AGAIN_MS: i32 = 50;

export function requestBulk(bus: Bus, routine: BulkRoutine): void {
  const bulk = bulks.at(bus.index);
  bulk.routine = routine;
  routine.prepare(bus.wire);
  bulk.dueUs = nowUs;
  bulk.commanded = bulk.fresh = true;
  let branch = TRUNK;
  do bulk.branches |= (<u64>1) << branch;
  while ((branch = nextBranch(bus.index, branch)) != TRUNK);
  bulk.commandedBranches = bulk.branches;
  bus.wire.setFlag(R.BUS_FLAGS_BULK_PENDING, true);
}

/** Whether a bus that converts together has read all that it converted, and has more to convert. */
export function isBetweenCycles(bus: Bus): bool {
  const bulk = bulks.at(bus.index);
  return bulk.awaited && bulk.cyclic && !bulk.routine.isUnfinished(bus.wire, false);
}

/** For one that is due. The last is read first, or a master that repeats a command or a setting would stop the readings. */
export function bulkMayStart(bus: Bus): bool {
  const bulk = bulks.at(bus.index);
  // On a bus that converts together the next cycle serves, and leaves the search its turn.
  const followsAnyway = bulk.cyclic && bulk.awaited;
  // To a command's next branch.
  const goesOn = bulk.commanded && !bulk.fresh;
  if (goesOn || !(followsAnyway || bulk.routine.isUnfinished(bus.wire, false))) return true;
  bulk.dueUs = afterMs(LOOK_AGAIN_MS);
  return false;
}

export function bulkIsOverdue(bus: Bus): bool {
  return nowUs - bulks.at(bus.index).joinedUs > MAY_WAIT_US && isBetweenCycles(bus);
}

/** Clears the pending flag once every value of a commanded conversion is published. Call it between jobs. */
export function settleBulkCommand(bus: Bus): void {
  const bulk = bulks.at(bus.index);
  if (bulk.dueUs != NEVER || bulk.routine.isUnfinished(bus.wire, true)) return;
  bulk.commanded = false;
  bus.wire.setFlag(R.BUS_FLAGS_BULK_PENDING, false);
}

export function startBulk(bus: Bus): void {
  const bulk = bulks.at(bus.index);
  bulk.dueUs = NEVER;
  bulk.fresh = false;
  const waiting = bulk.branches;
  const later = waiting & ((<u64>-2) << bulk.lastBranch);
  const branch = waiting ? <i32>ctz(later ? later : waiting) : TRUNK;
  bus.wire.link.branch = bulk.lastBranch = branch;
  bulk.branches &= ~((<u64>1) << branch);
  bulk.commandedBranches &= bulk.branches;
  bulk.awaited = bulk.branches != 0;
  bulk.routine.start(bus.wire);
}

/** True while it keeps the bus. */
export function continueBulk(bus: Bus, outcome: Outcome): bool {
  const bulk = bulks.at(bus.index);
  if (bulk.routine.finish(bus.wire, outcome)) return true;
  if (bulk.cyclic ? bulk.commandedBranches : bulk.branches) {
    bulk.dueUs = min(bulk.dueUs, afterMs(TURN_MS_FOR_EACH_CHANNEL * bus.wire.channelCount));
  }
  return false;
}
