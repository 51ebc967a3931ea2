// Counters, converters and humidity.
import { describe, expect, it } from 'vitest';
import { readConverters, readCounters, readMonitors } from '../../host/client/index.js';
import type { Ds2450 } from '../../host/plant/index.js';
import { Quality } from '../../host/registers/index.js';
import { GOOD, mishear, NONE, plcRig } from './polled-support.js';
import { DS2423, DS2438, DS2450, rom } from './support.js';

const [COUNTER, CONVERTER] = [14200, 14400];
const VOLTS = [0.5, 1.25, 2.5, 4];
const READING = [500, 1250, 2500, 4000, GOOD];

describe('a DS2423', () => {
  it('gives both counts in either word order, and none while it is away', async () => {
    const { board, client, words } = await plcRig([{ rom: DS2423, counts: [70_000, 3] }]);
    expect(words(COUNTER, 5)).toEqual([1, 4464, 0, 3, GOOD]);
    await client.write('line', 0, { lowWordFirst: 'on' });
    expect(words(COUNTER, 5)).toEqual([4464, 1, 3, 0, GOOD]);
    board.apply({ device: DS2423, connected: false });
    board.advance(1.2);
    expect(words(COUNTER, 5)).toEqual([0xffff, 0xffff, 0xffff, 0xffff, Quality.absent]);
    expect(board.plant.violations).toEqual([]);
  });

  it('follows fast counting through a wrap and through noise, and notes a count that goes back', async () => {
    const entry = { rom: DS2423, counts: [2 ** 32 - 6000, 0], count_hz: [2000, 1], flat_battery: true };
    const { board, client } = await plcRig([entry], { bit_error_rate: 0.001 });
    board.advance(8.5);
    const [{ counts, setbacks }] = await readCounters(client);
    expect([counts![0] > 11_500 && counts![0] <= 14_000, setbacks]).toEqual([true, 0]);
    board.apply({ device: DS2423, power_glitch: true });
    board.advance(2);
    expect(await readCounters(client)).toMatchObject([{ quality: 'good', setbacks: 2 }]);
  });
});

describe('a DS2450', () => {
  it.each([false, true])('gives four voltages, and is set up again after a reset (parasite: %s)', async (parasite) => {
    const { board, words, during } = await plcRig([{ rom: DS2450, volts: VOLTS, parasite }]);
    const seen = new Set<string>();
    for (let glitch = 0; glitch < 8; glitch++) {
      during(1.13, () => seen.add(String(words(CONVERTER, 5))));
      board.apply({ device: DS2450, power_glitch: true });
    }
    expect([...seen]).toEqual([String(READING)]);
    expect(board.plant.violations).toEqual([]);
  });

  it('has no value as a parasite on a bus whose strong pull-up is off', async () => {
    const { board, client, words } = await plcRig([{ rom: DS2450, volts: VOLTS, parasite: true }]);
    await client.write('busSetting', 0, { strongPullUp: 'off' });
    board.advance(2);
    expect(words(CONVERTER, 5)).toEqual([NONE, NONE, NONE, NONE, Quality.sensorReset]);
  });

  it('takes its settings, and gives no number for an input above its range', async () => {
    const { board, client } = await plcRig([{ rom: DS2450, volts: VOLTS }]);
    await client.write('converterSetting', 0, { lowRange: ['a', 'd'], supplied: 'on' });
    board.advance(2.5);
    expect(await readConverters(client)).toMatchObject([{ quality: 'good', volts: [0.5, 1.25, 2.5, null] }]);
    expect((board.plant.device(DS2450) as Ds2450).memory[0x1c]).toBe(0x40);
  });

  it('is neither misread nor miswritten through any one bit that it mishears', async () => {
    const { board, words } = await plcRig([{ rom: DS2450, volts: VOLTS }]);
    const model = board.plant.device(DS2450) as Ds2450;
    const command = model.command.bind(model);
    for (const [code, slots] of [
      [0x55, 24],
      [0x3c, 16],
      [0xaa, 16],
    ]) {
      for (let slot = 0; slot < slots; slot++) {
        let happened = () => false;
        model.command = (heard) => {
          if (heard === code) [happened, model.command] = [mishear(model, slot), command];
          return command(heard);
        };
        board.apply({ device: DS2450, power_glitch: code === 0x55, volts: [slot / 8] });
        board.advance(1.4);
        expect([code, slot, happened(), model.outputs]).toEqual([code, slot, true, 0]);
        expect(words(CONVERTER, 5)).toEqual([125 * slot, ...READING.slice(1)]);
        expect(model.memory.toString('hex', 0x10)).toBe('00ff'.repeat(3) + 'ff00' + '00'.repeat(8));
      }
    }
  });
});

describe('humidity', () => {
  it.each([
    ['hih4000', 'HIH-4000', 5, 0.2],
    ['hih5030', 'HIH-5030', 3.3, 0.3],
  ] as const)('comes from a %s within a step of the converter', async (hygrometer, sensor, supply, step) => {
    const { board, client } = await plcRig([{ rom: DS2438, humidity: 40, hygrometer: sensor, supply_volts: supply }]);
    expect(await readMonitors(client)).toMatchObject([{ quality: 'good', humidity: null }]);
    await client.write('monitorSensor', 0, { hygrometer });
    for (const [celsius, humidity] of [
      [-20, 0],
      [25, 55.5],
      [70, 100],
    ]) {
      board.apply({ device: DS2438, celsius, humidity });
      board.advance(2);
      expect(Math.abs((await readMonitors(client))[0].humidity! - humidity)).toBeLessThan(step);
    }
    for (const [event, quality] of [
      [{ input_volts: 0 }, 'outOfRange'],
      [{ input_volts: supply }, 'outOfRange'],
      [{ humidity: 50, supply_volts: 2.5 }, 'supplyTooWeak'],
      [{ supply_volts: supply }, 'good'],
    ] as const) {
      board.apply({ device: DS2438, ...event });
      board.advance(2);
      const [reading] = await readMonitors(client);
      expect([reading.quality, reading.humidity === null]).toEqual([quality, quality !== 'good']);
    }
  });
});

it('has eight counters and eight converters on one bus', async () => {
  const numbers = Array.from({ length: 8 }, (_, index) => index + 1);
  const { board, client } = await plcRig([
    ...numbers.map((number) => ({ rom: rom(number, '1d'), counts: [number, 0] })),
    ...numbers.map((number) => ({ rom: rom(number, '20'), volts: [number / 2] })),
  ]);
  board.advance(3);
  expect((await readCounters(client)).map(({ counts }) => counts![0]).toSorted()).toEqual(numbers);
  expect((await readConverters(client)).map(({ volts }) => 2 * volts[0]!).toSorted()).toEqual(numbers);
});
