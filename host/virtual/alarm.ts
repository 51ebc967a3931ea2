import type { Clock, Timer } from '../plant/index.js';

/** One action on the virtual clock, pending for at most one time. */
export class Alarm {
  private dueUs = Infinity;
  private timer?: Timer;

  constructor(
    private readonly clock: Clock,
    private readonly action: () => void,
  ) {}

  /** In place of any time set before. `Infinity` is never. */
  set(dueUs: number): void {
    if (dueUs === this.dueUs) return;
    this.timer?.cancel();
    this.dueUs = dueUs;
    this.timer = dueUs === Infinity ? undefined : this.clock.at(dueUs, this.ring);
  }

  noLaterThan(dueUs: number): void {
    if (dueUs < this.dueUs) this.set(dueUs);
  }

  private readonly ring = (): void => {
    this.dueUs = Infinity;
    this.timer = undefined;
    this.action();
  };
}
