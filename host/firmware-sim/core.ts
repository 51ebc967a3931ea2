import type { Plant } from '../plant/index.js';
import { Alarm } from '../virtual/alarm.js';
import type { Imports, Memory } from './surroundings.js';

/** The exports of entry.c. Numbers named after a buffer or a variable are addresses in `memory`. */
export interface CoreExports {
  memory: WebAssembly.Memory;
  _initialize(): void;
  reserve(bytes: number): number;
  nowNs(): number;
  horizonNs(): number;
  heap(): number;
  keptRegions(): number;
  solderLine(tx: number, rx: number, enable: number): void;
  start(profile: number, reason: number, clockNs: number, module: number, moduleBytes: number): void;
  run(): number;
  crash(reason: number): void;
  hear(uart: number, byte: number, errors: number): void;
  hearUsb(byte: number): number;
  ground(pin: number, on: number): void;
  drive(pin: number): number;
  upsetRmt(bus: number): void;
  arrangeFailure(name: number): void;
  phoneConnects(mtu: number): void;
  phoneSubscribes(on: number): number;
  phoneWrites(bytes: number, length: number): number;
  phoneAcknowledges(): void;
  phoneLeaves(): void;
  addLow(bus: number, fromNs: number, toNs: number): void;
  hold(bus: number, held: number): void;
  peek(address: number, count: number, words: number): number;
  failureText(): number;
}

const WORD = 2 ** 32;
/** With no other event in sight, the core still hands the clock back this often. */
const LONGEST_RUN_US = 100_000;
const CHARACTER_DEVICE = 2;
const FDSTAT_BYTES = 24;
const NOT_SUPPORTED = 58;

export const toNs = (us: number): number => Math.round(us * 1000);

/**
 * One instance of the firmware, kept in step with the plant's clock. It runs as an event of that clock and moves it on
 * as it goes, as far as the next event, where it stops in mid-instruction.
 */
export class Core implements Memory {
  readonly exports: CoreExports;
  readonly bytes: Uint8Array;
  private readonly now: Uint32Array;
  private readonly horizon: Float64Array;
  private readonly alarm: Alarm;
  private running = false;

  /** `onStop` gets what an import has thrown, after which the instance is of no more use. */
  constructor(
    private readonly plant: Plant,
    firmware: WebAssembly.Module,
    makeImports: (memory: Memory) => Imports,
    private readonly onStop: (thrown: unknown) => void,
  ) {
    const inStep = Object.entries(makeImports(this)).map(([name, call]) => [name, this.inStep(call)] as const);
    this.exports = new WebAssembly.Instance(firmware, {
      world: Object.fromEntries(inStep),
      wasi_snapshot_preview1: this.systemImports(firmware),
    }).exports as unknown as CoreExports;
    const { buffer } = this.exports.memory;
    this.bytes = new Uint8Array(buffer);
    this.exports._initialize();
    this.now = new Uint32Array(buffer, this.exports.nowNs(), 2);
    this.horizon = new Float64Array(buffer, this.exports.horizonNs(), 1);
    this.alarm = new Alarm(plant.clock, () => this.run());
    this.nowNs = toNs(plant.clock.nowUs);
  }

  readonly view = (address: number, length: number): Uint8Array => this.bytes.subarray(address, address + length);

  readonly text = (address: number): string =>
    Buffer.from(this.bytes.subarray(address, this.bytes.indexOf(0, address))).toString();

  /** For a call that the CPU may have to act on. */
  tell(): CoreExports {
    if (this.running) return this.exports;
    this.catchUp();
    this.alarm.noLaterThan(this.plant.clock.nowUs);
    return this.exports;
  }

  halt(): void {
    this.alarm.set(Infinity);
  }

  private get nowNs(): number {
    return this.now[1] * WORD + this.now[0];
  }

  private set nowNs(ns: number) {
    this.now[0] = ns % WORD;
    this.now[1] = Math.floor(ns / WORD);
  }

  private catchUp(): void {
    this.nowNs = Math.max(this.nowNs, toNs(this.plant.clock.nowUs));
  }

  private moveClock(): void {
    const { clock } = this.plant;
    clock.nowUs = Math.max(clock.nowUs, this.nowNs / 1000);
  }

  private run(): void {
    const { clock } = this.plant;
    this.catchUp();
    this.horizon[0] = Math.floor(1000 * Math.min(clock.horizonUs, clock.nowUs + LONGEST_RUN_US));
    this.running = true;
    let wakeNs: number;
    try {
      wakeNs = this.exports.run();
    } catch (thrown) {
      return this.onStop(thrown);
    } finally {
      this.running = false;
    }
    this.moveClock();
    this.alarm.set(wakeNs / 1000);
  }

  /** The call may queue an event, which the core must not pass. */
  private inStep(call: Imports[string]): Imports[string] {
    return (a, b, c, d, e, f) => {
      this.moveClock();
      const result = call(a, b, c, d, e, f);
      this.horizon[0] = Math.min(this.horizon[0], Math.floor(1000 * this.plant.clock.nextUs));
      return result;
    };
  }

  /** The C library only asks whether its output is a terminal; entry.c takes the output itself. */
  private systemImports(firmware: WebAssembly.Module): Imports {
    const refusals = WebAssembly.Module.imports(firmware).map(({ name }) => [name, () => NOT_SUPPORTED] as const);
    return {
      ...Object.fromEntries(refusals),
      fd_fdstat_get: (_file, status) => {
        this.view(status, FDSTAT_BYTES).fill(0)[0] = CHARACTER_DEVICE;
        return 0;
      },
    };
  }
}
