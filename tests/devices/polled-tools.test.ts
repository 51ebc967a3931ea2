// What the command, the exports, `doctor` and the page's routes make of switches, counters, converters and branches.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { diagnose, readSwitches } from '../../host/client/index.js';
import { scratchPath, wiregauge } from '../cli/support.js';
import { eventually, served } from '../web/support.js';
import { plcRig } from './polled-support.js';
import { DS2408, DS2409, DS2413, DS2423, DS2438, DS2450 } from './support.js';

const DEVICES = [
  { rom: DS2409 },
  { rom: DS2408, inputs: 165 },
  { rom: DS2423, counts: [70_000, 3], coupler: DS2409, branch: 'aux' },
  { rom: DS2450, volts: [0.5, 1.25, 2.5, 4] },
  { rom: DS2438, humidity: 45 },
];

async function commands(devices: Parameters<typeof plcRig>[0] = DEVICES) {
  const parts = await plcRig(devices);
  const output = async (line: string | string[]) => {
    const { code, stdout, stderr } = await wiregauge(parts.board, line);
    expect([code, code && stderr]).toEqual([0, 0]);
    return stdout;
  };
  return { ...parts, output };
}

describe('wiregauge', () => {
  it('shows and drives them', async () => {
    const { board, output, pins } = await commands();
    await output(['config', 'set', 'switchName.1.text=Pump house']);
    expect(await output('switches on 1 2')).toBe('The outputs of switch 1 are 00100000, from pin 0.\n');
    await output('switches on 1 7');
    await output('switches off 1 2');
    expect(pins(DS2408).outputs).toBe(0x80);
    board.apply({ device: DS2408, pulse: 2 });
    await output('monitors hygrometer 0 HIH-4000');
    board.advance(2);
    expect(await output('switches')).toMatch(/1 +Pump house +29\w+ +good +10100100 +00000001 +01000000\n/);
    expect(await output('switches acknowledge 1')).toBe('These inputs had changed: 1.\n');
    expect(await output('counters')).toMatch(/good +70000 +3\n/);
    expect(await output('converters')).toMatch(/good +0.500 V +1.250 V +2.500 V +4.000 V\n/);
    expect(await output('monitors')).toMatch(/4[45]\.\d %RH/);
    expect(await output('devices')).toMatch(new RegExp(`${DS2423} .* ${DS2409}/aux\n`));
    expect(await wiregauge(board, 'switches on 2 0')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('No device'),
    });
  });

  it('has them in its readings and its map, and a humidity only where one is set', async () => {
    const { client, output } = await commands();
    await client.write('counterName', 0, { text: 'Water' });
    const rows = async () =>
      (await output('map')).split(/\r?\n/).filter((row) => /switch|counter|converter|humidity/.test(row));
    expect((await rows()).join()).not.toContain('humidity');
    await client.write('monitorSensor', 0, { hygrometer: 'hih4000' });
    const map = await rows();
    for (const pattern of [/humidity.*2507/, /inputs.*14000/, /Water.*14202.*uint32/, /,14403,.*mV/, /quality.*14204/])
      expect(
        map.filter((row) => pattern.test(row)),
        String(pattern),
      ).toHaveLength(1);
    expect(await output('map --format home-assistant')).toContain('0xffffffff');
    expect(await output('read')).toMatch(/Water[^]*70000/);
  });

  it('exports their bindings, names and settings, which another board imports', async () => {
    const { output } = await commands();
    const settings = ['switchName.1.text=Door', 'switchSetting.1.period=100', 'converterSetting.1.lowRange=a,b'];
    await output(['config', 'set', ...settings, 'programPins.bus2=15']);
    const path = scratchPath('polled.yaml');
    await output(['config', 'export', path]);
    const other = await commands([]);
    await other.output(['config', 'import', path, '--yes']);
    expect(await other.output('config export')).toBe(readFileSync(path, 'utf8'));
    expect(await readSwitches(other.client)).toMatchObject([{ rom: DS2408, name: 'Door', quality: 'absent' }]);
  });
});

it('doctor names what is wrong with each', async () => {
  const { board, client } = await commands([...DEVICES, { rom: DS2413 }]);
  const found = async () =>
    (await diagnose(client))
      .filter(({ code }) => /^(device|switch|counter|converter|hygro|branch)/.test(code))
      .map(({ subject, code }) => `${subject}: ${code}`);
  expect(await found()).toEqual([]);
  const [ds2408, ds2413] = [DS2408, DS2413].map(
    async (id) => (await readSwitches(client)).find(({ rom }) => rom === id)!.number,
  );
  await client.write('switchBinding', (await ds2413) - 1, { rom: null });
  await client.write('monitorSensor', 0, { hygrometer: 'hih4000' });
  board.apply({ device: DS2408, power_glitch: true });
  board.apply({ device: DS2423, counts: [0, 3] });
  board.apply({ device: DS2450, volts: [5.3] });
  board.apply({ device: DS2438, input_volts: 0 });
  board.advance(2);
  board.apply({ device: DS2423, connected: false });
  board.advance(2);
  expect((await found()).toSorted()).toEqual([
    'bus 1: deviceUnbound',
    'converter 1: converterClipped',
    'counter 1: counterSetBack',
    'counter 1: deviceAbsent',
    'monitor 0: hygrometerOutOfRange',
    `switch ${await ds2408}: switchUpset`,
  ]);
});

it('doctor asks for long resets where a part may need them', async () => {
  const { client } = await commands([{ rom: DS2413 }]);
  const asks = async () => (await diagnose(client)).filter(({ code }) => code === 'shortResets').length;
  expect(await asks()).toBe(1);
  await client.write('busSetting', 0, { longReset: 'on' });
  expect(await asks()).toBe(0);
});

it("the page's routes give them, and switch an output", async () => {
  const { api } = await served({ buses: [{ devices: DEVICES }] });
  await eventually(async () => expect((await api('counters')).data).toMatchObject([{ counts: [70_000, 3] }]));
  await eventually(async () => expect((await api('converters')).data).toMatchObject([{ volts: [0.5, 1.25, 2.5, 4] }]));
  expect((await api('switches/output', { switch: 1, pin: 2, on: true })).status).toBe(200);
  await eventually(async () => expect((await api('switches')).data).toMatchObject([{ inputs: 161, outputs: 4 }]));
  expect((await api('switches/output', { switch: 1, pin: 8, on: true })).status).toBe(400);
  expect(await api('switches/acknowledge', { switch: 1 })).toMatchObject({ status: 200, activity: 0 });
});
