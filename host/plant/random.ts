/** A seeded stream (SplitMix32). Each part of a plant has its own, so adding a part leaves the others' luck alone. */
export class Random {
  private state = 0x811c9dc5;

  constructor(seed: number, stream = '') {
    for (const character of `${seed}/${stream}`)
      this.state = Math.imul(this.state ^ character.charCodeAt(0), 0x01000193);
  }

  /** From 0 up to, but not including, 1. */
  next(): number {
    let mixed = (this.state = (this.state + 0x9e3779b9) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  }

  /** Gaussian, with a standard deviation of 1. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.next())) * Math.cos(2 * Math.PI * this.next());
  }

  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  /** How many trials pass before one with this chance succeeds: one draw in place of one for each trial. */
  trialsBefore(chance: number): number {
    return chance <= 0 ? Infinity : Math.floor(Math.log(1 - this.next()) / Math.log1p(-chance));
  }
}
