import { setTimeout as sleep } from 'node:timers/promises';
import type { VirtualBoard } from './board.js';

const TICK_MS = 10;
/** A longer lag, as after a laptop's sleep, is let go rather than made up. */
const MAX_LAG_US = 1_000_000;

/** Keeps a virtual board's clock with the wall clock, and lets its masters take turns on the line. */
export class RealTimeRunner {
  private readonly ticker = setInterval(() => this.catchUp(), TICK_MS);
  private originUs: number;
  private turn: Promise<unknown> = Promise.resolve();
  private stopped = false;

  constructor(readonly board: VirtualBoard) {
    this.originUs = performance.now() * 1000 - board.nowUs;
  }

  /**
   * Puts a frame on the line when its turn comes, and gives the reply at once. The next turn waits until the wall clock
   * has caught up with this one, so a master gets no more requests a second than the line could carry.
   * `makeFrame` is called at the turn, and may pass.
   */
  exchange(makeFrame: () => Uint8Array | undefined): Promise<Uint8Array | undefined> {
    const reply = this.turn.then(async () => {
      const aheadUs = this.board.nowUs - this.wallUs;
      if (aheadUs > 0) await sleep(aheadUs / 1000);
      if (this.stopped) return undefined;
      this.catchUp();
      const frame = makeFrame();
      return frame && this.board.request(frame);
    });
    this.turn = reply.catch(() => undefined);
    return reply;
  }

  stop(): void {
    this.stopped = true;
    clearInterval(this.ticker);
  }

  private get wallUs(): number {
    return performance.now() * 1000 - this.originUs;
  }

  private catchUp(): void {
    const lagUs = this.wallUs - this.board.nowUs;
    if (lagUs > MAX_LAG_US) this.originUs += lagUs - MAX_LAG_US;
    if (lagUs > 0) this.board.advance(Math.min(lagUs, MAX_LAG_US) / 1e6);
  }
}
