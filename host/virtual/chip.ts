import { blocks } from '../registers/index.js';
import { Alarm } from './alarm.js';
import {
  MAX_PEEK_WORDS,
  heapFigures,
  peekWords,
  storeImports,
  type BoardChip,
  type ChipSetup,
  type HeapFigures,
} from './board-chip.js';
import { BusDriver } from './bus-driver.js';
import type { FirmwareExports, PortImports } from './firmware.js';
import { PowerCut } from './flash.js';
import { IoDrivers } from './io.js';
import { OutputDrivers } from './outputs.js';
import { RadioDriver, type VisitCalls } from './radio.js';
import { serialOf } from './serial-number.js';
import { updateImports } from './update-drivers.js';

/** As `WG_IDLE_CHARACTERS`. */
const IDLE_CHARACTERS = 3;
const PARITIES = ['none', 'odd', 'even'] as const;
/** The counters start this far below their wrap, so that every run crosses it. */
const EDGES_BEFORE_WRAP = 50_000;
/** Code takes no virtual time, so a logic that asks to be woken at once must be made to wait. */
const MIN_SLEEP_US = 20;
const CONSOLE_POLL_US = 1000;
/** Keeps a due time from being rounded down to the microsecond before. */
const ROUNDING_US = 1e-3;

const ResetCause = blocks.board.fields.resetCause.values;

/** The firmware from one reset to the next, with its two contexts, UART and drivers on the plant's clock. */
export class Chip implements BoardChip {
  readonly ready = true;
  private readonly exports: FirmwareExports;
  private readonly bytes: Uint8Array;
  private readonly words: Uint16Array;
  private readonly scratch: number;
  private readonly scratchWords: Uint16Array;
  private readonly bootUs: number;
  private readonly counterOffsets: number[];
  private readonly buses: BusDriver[] = [];
  private readonly io: IoDrivers;
  private readonly outputs: OutputDrivers;
  private readonly radio: RadioDriver;
  private readonly logicAlarm: Alarm;
  private readonly lineAlarm: Alarm;
  private readonly idleAlarm: Alarm;
  private readonly consoleAlarm: Alarm;
  private readonly typed: number[] = [];
  private console?: number;
  private restartAsked = false;

  constructor(
    private readonly setup: ChipSetup,
    makeFirmware: (imports: WebAssembly.Imports) => WebAssembly.Exports,
  ) {
    const { clock, tanks } = setup.plant;
    this.io = new IoDrivers(setup.plant);
    this.outputs = new OutputDrivers(setup.plant);
    this.radio = new RadioDriver(setup.plant, setup.air, this.visitCalls());
    this.exports = makeFirmware({
      port: { ...this.imports(), ...this.io.imports, ...this.outputs.imports },
    }) as unknown as FirmwareExports;
    this.exports._initialize();
    this.bytes = new Uint8Array(this.exports.memory.buffer);
    this.words = new Uint16Array(this.exports.memory.buffer);
    this.scratch = this.exports.reserve(2 * MAX_PEEK_WORDS);
    this.scratchWords = this.words.subarray(this.scratch / 2);
    this.bootUs = clock.nowUs;
    this.counterOffsets = tanks.map((tank) => 2 ** 32 - EDGES_BEFORE_WRAP - tank.edges());
    this.logicAlarm = new Alarm(clock, () => this.runLogic());
    this.lineAlarm = new Alarm(clock, () => this.runLine());
    this.consoleAlarm = new Alarm(clock, () => this.runConsole());
    this.idleAlarm = new Alarm(clock, () => {
      this.exports.lineIdle(this.nowUs);
      this.runLine();
    });
  }

  get heap(): HeapFigures {
    return heapFigures(this.bytes.buffer, this.exports.heap());
  }

  get failureText(): string {
    return this.text(this.exports.failureText());
  }

  start(): void {
    const { logic, profileIndex, resetCause } = this.setup;
    const module = this.exports.reserve(logic.length);
    if (module === 0) throw new RangeError(`A logic of ${logic.length} bytes does not fit the board's flash.`);
    this.bytes.set(logic, module);
    try {
      this.exports.start(this.nowUs, profileIndex, resetCause, module, logic.length);
    } catch (error) {
      return this.handlePowerCut(error);
    }
    this.runLine();
    this.runLogic();
  }

  halt(): void {
    for (const alarm of [this.logicAlarm, this.lineAlarm, this.idleAlarm, this.consoleAlarm]) alarm.set(Infinity);
    for (const bus of this.buses) bus.halt();
    this.io.halt();
    this.radio.halt();
  }

  crash(cause: 'panic' | 'watchdog'): void {
    this.reset(ResetCause[cause]);
  }

  latestReplyUs(dueUs: number): number {
    return dueUs;
  }

  receive(byte: number, damaged: boolean): void {
    const { clock, line } = this.setup.plant;
    this.exports.lineByte(this.nowUs, byte, Number(damaged));
    this.idleAlarm.set(clock.nowUs + IDLE_CHARACTERS * line.board.characterUs);
  }

  type(bytes: Uint8Array): void {
    for (const byte of bytes) this.typed.push(byte);
    this.consoleAlarm.noLaterThan(this.setup.plant.clock.nowUs);
  }

  restoreLineDefaults(): void {
    try {
      this.exports.restoreLineDefaults(this.nowUs);
    } catch (error) {
      this.handlePowerCut(error);
    }
  }

  setKey(key: Uint8Array): boolean {
    this.bytes.set(key, this.scratch);
    try {
      return this.exports.setKey(this.nowUs, this.scratch, key.length) !== 0;
    } catch (error) {
      this.handlePowerCut(error);
      return false;
    }
  }

  peek(address: number, count: number): number[] {
    const peek = (from: number, run: number): number => this.exports.peek(this.nowUs, from, run, this.scratch);
    return peekWords(address, count, this.scratchWords, peek);
  }

  private reset(cause: number): void {
    for (const bus of this.buses) bus.release();
    this.outputs.rest();
    this.setup.onReset(cause);
  }

  private get nowUs(): number {
    return this.setup.startUs + Math.floor(this.setup.plant.clock.nowUs - this.bootUs + ROUNDING_US);
  }

  private plantTimeUs(chipUs: number): number {
    return chipUs - this.setup.startUs + this.bootUs;
  }

  private runLine(): void {
    this.lineAlarm.set(this.plantTimeUs(this.exports.runLine(this.nowUs)));
  }

  private runLogic(): void {
    const { nowUs } = this;
    let dueUs: number;
    try {
      dueUs = this.exports.runLogic(nowUs);
    } catch (error) {
      return this.handlePowerCut(error);
    }
    if (this.restartAsked) {
      // The console may owe the reply to the write that asked for this.
      if (this.console !== undefined) this.exports.consoleIsBusy(this.nowUs, this.console);
      return this.reset(ResetCause.command);
    }
    // A wake that is already pending stands: a run with nothing to do is harmless.
    this.logicAlarm.noLaterThan(this.plantTimeUs(dueUs > nowUs ? dueUs : nowUs + MIN_SLEEP_US));
  }

  private runConsole(): void {
    const { exports, typed } = this;
    const console = (this.console ??= exports.consoleOpen(0));
    let taken = 0;
    try {
      while (exports.consoleIsBusy(this.nowUs, console) === 0) {
        if (taken === typed.length) return this.consoleAlarm.set(this.plantTimeUs(exports.consoleDueUs(console)));
        exports.consoleTake(this.nowUs, console, typed[taken++]);
      }
      this.consoleAlarm.set(this.setup.plant.clock.nowUs + CONSOLE_POLL_US);
    } catch (error) {
      this.handlePowerCut(error);
    } finally {
      typed.splice(0, taken);
    }
  }

  private visitCalls(): VisitCalls {
    return {
      listen: (on) => this.exports.visitListen(this.nowUs, Number(on)),
      receive: (bytes) => {
        this.bytes.set(bytes, this.scratch);
        return this.exports.visitReceive(this.nowUs, this.scratch, bytes.length) !== 0;
      },
      run: () => this.plantTimeUs(this.exports.visitRun(this.nowUs)),
    };
  }

  private handlePowerCut(error: unknown): void {
    if (!(error instanceof PowerCut)) throw error;
    this.setup.onPowerCut();
  }

  private text(address: number): string {
    return String.fromCharCode(...this.bytes.subarray(address, this.bytes.indexOf(0, address)));
  }

  private imports(): PortImports {
    const { plant, flash } = this.setup;
    const { clock } = plant;
    const view = (address: number, length: number): Uint8Array => this.bytes.subarray(address, address + length);
    return {
      ...updateImports(plant, flash, view),
      ...this.radio.imports(view),
      ...storeImports(flash, view, (address) => this.text(address)),
      wakeLogic: () => this.logicAlarm.noLaterThan(clock.nowUs),
      wakeLine: () => this.lineAlarm.noLaterThan(clock.nowUs),
      restart: () => (this.restartAsked = true),
      serialNumber: (serial) => this.bytes.set(serialOf(plant.spec), serial),
      consoleWrite: (text, length) => this.setup.onConsole(view(text, length)),
      openBus: (bus, driver, hasSupplySwitch, isolated) => {
        const wiring = { driver, hasSupplySwitch: hasSupplySwitch !== 0, isolated: isolated !== 0 };
        this.buses[bus] = new BusDriver(plant, bus, wiring, () => this.runLogic());
      },
      closeBus: (bus) => this.buses[bus].release(),
      lineConfigure: (baud, parity, stopBits) => {
        plant.line.board.settings = { baud, parity: PARITIES[parity], stopBits };
      },
      lineSend: (bytes, length) => {
        const frame = this.bytes.slice(bytes, bytes + length);
        this.setup.onSend(frame, plant.line.board.send(frame));
      },
      busPlay: (bus, slots, count, idleTicks, pullUp) =>
        this.buses[bus].play(this.words.subarray(slots / 2, slots / 2 + 2 * count), idleTicks, pullUp !== 0),
      busResult: (bus, widths, capacity) => this.buses[bus].result(this.words, widths / 2, capacity),
      busControl: (bus, supplyOn) => this.buses[bus].control(supplyOn !== 0),
      busProgram: (bus) => this.buses[bus].program(),
      busRelease: (bus) => this.buses[bus].release(),
      counterRead: (tank) => (plant.tanks[tank].edges() + this.counterOffsets[tank]) % 2 ** 32,
    };
  }
}
