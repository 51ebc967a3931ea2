import { ConnectionError, type Sample, type Snapshot, type Wiregauge } from '../client/index.js';
import { fresh, stopwatch, type Fresh } from './freshness.js';

export const SAMPLE_PERIOD_MS = 1000;

/** Reads the channels and tanks all the time, for everything that shows them. */
export class Monitor {
  /** Settles after `stop`; rejects only at a fault of the program. */
  readonly done: Promise<void>;
  private readonly listeners = new Set<(sample: Sample) => void>();
  private latest?: { sample: Sample; age: () => number; tookMs: number };
  private series = new AbortController();
  private stopped = false;

  constructor(private readonly board: Wiregauge) {
    this.done = this.run();
  }

  listen(listener: (sample: Sample) => void): void {
    this.listeners.add(listener);
  }

  /** Throws while the board does not answer at all. One whose logic has failed still does. */
  checkReachable(): void {
    if (this.latest?.sample.error instanceof ConnectionError) throw this.latest.sample.error;
  }

  /** The last snapshot. Throws if the last attempt failed, or if the next is overdue. */
  current(): Fresh<Snapshot> {
    const { sample, age, tookMs } = this.latest ?? {};
    if (sample?.error) throw sample.error;
    const reading = sample && age && fresh(sample.snapshot, age(), SAMPLE_PERIOD_MS, tookMs);
    if (reading?.validMs) return reading;
    throw new ConnectionError('silent', `Waiting for the board on ${this.board.transport.port}.`);
  }

  /** Starts afresh, names included, which are otherwise read once a minute. */
  refresh(): void {
    this.series.abort();
  }

  stop(): void {
    this.stopped = true;
    this.series.abort();
  }

  private async run(): Promise<void> {
    const { board } = this;
    while (!this.stopped && !board.closed) {
      this.series = new AbortController();
      const options = { intervalSeconds: SAMPLE_PERIOD_MS / 1000, signal: this.series.signal };
      for await (const sample of board.watch(options)) {
        if (this.stopped) return;
        // A snapshot's time is that at which its values were asked for.
        const tookMs = Math.max(0, board.transport.nowMs() - sample.time.getTime());
        const since = stopwatch();
        this.latest = { sample, age: () => tookMs + since(), tookMs: 2 * tookMs };
        for (const listener of this.listeners) listener(sample);
      }
    }
  }
}
