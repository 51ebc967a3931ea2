import type { Timer } from './clock.js';
import type { Plant } from './plant.js';

const FLUSH_EVERY_US = 50_000;
/** A decoder finishes a slot only once it has seen the line idle after it. */
const TAIL_US = 1000;

interface Change {
  timeUs: number;
  bus: number;
  /** +1 when something starts to pull the line low, −1 when it lets go. */
  pull: number;
}

/** Streams the wires, as `bus1` to `bus4`, in Value Change Dump format. */
export class VcdRecorder {
  private readonly unitsPerUs: number;
  private readonly pulls: number[];
  private readonly levels: number[];
  private readonly detach: (() => void)[];
  private pending: Change[] = [];
  private writtenTime = 0;
  private timer: Timer;

  /**
   * A decoder's work grows with the resolution, so it is 1 µs unless the plant has a device that can run at
   * overdrive speed, which needs 0.1 µs.
   */
  constructor(
    private readonly plant: Plant,
    private readonly write: (text: string) => void,
    resolutionUs: 1 | 0.1 = plant.devices.some((device) => device.traits.overdrive) ? 0.1 : 1,
  ) {
    plant.catchUp();
    this.unitsPerUs = Math.round(1 / resolutionUs);
    this.pulls = plant.buses.map(({ wire }) => Number(wire.held));
    this.levels = this.pulls.map((pulls) => 1 - pulls);
    this.detach = plant.buses.map(({ wire }, bus) =>
      wire.listen({
        low: (fromUs, untilUs) =>
          this.pending.push({ timeUs: fromUs, bus, pull: 1 }, { timeUs: untilUs, bus, pull: -1 }),
        held: (timeUs, held) => this.pending.push({ timeUs, bus, pull: held ? 1 : -1 }),
      }),
    );
    const header = [
      `$timescale ${resolutionUs === 1 ? '1 us' : '100 ns'} $end`,
      '$scope module wiregauge $end',
      ...this.levels.map((_, bus) => `$var wire 1 ${identifier(bus)} bus${bus + 1} $end`),
      '$upscope $end',
      '$enddefinitions $end',
      '#0',
      ...this.levels.map((level, bus) => `${level}${identifier(bus)}`),
    ];
    write(`${header.join('\n')}\n`);
    this.timer = plant.clock.at(plant.clock.nowUs + FLUSH_EVERY_US, this.tick);
  }

  /** Writes the rest, and stops recording. */
  close(): void {
    if (this.timer.cancelled) return;
    this.timer.cancel();
    this.flush(Infinity);
    for (const detach of this.detach) detach();
    const nowTime = Math.round(this.plant.clock.nowUs * this.unitsPerUs);
    this.write(`#${Math.max(nowTime, this.writtenTime + TAIL_US * this.unitsPerUs)}\n`);
  }

  private readonly tick = (): void => {
    const { clock } = this.plant;
    this.flush(clock.nowUs);
    this.timer = clock.at(clock.nowUs + FLUSH_EVERY_US, this.tick);
  };

  /** Buses tell of their lows late and out of step, so only what lies before the present is in order. */
  private flush(beforeUs: number): void {
    this.plant.catchUp();
    const due = this.pending
      .filter(({ timeUs }) => timeUs < beforeUs)
      .sort((a, b) => a.timeUs - b.timeUs || b.pull - a.pull);
    this.pending = this.pending.filter(({ timeUs }) => timeUs >= beforeUs);
    let text = '';
    for (const { timeUs, bus, pull } of due) {
      const level = Number((this.pulls[bus] += pull) === 0);
      if (level === this.levels[bus]) continue;
      this.levels[bus] = level;
      // An edge at time 0 would be taken for the initial level.
      const time = Math.max(1, Math.round(timeUs * this.unitsPerUs));
      if (time > this.writtenTime) text += `#${(this.writtenTime = time)}\n`;
      text += `${level}${identifier(bus)}\n`;
    }
    if (text) this.write(text);
  }
}

const identifier = (bus: number): string => 'abcd'[bus];
