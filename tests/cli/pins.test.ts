import { describe, expect, it } from 'vitest';
import { openMemory, readCounters, readSwitches, setSwitchOutputs } from '../../host/client/index.js';
import { DS2408, DS2409, DS2423, DS2431, pattern, rig, THERMOMETER } from '../devices/support.js';
import { wiregauge } from './support.js';

async function onUart(...plant: Parameters<typeof rig>) {
  const parts = await rig(...plant);
  const stored = await wiregauge(parts.board, 'config set pins.bus1Driver=uart');
  expect([stored.code, stored.stderr]).toEqual([0, expect.stringContaining('"wiregauge pins apply"')]);
  expect((await wiregauge(parts.board, 'pins apply --json')).json()).toEqual({ applied: true, restartNeeded: false });
  return parts;
}

describe('wiregauge pins apply', () => {
  it('says what still needs a restart, and acts again at once', async () => {
    const { board } = await rig([{ rom: THERMOMETER }]);
    for (const pin of [32, 33]) {
      await wiregauge(board, `config set pins.led=none pins.bus1Data=${pin}`);
      expect((await wiregauge(board, 'pins apply')).stdout).toContain('the LED and the tanks apply after');
    }
    expect((await wiregauge(board, 'config set ioPins.sweepSense=32 sweepSetting.enabled=on')).code).toBe(0);
  });

  it('names a pin that is held until the restart', async () => {
    const { board } = await rig([{ rom: THERMOMETER }]);
    await wiregauge(board, 'config set pins.tank1=none pins.bus2Data=25');
    const { code, stderr } = await wiregauge(board, 'pins apply');
    expect(code).not.toBe(0);
    expect(stderr).toMatch(/pins\.bus2Data: .*until the next restart, the earlier pins still hold GPIO 25/);
  });
});

describe('a bus on a UART', () => {
  it('is refused on a chip without one free, with the cause', async () => {
    const { board } = await rig([{ rom: THERMOMETER }], {}, { board: 'esp32-c3' });
    const { stderr } = await wiregauge(board, 'config set pins.bus2Driver=uart');
    expect(stderr).toContain('pins.bus2Driver: the chip has no UART free');
  });

  it('carries switches, branches and a memory that could have had overdrive', async () => {
    const counter = { rom: DS2423, counts: [70_000, 3], coupler: DS2409 };
    const { board, client } = await onUart([{ rom: DS2431 }, { rom: DS2408, inputs: 165 }, { rom: DS2409 }, counter]);
    board.advance(1);
    const before = board.plant.violationCount;
    const memory = await openMemory(client, DS2431);
    await memory.write(8, pattern(24));
    expect(await memory.read(8, 24)).toEqual(pattern(24));
    await setSwitchOutputs(client, 1, 1);
    board.apply({ device: DS2423, pulses: [5, 0] });
    board.advance(2);
    expect(await readSwitches(client)).toMatchObject([{ inputs: 164, outputs: 1 }]);
    expect(await readCounters(client)).toMatchObject([{ counts: [70_005, 3] }]);
    expect(board.plant.violations.slice(before)).toEqual([]);
  });

  it('has no rise time in doctor, whose advice for a slow cable works', async () => {
    const { board } = await onUart([{ rom: THERMOMETER, connected: false }], { rise_us: 5 });
    board.apply({ device: THERMOMETER, connected: true });
    board.advance(6);
    const { stdout } = await wiregauge(board, 'doctor');
    expect(stdout).toMatch(/1 +ok +0 +UART /);
    expect(stdout).toMatch(/the UART cannot read it[^]*busSetting\.1\.lateSampling/);
    await wiregauge(board, 'config set busSetting.1.lateSampling=on');
    board.advance(4);
    expect((await wiregauge(board, 'doctor')).stdout).toMatch(/1 +ok +1 +UART /);
  });
});
