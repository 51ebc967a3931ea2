import { describe, expect, it } from 'vitest';
import { boot, oneBus, Quality, romOf, sensors } from './rig.js';

const parasites = (count, first = 0) => sensors(count, { parasite: true }, first);

it('120 parasites on one bus show a loss within 5 s and a return within 15 s', async () => {
  const rig = await boot(oneBus(parasites(120)), 14);
  const channel = rig.channelOf(romOf(60));
  const isGood = () => rig.get('channelQuality', channel) === Quality.good;
  expect(isGood()).toBe(true);
  rig.apply({ device: romOf(60), connected: false });
  rig.until(() => !isGood(), 5);
  rig.until(() => rig.get('bus.devices') === 119, 30);
  rig.apply({ device: romOf(60), connected: true });
  rig.until(isGood, 15);
});

describe('a bus with parasites whose queue never empties', () => {
  it('keeps reading, and drops the lost sensors, when a branch with most of them is cut', async () => {
    const devices = parasites(45);
    const rig = await boot(oneBus(devices), 8);
    for (const { rom } of devices.slice(5)) rig.apply({ device: rom, connected: false });
    const channel = rig.channelOf(romOf(0));
    expect(rig.watch(() => rig.get('channelQuality', channel), 12)).toEqual([Quality.good]);
    expect(rig.get('bus.devices')).toBe(5);
  });

  it('reads its thermometers beside eight DS2438s', async () => {
    const monitors = Array.from({ length: 8 }, (_, serial) => ({ rom: romOf(serial, 0x26) }));
    const rig = await boot(oneBus([...monitors, ...parasites(3)]), 5);
    expect(rig.watch(() => rig.get('channelQuality'), 8)).toEqual([Quality.good]);
  });

  it('keeps eight DS2438s young while every poll of the bus runs to its limit', async () => {
    const monitors = Array.from({ length: 8 }, (_, serial) => ({ rom: romOf(serial, 0x26), input_volts: 2 }));
    const rig = await boot(oneBus([...sensors(24), ...monitors]), 1);
    for (let channel = 0; channel < 24; channel++) rig.set('channelSetting.polling', 1, channel);
    rig.apply({ device: romOf(0), conversion_ms: 3750 });
    rig.advance(6);
    const oldest = () => Math.max(...monitors.map((_, index) => rig.get('monitor.age', index)));
    expect(Math.max(...rig.watch(oldest, 20))).toBeLessThanOrEqual(60);
  });

  it('sets a new sensor up in time for the very next bulk conversion', async () => {
    const rom = romOf(50);
    const failing = sensors(16, { unreadable: true }, 10);
    const rig = await boot(oneBus([...parasites(8), ...failing, { rom, connected: false }]), 6);
    rig.apply({ device: rom, connected: true });
    rig.until(() => rig.channelOf(rom) >= 0, 10);
    rig.advance(2.3);
    expect(rig.celsius(rom)).toBe(20);
  });

  it('finds a new sensor while all the others fail', async () => {
    const failing = sensors(40, { unreadable: true });
    const rig = await boot(oneBus([...failing, { rom: romOf(50), connected: false }]), 0);
    rig.set('busSetting.strongPullUp', 2);
    rig.advance(5);
    rig.apply({ device: romOf(50), connected: true });
    rig.until(() => rig.quality(romOf(50)) === Quality.good, 20);
    expect(rig.celsius(romOf(50))).toBe(20);
  });
});
