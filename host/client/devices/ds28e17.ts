// The DS28E17 bridge to I²C. The firmware knows nothing of it: docs/tunnel.md takes this file as its example.
import { InputError } from '../../input/error.js';
import { TUNNEL_READ_BYTES, TUNNEL_WRITE_BYTES } from '../../registers/index.js';
import type { Registers } from '../registers.js';
import { checkBytes, TransactionError } from '../tunnel.js';
import { checkWhole, withCrc16 } from './bytes.js';
import { DeviceError } from './errors.js';
import { checkAbility, Device, Mishap, type DeviceOptions, type Link } from './link.js';

export const I2C_SPEEDS_KHZ = [100, 400, 900] as const;
export type I2cSpeed = (typeof I2C_SPEEDS_KHZ)[number];

const Command = { write: 0x4b, read: 0x87, writeRead: 0x2d, writeConfiguration: 0xd2, readConfiguration: 0xe1 };
const Status = { badCrc: 0x01, noAddress: 0x02, noStart: 0x08 };
/** Room to read the busy bits and the two bytes of status. */
const PREAMBLE_BYTES = 8;
/** Twice what a byte takes at 100 kHz, for a slave that stretches the clock. */
const BYTE_MS = 0.18;

export const I2C_WRITE_BYTES = TUNNEL_WRITE_BYTES - 6;
export const I2C_READ_BYTES = TUNNEL_READ_BYTES - PREAMBLE_BYTES;

/** The bridge sends ones while it is busy, then a zero, and then its answer, which so starts at any bit. */
function afterBusyBits(bytes: Uint8Array): Uint8Array {
  const bit = (index: number): number => (bytes[index >> 3] >> (index & 7)) & 1;
  let start = 0;
  while (start < 8 * bytes.length && bit(start++));
  return Uint8Array.from({ length: (8 * bytes.length - start) >> 3 }, (_, index) => {
    const at = (start >> 3) + index;
    return (bytes[at] | ((bytes[at + 1] ?? 0) << 8)) >> (start & 7);
  });
}

export class I2cBridge {
  constructor(private readonly device: Device) {}

  /**
   * Writes and then reads after a repeated start; either may be left out. `address` has 7 bits. A transfer that may
   * have run is never repeated. The bridge sends what it read with no CRC.
   */
  async transfer(address: number, write: ArrayLike<number> = [], readBytes = 0): Promise<Uint8Array> {
    const slave = checkWhole('An I²C address', address, 0, 0x7f) << 1;
    const data = [checkWhole('The number of bytes to write', write.length, 0, I2C_WRITE_BYTES), ...checkBytes(write)];
    checkWhole('The number of bytes to read', readBytes, 0, I2C_READ_BYTES);
    if (write.length + readBytes === 0) throw new InputError('An I²C transfer must write or read a byte.');
    const writing = readBytes ? [Command.writeRead, slave, ...data, readBytes] : [Command.write, slave, ...data];
    const packet = withCrc16(write.length ? writing : [Command.read, slave | 1, readBytes]);
    const statusBytes = write.length ? 2 : 1;
    const holdMs = Math.ceil((write.length + readBytes + 2) * BYTE_MS);
    const what = `an I²C transfer with 0x${address.toString(16).padStart(2, '0')}`;
    const refusal = (cause: string): DeviceError =>
      new DeviceError('refused', `${this.device.label} failed in ${what}: ${cause}.`);
    return this.device.session(async (link) => {
      const answer = await once(link, `running ${what}`, async () => {
        const bytes = afterBusyBits(await link.exchange(packet, PREAMBLE_BYTES + readBytes, { holdMs }));
        if (bytes.length < statusBytes + readBytes) throw new Mishap('unreadable');
        if (bytes[0] & Status.badCrc) throw new Mishap('garbled');
        // The bytes of a bridge that has left read as FF.
        if (!(await link.isPresent())) throw new Mishap('unreadable');
        return bytes;
      });
      if (answer[0] & Status.noStart) throw refusal('the I²C bus is held');
      if (answer[0] & Status.noAddress) throw refusal('no slave answers to that address');
      if (answer[0] !== 0) throw refusal(`its status is ${answer[0]}`);
      if (write.length && answer[1] !== 0) throw refusal(`the slave did not take byte ${answer[1]}`);
      return answer.slice(statusBytes, statusBytes + readBytes);
    });
  }

  /** In kHz. It is 400 again after a loss of power. */
  async setSpeed(kHz: I2cSpeed): Promise<void> {
    const code = I2C_SPEEDS_KHZ.indexOf(kHz);
    if (code < 0) throw new InputError(`The I²C speed is ${I2C_SPEEDS_KHZ.join(', ')} kHz, not ${kHz}.`);
    await this.device.session((link) =>
      link.retry('setting its speed', async () => {
        await link.exchange([Command.writeConfiguration, code]);
        const answer = await link.exchange([Command.readConfiguration], 1);
        if (answer[0] !== code) throw Mishap.of(answer);
      }),
    );
  }
}

async function once<T>(link: Link, what: string, attempt: () => Promise<T>): Promise<T> {
  try {
    return await attempt();
  } catch (error) {
    throw error instanceof Mishap || error instanceof TransactionError ? await link.explain(what, error) : error;
  }
}

export async function openI2c(board: Registers, rom: string, options?: DeviceOptions): Promise<I2cBridge> {
  // With no CRC on what is read, the wider margins of standard speed are worth their time.
  const traits = { overdrive: false, silenceCause: 'it is asleep or has no supply, or a slave stretches the clock' };
  return new I2cBridge(new Device(board, checkAbility(rom, 'i2c', 'I²C bus'), traits, options));
}
