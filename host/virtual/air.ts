// What a board's radio and a phone have between them. It carries advertisements, writes and notifications, and loses none.
import type { Clock } from '../plant/index.js';
import { Alarm } from './alarm.js';

/** A phone's usual connection: this many packets each way, at this interval. */
const PACKETS_AN_EVENT = 4;
const CONNECTION_INTERVAL_US = 30_000;
const SMALLEST_MTU = 23;
/** The board's, which bounds a phone's. */
const LARGEST_MTU = 128;
export const ATT_HEADER_BYTES = 3;

export interface Advertisement {
  /** As in `A0:B7:65:12:3E:9C`. */
  address: string;
  data: Uint8Array;
  /** What a scan is answered with. Only an invitation to connect has it. */
  response?: Uint8Array;
}

/** With the property bits of the Bluetooth specification. */
export interface Service {
  uuid: string;
  characteristics: { uuid: string; properties: number }[];
}

/** The board's end of a connection. */
export interface Peripheral {
  readonly service: Service;
  connected(mtu: number): void;
  /** Both give false if it has no room now, and the packet must come again. */
  subscribed(on: boolean): boolean;
  written(bytes: Uint8Array): boolean;
  /** One notification has arrived. */
  delivered(): void;
  disconnected(): void;
}

export interface PhoneOptions {
  mtu?: number;
  intervalUs?: number;
}

const hexPairs = (bytes: Uint8Array): string[] => [...bytes].map((byte) => byte.toString(16).padStart(2, '0'));

/** From bytes that have the first one high. */
export function addressText(bytes: Uint8Array): string {
  return hexPairs(bytes).join(':').toUpperCase();
}

/** From bytes in the order of the air, which has the lowest first. */
export function uuidText(bytes: Uint8Array): string {
  return hexPairs(bytes)
    .reverse()
    .join('')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** One connection, from the phone's side. What it is told to do happens as time passes. */
export class Phone {
  state: 'connecting' | 'connected' | 'closed' = 'connecting';
  /** What the board offers, once it is connected. */
  service?: Service;
  onNotification?: (bytes: Uint8Array) => void;
  onClose?: () => void;
  /** It stays connected, and acknowledges no notification. */
  stalled = false;

  private peripheral?: Peripheral;
  private readonly outgoing: ((peripheral: Peripheral) => boolean)[] = [];
  private readonly incoming: Uint8Array[] = [];
  private readonly alarm: Alarm;
  private readonly mtu: number;
  private readonly intervalUs: number;

  constructor(
    private readonly clock: Clock,
    { mtu = SMALLEST_MTU, intervalUs = CONNECTION_INTERVAL_US }: PhoneOptions,
  ) {
    this.mtu = Math.min(mtu, LARGEST_MTU);
    this.intervalUs = intervalUs;
    this.alarm = new Alarm(clock, () => this.exchange());
  }

  subscribe(on = true): void {
    this.outgoing.push((peripheral) => peripheral.subscribed(on));
  }

  /** In as many writes as it takes. */
  write(data: string | Uint8Array): void {
    const bytes = Buffer.from(data);
    for (let at = 0; at < bytes.length;) {
      const piece = bytes.subarray(at, (at += this.mtu - ATT_HEADER_BYTES));
      this.outgoing.push((peripheral) => peripheral.written(piece));
    }
  }

  close(): void {
    const { peripheral } = this;
    this.lose();
    peripheral?.disconnected();
  }

  /** The rest is for the board's side. */
  join(peripheral: Peripheral): void {
    this.state = 'connected';
    this.peripheral = peripheral;
    this.service = peripheral.service;
    this.alarm.set(this.clock.nowUs + this.intervalUs);
    peripheral.connected(this.mtu);
  }

  notify(bytes: Uint8Array): void {
    if (bytes.length > this.mtu - ATT_HEADER_BYTES)
      throw new RangeError('A notification is longer than the MTU allows.');
    this.incoming.push(bytes.slice());
  }

  /** The board is gone without a word. */
  lose(): void {
    if (this.state === 'closed') return;
    this.state = 'closed';
    this.peripheral = undefined;
    this.alarm.set(Infinity);
    this.onClose?.();
  }

  private exchange(): void {
    this.alarm.set(this.clock.nowUs + this.intervalUs);
    for (let packet = 0; packet < PACKETS_AN_EVENT && this.peripheral; packet++) {
      if (this.outgoing.length > 0 && this.outgoing[0](this.peripheral)) this.outgoing.shift();
      const notification = this.stalled || !this.peripheral ? undefined : this.incoming.shift();
      if (!notification) continue;
      this.peripheral.delivered();
      this.onNotification?.(notification);
    }
  }
}

export class Air {
  /** Hears each advertisement once, as it begins. A radio repeats it. */
  onAdvertisement?: (advertisement: Advertisement, atUs: number) => void;

  private readonly waiting: Phone[] = [];
  private inviting?: Peripheral;
  private visitor?: Phone;
  private readonly alarm: Alarm;

  constructor(private readonly clock: Clock) {
    this.alarm = new Alarm(clock, () => this.accept());
  }

  /** It connects at the next invitation. */
  connect(options: PhoneOptions = {}): Phone {
    const phone = new Phone(this.clock, options);
    this.waiting.push(phone);
    if (this.inviting) this.alarm.noLaterThan(this.clock.nowUs + CONNECTION_INTERVAL_US);
    return phone;
  }

  /** The rest is for the board's side. With `peripheral` it is an invitation, which a connection ends. */
  advertise(advertisement: Advertisement, peripheral?: Peripheral): void {
    this.inviting = peripheral;
    this.alarm.set(peripheral && this.waiting.length > 0 ? this.clock.nowUs + CONNECTION_INTERVAL_US : Infinity);
    this.onAdvertisement?.(advertisement, this.clock.nowUs);
  }

  stopAdvertising(): void {
    this.inviting = undefined;
  }

  notify(bytes: Uint8Array): void {
    this.visitor?.notify(bytes);
  }

  /** Ends the connection, and tells only the phone. */
  hangUp(): void {
    this.visitor?.lose();
    this.visitor = undefined;
  }

  /** At a reset or a power cut. */
  fallSilent(): void {
    this.stopAdvertising();
    this.hangUp();
  }

  private accept(): void {
    const peripheral = this.inviting;
    while (this.waiting[0]?.state === 'closed') this.waiting.shift();
    if (!peripheral || this.waiting.length === 0) return;
    this.inviting = undefined;
    (this.visitor = this.waiting.shift()!).join(peripheral);
  }
}
