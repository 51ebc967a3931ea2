import { z } from 'zod';
import type { Clock, Timer } from './clock.js';
import { wholeBetween, type Keys } from './keys.js';
import { bitsBeforeStop, bitUs, characterUs, parityBit, Transmission, type LineSettings } from './transmission.js';

const MIN_BAUD = 300;
/** Longer than any character, so that a receiver can still sample a transmission that has ended. */
const REMEMBERED_US = (13 * 1e6) / MIN_BAUD;

export const formatKeys = {
  baud: wholeBetween(MIN_BAUD, 2_000_000),
  parity: z.enum(['none', 'odd', 'even']),
  stop_bits: wholeBetween(1, 2),
};
export const lineKeys = { ...formatKeys, echo: z.boolean() };

function withFormat(base: LineSettings, keys: Keys<typeof formatKeys>): LineSettings {
  return {
    baud: keys.baud ?? base.baud,
    parity: keys.parity ?? base.parity,
    stopBits: keys.stop_bits ?? base.stopBits,
  };
}

/** A UART on the line. It samples levels, so a wrong baud rate or a collision gives what it would really give. */
export class LinePort {
  /** Called at the end of each character; `damaged` is a parity or framing error. */
  onByte: ((byte: number, damaged: boolean) => void) | undefined;
  /** Called when this port is given bytes to send. */
  onFrame: ((bytes: Uint8Array, startUs: number) => void) | undefined;
  /** Whether its receiver stays on while it sends. */
  echo = false;

  private overrides: Keys<typeof formatKeys> = {};
  private sendingUntilUs = 0;
  private huntFromUs = 0;
  private startBitUs = Infinity;
  private receiving: Timer | undefined;
  private sending: Timer[] = [];

  /** `followed` gives every setting that this port has not been given itself. */
  constructor(
    private readonly clock: Clock,
    private readonly line: Line,
    private readonly followed: () => LineSettings,
  ) {}

  get settings(): LineSettings {
    return withFormat(this.followed(), this.overrides);
  }

  set settings({ baud, parity, stopBits }: LineSettings) {
    this.configure({ baud, parity, stop_bits: stopBits });
  }

  get characterUs(): number {
    return characterUs(this.settings);
  }

  configure(keys: Keys<typeof formatKeys>): void {
    this.overrides = { ...this.overrides, ...keys };
  }

  /** Sends now, or after what it is still sending. Gives the time of the end, when `done` is called. */
  send(bytes: Uint8Array, done?: () => void): number {
    const { clock } = this;
    const transmission = new Transmission(this, bytes, this.settings, Math.max(clock.nowUs, this.sendingUntilUs));
    const { startUs, endUs } = transmission;
    this.sending = this.sending.filter((timer) => timer.timeUs >= clock.nowUs);
    this.sendingUntilUs = endUs;
    this.line.carry(transmission);
    // Queued again at the end, so that receivers get the last byte first.
    if (done) this.sending.push(clock.at(endUs, () => this.sending.push(clock.at(endUs, done))));
    this.onFrame?.(bytes.slice(), startUs);
    return endUs;
  }

  /** Stops sending in mid-bit. */
  abort(): void {
    const { nowUs } = this.clock;
    for (const timer of this.sending) timer.cancel();
    for (const sent of this.line.transmissions) if (sent.sender === this) sent.endUs = Math.min(sent.endUs, nowUs);
    this.sendingUntilUs = 0;
  }

  /** Looks for the next start bit, unless a character is already coming in. */
  hunt(): void {
    const { clock } = this;
    if (this.startBitUs <= clock.nowUs) return;
    this.receiving?.cancel();
    this.startBitUs = Infinity;
    if (!this.onByte) return;
    const { settings } = this;
    const lengthUs = characterUs(settings);
    const fromUs = Math.max(this.huntFromUs, clock.nowUs - lengthUs);
    for (const sent of this.line.transmissions) {
      if (this.echo || sent.sender !== this) this.startBitUs = Math.min(this.startBitUs, sent.nextFallUs(fromUs));
    }
    if (this.startBitUs < Infinity) this.receiving = clock.at(this.startBitUs + lengthUs, () => this.receive(settings));
  }

  private receive(settings: LineSettings): void {
    const { startBitUs, line } = this;
    const stepUs = bitUs(settings);
    const stopBit = bitsBeforeStop(settings);
    let levels = 0;
    for (let bit = 0; bit <= stopBit; bit++) levels |= line.levelAt(startBitUs + (bit + 0.5) * stepUs) << bit;
    const falseStart = (levels & 1) === 1;
    const byte = (levels >> 1) & 0xff;
    const parityWrong = settings.parity !== 'none' && ((levels >> 9) & 1) !== parityBit(byte, settings);
    const sampledUs = startBitUs + (falseStart ? 0.5 : stopBit + 0.5) * stepUs;
    const deaf =
      !this.echo &&
      line.transmissions.some((sent) => sent.sender === this && sent.startUs < sampledUs && sent.endUs > startBitUs);
    this.huntFromUs = sampledUs;
    this.startBitUs = Infinity;
    this.hunt();
    if (!falseStart && !deaf) this.onByte?.(byte, parityWrong || levels >> stopBit === 0);
  }
}

/** The RS-485 pair. Where drivers collide, a 0 wins. */
export class Line {
  readonly board: LinePort;
  /** The PLC. It follows the board's settings, except those that it is given. */
  readonly master: LinePort;
  transmissions: Transmission[] = [];

  constructor(private readonly clock: Clock) {
    this.board = new LinePort(clock, this, () => ({ baud: 19200, parity: 'even', stopBits: 1 }));
    this.master = new LinePort(clock, this, () => this.board.settings);
  }

  configure({ echo, ...format }: Keys<typeof lineKeys>): void {
    this.board.echo = echo ?? this.board.echo;
    this.master.configure(format);
  }

  /** Some other node starts sending now, whoever else is. */
  inject(bytes: Uint8Array, format: Keys<typeof formatKeys> = {}, damaged: readonly number[] = []): void {
    this.carry(new Transmission(undefined, bytes, withFormat(this.master.settings, format), this.clock.nowUs, damaged));
  }

  carry(transmission: Transmission): void {
    this.transmissions = this.transmissions.filter(({ endUs }) => endUs + REMEMBERED_US > this.clock.nowUs);
    this.transmissions.push(transmission);
    this.board.hunt();
    this.master.hunt();
  }

  levelAt(timeUs: number): number {
    for (const transmission of this.transmissions) if (transmission.levelAt(timeUs) === 0) return 0;
    return 1;
  }
}
