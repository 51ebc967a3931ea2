// The DS28E17 bridge, with one I²C slave: 256 bytes of memory behind a one-byte pointer, as in a small FRAM.
import { z } from 'zod';
import { hexField } from '../../input/fields.js';
import { between, wholeBetween } from '../keys.js';
import { RECEIVE, SEND_0, SEND_1, type Exchange } from '../wire/link.js';
import { defineModel, Device, type DeviceContext, type DeviceKeys } from './device.js';
import { invertedCrc, receive } from './scratchpad-memory.js';

const WRITE_CONFIGURATION = 0xd2;
const READ_CONFIGURATION = 0xe1;

/** Which fields each transfer's packet has. Without an address it goes on with the write before. */
const TRANSFERS: Record<number, { address?: true; writes?: true; reads?: true }> = {
  0x4b: { address: true, writes: true },
  0x5a: { address: true, writes: true },
  0x69: { writes: true },
  0x78: { writes: true },
  0x87: { address: true, reads: true },
  0x2d: { address: true, writes: true, reads: true },
};

const CRC_ERROR = 0x01;
const ADDRESS_NACK = 0x02;
const SPEEDS_KHZ = [100, 400, 900, 900];

const keys = {
  memory: hexField(1, 256),
  i2c_address: wholeBetween(0, 0x7f),
  i2c_read_only: z.boolean(),
  stretch_ms: between(0, 1000),
};

export class Ds28e17 extends Device {
  /** The slave's. */
  readonly memory = Buffer.alloc(256, 0xff);
  transfers = 0;
  speedCode = 1;
  private address = 0x50;
  private readOnly = false;
  private stretchUs = 0;
  private pointer = 0;
  private addressed = false;

  constructor(context: DeviceContext) {
    super(context, {
      overdrive: true,
      resume: true,
      standardLimits: { resetLowMax: 6400, periodMin: 650, recoveryMin: 50 },
    });
  }

  override configure(given: DeviceKeys<typeof keys>): void {
    super.configure(given);
    if (given.memory) this.memory.write(given.memory, 'hex');
    this.address = given.i2c_address ?? this.address;
    this.readOnly = given.i2c_read_only ?? this.readOnly;
    if (given.stretch_ms !== undefined) this.stretchUs = given.stretch_ms * 1000;
  }

  override *command(code: number): Exchange {
    if (code === WRITE_CONFIGURATION) this.speedCode = (yield RECEIVE) & 3;
    else if (code === READ_CONFIGURATION) yield this.speedCode;
    else if (code in TRANSFERS) yield* this.transfer(code);
  }

  protected override powerUp(): void {
    this.speedCode = 1;
  }

  private *transfer(code: number): Exchange {
    const fields = TRANSFERS[code];
    const slave = yield* receive(fields.address ? 1 : 0);
    const writeCount = yield* receive(fields.writes ? 1 : 0);
    const data = yield* receive(writeCount[0] ?? 0);
    const readCount = yield* receive(fields.reads ? 1 : 0);
    const crc = yield* receive(2);
    if (writeCount[0] === 0 || readCount[0] === 0) return;
    const intact = invertedCrc([code, ...slave, ...writeCount, ...data, ...readCount]).every(
      (byte, at) => byte === crc[at],
    );
    if (intact && fields.address) this.addressed = slave[0] >> 1 === this.address;
    const status = !intact ? CRC_ERROR : this.addressed ? 0 : ADDRESS_NACK;
    const refusedByte = status ? 0xff : this.write(data, fields.address === true);
    const answer = Array.from({ length: refusedByte ? 0 : (readCount[0] ?? 0) }, () => this.memory[this.nextAddress()]);
    this.transfers += Number(intact);
    const endUs = this.nowUs + this.stretchUs + (9000 * (1 + data.length + answer.length)) / SPEEDS_KHZ[this.speedCode];
    while (this.nowUs < endUs) yield SEND_1;
    yield SEND_0;
    yield* this.send([status, ...(fields.writes ? [refusedByte] : []), ...answer]);
  }

  /** Gives the number of the byte that was not acknowledged, from 1, or 0. */
  private write(data: number[], starts: boolean): number {
    for (const [index, byte] of data.entries()) {
      if (starts && index === 0) this.pointer = byte;
      else if (this.readOnly) return index + 1;
      else this.memory[this.nextAddress()] = byte;
    }
    return 0;
  }

  private nextAddress(): number {
    return this.pointer++ % this.memory.length;
  }
}

export const ds28e17Model = defineModel({ families: [0x19], keys, create: (context) => new Ds28e17(context) });
