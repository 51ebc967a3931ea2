import { InputError, quote } from '../input/error.js';
import { formatRom, parseRom } from '../input/rom.js';
import { AnalogInput } from './analog.js';
import { Bluetooth } from './bluetooth.js';
import { Bus } from './bus.js';
import { Channel, describeChannels, type ChannelInfo } from './channel.js';
import { clearExtremes, readExtremes, type Extremes } from './extremes.js';
import type { BlockRecord } from './fields.js';
import { writeIoSettings } from './io-settings.js';
import { applyBusPins, changeLine, changePins, restart } from './line.js';
import { ModbusTransport, type PortOptions } from './modbus-transport.js';
import { channelNumberIn, sameName } from './names.js';
import { Output, readOutputs, type OutputReading } from './outputs.js';
import { PwmOutput } from './pwm.js';
import {
  readChannels,
  readSome,
  readTanks,
  takeSnapshot,
  watch,
  type ChannelReading,
  type Sample,
  type Snapshot,
  type TankReading,
  type WatchOptions,
} from './readings.js';
import { Registers, type ClientOptions } from './registers.js';
import { readRules, Rule, type RuleReading } from './rules.js';
import { Sweep } from './sweep.js';
import { Tank } from './tank.js';
import type { Transport } from './transport.js';
import { UserMap } from './user-map.js';
import { VirtualTransport, type SimulatedBoard } from './virtual-transport.js';

/** A board, real or virtual. Channels count from 0; all else from 1. */
export class Wiregauge extends Registers {
  /** Opens a port, and checks that a Wiregauge answers there. */
  static connect(options: PortOptions & ClientOptions): Promise<Wiregauge>;
  /** Uses a `VirtualBoard` in its own time, or a transport of yours. */
  static connect(target: SimulatedBoard | Transport, options?: ClientOptions): Promise<Wiregauge>;
  static async connect(
    target: (PortOptions & ClientOptions) | SimulatedBoard | Transport,
    options?: ClientOptions,
  ): Promise<Wiregauge> {
    let board: Wiregauge;
    if ('advance' in target) board = new Wiregauge(new VirtualTransport(target), options);
    else if ('nowMs' in target) board = new Wiregauge(target, options);
    else board = new Wiregauge(new ModbusTransport(target), target);
    try {
      await board.check();
      return board;
    } catch (error) {
      await board.close();
      throw error;
    }
  }

  channel(number: number): Channel {
    return new Channel(this, number);
  }

  bus(number: number): Bus {
    return new Bus(this, number);
  }

  tank(number: number): Tank {
    return new Tank(this, number);
  }

  analog(number: number): AnalogInput {
    return new AnalogInput(this, number);
  }

  /** Its first input. */
  get sweep(): Sweep {
    return new Sweep(this);
  }

  /** From 1. */
  sweepInput(number: number): Sweep {
    return new Sweep(this, number);
  }

  pwm(number: number): PwmOutput {
    return new PwmOutput(this, number);
  }

  rule(number: number): Rule {
    return new Rule(this, number);
  }

  output(number: number): Output {
    return new Output(this, number);
  }

  get bluetooth(): Bluetooth {
    return new Bluetooth(this);
  }

  get userMap(): UserMap {
    return new UserMap(this);
  }

  /** Starts a period of both PWM outputs together. */
  synchronisePwm(): Promise<void> {
    return this.write('pwmCommand', 0, { synchronise: 1 }, { repeatable: true });
  }

  /** The channel that a user means: by its number (`5` or `channel5`), its sensor's ROM id in any spelling, or its name. */
  async findChannel(reference: string): Promise<Channel> {
    const number = channelNumberIn(reference);
    if (number !== undefined && /^c/i.test(reference)) return this.channel(number);
    const roms = (await this.readAll('binding')).map(({ rom }) => rom);
    const bound = roms.flatMap((rom, channel) => (rom === null ? [] : [channel]));
    const names = await readSome(this, 'channelName', bound);
    const named = bound.filter((_, i) => reference.trim() !== '' && sameName(names[i].text, reference));
    if (number !== undefined) {
      const rival = named.find((channel) => channel !== number);
      if (rival === undefined) return this.channel(number);
      const advice = `Write channel${number} or channel${rival}, and give that one another name`;
      throw new InputError(
        `${quote(reference)} is a channel's number, and also the name of channel ${rival}. ${advice}.`,
      );
    }
    if (named.length > 1)
      throw new InputError(`Channels ${named.join(', ')} are all named ${quote(reference)}. Give a number.`);
    if (named.length === 1) return this.channel(named[0]);
    if (reference.replace(/[^\da-f]/gi, '').length < 12)
      throw new InputError(`No channel is named ${quote(reference)}.`);
    const rom = formatRom(parseRom(reference));
    if (!roms.includes(rom)) throw new InputError(`No channel has the sensor ${rom}.`);
    return this.channel(roms.indexOf(rom));
  }

  /** Value, quality and age of the given channels, or of all in use. */
  readChannels(channels?: readonly number[]): Promise<ChannelReading[]> {
    return readChannels(this, channels);
  }

  /** The same with ROM id, name, settings and counters, which takes ten times as long. */
  describeChannels(channels?: readonly number[]): Promise<ChannelInfo[]> {
    return describeChannels(this, channels);
  }

  /** All four tanks. */
  readTanks(): Promise<TankReading[]> {
    return readTanks(this);
  }

  /** Those in use, each with its settings and the value that it compares. */
  readRules(): Promise<RuleReading[]> {
    return readRules(this);
  }

  /** All sixteen, with their settings. */
  readOutputs(): Promise<OutputReading[]> {
    return readOutputs(this);
  }

  /** The least and the greatest value of each thermometer, tank and probe that has had a good one. */
  readExtremes(): Promise<Extremes[]> {
    return readExtremes(this);
  }

  /** Of all, or of one such as `tank1` or a thermometer's name. */
  clearExtremes(source?: string): Promise<void> {
    return clearExtremes(this, source);
  }

  /** The channels and tanks in use, with ROM ids and names. */
  snapshot(): Promise<Snapshot> {
    return takeSnapshot(this);
  }

  /** Snapshots until the signal aborts. A lost port or a failed board gives samples with `error`, and then recovers. */
  watch(options?: WatchOptions): AsyncGenerator<Sample> {
    return watch(this, options);
  }

  /** Every device that is present, of any family. */
  async devices(): Promise<{ rom: string; bus: number }[]> {
    return (await this.readAll('device')).flatMap(({ rom, bus }) => (rom === null ? [] : [{ rom, bus }]));
  }

  /** Changes the board's line settings, follows it there, and sees that it answers. */
  setLine(changes: Partial<BlockRecord<'line'>>): Promise<void> {
    return changeLine(this, changes);
  }

  /** Stores pins, which apply at the next restart; or those of the buses, with `applyBusPins`. */
  setPins(changes: Partial<BlockRecord<'pins'>>): Promise<void> {
    return changePins(this, changes);
  }

  /** Puts the buses' stored pins and drivers to use, without a restart. The other buses read on. */
  applyBusPins(): Promise<void> {
    return applyBusPins(this);
  }

  /** Stores the pins of probes, sweep and PWM, which apply at once. */
  setIoPins(changes: Partial<BlockRecord<'ioPins'>>): Promise<void> {
    return writeIoSettings(this, 'ioPins', 0, changes);
  }

  /** Restarts the board and waits for it. New RS-485 pins are kept once it has answered through them. */
  restart(): Promise<void> {
    return restart(this);
  }

  /** Sets the fault counters of the line, the buses and the channels to 0. */
  async clearCounters(): Promise<void> {
    await this.write('command', 0, { code: 'clearCounters', target: 0, argument: 0 }, { repeatable: true });
    await this.write('boardCommand', 0, { code: 'clearCounters' }, { repeatable: true });
  }
}
