// Stands between the virtual board and its firmware, and makes each call take the time of its counted instructions.
import type { Plant } from '../plant/index.js';
import { Driver } from '../registers/index.js';
import type { Instantiate } from '../virtual/firmware.js';
import { Core } from './core.js';
import { GpioTask } from './gpio-task.js';
import type { Lockstep } from './lockstep.js';
import { Recorder } from './tape.js';

export const CYCLES_AN_INSTRUCTION = 2;

const LINE_EXPORTS = ['runLine', 'lineByte', 'lineIdle'];
/** Two words for each of a waveform's 256 slots. */
const WAVEFORM_WORDS = 512;

type Functions = Record<string, (...values: number[]) => number>;

export class ChargedChip {
  /** Until this is set, code takes no time. */
  charging = false;
  readonly core: Core;

  private readonly recorder = new Recorder();
  private readonly gpioBuses = new Set<number>();
  private words = new Uint16Array();
  /** Where a waveform that was held back is put for the board's driver. */
  private waveformAddress = 0;
  private importsCalled = 0;
  private heldBack: { place: number; action: () => void }[] = [];

  constructor(
    private readonly plant: Plant,
    private readonly replay: Pick<Lockstep, 'play'>,
    private readonly megahertz: number,
  ) {
    this.core = new Core(plant.clock);
  }

  /** For `VirtualBoard.create`. */
  readonly instantiate: Instantiate = (firmware, imports) => {
    const port = this.counting(this.timedBuses(imports.port as Functions));
    const exports = this.recorder.instantiate(firmware, { ...imports, port });
    const real = { ...exports } as unknown as Functions;
    this.words = new Uint16Array((exports.memory as WebAssembly.Memory).buffer);
    const charged = Object.fromEntries(
      LINE_EXPORTS.map((name) => [name, (...values: number[]) => this.charge(() => real[name](...values))]),
    );
    const runLogic = (nowUs: number): number => {
      const { core } = this;
      this.waveformAddress ||= real.reserve(2 * WAVEFORM_WORDS);
      core.logicWaits = !core.free;
      return core.logicWaits ? Math.ceil(core.freeAtUs) : this.charge(() => real.runLogic(nowUs));
    };
    return { ...exports, ...charged, runLogic };
  };

  private charge(call: () => number): number {
    this.importsCalled = 0;
    const result = call();
    if (!this.charging) return result;
    const instructions = this.replay.play(this.recorder.nextPiece());
    const usUntil = (place: number): number => (instructions[place] * CYCLES_AN_INSTRUCTION) / this.megahertz;
    this.core.take(usUntil(this.importsCalled));
    for (const { place, action } of this.heldBack.splice(0)) this.core.after(usUntil(place), action);
    return result;
  }

  /** The call is over before its time is known, so what it does to a wire waits for the moment at which it did it. */
  private holdBack(action: () => void): number {
    if (this.charging) this.heldBack.push({ place: this.importsCalled, action });
    else action();
    return 0;
  }

  private counting(port: Functions): Functions {
    const counted = Object.entries(port).map(([name, real]) => [
      name,
      (...values: number[]): number => {
        const result = real(...values);
        this.importsCalled++;
        return result;
      },
    ]);
    return Object.fromEntries(counted) as Functions;
  }

  private timedBuses(port: Functions): Functions {
    const { gpioBuses, plant } = this;
    const gpio = new GpioTask(plant.clock, this.core, () => port.wakeLogic());
    return {
      ...port,
      openBus: (bus, driver, ...rest) => {
        if (driver === Driver.gpio) gpioBuses.add(bus);
        return port.openBus(bus, driver, ...rest);
      },
      busPlay: (bus, address, count, idleTicks, pullUp) => {
        const slots = this.words.slice(address / 2, address / 2 + 2 * count);
        return this.holdBack(() => {
          if (gpioBuses.has(bus)) return gpio.play(plant.buses[bus], slots, pullUp !== 0);
          this.words.set(slots, this.waveformAddress / 2);
          port.busPlay(bus, this.waveformAddress, count, idleTicks, pullUp);
        });
      },
      busResult: (bus, address, capacity) =>
        gpioBuses.has(bus)
          ? gpio.result(plant.buses[bus], this.words.subarray(address / 2, address / 2 + capacity))
          : port.busResult(bus, address, capacity),
      busControl: (...values) => this.holdBack(() => port.busControl(...values)),
    };
  }
}
