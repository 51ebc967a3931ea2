// What the tests of the logic share: a virtual board, read and written by register name.
import { readFileSync } from 'node:fs';
import { crc8, toHex } from '../../host/input/rom.js';
import { blocks, Command, fieldAddress, Quality } from '../../host/registers/index.js';
import { VirtualBoard } from '../../host/virtual/index.js';

export { blocks, Command, Quality };

export const fieldFile = (name) => JSON.parse(readFileSync(new URL(`data/${name}`, import.meta.url), 'utf8'));

/** A valid id of this family; different serials are spread over the search tree. */
export function romOf(serial, family = 0x28) {
  const bytes = Buffer.alloc(7);
  bytes[0] = family;
  bytes.writeUInt32LE(Math.imul(serial + 1, 0x9e3779b1) >>> 0, 1);
  return toHex(Uint8Array.from([...bytes, crc8(bytes)]));
}

export const romWords = (rom) => rom.match(/..../g).map((word) => parseInt(word, 16));
export const romText = (words) => words.map((word) => word.toString(16).toUpperCase().padStart(4, '0')).join('');
export const wideWords = (value) => [value >>> 16, value & 0xffff];

/** `count` sensors, each at its own temperature. */
export const sensors = (count, keys = {}, first = 0) =>
  Array.from({ length: count }, (_, index) => ({
    rom: romOf(first + index),
    celsius: (first + index) / 2 - 10,
    ...keys,
  }));

export const oneBus = (devices, busKeys = {}, plantKeys = {}) => ({ buses: [{ ...busKeys, devices }], ...plantKeys });

function locate(path, index) {
  const [blockName, fieldName = 'value'] = path.split('.');
  const field = blocks[blockName].fields[fieldName];
  return { field, address: fieldAddress(blocks[blockName], field, index) };
}

export const addressOf = (path, index = 0) => locate(path, index).address;

export class Rig {
  constructor(readonly board) {}

  get plant() {
    return this.board.plant;
  }

  /** In counts. `path` is `block.field`. */
  get(path, index = 0) {
    const { field, address } = locate(path, index);
    if (field.type === 'rom') return romText(this.board.peek(address, 4));
    if (field.type === 'u16') return this.board.peek(address, 1)[0];
    if (field.type === 'i16') return (this.board.peek(address, 1)[0] << 16) >> 16;
    const [high, low] = this.board.peek(address, 2);
    const bits = Uint32Array.of((high << 16) | low);
    return field.type === 'f32' ? new Float32Array(bits.buffer)[0] : bits[0];
  }

  set(path, value, index = 0) {
    const { field, address } = locate(path, index);
    const words = field.type === 'rom' ? romWords(value) : field.type === 'u32' ? wideWords(value) : [value].flat();
    this.board.writeRegisters(
      address,
      words.map((word) => word & 0xffff),
    );
  }

  has(path, flag, index = 0) {
    return (this.get(path, index) & locate(path, index).field.flags[flag]) !== 0;
  }

  command(code, target = 0, argument = 0) {
    this.board.writeRegisters(blocks.command.address, [code, target, argument]);
  }

  /** Runs a sensor's command to its end, and says whether it succeeded. */
  sensorCommand(code, channel, argument = 0) {
    this.command(code, channel, argument);
    this.until(() => !this.has('channelDetail.flags', 'commandPending', channel), 30);
    return !this.has('channelDetail.flags', 'commandFailed', channel);
  }

  channelOf(rom) {
    const words = this.board.peek(blocks.binding.address, 480);
    return Array.from({ length: 120 }, (_, channel) => romText(words.slice(4 * channel, 4 * channel + 4))).indexOf(rom);
  }

  quality(rom) {
    const channel = this.channelOf(rom);
    return channel < 0 ? Quality.unused : this.get('channelQuality', channel);
  }

  celsius(rom) {
    return this.get('temperatureFloat', this.channelOf(rom));
  }

  /** The ids in the device table, sorted. */
  devices() {
    const roms = Array.from({ length: blocks.device.count }, (_, row) => this.get('device.rom', row));
    return roms.filter((rom) => /[^0]/.test(rom)).sort();
  }

  advance(seconds) {
    this.board.advance(seconds);
  }

  apply(event) {
    this.board.apply(event);
  }

  /** Advances until the condition holds, and gives the seconds that it took. Throws if that is over the limit. */
  until(condition, limitSeconds) {
    const startUs = this.board.nowUs;
    const elapsed = () => (this.board.nowUs - startUs) / 1e6;
    while (!condition()) {
      if (elapsed() > limitSeconds) throw new Error(`Still false after ${limitSeconds} s: ${condition}`);
      this.advance(0.02);
    }
    return elapsed();
  }

  /** Every value that `read` gives in this time, in order and without repeats. */
  watch(read, seconds) {
    const seen = [];
    for (let step = 0; step < seconds / 0.02; step++) {
      const value = read();
      if (seen.length === 0 || !Object.is(seen.at(-1), value)) seen.push(value);
      this.advance(0.02);
    }
    return seen;
  }

  /** The values that a sensor's channel shows as good in this time. */
  goodValues(rom, seconds) {
    const channel = () => this.channelOf(rom);
    const read = () => (channel() >= 0 && this.quality(rom) === Quality.good ? this.celsius(rom) : undefined);
    return [...new Set(this.watch(read, seconds))].filter((value) => value !== undefined);
  }

  /** The mean time between the conversions that a sensor has lately made. */
  refreshMs(rom, cycles = 4) {
    const times = this.plant.thermometer(rom).conversions.map(({ timeUs }) => timeUs);
    return (times.at(-1) - times.at(-1 - cycles)) / cycles / 1000;
  }
}

export async function boot(plant, seconds = 5, options = {}) {
  const rig = new Rig(await VirtualBoard.create({ plant, ...options }));
  rig.advance(seconds);
  return rig;
}

/** The Modbus exception that an action ends in, or 0. */
export function exceptionOf(action) {
  try {
    action();
    return 0;
  } catch (error) {
    if (error.exceptionCode === undefined) throw error;
    return error.exceptionCode;
  }
}
