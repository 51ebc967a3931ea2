export const MAX_SLOTS = 256;

/** Measures the lows on a wire as an RMT receiver does: it stops at the first level longer than its idle threshold. */
export class Capture {
  readonly widths = new Uint16Array(MAX_SLOTS + 1);
  /** Of each low, in ticks from the waveform's start. */
  readonly starts = new Uint32Array(MAX_SLOTS + 1);
  lows = 0;
  /** When it stopped, in ticks from the waveform's start; −1 while it runs. */
  private stoppedAt = -1;
  private room = 0;
  private idle = 0;
  // The latest low stays open, since the next may run into it.
  private lowFrom = -1;
  private lowUntil = -1;

  start(room: number, idleTicks: number): void {
    this.lows = 0;
    this.room = room;
    this.idle = idleTicks;
    this.stoppedAt = this.lowFrom = this.lowUntil = -1;
  }

  low(from: number, until: number): void {
    if (this.stoppedAt >= 0) return;
    if (from <= this.lowUntil) {
      if (until > this.lowUntil) this.lowUntil = until;
      return;
    }
    if (this.lowFrom >= 0) this.close(from);
    this.lowFrom = from;
    this.lowUntil = until;
  }

  /** No more lows will come. Gives the tick at which the capture stops. */
  finish(): number {
    if (this.stoppedAt < 0 && this.lowFrom >= 0) this.close(0x3fffffff);
    return this.stoppedAt;
  }

  private close(nextFall: number): void {
    const width = this.lowUntil - this.lowFrom;
    if (width > this.idle) {
      this.stoppedAt = this.lowFrom + this.idle;
      return;
    }
    if (this.lows < this.room) {
      this.starts[this.lows] = this.lowFrom;
      this.widths[this.lows++] = Math.min(width, 0xffff);
    }
    if (nextFall - this.lowUntil > this.idle) this.stoppedAt = this.lowUntil + this.idle;
  }
}
