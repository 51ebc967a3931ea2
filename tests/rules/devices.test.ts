// Rules on 1-Wire devices, and outputs on their pins.
import { expect, it } from 'vitest';
import { diagnose, Wiregauge } from '../../host/client/index.js';
import { boot, oneBus, romOf } from '../logic/rig.js';
import { bench, OutputState, RuleState, setRule, WARM, writeCoil } from './support.js';

const [SWITCH, COUNTER, CONVERTER, STRANGER] = [romOf(1, 0x29), romOf(2, 0x1d), romOf(3, 0x20), romOf(4, 0x29)];
const FREE = '0000000000000000';

async function withDevices() {
  const devices = [
    { rom: SWITCH, inputs: 255 },
    { rom: COUNTER, counts: [70_000, 3] },
    { rom: CONVERTER, volts: [0.5, 1.25, 2.5, 4] },
    { rom: STRANGER, connected: false },
  ];
  const rig = await boot(oneBus(devices), 3);
  return { rig, client: await Wiregauge.connect(rig.board), pins: rig.plant.device(SWITCH).pins };
}

it("takes a switch's pin, a count and a voltage as sources, and into the map", async () => {
  const { rig, client } = await withDevices();
  await client.rule(1).configure({ source: 'switch1.pin2', on: 0, off: 1 });
  await client.rule(2).configure({ source: 'counter1.a', subtract: 'counter1.b', on: 70_500, off: 100 });
  await client.rule(3).configure({ source: 'converter1.c', on: 3000, off: 2800 });
  expect(rig.board.readInputs(600, 3)).toEqual([false, false, false]);
  rig.apply({ device: SWITCH, inputs: 0b11111011 });
  rig.apply({ device: COUNTER, counts: [70_503, 3] });
  rig.apply({ device: CONVERTER, volts: [0.5, 1.25, 3.1, 4] });
  rig.advance(3);
  expect(rig.board.readInputs(600, 3)).toEqual([true, true, true]);
  await client.userMap.fill();
  expect(await client.userMap.places()).toEqual(
    expect.arrayContaining([14000, 14001, 14200, 14201, 14204, 14402, 14404]),
  );
});

it("drives a switch's pins by a coil and by a rule, beside those that a master writes", async () => {
  const { rig, client, pins } = await withDevices();
  await client.rule(1).configure({ source: 'converter1.a', on: 400, off: 300 });
  await client.output(9).configure({ switch: 1, pin: 0 });
  await client.output(16).configure({ switch: 1, pin: 7, rule: 1 });
  await expect(client.output(10).configure({ switch: 1, pin: 7 })).rejects.toThrow('another output has it');
  writeCoil(rig, 8, true);
  rig.advance(0.3);
  expect(pins.outputs).toBe(0x81);
  rig.set('switchOutput', 0x02);
  rig.advance(0.3);
  expect(pins.outputs).toBe(0x83);

  rig.apply({ device: SWITCH, connected: false });
  rig.advance(2);
  expect(rig.get('output.state', 8)).toBe(OutputState.fault);
  rig.apply({ device: SWITCH, connected: true });
  rig.advance(5);
  expect([pins.outputs & 0x81, rig.get('output.state', 8)]).toEqual([0x81, OutputState.coil]);
});

it('does not put back on what a reset has turned off, and nobody commands', async () => {
  const { rig, client, pins } = await withDevices();
  await client.output(9).configure({ switch: 1, pin: 0 });
  rig.set('switchOutput', 0x02);
  rig.advance(0.3);
  rig.apply({ reboot: true, sensors_stay_powered: true });
  rig.advance(1);
  rig.set('switchSetting.period', 2000);
  rig.advance(0.3);
  expect(pins.outputs).toBe(0x02);
  rig.apply({ device: SWITCH, power_glitch: true });
  writeCoil(rig, 8, true);
  expect(rig.watch(() => pins.outputs & 0x02, 0.3)).toEqual([0]);
  expect(pins.outputs).toBe(0x01);
});

it('switches a pin off that its output leaves, or whose coil a restart has lost', async () => {
  const { rig, client, pins } = await withDevices();
  for (const pin of [0, 1]) {
    await client.output(9 + pin).configure({ switch: 1, pin });
    await client.output(9 + pin).set(true);
  }
  await client.output(9).configure({ switch: null });
  rig.advance(1);
  expect(pins.outputs).toBe(0b10);
  rig.apply({ reboot: true, sensors_stay_powered: true });
  rig.advance(2);
  expect(pins.outputs).toBe(0);
});

it('drives no switch that has only found its record free', async () => {
  const { rig, client } = await withDevices();
  await client.output(9).configure({ switch: 1, pin: 0 });
  await client.output(9).set(true);
  rig.apply({ device: SWITCH, connected: false });
  rig.set('switchBinding.rom', FREE);
  rig.apply({ device: STRANGER, connected: true });
  rig.advance(8);
  expect(rig.get('switchBinding.rom')).toBe(STRANGER);
  expect([rig.plant.device(STRANGER).pins.outputs, rig.get('output.state', 8)]).toEqual([0, OutputState.fault]);
});

it('acts on no thermometer that has only found the channel free, until its source is set again', async () => {
  const stranger = romOf(9);
  const devices = [
    { rom: WARM, celsius: 30 },
    { rom: stranger, celsius: 5, connected: false },
  ];
  const rig = await bench({ plant: oneBus(devices) });
  setRule(rig, 0, { source: 1000, on: 1000, off: 1500 });
  rig.apply({ device: WARM, connected: false });
  rig.set('binding.rom', FREE);
  rig.apply({ device: stranger, connected: true });
  rig.advance(8);
  rig.apply({ reboot: true });
  rig.advance(3);
  expect([rig.get('temperature'), rig.get('rule.state')]).toEqual([500, RuleState.fault]);
  const client = await Wiregauge.connect(rig.board);
  expect((await diagnose(client)).find(({ code }) => code === 'ruleSource').symptom).toContain('other sensor');
  await client.rule(1).configure({ source: 'channel0' });
  expect(await client.rule(1).read()).toMatchObject({ on: true, value: 5 });
});
