export interface LineSettings {
  baud: number;
  parity: 'none' | 'odd' | 'even';
  stopBits: number;
}

/** Times on the line are multiples of this, so that sums of them are exact. */
const GRAIN_US = 1 / 1024;

export const bitUs = (settings: LineSettings): number => Math.round(1e6 / settings.baud / GRAIN_US) * GRAIN_US;
/** The start bit, eight data bits and any parity bit. */
export const bitsBeforeStop = (settings: LineSettings): number => (settings.parity === 'none' ? 9 : 10);
export const characterUs = (settings: LineSettings): number =>
  (bitsBeforeStop(settings) + settings.stopBits) * bitUs(settings);

export function parityBit(byte: number, settings: LineSettings): number {
  let ones = Number(settings.parity === 'odd');
  for (let rest = byte; rest > 0; rest >>= 1) ones ^= rest & 1;
  return ones;
}

/** Bytes sent back to back, as levels in time. */
export class Transmission {
  readonly startUs: number;
  /** Earlier than its last byte if the sender was cut off. */
  endUs: number;
  private readonly bitUs: number;
  private readonly levels: Uint8Array;

  /** `damaged` are the indexes of bytes whose parity bit is wrong, or their stop bit where there is no parity. */
  constructor(
    readonly sender: object | undefined,
    bytes: Uint8Array,
    settings: LineSettings,
    startUs: number,
    damaged: readonly number[] = [],
  ) {
    const bits = bitsBeforeStop(settings) + settings.stopBits;
    this.bitUs = bitUs(settings);
    this.levels = new Uint8Array(bytes.length * bits).fill(1);
    bytes.forEach((byte, index) => {
      const first = index * bits;
      this.levels[first] = 0;
      for (let bit = 0; bit < 8; bit++) this.levels[first + 1 + bit] = (byte >> bit) & 1;
      if (settings.parity !== 'none') this.levels[first + 9] = parityBit(byte, settings);
    });
    for (const index of damaged) this.levels[index * bits + 9] ^= 1;
    this.startUs = Math.ceil(startUs / GRAIN_US) * GRAIN_US;
    this.endUs = this.startUs + this.levels.length * this.bitUs;
  }

  levelAt(timeUs: number): number {
    if (timeUs < this.startUs || timeUs >= this.endUs) return 1;
    return this.levels[Math.floor((timeUs - this.startUs) / this.bitUs)];
  }

  /** The first falling edge at or after this time. */
  nextFallUs(fromUs: number): number {
    const { levels } = this;
    for (let bit = Math.max(0, Math.ceil((fromUs - this.startUs) / this.bitUs)); bit < levels.length; bit++) {
      const timeUs = this.startUs + bit * this.bitUs;
      if (timeUs >= this.endUs) break;
      if (levels[bit] === 0 && (bit === 0 || levels[bit - 1] === 1)) return timeUs;
    }
    return Infinity;
  }
}
