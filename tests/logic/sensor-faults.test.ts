// What single sensors do in the field, and that none of it is published as good.
import { describe, expect, it } from 'vitest';
import { boot, oneBus, Quality, romOf, sensors } from './rig.js';

const rom = romOf(1);
const CLONES = ['A3', 'B2', 'C', 'D', 'F', 'G', 'H', 'FIXED', 'NS18B20'];
const bootOne = (keys, seconds = 3) => boot(oneBus([{ rom, celsius: 21.5, ...keys }]), seconds);

describe('a sensor that is reset', () => {
  it.each([undefined, ...CLONES])('never gives its power-on value, whenever that happens (clone %s)', async (clone) => {
    const rig = await bootOne({ clone }, 0);
    // Close enough to the clones' 25 °C, and no limit, so that only the reset check stands in the way.
    rig.set('general.jumpLimit', 0);
    const good = new Set(rig.goodValues(rom, 0.1));
    for (let step = 0; step < 25; step++) {
      rig.apply({ device: rom, power_glitch: true });
      for (const value of rig.goodValues(rom, 0.04 + 0.06 * step)) good.add(value);
    }
    expect([...good]).toEqual([21.5]);
    expect(rig.get('channelDetail.resets')).toBeGreaterThan(0);
  });

  it('shows that within 3 s, gets its resolution back, and reads again', async () => {
    const rig = await bootOne({});
    rig.set('channelSetting.resolution', 11);
    rig.advance(3.1);
    rig.apply({ device: rom, power_glitch: true });
    rig.until(() => rig.quality(rom) === Quality.sensorReset, 3);
    expect([rig.get('temperature'), rig.get('temperatureCoarse'), rig.celsius(rom)]).toEqual([-0x8000, -0x8000, NaN]);
    expect(rig.get('channelDetail.lastGood')).toBe(21.5);
    rig.until(() => rig.quality(rom) === Quality.good, 3);
    expect(rig.plant.thermometer(rom).resolution).toBe(11);
  });

  it('is caught after the board alone has restarted', async () => {
    const rig = await bootOne({ clone: 'D' });
    rig.apply({ reboot: true, sensors_stay_powered: true });
    rig.until(() => rig.quality(rom) === Quality.good, 3);
    rig.apply({ device: rom, power_glitch: true });
    expect(rig.goodValues(rom, 3)).toEqual([21.5]);
  });
});

describe('a true 85 °C', () => {
  it.each([
    [0x28, {}],
    [0x28, { parasite: true }],
    [0x28, { clone: 'C' }],
    [0x28, { clone: 'F' }],
    [0x28, { clone: 'NS18B20' }],
    [0x10, {}],
    [0x10, { parasite: true }],
  ])('is published from family %i with %o', async (family, keys) => {
    const rig = await boot(oneBus([{ rom: romOf(1, family), celsius: 85, ...keys }]), 6);
    expect(rig.watch(() => rig.celsius(romOf(1, family)), 3)).toEqual([85]);
  });
});

describe('a starved sensor', () => {
  it.each([
    ['full_scale', {}, [Quality.supplyTooWeak]],
    ['full_scale', { parasite: true }, [Quality.supplyTooWeak]],
    ['reset', { parasite: true }, [Quality.sensorReset]],
    ['reset', {}, [Quality.sensorReset]],
  ])('that gives %s (%o) shows it within 3 s, and recovers', async (starved, keys, qualities) => {
    const rig = await bootOne(keys);
    rig.apply({ device: rom, starved });
    expect(rig.goodValues(rom, 3)).toEqual([21.5]);
    expect(rig.watch(() => rig.quality(rom), 3)).toEqual(qualities);
    rig.apply({ device: rom, starved: 'none' });
    rig.until(() => rig.celsius(rom) === 21.5, 10);
  });

  it('is what a parasite is without the strong pull-up', async () => {
    const rig = await bootOne({ parasite: true });
    rig.set('busSetting.strongPullUp', 0);
    rig.until(() => rig.quality(rom) === Quality.supplyTooWeak, 3);
    expect(rig.get('channelDetail.supplyFaults')).toBe(1);
  });

  it('that gives values all over the range goes stale instead', async () => {
    const rig = await bootOne({});
    rig.apply({ device: rom, starved: 'wrong_value' });
    expect(rig.goodValues(rom, 15)).toEqual([21.5]);
    expect(rig.quality(rom)).toBe(Quality.stale);
  });
});

describe('a jump', () => {
  it('that the next conversion does not confirm is never published', async () => {
    const rig = await bootOne({ celsius: -16 });
    rig.apply({ device: rom, spike_celsius: 80 });
    expect(rig.watch(() => rig.celsius(rom), 4)).toEqual([-16]);
    expect(rig.get('channelDetail.jumps')).toBe(1);
  });

  it.each([{ parasite: true }, { clone: 'F' }])('is not confirmed by a conversion that was lost (%o)', async (keys) => {
    const rig = await bootOne(keys);
    rig.apply({ device: rom, spike_celsius: 80 });
    rig.until(() => rig.plant.thermometer(rom).conversions.at(-1).fault === 'spike', 1);
    rig.apply({ device: rom, lose_conversions: 1 });
    expect(rig.goodValues(rom, 4)).toEqual([21.5]);
  });

  it('is not confirmed across a conversion that gave no temperature', async () => {
    const rig = await bootOne({});
    const { conversions } = rig.plant.thermometer(rom);
    for (const celsius of [80, 126, 80]) {
      rig.apply({ device: rom, spike_celsius: celsius });
      const before = conversions.at(-1);
      rig.until(() => conversions.at(-1) !== before, 2);
    }
    expect(rig.goodValues(rom, 6)).toEqual([21.5]);
  });

  it('that is true is published one conversion later, with no gap', async () => {
    const rig = await bootOne({});
    rig.apply({ device: rom, celsius: 70 });
    expect(rig.watch(() => rig.celsius(rom), 1.7)).toEqual([21.5, 70]);
  });

  it('does not hold up a steep ramp', async () => {
    const rig = await bootOne({ celsius: -50 });
    rig.apply({ device: rom, celsius: 120, over: 10 });
    expect(rig.watch(() => rig.quality(rom), 12)).toEqual([Quality.good]);
    expect(rig.celsius(rom)).toBe(120);
  });
});

describe('a conversion', () => {
  it.each([{}, { clone: 'D' }, { clone: 'F' }, { parasite: true }])(
    'that is lost does not leave the power-on value as a reading (%o)',
    async (keys) => {
      const rig = await bootOne({ lose_conversions: 3, ...keys }, 0);
      expect(rig.goodValues(rom, 8)).toEqual([21.5]);
    },
  );

  it('that is lost again and again does not leave the old value as a reading', async () => {
    const rig = await bootOne({});
    rig.apply({ device: rom, celsius: 23, lose_conversions: 1e6 });
    rig.advance(3);
    expect(rig.goodValues(rom, 15)).toEqual([]);
  });

  it.each([{}, { clone: 'F' }])('that takes longer than the datasheet allows is waited for (%o)', async (keys) => {
    const rig = await bootOne({ conversion_ms: 1100, ...keys }, 0);
    expect(rig.goodValues(rom, 10)).toEqual([21.5]);
    expect(rig.has('channelDetail.flags', 'slow')).toBe(true);
    expect(rig.get('channelDetail.conversionTime')).toBeGreaterThan(1100);
  });

  it.each([
    ['D', 750],
    ['F', 750],
    ['H', 101],
  ])('at 9 bits gets the time that clone %s really takes', async (clone, neededMs) => {
    const rig = await bootOne({ clone, resolution: 9 }, 5);
    expect(rig.get('channelDetail.conversionTime')).toBeGreaterThanOrEqual(neededMs);
  });
});

describe('a sensor that cannot be read', () => {
  it.each([
    [{ unreadable: true }, Quality.absent],
    [{ broken_ground: true }, Quality.absent],
    [{ connected: false }, Quality.absent],
    [{ first_bit_wrong: true }, Quality.crcErrors],
    [{ celsius: 127 }, Quality.outOfRange],
  ])('with %o shows quality %i within 3 s, and its neighbours read on', async (keys, quality) => {
    const neighbours = sensors(3, {}, 10);
    const rig = await boot(oneBus([{ rom, celsius: 21.5 }, ...neighbours]), 3);
    rig.apply({ device: rom, ...keys });
    expect(rig.watch(() => neighbours.every((other) => rig.quality(other.rom) === 1), 3)).toEqual([true]);
    expect(rig.watch(() => rig.quality(rom), 3)).toEqual([quality]);
  });
});
