// The DS2431 and DS2433, which live on the data line alone.
import { SEND_0, SEND_1, type Exchange } from '../wire/link.js';
import { defineModel, type DeviceContext } from './device.js';
import {
  COPY_SCRATCHPAD,
  memoryKeys,
  READ_MEMORY,
  READ_SCRATCHPAD,
  receive,
  ScratchpadMemory,
  WRITE_SCRATCHPAD,
} from './scratchpad-memory.js';

abstract class Eeprom extends ScratchpadMemory {
  protected abstract readonly programUs: number;
  private programming: { address: number; bytes: Buffer; untilUs: number } | undefined;

  override *command(code: number): Exchange {
    if (code === WRITE_SCRATCHPAD) yield* this.writeScratchpad();
    else if (code === READ_SCRATCHPAD) yield* this.readScratchpad();
    else if (code === COPY_SCRATCHPAD) yield* this.copyScratchpad();
    else if (code === READ_MEMORY) yield* this.readMemory();
  }

  override interrupted(bits: number): void {
    super.interrupted(bits);
    this.lineFell();
  }

  protected abstract mayCopy(): boolean;

  protected *readMemory(): Exchange {
    const [low, high] = yield* receive(2);
    yield* this.send(this.memory.subarray(this.startRead(low | (high << 8))));
  }

  protected startRead(address: number): number {
    return address;
  }

  protected override settle(): void {
    if (!this.programming || this.nowUs < this.programming.untilUs) return;
    this.memory.set(this.programming.bytes, this.programming.address);
    this.programming = undefined;
  }

  protected override powerDown(): void {
    this.spoil();
    this.loseScratchpad();
  }

  private *copyScratchpad(): Exchange {
    if (!(yield* this.authorization()) || this.partial || !this.mayCopy()) return;
    this.acceptCopy();
    this.programming = { address: this.target, bytes: this.staged, untilUs: this.nowUs + this.programUs };
    if (this.pulledAt('copy')) return;
    for (;;) {
      yield SEND_0;
      if (this.lineFell()) return;
      yield SEND_1;
    }
  }

  /** True if that robbed the programming of its power. */
  private lineFell(): boolean {
    this.settle();
    if (!this.programming) return false;
    this.complain(`the line fell within the ${this.programUs / 1000} ms of programming`);
    this.spoil();
    return true;
  }

  /** Cells that were erased and only partly programmed. */
  private spoil(): void {
    const { address = 0, bytes } = this.programming ?? {};
    bytes?.forEach((byte, index) => (this.memory[address + index] = byte | Math.floor(256 * this.random.next())));
    this.programming = undefined;
  }
}

const CONTROLS = 0x80;
const COPY_PROTECTION = 0x84;
const FACTORY_BYTE = 0x85;
const RESERVED = 0x88;
const WRITE_PROTECTED = 0x55;
const EPROM_MODE = 0xaa;

const isSet = (control: number): boolean => control === WRITE_PROTECTED || control === EPROM_MODE;

export class Ds2431 extends Eeprom {
  protected readonly programUs = 10_000;

  constructor(context: DeviceContext) {
    const standardLimits = { resetLowMax: 6400, periodMin: 650, recoveryMin: 50, oneLowMin: 50 };
    super(
      context,
      { overdrive: true, resume: true, standardLimits, overdriveLimits: { zeroLowMax: 155 } },
      { bytes: 0x90, blank: 0xff, scratchpadBytes: 8, crcOnWrite: true, crcOnRead: true },
    );
    this.memory.fill(0, CONTROLS, FACTORY_BYTE);
    this.memory[FACTORY_BYTE] = 0x55;
  }

  protected override readScratchpad(): Exchange {
    return super.readScratchpad(this.endingOffset + 1);
  }

  protected override admit(address: number, byte: number): number {
    const stored = this.memory[address];
    if (address >= CONTROLS)
      return address === FACTORY_BYTE || (address < FACTORY_BYTE && isSet(stored)) ? stored : byte;
    const control = this.memory[CONTROLS + (address >> 5)];
    return control === WRITE_PROTECTED ? stored : control === EPROM_MODE ? stored & byte : byte;
  }

  protected mayCopy(): boolean {
    if (this.offset !== 0 || this.endingOffset !== 7 || this.target >= RESERVED) return false;
    const guarded = this.target >= CONTROLS || this.memory[CONTROLS + (this.target >> 5)] === WRITE_PROTECTED;
    return !(guarded && isSet(this.memory[COPY_PROTECTION]));
  }
}

export class Ds2433 extends Eeprom {
  protected readonly programUs = 5000;

  constructor(context: DeviceContext) {
    super(context, { overdrive: true }, { bytes: 512, blank: 0xff, scratchpadBytes: 32, crcOnWrite: true });
  }

  protected override startRead(address: number): number {
    return (this.target = address % this.memory.length);
  }

  protected mayCopy(): boolean {
    return this.target < this.memory.length;
  }
}

export const eepromModels = [
  defineModel({ families: [0x2d], keys: memoryKeys(128), create: (context) => new Ds2431(context) }),
  defineModel({ families: [0x23], keys: memoryKeys(512), create: (context) => new Ds2433(context) }),
];
