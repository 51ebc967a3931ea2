export type ViolationKind =
  | 'reset-low'
  | 'reset-high'
  | 'slot'
  | 'recovery'
  | 'write-0-low'
  | 'write-1-low'
  | 'pull-up-missing'
  | 'pull-up-late'
  | 'pull-up-short'
  | 'pull-up-contention'
  | 'traffic-while-powering'
  | 'protocol';

/** Something that the master did and a datasheet forbids. */
export interface Violation {
  timeUs: number;
  /** Counted from 1, as in a plant file. */
  bus: number;
  kind: ViolationKind;
  message: string;
}

export const MAX_VIOLATIONS = 1000;

/** Keeps the first violations, which explain the rest, and counts them all. */
export class ViolationLog {
  readonly first: Violation[] = [];
  count = 0;

  add(violation: Violation): void {
    this.count++;
    if (this.first.length < MAX_VIOLATIONS) this.first.push(violation);
  }
}
