// Something that somebody has asked of a line. The scheduler gives it a transaction or a search pass at a time.
import { create } from '../core/arena';
import { loadCode } from '../core/code';
import { Outcome } from './outcome';
import { Wire } from './wire';

@unmanaged
export class Chore {
  /** Starts its next step; false if that must wait. */
  start: (wire: Wire) => bool;
  /** Takes the step's end; true if it has started another at once. */
  finish: (wire: Wire, outcome: Outcome) => bool;
  /** It gets turns on each line that has this among its flags, and clears it when it is done. 0 for none. */
  pendingFlag: i32;
  next: Chore | null;

  /** False if RAM is short. */
  load(): bool {
    return loadCode(this.start) && loadCode(this.finish);
  }
}

let firstChore: Chore | null = null;
let pendingFlags: i32 = 0;

export function createChore(
  start: (wire: Wire) => bool,
  finish: (wire: Wire, outcome: Outcome) => bool,
  pendingFlag: i32,
): Chore {
  const chore = create<Chore>();
  chore.start = start;
  chore.finish = finish;
  chore.pendingFlag = pendingFlag;
  chore.next = firstChore;
  firstChore = chore;
  pendingFlags |= pendingFlag;
  return chore;
}

export function hasPendingChore(wire: Wire): bool {
  return wire.has(pendingFlags);
}

export function pendingChore(wire: Wire): Chore | null {
  if (!hasPendingChore(wire)) return null;
  let chore = firstChore!;
  while (!wire.has(chore.pendingFlag)) chore = chore.next!;
  return chore;
}
