import { describe, expect, it } from 'vitest';
import { Model } from '../../host/registers/index.js';
import { boot, fieldFile, oneBus, Quality, romOf, sensors } from './rig.js';

const FAULTS = {
  'power-on': Quality.sensorReset,
  'insufficient-power': Quality.supplyTooWeak,
  'stuck-low': Quality.busShorted,
  'no-response': Quality.absent,
  crc: Quality.crcErrors,
  'thermocouple-open': Quality.probeFault,
  'thermocouple-short-vdd': Quality.probeFault,
};

describe('thermometers', () => {
  it.each(['esp32', 'esp32-s3', 'esp32-c3', 'esp32-c6'])('120 on 4 buses of an %s read within 5 s', async (board) => {
    const buses = [0, 1, 2, 3].map((bus) => ({ rise_us: 1, devices: sensors(30, {}, 30 * bus) }));
    const rig = await boot({ board, buses }, 5);
    const devices = buses.flatMap((bus) => bus.devices);
    expect(devices.map(({ rom }) => rig.celsius(rom))).toEqual(devices.map(({ celsius }) => celsius));
    expect(rig.board.readInputs(0, 120).every(Boolean)).toBe(true);
    expect(rig.plant.violations).toEqual([]);
  });

  it.each([{}, { parasite: true }])('120 read within 5 s of a restart that they sat through (%o)', async (keys) => {
    const buses = [0, 1, 2, 3].map((bus) => ({ devices: sensors(30, keys, 30 * bus) }));
    const rig = await boot({ buses }, 5);
    rig.apply({ reboot: true, sensors_stay_powered: true });
    rig.advance(5);
    expect(rig.board.peek(1400, 120)).toEqual(Array(120).fill(Quality.good));
  });

  it('all stay good when 120 share one bus', async () => {
    const rig = await boot(oneBus(sensors(120)), 16);
    expect(rig.watch(() => rig.board.peek(1400, 120).every((quality) => quality === 1), 10)).toEqual([true]);
  });

  it('give the expected result for every scratchpad from the field, and never another', async () => {
    const entries = fieldFile('scratchpads.json').map((entry, index) => ({
      ...entry,
      rom: romOf(index, parseInt(entry.family, 16)),
    }));
    const onBus = (bus) =>
      entries.filter((_, index) => index % 4 === bus).map(({ rom, scratchpad }) => ({ rom, scratchpad }));
    const rig = await boot({ buses: [0, 1, 2, 3].map((bus) => ({ devices: onBus(bus) })) }, 1);
    const faulty = entries.filter((entry) => entry.expect.fault).map(({ rom }) => rig.channelOf(rom));
    expect(rig.watch(() => faulty.some((channel) => rig.get('channelQuality', channel) === 1), 8)).toEqual([false]);
    for (const { id, rom, expect: expected } of entries) {
      const result = { id, quality: rig.quality(rom), celsius: rig.celsius(rom) };
      expect(result).toEqual({ id, quality: FAULTS[expected.fault] ?? Quality.good, celsius: expected.celsius ?? NaN });
    }
  });

  it.each([
    [0x28, {}, -10.125, Model.ds18b20],
    [0x10, {}, -10.3125, Model.ds18s20],
    [0x10, { model: 'DS1920', parasite: true }, 26.1875, Model.ds18s20],
    [0x22, {}, 125, Model.ds1822],
    [0x3b, {}, -55, Model.ds1825],
    [0x42, {}, 26.875, Model.ds28ea00],
    [0x3b, { model: 'MAX31826' }, 21.9375, Model.max31826],
    [0x3b, { model: 'MAX31850' }, -200.25, Model.max31850],
    [0x28, { model: 'GX20MH01' }, 25.078125, Model.gx20mh01],
    [0x28, { model: 'GX20MH01', resolution: 13 }, -0.03125, Model.gx20mh01],
  ])('of family %i with %o read %f', async (family, keys, celsius, model) => {
    const rom = romOf(1, family);
    const rig = await boot(oneBus([{ rom, celsius, ...keys }]), 0);
    expect(rig.goodValues(rom, 5)).toEqual([celsius]);
    expect(rig.get('channelDetail.model')).toBe(model);
    expect(rig.plant.violations).toEqual([]);
  });

  it.each([
    [21.5625, 2156, 216],
    [21.6875, 2169, 217],
    [-21.6875, -2169, -217],
    [-0.0625, -6, -1],
  ])('round %f °C to nearest', async (celsius, hundredths, tenths) => {
    const rig = await boot(oneBus([{ rom: romOf(1), celsius }]), 2);
    expect([rig.get('temperature'), rig.get('temperatureCoarse')]).toEqual([hundredths, tenths]);
  });

  it('give a hot thermocouple in the wide registers only, with its cold junction and its faults', async () => {
    const rom = romOf(1, 0x3b);
    const rig = await boot(oneBus([{ rom, model: 'MAX31850', celsius: 1600, cold_junction_celsius: 23.4375 }]), 2);
    expect([rig.get('temperature'), rig.get('temperatureCoarse'), rig.celsius(rom)]).toEqual([-0x8000, 16000, 1600]);
    expect(rig.get('channelDetail.coldJunction')).toBe(2344);
    for (const [fault, flag] of [
      ['open', 'thermocoupleOpen'],
      ['short_to_ground', 'thermocoupleShortToGround'],
      ['short_to_supply', 'thermocoupleShortToSupply'],
    ]) {
      rig.apply({ device: rom, thermocouple_fault: fault });
      rig.advance(0.5);
      expect(rig.quality(rom)).toBe(Quality.probeFault);
      expect(rig.has('channelDetail.flags', flag)).toBe(true);
    }
  });

  it.each([9, 10, 11, 12])('read at the %i bits that they were shipped with', async (resolution) => {
    const rig = await boot(oneBus([{ rom: romOf(1), celsius: -25.5, resolution }]), 0);
    expect(rig.goodValues(romOf(1), 6)).toEqual([-25.5]);
    expect(rig.get('channelDetail.resolution')).toBe(resolution);
    expect(rig.refreshMs(romOf(1))).toBeLessThan((1.25 * 750) / 2 ** (12 - resolution) + 30);
  });

  it('on parasite power convert on a silent bus under the strong pull-up, beside powered ones', async () => {
    const devices = [...sensors(5, { parasite: true }), ...sensors(3, {}, 5)];
    const rig = await boot(oneBus(devices), 6);
    expect(devices.map(({ rom }) => rig.celsius(rom))).toEqual(devices.map(({ celsius }) => celsius));
    expect(rig.has('bus.flags', 'parasite')).toBe(true);
    expect(rig.has('channelDetail.flags', 'parasite', rig.channelOf(devices[0].rom))).toBe(true);
    expect(rig.has('channelDetail.flags', 'parasite', rig.channelOf(devices[7].rom))).toBe(false);
    expect(rig.plant.violations).toEqual([]);
  });

  it('convert each on its own cycle', async () => {
    const [slow, quick] = [romOf(1), romOf(2, 0x3b)];
    const rig = await boot(oneBus([{ rom: slow }, { rom: quick, model: 'MAX31850' }]), 6);
    expect(rig.refreshMs(slow)).toBeLessThan(800);
    expect(rig.refreshMs(quick)).toBeLessThan(150);
  });

  it('have an age that counts from the end of their conversion', async () => {
    const rig = await boot(oneBus(sensors(1)), 3);
    expect(Math.max(...rig.watch(() => rig.get('channelAge'), 3))).toBe(8);
    rig.apply({ device: romOf(0), connected: false });
    const lastUs = rig.plant.thermometer(romOf(0)).conversions.at(-1).timeUs;
    rig.advance(20);
    expect(rig.get('channelAge') / 10).toBeCloseTo((rig.plant.clock.nowUs - lastUs) / 1e6, 0);
    expect(rig.get('channelAge', 1)).toBe(0xffff);
  });

  it.each([2 ** 32 - 2e6, 2 ** 32 * 1000 - 2e6])('behave alike in a run that starts at %i µs', async (startUs) => {
    const plant = { ...oneBus([...sensors(3), ...sensors(1, { resolution: 9 }, 3)]), tanks: [{ hz: 43210.5 }] };
    plant.buses.push({ devices: sensors(2, { parasite: true }, 10) });
    const trace = async (options) => {
      const rig = await boot(plant, 0, options);
      return rig.watch(() => [100, 1000, 1400, 1600].map((address) => rig.board.peek(address, 6)).join(), 6);
    };
    expect(await trace({ startUs })).toEqual(await trace({}));
  });
});
