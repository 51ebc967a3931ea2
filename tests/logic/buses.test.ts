// What happens to whole buses in the field.
import { describe, expect, it } from 'vitest';
import { boot, oneBus, Quality, romOf, sensors } from './rig.js';

const qualitiesOf = (rig, devices) => [...new Set(devices.map(({ rom }) => rig.quality(rom)))].join();

describe('a bus', () => {
  it.each([
    [0, 'early'],
    [4, 'typical'],
    [10, 'early'],
    [10, 'late'],
  ])('that adds %i µs to every low reads %s devices without errors', async (riseUs, timing) => {
    const devices = [...sensors(5, { timing }), { rom: romOf(9, 0x42), celsius: 3, timing }];
    const rig = await boot(oneBus(devices, { rise_us: riseUs }), 6);
    expect(devices.map(({ rom }) => rig.celsius(rom))).toEqual(devices.map(({ celsius }) => celsius));
    expect(rig.get('bus.riseTime')).toBe(10 * riseUs);
    expect([rig.get('bus.crcErrors'), rig.get('bus.searchErrors')]).toEqual([0, 0]);
    expect(rig.plant.violations).toEqual([]);
  });

  it('follows a rise time that changes', async () => {
    const rig = await boot(oneBus(sensors(5)), 3);
    rig.apply({ bus: 1, rise_us: 9 });
    expect(rig.watch(() => qualitiesOf(rig, sensors(5)), 4)).toEqual(['1']);
    expect(rig.get('bus.riseTime')).toBe(90);
  });

  it.each([{ bit_error_rate: 0.0005 }, { missed_presence_rate: 0.05 }])('rides out %o', async (keys) => {
    const rig = await boot(oneBus(sensors(10), keys), 5);
    expect(rig.watch(() => qualitiesOf(rig, sensors(10)), 10)).toEqual(['1']);
  });

  it('that has errors publishes no bytes that it has read only once, though their CRC is good', async () => {
    const rom = romOf(1);
    const rig = await boot(oneBus([{ rom, scratchpad: '98014B467FFF081022' }]), 4);
    const sensor = rig.plant.thermometer(rom);
    const command = sensor.command.bind(sensor);
    const answers = ['98014B467FFF081023', 'A7014B467FFF0910E0', '98014B467FFF081022'];
    sensor.command = (code) => {
      if (code === 0xbe && answers.length > 0) sensor.configure({ scratchpad: answers.shift() });
      return command(code);
    };
    expect(rig.watch(() => rig.celsius(rom), 3)).toEqual([25.5]);
    expect(answers).toEqual([]);
  });

  it('that is too noisy shows CRC errors within 3 s', async () => {
    const rig = await boot(oneBus(sensors(10)), 3);
    rig.apply({ bus: 1, bit_error_rate: 0.1 });
    rig.advance(3);
    expect(rig.watch(() => qualitiesOf(rig, sensors(10)), 5)).toEqual([String(Quality.crcErrors)]);
    rig.apply({ bus: 1, bit_error_rate: 0 });
    rig.until(() => qualitiesOf(rig, sensors(10)) === '1', 10);
  });

  it.each([{}, { parasite: true }])('that is shorted says so, and disturbs no other (%o)', async (keys) => {
    const [shorted, other] = [sensors(30, keys), sensors(30, {}, 30)];
    const rig = await boot({ buses: [{ devices: shorted }, { devices: other }] }, 6);
    rig.apply({ bus: 1, shorted: true });
    rig.until(() => qualitiesOf(rig, shorted) === '7', 1);
    expect(rig.watch(() => `${qualitiesOf(rig, shorted)} ${qualitiesOf(rig, other)}`, 8)).toEqual(['7 1']);
    expect(rig.refreshMs(other[0].rom)).toBeLessThan(800);
    rig.apply({ bus: 1, shorted: false });
    rig.until(() => qualitiesOf(rig, shorted) === '1', 10);
    expect(rig.get('bus.shorts')).toBe(1);
  });

  it('that is shorted for a moment loses no device, however late its search is', async () => {
    const devices = sensors(30, { parasite: true });
    const rig = await boot(oneBus(devices, { rise_us: 9 }), 6);
    for (const waitSeconds of [1, 2.3, 3.1]) {
      rig.advance(waitSeconds);
      rig.apply({ bus: 1, shorted: true });
      rig.until(() => rig.get('bus.state') === 3, 2);
      rig.advance(0.3);
      rig.apply({ bus: 1, shorted: false });
      rig.until(() => qualitiesOf(rig, devices) === '1', 10);
    }
    expect(rig.get('eventQueue.newest')).toBe(30);
  });

  it('that is shorted at power-up says so on the channels that it had', async () => {
    const rig = await boot(oneBus(sensors(2)), 3);
    rig.apply({ bus: 1, shorted: true });
    rig.apply({ reboot: true });
    rig.advance(1);
    expect(qualitiesOf(rig, sensors(2))).toBe('7');
  });

  it('has its supply cycled to free a latched sensor, where the pin is wired', async () => {
    const rig = await boot(oneBus(sensors(3)), 3);
    rig.apply({ device: romOf(0), latched: true });
    rig.advance(5);
    expect(qualitiesOf(rig, sensors(3))).toBe('7');
    rig.board.setPins({ bus1Supply: 33 });
    rig.advance(0.5);
    rig.until(() => qualitiesOf(rig, sensors(3)) === '1', 5);
    expect(rig.get('bus.supplyCycles')).toBe(1);
  });

  it.each([
    [30, {}],
    [20, { parasite: true }],
    [27, { parasite: true }],
    [30, { parasite: true }],
  ])('of %i sensors (%o) reads a new one within 10 s while the rest read on', async (count, keys) => {
    const newcomers = sensors(4, { ...keys, connected: false }, 100);
    const rig = await boot(oneBus([...sensors(count, keys), ...newcomers]), 6);
    for (const { rom, celsius } of newcomers) {
      rig.apply({ device: rom, connected: true });
      rig.until(() => qualitiesOf(rig, sensors(count)) !== '1' || rig.quality(rom) === Quality.good, 10);
      expect(rig.celsius(rom)).toBe(celsius);
    }
  });

  it('of parasites reads on beside powered sensors that fail at once', async () => {
    const [good, failing] = [sensors(10, { parasite: true }), sensors(12, {}, 20)];
    const rig = await boot(oneBus([...good, ...failing]), 6);
    for (const { rom } of failing) rig.apply({ device: rom, starved: 'reset' });
    expect(rig.watch(() => qualitiesOf(rig, good), 12)).toEqual(['1']);
    expect(qualitiesOf(rig, failing)).toBe('5');
  });

  it('shows a cut cable within 3 s, and reads again within 10 s of its mending', async () => {
    const devices = sensors(30);
    const rig = await boot(oneBus(devices), 6);
    for (const { rom } of devices.slice(1)) rig.apply({ device: rom, connected: false });
    rig.until(() => qualitiesOf(rig, devices.slice(1)) === '3', 3);
    expect(rig.watch(() => rig.quality(devices[0].rom), 8)).toEqual([Quality.good]);
    for (const { rom } of devices) rig.apply({ device: rom, connected: true });
    rig.until(() => qualitiesOf(rig, devices) === '1', 10);
  });

  it('with a sampling period converts that often, stays good, and still notices a loss', async () => {
    const rig = await boot(oneBus(sensors(2)), 3);
    rig.set('busSetting.samplingPeriod', 100);
    expect(rig.watch(() => qualitiesOf(rig, sensors(2)), 35)).toEqual(['1']);
    expect(rig.refreshMs(romOf(0), 1)).toBeGreaterThan(700);
    expect(rig.plant.thermometer(romOf(0)).conversions.length).toBeLessThanOrEqual(11);
    rig.apply({ device: romOf(0), connected: false });
    rig.until(() => rig.quality(romOf(0)) === Quality.absent, 3);
    rig.set('busSetting.samplingPeriod', 0);
    rig.advance(5);
    expect(rig.refreshMs(romOf(1))).toBeLessThan(790);
  });

  it('with the strong pull-up forced converts together', async () => {
    const rig = await boot(oneBus(sensors(3)), 3);
    rig.set('busSetting.strongPullUp', 2);
    rig.advance(4);
    const ends = sensors(3).map(({ rom }) => rig.plant.thermometer(rom).conversions.at(-1).timeUs);
    expect(new Set(ends).size).toBe(1);
    rig.set('busSetting.strongPullUp', 1);
    expect(rig.watch(() => qualitiesOf(rig, sensors(3)), 5)).toEqual(['1']);
  });
});
