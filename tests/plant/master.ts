// A plain 1-Wire master made of hand-built pulses, for testing the models without the logic.
import { formatRom, parseRom } from '../../host/input/rom.js';
import { parsePlant, Plant } from '../../host/plant/index.js';

/** Low and high times in µs. */
export type Slot = readonly [number, number];

export const STANDARD = { reset: [500, 500], one: [4, 71], zero: [62, 13], threshold: 15 } as const;
export const OVERDRIVE = { reset: [72, 52], one: [1.2, 9.8], zero: [7.6, 3.4], threshold: 2.05 } as const;

export const romOf = (family: number, serial: number) =>
  formatRom(parseRom(`${family.toString(16).padStart(2, '0')}-${serial.toString(16).padStart(12, '0')}`));
export const hex = (bytes: number[]) => Buffer.from(bytes).toString('hex').toUpperCase();
export const bytesOf = (digits: string) => [...Buffer.from(digits, 'hex')];

export class Master {
  speed: { reset: Slot; one: Slot; zero: Slot; threshold: number } = STANDARD;

  constructor(
    readonly plant: Plant,
    readonly busIndex = 0,
  ) {}

  get bus() {
    return this.plant.buses[this.busIndex];
  }

  get violations() {
    return this.plant.violations.map(({ kind }) => kind);
  }

  wait(ms: number) {
    this.plant.clock.runUntil(this.plant.clock.nowUs + ms * 1000);
  }

  /** The lows seen, in µs; undefined if the line is held low. */
  play(slots: readonly Slot[], { pullUp = false, idleUs = 0 } = {}) {
    const ticks = slots.flat().map((us) => Math.round(us * 10));
    let result: number[] | undefined;
    this.bus.play(ticks, slots.length, idleUs * 10 || Math.max(...ticks) + 200, pullUp, (lows, widths) => {
      if (lows >= 0) result = Array.from(widths.subarray(0, lows), (width) => width / 10);
    });
    while (this.bus.busy) this.plant.clock.step();
    return result;
  }

  reset() {
    return this.play([this.speed.reset])?.length === 2;
  }

  slotsFor(bytes: number[]) {
    return bytes.flatMap((byte) =>
      Array.from({ length: 8 }, (_, bit) => ((byte >> bit) & 1 ? this.speed.one : this.speed.zero)),
    );
  }

  write(bytes: number[], pullUp = false) {
    for (let at = 0; at < bytes.length; at += 32) this.play(this.slotsFor(bytes.slice(at, at + 32)), { pullUp });
  }

  readBits(count: number) {
    return (this.play(Array(count).fill(this.speed.one)) ?? []).map((low) => Number(low < this.speed.threshold));
  }

  read(count: number) {
    return Array.from({ length: count }, () => this.readBits(8).reduce((byte, bit, index) => byte | (bit << index), 0));
  }

  /** Resets, selects one device or all, and writes. */
  command(rom: string | undefined, bytes: number[], pullUp = false) {
    this.reset();
    this.write([...(rom ? [0x55, ...bytesOf(rom)] : [0xcc]), ...bytes], pullUp);
  }

  scratchpad(rom?: string) {
    this.command(rom, [0xbe]);
    return hex(this.read(9));
  }

  measure(rom?: string, ms = 750, pullUp = false) {
    this.command(rom, [0x44], pullUp);
    this.wait(ms);
    return this.scratchpad(rom);
  }

  search(command = 0xf0) {
    const found: string[] = [];
    for (const paths: number[][] = [[]]; paths.length > 0;) {
      const path = paths.pop()!;
      if (!this.reset()) break;
      this.write([command]);
      const rom = Array(8).fill(0);
      for (let index = 0; index < 64; index++) {
        const [bit, complement] = this.readBits(2);
        if (bit && complement) return found;
        if (index === path.length) {
          if (!bit && !complement) paths.push([...path, 1]);
          path.push(bit);
        }
        rom[index >> 3] |= path[index] << (index & 7);
        this.play([path[index] ? this.speed.one : this.speed.zero]);
      }
      found.push(hex(rom));
    }
    return found;
  }
}

/** A master on the first bus of a plant that has these devices. */
export const bench = (devices: object[], bus: object = {}, rest: object = {}) =>
  new Master(new Plant(parsePlant({ buses: [{ ...bus, devices }], ...rest })));
