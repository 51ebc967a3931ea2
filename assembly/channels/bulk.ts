// A bulk conversion is one command to a whole bus. Channels leave the queue to wait for it.
// This is where their driver, which knows the command, meets the scheduler, which picks the moment.
import { createTable } from '../core/arena';
import { loadCode } from '../core/code';
import { Outcome } from '../onewire/outcome';
import { BUSES, Wire } from '../onewire/wire';

@unmanaged
export class BulkRoutine {
  /** When one has been commanded. The channels that it gives a turn count as unfinished until they have had it. */
  prepare: (wire: Wire) => void;
  start: (wire: Wire) => void;
  /** True while it keeps the bus. At its end the channels are back in the queue. */
  finish: (wire: Wire, outcome: Outcome) => bool;
  /** Whether part of the last conversion is still to be read; with `untilPublished`, or to be published. */
  isUnfinished: (wire: Wire, untilPublished: bool) => bool;

  /** False if RAM is short. */
  load(): bool {
    return loadCode(this.prepare) && loadCode(this.start) && loadCode(this.finish) && loadCode(this.isUnfinished);
  }
}

@unmanaged
export class Bulk {
  /** When one must start, whatever else is due. */
  dueUs: i64;
  /** When a channel last began to wait. */
  joinedUs: i64;
  /** A bit for the trunk and for each branch that waits. One command reaches only one of them, so they take turns. */
  branches: u64;
  /** Those of them that a command has yet to reach. On a bus that converts together, others always wait. */
  commandedBranches: u64;
  lastBranch: i32;
  /** Set by whoever asks for one. */
  routine: BulkRoutine;
  /** A channel is out of the queue, waiting. */
  awaited: bool;
  /** The bus converts in no other way, so one follows as soon as the last has been read. */
  cyclic: bool;
  commanded: bool;
  /** That command has yet to begin. */
  fresh: bool;
}

export const bulks = createTable<Bulk>(BUSES);
