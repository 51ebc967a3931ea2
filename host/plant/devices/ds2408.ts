// The DS2408, a switch with eight pins. Its strobe output is not modelled.
import { z } from 'zod';
import { wholeBetween } from '../keys.js';
import { RECEIVE, type Exchange } from '../wire/link.js';
import { defineModel, Device, type DeviceContext, type DeviceKeys } from './device.js';
import { pinKeys, Pins } from './pins.js';
import { invertedCrc, receive } from './scratchpad-memory.js';

const READ_PIO_REGISTERS = 0xf0;
const CHANNEL_ACCESS_READ = 0xf5;
const CHANNEL_ACCESS_WRITE = 0x5a;
const WRITE_CONDITIONAL_SEARCH = 0xcc;
const RESET_ACTIVITY_LATCHES = 0xc3;
const [TEST_MODE, TEST_MODE_OFF] = [0x96, 0x3c];
const CONFIRMATION = 0xaa;

const LOGIC_STATE = 0x88;
const SEARCH_MASK = 0x8b;
const SEARCH_POLARITY = 0x8c;
const CONTROL = 0x8d;
const END = 0x90;
const [PLS, CT, ROS, PORL, VCCP] = [0x01, 0x02, 0x04, 0x08, 0x80];
const SAMPLES_PER_CRC = 32;

const keys = pinKeys(8);

export class Ds2408 extends Device {
  readonly pins = new Pins(8);
  private searchMask = 0;
  private searchPolarity = 0;
  private control = 0;
  private inTestMode = false;

  constructor(
    context: DeviceContext,
    private readonly powerOnOutputs: number,
    private readonly wakesInTestMode: boolean,
  ) {
    super(context, {
      overdrive: true,
      resume: true,
      // With a pull-up above 4.5 V. Below that, it asks for resets of 660 µs.
      standardLimits: { resetLowMax: 7200, periodMin: 650, recoveryMin: 50, oneLowMin: 50 },
      overdriveLimits: { resetLowMin: 530, periodMin: 100, zeroLowMin: 80, zeroLowMax: 130, oneLowMax: 18 },
    });
  }

  override configure(given: DeviceKeys<typeof keys>): void {
    super.configure(given);
    this.pins.configure(given);
  }

  override *command(code: number): Exchange {
    if (code === READ_PIO_REGISTERS) yield* this.readRegisters();
    else if (code === CHANNEL_ACCESS_READ) yield* this.readChannels();
    else if (code === CHANNEL_ACCESS_WRITE) yield* this.writeChannels();
    else if (code === WRITE_CONDITIONAL_SEARCH) yield* this.writeRegisters();
    else if (code === RESET_ACTIVITY_LATCHES) {
      this.pins.activity = 0;
      for (;;) yield CONFIRMATION;
    }
  }

  override otherRomCommand(code: number): Exchange | undefined {
    return code === TEST_MODE ? this.leaveTestMode() : undefined;
  }

  override alarming(): boolean {
    const { control, searchMask, pins } = this;
    const matches = ~((control & PLS ? pins.activity : pins.levels) ^ this.searchPolarity) & searchMask;
    return (control & PORL) !== 0 || (control & CT ? matches === searchMask : matches !== 0);
  }

  protected override powerUp(): void {
    this.searchMask = this.searchPolarity = 0;
    this.control = PORL;
    this.inTestMode = this.wakesInTestMode;
    this.pins.resetTo(this.powerOnOutputs);
  }

  protected override powerDown(): void {
    this.pins.resetTo(0);
  }

  private *leaveTestMode(): Exchange {
    const heard = Buffer.from(yield* receive(9));
    if (heard.equals(Buffer.from([...Buffer.from(this.rom, 'hex'), TEST_MODE_OFF]))) this.inTestMode = false;
  }

  private registerAt(address: number): number {
    const { levels, latch, activity } = this.pins;
    const status = this.control | (this.parasite ? 0 : VCCP);
    return [levels, latch, activity, this.searchMask, this.searchPolarity, status][address - LOGIC_STATE] ?? 0xff;
  }

  /** Each register is read as its turn comes. */
  private *readRegisters(): Exchange {
    const covered = [READ_PIO_REGISTERS, ...(yield* receive(2))];
    const first = covered[1] | (covered[2] << 8);
    if (first >= END) return;
    for (let address = first; address < END; address++) {
      covered.push(this.registerAt(address));
      yield covered[covered.length - 1];
    }
    yield* this.send(invertedCrc(covered));
  }

  private *readChannels(): Exchange {
    for (let covered = [CHANNEL_ACCESS_READ]; ; covered = []) {
      for (let sample = 0; sample < SAMPLES_PER_CRC; sample++) {
        covered.push(this.pins.levels);
        yield this.pins.levels;
      }
      yield* this.send(invertedCrc(covered));
    }
  }

  private *writeChannels(): Exchange {
    for (;;) {
      const [latch, inverse] = yield* receive(2);
      if ((latch ^ inverse) !== 0xff) return;
      // In its test mode, P0 does not follow.
      this.pins.writeLatch(this.inTestMode ? (latch & 0xfe) | (this.pins.latch & 1) : latch);
      yield CONFIRMATION;
      yield this.pins.levels;
    }
  }

  private *writeRegisters(): Exchange {
    const [low, high] = yield* receive(2);
    for (let address = low | (high << 8); address >= SEARCH_MASK && address <= CONTROL; address++) {
      const byte = yield RECEIVE;
      if (address === SEARCH_MASK) this.searchMask = byte;
      else if (address === SEARCH_POLARITY) this.searchPolarity = byte;
      else this.control = byte & (PLS | CT | ROS | (this.control & PORL));
    }
  }
}

export const ds2408Model = defineModel({
  families: [0x29],
  keys,
  fixedKeys: { power_on_outputs: wholeBetween(0, 255), test_mode: z.boolean() },
  create: (context, entry) => new Ds2408(context, entry.power_on_outputs ?? 0, entry.test_mode ?? false),
});
