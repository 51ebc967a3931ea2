// A board's Bluetooth: its mode, its key, and the addresses from which its sensors speak.
import { createHash, randomBytes } from 'node:crypto';
import { InputError } from '../input/error.js';
import { BLUETOOTH_KEY_BYTES } from '../registers/index.js';
import { Exception, RefusedError, refuseLosses, type Confirmable } from './errors.js';
import type { BlockRecord } from './fields.js';
import type { Registers } from './registers.js';
import { readSerial } from './serials.js';

export type BluetoothMode = BlockRecord<'bluetooth'>['mode'];

export interface BluetoothStatus {
  mode: BluetoothMode;
  state: BlockRecord<'bluetoothStatus'>['state'];
  encrypted: boolean;
  connected: boolean;
  /** Readings broadcast since power-up; wraps at 65536. */
  advertisements: number;
}

export interface BluetoothSender {
  /** As it is advertised: `Temp 0`, `Tank 1` or `Probe 1`. */
  name: string;
  address: string;
  /** Of a thermometer. */
  rom: string | null;
}

const START_SECONDS = 15;
const STATIC_RANDOM_BITS = 0xc0;
const [TANK_SOURCE, PROBE_SOURCE] = [1, 2];

const kib = (bytes: number): string => `${Math.round(bytes / 1024)} KiB`;

function addressOf(serial: string, source: Uint8Array): string {
  const bytes = createHash('sha256').update(Buffer.from(serial, 'hex')).update(source).digest().subarray(0, 6);
  bytes[0] |= STATIC_RANDOM_BITS;
  return bytes
    .toString('hex')
    .toUpperCase()
    .replace(/..(?!$)/g, '$&:');
}

/** Stores the mode. A refusal for want of RAM says how much is wanting. */
export async function writeBluetoothMode(board: Registers, mode: BluetoothMode): Promise<void> {
  try {
    await board.write('bluetooth', 0, { mode });
  } catch (error) {
    if (!(error instanceof RefusedError && error.exceptionCode === Exception.deviceFailure)) throw error;
    const { flags, heapNeeded } = await board.read('bluetoothStatus');
    if (!flags.includes('refused')) throw error;
    const free = await board.readField('board', 'heapFree');
    const advice = mode === 'connectable' ? 'Try "broadcast", or switch' : 'Switch';
    const why = `it needs ${kib(heapNeeded)} of free heap, so that 24 KiB stay, and has ${kib(free)}. ${advice} off a feature and restart`;
    throw new RefusedError(error.exceptionCode, `Bluetooth mode "${mode}"`, why);
  }
}

export class Bluetooth {
  constructor(private readonly board: Registers) {}

  async status(): Promise<BluetoothStatus> {
    const mode = await this.board.readField('bluetooth', 'mode');
    const { state, flags, advertisements } = await this.board.read('bluetoothStatus');
    return { mode, state, encrypted: flags.includes('keySet'), connected: flags.includes('connected'), advertisements };
  }

  /** Waits until the radio has started, or has failed to. */
  async setMode(mode: BluetoothMode): Promise<BluetoothStatus> {
    await writeBluetoothMode(this.board, mode);
    return this.board.waitFor('the radio to start', START_SECONDS, async () => {
      const status = await this.status();
      return status.state !== 'starting' && status;
    });
  }

  /** 32 hex digits, or `null` for no encryption. With `confirm: false` it replaces no key. */
  async setKey(key: string | null, consent: Confirmable = {}): Promise<void> {
    const digits = key?.replace(/\s/g, '') ?? '00'.repeat(BLUETOOTH_KEY_BYTES);
    if (
      digits.length !== 2 * BLUETOOTH_KEY_BYTES ||
      /[^\da-f]/i.test(digits) ||
      (key !== null && !/[^0]/.test(digits))
    ) {
      throw new InputError(`A Bluetooth key is ${2 * BLUETOOTH_KEY_BYTES} hex digits, and not all of them 0.`);
    }
    const consequence =
      key === null ? 'Anybody in range can then read the broadcast' : 'Receivers then need the new one';
    await refuseLosses(consent, async () =>
      (await this.status()).encrypted ? [`The board has a key, which cannot be read back. ${consequence}.`] : [],
    );
    const words = digits.match(/.{4}/g)!.map((word) => parseInt(word, 16));
    await this.board.write('bluetoothKey', 0, { key: words }, { repeatable: true });
  }

  /** Sets a random key and gives it, this once. */
  async newKey(consent: Confirmable = {}): Promise<string> {
    const key = randomBytes(BLUETOOTH_KEY_BYTES).toString('hex');
    await this.setKey(key, consent);
    return key;
  }

  /** Each thermometer, tank and probe in use. Only those that are good are heard. */
  async senders(): Promise<BluetoothSender[]> {
    const serial = (await readSerial(this.board)) ?? '';
    const thermometers = (await this.board.readAll('binding')).flatMap(({ rom }, channel) =>
      rom === null ? [] : [{ name: `Temp ${channel}`, address: addressOf(serial, Buffer.from(rom, 'hex')), rom }],
    );
    const numbered = (label: string, kind: number, records: { quality: unknown }[]): BluetoothSender[] =>
      records.flatMap(({ quality }, index) => {
        const address = addressOf(serial, Uint8Array.of(0, kind, index, 0, 0, 0, 0, 0));
        return quality === 'unused' ? [] : [{ name: `${label} ${index + 1}`, address, rom: null }];
      });
    return [
      ...thermometers,
      ...numbered('Tank', TANK_SOURCE, await this.board.readAll('tank')),
      ...numbered('Probe', PROBE_SOURCE, await this.board.readAll('analog')),
    ];
  }
}
