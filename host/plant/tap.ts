import type { Bus } from './wire/bus.js';

export interface Low {
  fromUs: number;
  /** Infinity while the line is still held low. */
  untilUs: number;
}

/** Remembers the latest lows on one bus, like a logic analyser that runs all the time. */
export class WaveformTap {
  /** Stops listening. */
  readonly close: () => void;
  private readonly times: Float64Array;
  private count = 0;

  constructor(
    private readonly bus: Bus,
    private readonly capacity = 4096,
  ) {
    this.times = new Float64Array(2 * capacity);
    bus.catchUp();
    if (bus.wire.held) this.add(bus.wire.nowUs, Infinity);
    this.close = bus.wire.listen({
      low: (fromUs, untilUs) => this.add(fromUs, untilUs),
      held: (timeUs, held) => {
        if (held) this.add(timeUs, Infinity);
        else this.times[this.place(this.count - 1) + 1] = timeUs;
      },
    });
  }

  /** The remembered lows that ended after `sinceUs`, oldest first. */
  lows(sinceUs = -Infinity): Low[] {
    this.bus.catchUp();
    const lows: Low[] = [];
    for (let index = Math.max(0, this.count - this.capacity); index < this.count; index++) {
      const place = this.place(index);
      if (this.times[place + 1] > sinceUs) lows.push({ fromUs: this.times[place], untilUs: this.times[place + 1] });
    }
    return lows;
  }

  private place(index: number): number {
    return 2 * (index % this.capacity);
  }

  private add(fromUs: number, untilUs: number): void {
    const { times } = this;
    const lastEnd = this.place(this.count - 1) + 1;
    if (this.count > 0 && fromUs <= times[lastEnd]) {
      times[lastEnd] = Math.max(times[lastEnd], untilUs);
      return;
    }
    const place = this.place(this.count++);
    times[place] = fromUs;
    times[place + 1] = untilUs;
  }
}
