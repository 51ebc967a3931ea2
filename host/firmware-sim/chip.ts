import type { Timer } from '../plant/index.js';
import { blocks } from '../registers/index.js';
import {
  MAX_PEEK_WORDS,
  heapFigures,
  peekWords,
  type BoardChip,
  type ChipSetup,
  type HeapFigures,
} from '../virtual/board-chip.js';
import { PowerCut } from '../virtual/flash.js';
import { radioImports } from './antenna.js';
import { Cable } from './cable.js';
import { Core, toNs } from './core.js';
import { drawDelays, type Delays } from './delays.js';
import { leaveUndriven, lineImports, plantImports, type Imports, type Memory } from './surroundings.js';

const ResetCause = blocks.board.fields.resetCause.values;
/** `esp_reset_reason_t` */
const Reason = { powerOn: 1, software: 3, panic: 4, watchdog: 6 } as const;
/** The ROM and the bootloader, which checks the whole image. */
export const BOOT_US = 300_000;
const [CONSOLE_UART, LINE_UART] = [0, 1];
const [BAD_PARITY, BAD_STOP_BIT] = [1, 2];
const CONSOLE_CHARACTER_US = 1e7 / 115_200;
const BUTTON_HELD_US = 5_200_000;
const KEPT_CHARACTERS = 1000;
const KEY_PATIENCE_US = 5_000_000;
/** What tasks and interrupts can add to a reply's wait, a reset on a GPIO bus included. */
const LATEST_REPLY_US = 3000;
/** Delays this long are flash work. */
const FLASH_WORK_NS = 400_000;
const DRIVES = ['low', 'high', 'nothing'] as const;

export interface FirmwareOptions {
  /** In place of some of `DELAYS`. */
  delays?: Partial<Delays>;
  /** In place of `BOOT_US`. */
  bootUs?: number;
  /** The pins to which the transceiver is joined for good. Otherwise it follows the board's settings. */
  line?: { tx: number; rx: number; enable: number | null };
  /** Which port `type` types on; the chip's own USB port unless it has none. */
  console?: 'uart' | 'usb';
}

class Reset extends Error {
  constructor(readonly reason: number) {
    super('The chip resets.');
  }
}

/** The whole firmware on the doubles of ESP-IDF, from power-up until the power goes. It sees to its own resets. */
export class FirmwareChip implements BoardChip {
  /** Whether the transceiver is driving the line. */
  drivesLine = false;
  ready = false;

  private core!: Core;
  private cables: Cable[] = [];
  private scratch = 0;
  private booting?: Timer;
  private typing?: Timer;
  private typed: number[] = [];
  private printed = '';
  private flashBusyUntilUs = 0;
  private readonly draw: (kind: number) => number;

  constructor(
    private readonly firmware: WebAssembly.Module,
    private readonly setup: ChipSetup,
    private readonly options: FirmwareOptions,
  ) {
    this.draw = drawDelays(setup.plant.spec.seed, options.delays);
  }

  get heap(): HeapFigures {
    return heapFigures(this.core.bytes.buffer, this.core.exports.heap());
  }

  get failureText(): string {
    return this.core.text(this.core.exports.failureText());
  }

  /** A plant's time begins with `app_main`. */
  start(): void {
    const { plant, resetCause } = this.setup;
    if (resetCause !== ResetCause.powerOn) throw new Error('This chip sees to its own resets.');
    if (plant.clock.nowUs > 0) return this.bootAfterRom(Reason.powerOn, []);
    this.boot(Reason.powerOn, []);
  }

  halt(): void {
    this.stop();
    this.typing?.cancel();
    this.drivesLine = false;
    leaveUndriven(this.setup.plant);
  }

  crash(cause: 'panic' | 'watchdog'): void {
    this.core.tell().crash(Reason[cause]);
  }

  /** The plant does not say which bit was wrong. A damaged 00 is a line that was low throughout. */
  receive(byte: number, damaged: boolean): void {
    if (this.booting) return;
    const framing = byte === 0 || this.setup.plant.line.board.settings.parity === 'none';
    this.core.tell().hear(LINE_UART, byte, !damaged ? 0 : framing ? BAD_STOP_BIT : BAD_PARITY);
  }

  latestReplyUs(dueUs: number): number {
    return Math.max(dueUs, this.flashBusyUntilUs) + LATEST_REPLY_US;
  }

  peek(address: number, count: number): number[] {
    const { exports, bytes } = this.core;
    const words = new Uint16Array(bytes.buffer, this.scratch);
    return peekWords(address, count, words, (from, run) => exports.peek(from, run, this.scratch));
  }

  type(bytes: Uint8Array): void {
    for (const byte of bytes) this.typed.push(byte);
    if (!this.typing) this.typeNext();
  }

  restoreLineDefaults(): void {
    const { plant, profile } = this.setup;
    const { button } = profile.gpio;
    if (button === null) return;
    this.core.tell().ground(button, 1);
    plant.clock.runUntil(plant.clock.nowUs + BUTTON_HELD_US);
    this.core.tell().ground(button, 0);
  }

  setKey(key: Uint8Array): boolean {
    const { clock } = this.setup.plant;
    const giveUpUs = clock.nowUs + KEY_PATIENCE_US;
    this.printed = '';
    this.type(Buffer.from(`\rkey ${Buffer.from(key).toString('hex') || 'none'}\r`));
    const done = /The key is set|There is no key now/;
    while (!done.test(this.printed) && clock.nowUs < giveUpUs) clock.runUntil(clock.nowUs + 10_000);
    return done.test(this.printed);
  }

  /** What a pad puts out. */
  drive(pin: number): (typeof DRIVES)[number] {
    return DRIVES[this.core.exports.drive(pin)];
  }

  /** As a disturbance might, makes the RMT sender of a bus hold it low. */
  upsetRmt(bus: number): void {
    this.core.tell().upsetRmt(bus);
  }

  /** The next call of this function of ESP-IDF fails. */
  failNext(name: string): void {
    const text = this.core.exports.reserve(name.length + 1);
    this.core.bytes.set(Buffer.from(`${name}\0`), text);
    this.core.exports.arrangeFailure(text);
  }

  private stop(): void {
    this.setup.air.fallSilent();
    this.ready = false;
    this.booting?.cancel();
    this.core?.halt();
    for (const cable of this.cables.splice(0)) cable.unplug();
  }

  private bootAfterRom(reason: number, kept: Uint8Array[]): void {
    const { clock } = this.setup.plant;
    this.booting = clock.at(clock.nowUs + (this.options.bootUs ?? BOOT_US), () => this.boot(reason, kept));
  }

  private boot(reason: number, kept: Uint8Array[]): void {
    const { plant, logic, profileIndex, startUs } = this.setup;
    this.booting = undefined;
    const core = (this.core = new Core(
      plant,
      this.firmware,
      (memory) => this.imports(memory),
      (thrown) => this.handleStop(thrown),
    ));
    const { exports } = core;
    this.keptRegions().forEach((region, index) => region.set(kept[index] ?? []));
    this.scratch = exports.reserve(2 * MAX_PEEK_WORDS);
    const module = exports.reserve(logic.length);
    if (module === 0) throw new RangeError(`A logic of ${logic.length} bytes does not fit the board's flash.`);
    core.bytes.set(logic, module);
    const { line } = this.options;
    if (line) exports.solderLine(line.tx, line.rx, line.enable ?? -1);
    core.tell().start(profileIndex, reason, toNs(startUs), module, logic.length);
    this.cables = plant.buses.map(
      (bus, index) =>
        new Cable(plant.clock, bus, {
          addLow: (fromUs, untilUs) => core.tell().addLow(index, toNs(fromUs), toNs(untilUs)),
          hold: (held) => core.tell().hold(index, Number(held)),
        }),
    );
  }

  private keptRegions(): Uint8Array[] {
    const { bytes, exports, view } = this.core;
    const list = new Uint32Array(bytes.buffer, exports.keptRegions());
    const regions: Uint8Array[] = [];
    for (let at = 0; list[at] !== 0; at += 2) regions.push(view(list[at], list[at + 1]));
    return regions;
  }

  private handleStop(thrown: unknown): void {
    if (thrown instanceof PowerCut) return this.setup.onPowerCut();
    if (!(thrown instanceof Reset)) throw thrown;
    this.stop();
    this.bootAfterRom(thrown.reason, this.keptRegions());
  }

  private typeNext(): void {
    const { plant, profile } = this.setup;
    this.typing = undefined;
    if (this.typed.length === 0) return;
    const port = this.options.console ?? (profile.chip === 'esp32' ? 'uart' : 'usb');
    // USB holds the PC up while its packet is unread. A UART waits for nobody.
    if (port === 'uart' && !this.booting) this.core.tell().hear(CONSOLE_UART, this.typed[0], 0);
    if (port === 'uart' || (!this.booting && this.core.tell().hearUsb(this.typed[0]))) this.typed.shift();
    this.typing = plant.clock.at(plant.clock.nowUs + CONSOLE_CHARACTER_US, () => this.typeNext());
  }

  private setLineDriver(on: boolean): void {
    const { clock, line } = this.setup.plant;
    const cutShort = line.transmissions.some(({ sender, endUs }) => sender === line.board && endUs > clock.nowUs + 1);
    if (this.drivesLine && !on && cutShort) line.board.abort();
    this.drivesLine = on;
  }

  private imports(memory: Memory): Imports {
    const { plant, flash, air, onSend, onConsole } = this.setup;
    return {
      ...plantImports(plant, flash, memory),
      ...lineImports(plant, memory, onSend),
      ...radioImports(plant, air, memory, () => [this.core, this.scratch]),
      delayNs: (kind) => {
        const ns = this.draw(kind);
        if (ns >= FLASH_WORK_NS) this.flashBusyUntilUs = plant.clock.nowUs + ns / 1000;
        return ns;
      },
      opened: () => void (this.ready = true),
      reset: (reason) => {
        throw new Reset(reason);
      },
      broken: (rule) => {
        throw new Error(`At ${plant.clock.nowUs / 1e6} s the port broke a rule of the chip: ${memory.text(rule)}.`);
      },
      lineDriver: (on) => this.setLineDriver(on !== 0),
      busPulse: (bus, lowNs, drivenHigh) => this.cables[bus].pulse(lowNs, drivenHigh !== 0),
      busPullUp: (bus, change) => this.cables[bus].changePullUp(change),
      busProgram: (bus, widthNs) => plant.buses[bus].programPulse(widthNs / 1000),
      busSupply: (bus, on) => plant.buses[bus].setSupply(on !== 0),
      consoleWrite: (bytes, length) => {
        const text = Buffer.from(memory.view(bytes, length));
        this.printed = (this.printed + text.toString()).slice(-KEPT_CHARACTERS);
        onConsole(text);
      },
    };
  }
}
