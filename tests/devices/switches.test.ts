import { describe, expect, it } from 'vitest';
import { acknowledgeActivity, readSwitches, setSwitchOutputs } from '../../host/client/index.js';
import { blocks, Quality } from '../../host/registers/index.js';
import { GOOD, mishear, NONE, plcRig } from './polled-support.js';
import { DS2406, DS2408, DS2413, exceptionOf, rom } from './support.js';

const [SWITCH, OUTPUT, ACKNOWLEDGE] = [14000, blocks.switchOutput.address, blocks.switchAcknowledge.address];
const PARTS = Object.entries({ DS2408, DS2413, DS2406 });

describe.each(PARTS)('a %s', (_, id) => {
  const all = id === DS2408 ? 0xff : 3;

  it('shows its inputs within a period, and no value while it is away', async () => {
    const { board, words } = await plcRig([{ rom: id, inputs: 165 & all }]);
    expect(words(SWITCH, 3)).toEqual([165 & all, GOOD, 0]);
    board.apply({ device: id, inputs: 2 });
    board.advance(0.25);
    expect(words(SWITCH, 4)).toEqual([2, GOOD, 0, (165 & all) ^ 2]);
    board.apply({ device: id, connected: false });
    board.advance(0.3);
    expect(words(SWITCH, 4)).toEqual([NONE, Quality.absent, NONE, (165 & all) ^ 2]);
    board.apply({ device: id, connected: true });
    board.advance(2);
    expect(words(SWITCH, 2)).toEqual([2, GOOD]);
    expect(board.plant.violations).toEqual([]);
  });

  it('switches at once, reads back, and takes its own switching for no activity', async () => {
    const { board, words, pins } = await plcRig([{ rom: id }]);
    for (const outputs of [1, 2, 0]) {
      board.writeRegisters(OUTPUT, [outputs]);
      board.advance(0.07);
      expect([pins(id).outputs, ...words(SWITCH, 3)]).toEqual([outputs, all & ~outputs, GOOD, outputs]);
    }
    board.advance(1);
    expect(words(SWITCH + 3, 5)).toEqual([0, expect.any(Number), id === DS2408 ? 8 : 2, 1, 0]);
    expect(board.plant.violations).toEqual([]);
  });

  it('has its outputs put right after it loses power, and counts that', async () => {
    const { board, words, pins } = await plcRig([{ rom: id }]);
    board.writeRegisters(OUTPUT, [2]);
    board.advance(0.1);
    board.apply({ device: id, power_glitch: true });
    expect(pins(id).outputs).toBe(0);
    board.advance(0.3);
    expect([pins(id).outputs, words(SWITCH + 7, 1)]).toEqual([2, [1]]);
    board.apply({ device: id, connected: false });
    board.advance(5);
    board.writeRegisters(OUTPUT, [1]);
    board.apply({ device: id, connected: true });
    board.advance(2.5);
    expect([pins(id).outputs, ...words(SWITCH + 1, 2)]).toEqual([1, GOOD, 1]);
  });

  it('keeps its outputs through a restart of the board, until they are commanded again', async () => {
    const { board, words, pins } = await plcRig([{ rom: id }]);
    board.writeRegisters(OUTPUT, [2]);
    board.advance(0.1);
    board.apply({ reboot: true, sensors_stay_powered: true });
    board.advance(2);
    expect([pins(id).outputs, words(OUTPUT, 1), words(SWITCH + 6, 1)]).toEqual([2, [2], [0]]);
  });

  it('is neither switched nor misread by any one bit that it mishears', async () => {
    const { board, words, pins } = await plcRig([{ rom: id, inputs: 3 }]);
    board.writeRegisters(blocks.switchSetting.address, [50]);
    let wanted = 0;
    const wrong: unknown[] = [];
    pins(id).onChange = () => pins(id).outputs !== wanted && wrong.push(pins(id).outputs);
    // Every slot of a write and of the read after it. The first 72 are the match.
    for (let slot = 70; slot < 290; slot++) {
      const happened = mishear(board.plant.device(id), slot);
      wanted = 1 + (slot % 2);
      board.writeRegisters(OUTPUT, [wanted]);
      board.advance(0.12);
      expect([slot, happened(), wrong, ...words(SWITCH, 3)]).toEqual([slot, true, [], 3 & ~wanted, GOOD, wanted]);
      // A DS2406 is read more warily for a while after an error, which would hide its usual way.
      if (id === DS2406 && slot > 180 && slot < 230) board.advance(10);
    }
  });

  it('shows only true values, and holds its outputs, on a noisy line', async () => {
    const { board, words, pins, during } = await plcRig([{ rom: id, inputs: 3 }]);
    board.writeRegisters(OUTPUT, [1]);
    board.advance(0.1);
    let changes = 0;
    pins(id).onChange = () => changes++;
    const seen = new Set<string>();
    for (const rate of [0.002, 0.02]) {
      board.apply({ bus: 1, bit_error_rate: rate });
      during(10, () => seen.add(String(words(SWITCH, 4).toSpliced(1, 1))));
    }
    expect([changes, [...seen].toSorted()]).toEqual([0, ['2,1,0', `${NONE},${NONE},0`]]);
  });
});

describe.each(PARTS.filter(([, id]) => id !== DS2413))("a %s's latches", (_, id) => {
  it('catch a pulse, which shows until it is acknowledged, and then the next', async () => {
    const { board, client, words } = await plcRig([{ rom: id, inputs: 3 }]);
    for (const pulse of [2, 1]) {
      board.apply({ device: id, pulse });
      board.advance(1);
      expect(words(SWITCH, 4)).toEqual([3, GOOD, 0, pulse]);
      board.writeRegisters(ACKNOWLEDGE, [3 & ~pulse]);
      expect(await acknowledgeActivity(client, 1)).toBe(pulse);
      board.advance(1);
      expect([words(SWITCH + 3, 1), words(ACKNOWLEDGE, 1)]).toEqual([[0], [0]]);
    }
  });
});

describe('switches', () => {
  it('turn off what a DS2408 wakes with, and take it out of its test mode', async () => {
    const { board, client, pins, words } = await plcRig([{ rom: DS2408, power_on_outputs: 0x81, test_mode: true }]);
    expect([pins(DS2408).outputs, ...words(SWITCH, 4)]).toEqual([0, 0xff, GOOD, 0, 0]);
    await setSwitchOutputs(client, 1, 0x10);
    board.apply({ device: DS2408, power_glitch: true });
    board.advance(0.3);
    expect(pins(DS2408).outputs).toBe(0x10);
  });

  it('take a DS2408 out of its test mode though it is reset again while it is set up', async () => {
    const { board, client, pins, words } = await plcRig([{ rom: DS2408, test_mode: true }]);
    const device = board.plant.device(DS2408);
    const { command } = device;
    // Only a reset that spoils no transaction goes unseen, so this sweeps from its write to the clearing of its flag.
    for (let delayUs = 1000; delayUs < 3000; delayUs += 100) {
      device.command = (code) => {
        if (code !== 0x5a) return command.call(device, code);
        device.command = command;
        board.plant.clock.at(board.nowUs + delayUs, () => board.apply({ device: DS2408, power_glitch: true }));
        return command.call(device, code);
      };
      board.apply({ device: DS2408, power_glitch: true });
      board.advance(0.5);
      for (const outputs of [1, 0]) {
        await setSwitchOutputs(client, 1, outputs);
        board.advance(0.1);
        expect([pins(DS2408).outputs, words(SWITCH, 2)[1]]).toEqual([outputs, GOOD]);
      }
    }
  });

  it('show a fault while an output does not follow', async () => {
    const { board, words, pins } = await plcRig([{ rom: DS2413 }]);
    pins(DS2413).writeLatch = () => undefined;
    board.writeRegisters(OUTPUT, [1]);
    board.advance(2);
    expect(words(SWITCH, 2)).toEqual([NONE, Quality.probeFault]);
    board.writeRegisters(OUTPUT, [0]);
    board.advance(1);
    expect(words(SWITCH, 2)).toEqual([3, GOOD]);
  });

  it('know that a DS2406 may have one pin', async () => {
    const { client, pins } = await plcRig([{ rom: DS2406, channels: 1, parasite: true }]);
    await expect(setSwitchOutputs(client, 1, 2)).rejects.toThrow('has 1 pins');
    await setSwitchOutputs(client, 1, 1);
    expect(await readSwitches(client)).toMatchObject([{ pins: 1, inputs: 0, outputs: 1, commanded: 1 }]);
    expect(pins(DS2406).outputs).toBe(1);
  });

  it('give no device what was commanded for another, or for none', async () => {
    const { board, client, pins } = await plcRig([{ rom: DS2408 }, { rom: DS2413, connected: false }]);
    board.writeRegisters(OUTPUT, [1, 3]);
    board.apply({ device: DS2413, connected: true });
    board.advance(3);
    expect([pins(DS2408).outputs, pins(DS2413).outputs]).toEqual([1, 0]);
    await client.write('switchBinding', 0, { rom: DS2413 });
    board.advance(1);
    expect(await readSwitches(client)).toMatchObject([{ number: 1, rom: DS2413, outputs: 0, commanded: null }]);
    await expect(client.write('switchBinding', 2, { rom: rom(1) })).rejects.toThrow();
    expect(exceptionOf(() => board.writeRegisters(OUTPUT, [256]))).toBe(3);
  });

  it('are sixteen, which keep their records and names through a power cut', async () => {
    const ids = Array.from({ length: 17 }, (_, index) => rom(index + 1, ['29', '3a', '12'][index % 3]));
    const { board, client } = await plcRig(ids.map((id) => ({ rom: id, inputs: 1 })));
    board.advance(3);
    await client.write('switchName', 15, { text: 'Pump house' });
    const before = await readSwitches(client);
    board.apply({ reboot: true, off_ms: 100 });
    board.advance(4);
    const same = before.map(({ number, rom: id, name }) => ({ number, rom: id, name, quality: 'good', inputs: 1 }));
    expect(await readSwitches(client)).toMatchObject(same);
    expect([before.length, before[15].name]).toEqual([16, 'Pump house']);
  });

  it('are read five times a second beside 20 thermometers, which refresh within 800 ms', async () => {
    const thermometers = Array.from({ length: 20 }, (_, index) => ({ rom: rom(index + 1), celsius: 20 + index }));
    const { board, words, during } = await plcRig([...thermometers, { rom: DS2408 }]);
    board.advance(10);
    const reads = new Map<string, number[]>();
    for (const device of board.plant.devices) {
      const command = device.command.bind(device);
      reads.set(device.rom, []);
      device.command = (code) => {
        if (code === (device.rom === DS2408 ? 0xf0 : 0xbe)) reads.get(device.rom)!.push(board.nowUs / 1000);
        return command(code);
      };
    }
    during(30, () => expect(words(SWITCH + 1, 1)).toEqual([GOOD]));
    const gaps = (id: string) => reads.get(id)!.flatMap((timeMs, at, times) => (at ? timeMs - times[at - 1] : []));
    expect(reads.get(DS2408)!.length).toBeGreaterThanOrEqual(149);
    const refreshes = thermometers.flatMap(({ rom: id }) => gaps(id));
    expect(Math.max(...gaps(DS2408))).toBeLessThan(230);
    expect(Math.max(...refreshes)).toBeLessThanOrEqual(800);
  });
});
