// What radio_port.c imports: a radio that starts at once, and takes turns between readings and invitations as a chip's.
import { createCipheriv } from 'node:crypto';
import type { Plant } from '../plant/index.js';
import { ATT_HEADER_BYTES, addressText, uuidText, type Advertisement, type Air, type Peripheral } from './air.js';
import { Alarm } from './alarm.js';
import { serialOf } from './serial-number.js';

type View = (address: number, length: number) => Uint8Array;

// As in radio_port.h and visit.h.
const Mode = { off: 0, broadcast: 1, connectable: 2 } as const;
const READING_US = 250_000;
const SULK_US = 5_000_000;
const [ADDRESS_BYTES, UUID_BYTES, KEY_BYTES, NONCE_BYTES, TAG_BYTES] = [6, 16, 16, 13, 4];
/** How long a notification may wait, as in the ESP-IDF port. */
const STALL_US = 10_000_000;
const [WRITE_WITHOUT_RESPONSE, WRITE, NOTIFY] = [0x04, 0x08, 0x10];

/** The shim's `wg_visit`, with times on the plant's clock. */
export interface VisitCalls {
  listen(on: boolean): void;
  receive(bytes: Uint8Array): boolean;
  run(): number;
}

export function cipherImports(view: View): Record<string, (...values: number[]) => void> {
  return {
    aesCcm: (key, nonce, plain, length, sealed, sealedBytes) => {
      const cipher = createCipheriv('aes-128-ccm', view(key, KEY_BYTES), view(nonce, NONCE_BYTES), {
        authTagLength: TAG_BYTES,
      });
      view(sealed, sealedBytes).set(
        Buffer.concat([cipher.update(view(plain, length)), cipher.final(), cipher.getAuthTag()]),
      );
    },
  };
}

/** An ESP32's Bluetooth address is its factory MAC address with 2 added to the last byte. */
export function publicAddress(plant: Plant): string {
  const bytes = serialOf(plant.spec);
  bytes[ADDRESS_BYTES - 1] += 2;
  return addressText(bytes);
}

export class RadioDriver implements Peripheral {
  service: Peripheral['service'] = { uuid: '', characteristics: [] };

  private mode: number = Mode.off;
  private invitation?: Advertisement;
  /** 0 while nobody is connected. */
  private payloadBytes = 0;
  private printed: number[] = [];
  private undelivered = 0;
  private readingUntilUs = 0;
  private sulkUntilUs = 0;
  private readonly inviteAlarm: Alarm;
  private readonly visitAlarm: Alarm;
  private readonly stallAlarm: Alarm;

  constructor(
    private readonly plant: Plant,
    private readonly air: Air,
    private readonly visit: VisitCalls,
  ) {
    this.inviteAlarm = new Alarm(plant.clock, () => this.invite());
    this.visitAlarm = new Alarm(plant.clock, () => this.runVisit());
    this.stallAlarm = new Alarm(plant.clock, () => this.dismiss());
  }

  imports(view: View): Record<string, (...values: number[]) => boolean | void> {
    return {
      ...cipherImports(view),
      radioOffer: (data, dataBytes, response, responseBytes, uuids) => {
        const [uuid, rx, tx] = [0, 1, 2].map((index) => uuidText(view(uuids + index * UUID_BYTES, UUID_BYTES)));
        const characteristics = [
          { uuid: rx, properties: WRITE | WRITE_WITHOUT_RESPONSE },
          { uuid: tx, properties: NOTIFY },
        ];
        this.service = { uuid, characteristics };
        this.invitation = {
          address: publicAddress(this.plant),
          data: view(data, dataBytes).slice(),
          response: view(response, responseBytes).slice(),
        };
      },
      radioSet: (mode) => {
        this.mode = mode;
        this.inviteAlarm.set(this.nowUs);
      },
      radioConnected: () => this.payloadBytes > 0,
      radioAdvertise: (address, data, length) => {
        this.air.advertise({ address: addressText(view(address, ADDRESS_BYTES)), data: view(data, length).slice() });
        this.inviteAlarm.set((this.readingUntilUs = this.nowUs + READING_US));
      },
      radioWrite: (text, length) => void this.printed.push(...view(text, length)),
    };
  }

  halt(): void {
    for (const alarm of [this.inviteAlarm, this.visitAlarm, this.stallAlarm]) alarm.set(Infinity);
    this.air.fallSilent();
  }

  connected(mtu: number): void {
    this.payloadBytes = mtu - ATT_HEADER_BYTES;
  }

  subscribed(on: boolean): boolean {
    this.visit.listen(on);
    this.visitAlarm.set(this.nowUs);
    return true;
  }

  written(bytes: Uint8Array): boolean {
    if (this.visit.receive(bytes)) this.visitAlarm.set(this.nowUs);
    else this.dismiss();
    return true;
  }

  delivered(): void {
    this.stallAlarm.set(--this.undelivered > 0 ? this.nowUs + STALL_US : Infinity);
    if (this.undelivered === 0) this.visitAlarm.set(this.nowUs);
  }

  disconnected(): void {
    this.payloadBytes = this.undelivered = 0;
    this.visit.listen(false);
    this.stallAlarm.set(Infinity);
    this.inviteAlarm.set(this.nowUs);
  }

  private get nowUs(): number {
    return this.plant.clock.nowUs;
  }

  private dismiss(): void {
    this.sulkUntilUs = this.nowUs + SULK_US;
    this.air.hangUp();
    this.disconnected();
  }

  private invite(): void {
    if (this.mode !== Mode.connectable && this.payloadBytes > 0) this.dismiss();
    const fromUs = Math.max(this.readingUntilUs, this.sulkUntilUs);
    if (this.mode !== Mode.connectable || this.payloadBytes > 0) this.air.stopAdvertising();
    else if (fromUs > this.nowUs) this.inviteAlarm.set(fromUs);
    else this.air.advertise(this.invitation!, this);
  }

  /** On a chip the task waits while its text goes out. */
  private runVisit(): void {
    if (this.undelivered > 0) return;
    this.visitAlarm.set(this.visit.run());
    const text = Uint8Array.from(this.printed.splice(0));
    for (let at = 0; at < text.length; this.undelivered++)
      this.air.notify(text.subarray(at, (at += this.payloadBytes)));
    if (this.undelivered > 0) this.stallAlarm.set(this.nowUs + STALL_US);
  }
}
