import { checkKey } from '../input/key.js';
import { Plant, parsePlant } from '../plant/index.js';
import { blocks, fieldAddress } from '../registers/index.js';
import { Air } from './air.js';
import type { BoardChip, ChipKind, ChipSetup, HeapFigures } from './board-chip.js';
import { Chip } from './chip.js';
import { instantiate, loadFirmware, readBuilt, type Instantiate } from './firmware.js';
import { FolderFlash, MemoryFlash, type Flash } from './flash.js';
import { loadProfiles } from './profiles.js';
import { EXCEPTION_BIT, FunctionCode, ModbusException, withCrc, wordBytes } from './rtu.js';

const { line, pins, boardCommand } = blocks;
const ResetCause = blocks.board.fields.resetCause.values;
const BoardCommand = boardCommand.fields.code.values;
/** The least silence between frames, which the specification fixes above 19200 baud. */
const SILENCE_CHARACTERS = 3.5;
const MIN_SILENCE_US = 1750;
const START_STEP_S = 0.001;

export interface VirtualBoardOptions {
  /** YAML text or a plain object, which is validated; or a plant that has been built already. */
  plant?: string | object;
  /** A new `MemoryFlash` unless this or `stateDir` is given. */
  flash?: Flash;
  stateDir?: string;
  /** A module to run in place of build/logic.wasm. */
  logic?: Uint8Array;
  /** The key for updates, as if typed on the console. Without it the board keeps any that its flash has. */
  key?: Uint8Array;
  /** What the board's own clock reads at each start. */
  startUs?: number;
  instantiate?: Instantiate;
  /** In place of the shim on its port for the PC. */
  chip?: ChipKind;
}

function portForThePc(make: Instantiate): ChipKind {
  return async () => {
    const firmware = await loadFirmware();
    return (setup) => new Chip(setup, (imports) => make(firmware, imports));
  };
}

export type PinName = keyof typeof pins.fields;

/** The real shim and wasm3 running the real logic, wired to a simulated plant and a Modbus master. */
export class VirtualBoard {
  /** Hears every frame that the board sends, as its first byte starts. */
  onSend?: (frame: Uint8Array, startUs: number) => void;

  /** Hears what the console prints. Lines end in CR LF. */
  onConsole?: (text: string) => void;

  /** Hears each restart that is not a return of the power, before the chip starts again. */
  onRestart?: () => void;

  /** Where its Bluetooth advertisements are heard, and a phone can connect. */
  readonly air: Air;

  private chip?: BoardChip;
  private readonly decoder = new TextDecoder();
  private quietFromUs = 0;
  private sent?: { frame: Uint8Array; endUs: number; damaged: boolean };

  private constructor(
    readonly plant: Plant,
    readonly flash: Flash,
    private readonly setup: Pick<ChipSetup, 'logic' | 'profile' | 'profileIndex' | 'startUs'>,
    private readonly makeChip: (setup: ChipSetup) => BoardChip,
  ) {
    this.air = new Air(plant.clock);
    plant.line.board.onByte = (byte, damaged) => this.chip?.receive(byte, damaged);
    plant.line.master.onByte = (_byte, damaged) => {
      this.quietFromUs = this.nowUs;
      if (damaged && this.sent) this.sent.damaged = true;
    };
    plant.onPower = (on) => (on ? this.boot(ResetCause.powerOn) : this.halt());
    this.boot(ResetCause.powerOn);
  }

  static async create(options: VirtualBoardOptions = {}): Promise<VirtualBoard> {
    const plant = options.plant instanceof Plant ? options.plant : new Plant(parsePlant(options.plant ?? {}));
    const profiles = loadProfiles();
    const profileIndex = profiles.findIndex((profile) => profile.name === plant.spec.board);
    if (profileIndex < 0) throw new Error(`boards/ has no profile for ${plant.spec.board}.`);
    const flash =
      options.flash ?? (options.stateDir === undefined ? new MemoryFlash() : new FolderFlash(options.stateDir));
    const logic = options.logic ?? (await readBuilt('logic.wasm'));
    const profile = profiles[profileIndex];
    const makeChip = await (options.chip ?? portForThePc(options.instantiate ?? instantiate))(profile);
    const board = new VirtualBoard(
      plant,
      flash,
      { logic, profile, profileIndex, startUs: options.startUs ?? 0 },
      makeChip,
    );
    board.awaitStart();
    if (options.key) board.setKey(options.key);
    return board;
  }

  /** The plant's time, which starts at 0 and runs on through reboots. */
  get nowUs(): number {
    return this.plant.clock.nowUs;
  }

  /** False also while a chip that takes time to start is doing so. */
  get powered(): boolean {
    return this.chip?.ready ?? false;
  }

  get heap(): HeapFigures {
    return this.running.heap;
  }

  /** Why the logic last failed, in words; empty if it never has. */
  get failureText(): string {
    return this.running.failureText;
  }

  /** The Modbus address to which the board answers now. */
  get address(): number {
    return this.peek(fieldAddress(line, line.fields.address), 1)[0];
  }

  /** From the end of a request to the start of its reply. */
  get replyWaitUs(): number {
    const { replyDelay } = line.fields;
    const delayMs = this.powered ? this.peek(fieldAddress(line, replyDelay), 1)[0] * replyDelay.scale : 0;
    return this.silenceUs + 1000 * delayMs;
  }

  advance(seconds: number): void {
    if (!(seconds >= 0 && seconds < Infinity)) throw new RangeError(`Cannot advance by ${seconds} seconds.`);
    this.plant.clock.runUntil(this.nowUs + seconds * 1e6);
  }

  apply(event: object): void {
    this.plant.apply(event);
  }

  /** Straight from the image, high word first. No time passes. */
  peek(address: number, count: number): number[] {
    return this.running.peek(address, count);
  }

  /** Sends a frame once the line is quiet, and runs until the reply has ended or none can come. */
  request(frame: Uint8Array): Uint8Array | undefined {
    const { clock } = this.plant;
    const { master } = this.plant.line;
    const freeAtUs = (): number => Math.max(this.quietFromUs, this.sent?.endUs ?? 0) + this.silenceUs;
    while (this.nowUs < freeAtUs()) clock.runUntil(freeAtUs());

    const endUs = master.send(frame);
    const giveUpUs = endUs + this.replyWaitUs + Math.max(master.characterUs, 1000);
    clock.runUntil(endUs);
    this.quietFromUs = endUs;
    const before = this.sent;
    const latestUs = (): number => this.chip?.latestReplyUs(giveUpUs) ?? giveUpUs;
    while (this.sent === before && clock.step(latestUs()));
    const reply = this.sent === before ? undefined : this.sent;
    // A little past the end, by when the board has taken up any new line settings.
    clock.runUntil(reply ? reply.endUs + 10 : latestUs());
    return reply?.damaged ? undefined : reply?.frame;
  }

  readRegisters(address: number, count: number): number[] {
    const data = Buffer.from(this.call(FunctionCode.readRegisters, wordBytes([address, count])));
    return Array.from({ length: count }, (_, i) => data.readUInt16BE(1 + 2 * i));
  }

  readInputs(address: number, count: number): boolean[] {
    const data = this.call(FunctionCode.readInputs, wordBytes([address, count]));
    return Array.from({ length: count }, (_, i) => ((data[1 + (i >> 3)] >> (i % 8)) & 1) === 1);
  }

  writeRegisters(address: number, words: readonly number[]): void {
    this.call(FunctionCode.writeRegisters, [
      ...wordBytes([address, words.length]),
      2 * words.length,
      ...wordBytes(words),
    ]);
  }

  /** Changes pins as a master would, with the restart that applies them: `{ bus1Supply: 33 }`. */
  setPins(changes: Partial<Record<PinName, number>>): void {
    const words = this.peek(pins.address, pins.stride);
    for (const [name, value] of Object.entries(changes)) words[pins.fields[name as PinName].offset] = value;
    this.writeRegisters(pins.address, words);
    this.writeRegisters(boardCommand.address, [BoardCommand.none]);
    this.writeRegisters(boardCommand.address, [BoardCommand.restart]);
  }

  /** Types on the console, which answers as time passes. Without power it is lost. */
  type(text: string | Uint8Array): void {
    this.chip?.type(typeof text === 'string' ? Buffer.from(text) : text);
  }

  /** What holding BOOT for 5 s does. */
  holdBootButton(): void {
    this.running.restoreLineDefaults();
    this.advance(0);
  }

  /** What the console's `key` command does; `null` takes the key away. */
  setKey(key: Uint8Array | null): void {
    if (key !== null) checkKey(key);
    if (!this.running.setKey(key ?? new Uint8Array())) throw new Error("The board's flash did not take the key.");
    this.advance(0);
  }

  /** Resets the chip as a crash or its watchdog would. The sensors keep their power. */
  crash(cause: 'panic' | 'watchdog'): void {
    this.running.crash(cause);
  }

  get silenceUs(): number {
    return Math.max(SILENCE_CHARACTERS * this.plant.line.master.characterUs, MIN_SILENCE_US);
  }

  private get running(): BoardChip {
    if (!this.chip) throw new Error('The board has no power.');
    if (!this.chip.ready) throw new Error('The board is still starting.');
    return this.chip;
  }

  private awaitStart(): void {
    while (this.chip && !this.chip.ready) this.advance(START_STEP_S);
  }

  /** One exchange; gives the reply's data. */
  private call(functionCode: number, data: number[]): Uint8Array {
    const reply = this.request(withCrc([this.address, functionCode, ...data]));
    if (!reply) throw new Error('The board did not answer.');
    if (reply[1] & EXCEPTION_BIT) throw new ModbusException(reply[2]);
    return reply.subarray(2, -2);
  }

  private halt(): void {
    this.chip?.halt();
    this.chip = undefined;
    if (this.sent && this.sent.endUs > this.nowUs) this.sent.damaged = true;
  }

  private reset(resetCause: number): void {
    this.halt();
    this.onRestart?.();
    this.boot(resetCause);
  }

  private boot(resetCause: number): void {
    const { plant, flash } = this;
    this.chip = this.makeChip({
      ...this.setup,
      plant,
      flash,
      air: this.air,
      resetCause,
      onSend: (frame, endUs) => {
        this.sent = { frame, endUs, damaged: false };
        this.onSend?.(frame, this.nowUs);
      },
      onConsole: (bytes) => this.onConsole?.(this.decoder.decode(bytes, { stream: true }).replaceAll('\n', '\r\n')),
      onReset: (cause) => this.reset(cause),
      onPowerCut: () => plant.apply({ reboot: true }),
    });
    this.chip.start();
  }
}
