// When a sensor is believed after a jump, and how soon one that is sound is back.
import { describe, expect, it } from 'vitest';
import { boot, oneBus, Quality, romOf, sensors } from './rig.js';

const rom = romOf(100);
const thermocouple = romOf(101, 0x3b);
const FORCED = 2;

/** Gives it these temperatures, one for each conversion, and tells its quality after each has been read. */
function qualitiesAfter(rig, temperatures) {
  const sensor = rig.plant.thermometer(rom);
  return temperatures.map((celsius) => {
    const before = sensor.conversions.at(-1);
    rig.apply({ device: rom, celsius });
    rig.until(() => sensor.conversions.at(-1) !== before && sensor.conversions.at(-1).reads > 0, 2);
    rig.advance(0.04);
    return rig.quality(rom);
  });
}

describe('a thermometer', () => {
  it('that leaps four times in twelve conversions is stale, though it never turns', async () => {
    const rig = await boot(oneBus([{ rom, celsius: 20 }]), 2);
    const qualities = qualitiesAfter(rig, [35, 60, 61, 62, 63, 64, 80, 105, 105.5]);
    expect(qualities.slice(4)).toEqual([Quality.good, Quality.good, Quality.good, Quality.stale, Quality.stale]);
  });

  it('whose every sample is a true jump stays good', async () => {
    const rig = await boot(oneBus([{ rom, celsius: 20 }]), 2);
    const steps = [40, 20, 45, 25, 50, 30, 55, 35].flatMap((celsius) => [celsius, celsius + 0.5]);
    expect(new Set(qualitiesAfter(rig, steps))).toEqual(new Set([Quality.good]));
    expect(rig.celsius(rom)).toBe(35.5);
  });

  it('starts no ramp with a step across a fault', async () => {
    const rig = await boot(oneBus([{ rom, celsius: 20 }]), 2);
    rig.apply({ device: rom, connected: false });
    rig.advance(2);
    rig.apply({ device: rom, connected: true });
    expect(qualitiesAfter(rig, [40, 60, 80])).not.toContain(Quality.good);
  });

  it('gives a value between two rises of its resolution, beside a parasite', async () => {
    const rig = await boot(
      oneBus([
        { rom, celsius: 20, resolution: 9 },
        { rom: romOf(9), parasite: true },
      ]),
      4,
    );
    const [sensor, channel] = [rig.plant.thermometer(rom), rig.channelOf(rom)];
    rig.apply({ device: rom, celsius: 40, over: 20 });
    const ages = [];
    for (const bits of [10, 11, 12]) {
      rig.set('channelSetting.resolution', bits, channel);
      rig.until(() => ages.push(rig.get('channelAge', channel)) && sensor.resolution === bits, 6);
    }
    ages.push(...rig.watch(() => rig.get('channelAge', channel), 4));
    expect(Math.max(...ages)).toBeLessThan(30);
  });

  it('has a jump confirmed while its resolution keeps changing', async () => {
    const rig = await boot(oneBus([{ rom, celsius: 20, parasite: true }]), 2);
    rig.apply({ device: rom, celsius: 60 });
    for (let step = 0; step < 8; step++) {
      rig.set('channelSetting.resolution', 11 + (step % 2));
      const sensor = rig.plant.thermometer(rom);
      rig.until(() => sensor.resolution === 11 + (step % 2), 2);
      rig.advance(0.1);
    }
    expect(rig.celsius(rom)).toBe(60);
  });

  it('that had a value before the board started is taken to be on the move', async () => {
    const rig = await boot(oneBus([{ rom, celsius: 20, parasite: true }, ...sensors(19, { parasite: true })]), 4);
    rig.apply({ reboot: true, sensors_stay_powered: true });
    rig.apply({ device: rom, celsius: 22 });
    rig.advance(0.2);
    rig.until(() => rig.quality(rom) === Quality.good, 6);
    rig.apply({ device: rom, lose_conversions: 1e6 });
    rig.until(() => rig.quality(rom) === Quality.stale, 8);
  });
});

describe('a MAX31850 under a forced pull-up', () => {
  async function bootForced(keys) {
    const rig = await boot(oneBus([{ rom: thermocouple, model: 'MAX31850', ...keys }]), 0.5);
    rig.set('busSetting.strongPullUp', FORCED);
    return rig;
  }

  it.each([25, 85])('is read at exactly %i °C, at which other parts power up', async (celsius) => {
    const rig = await bootForced({ celsius });
    rig.apply({ reboot: true, sensors_stay_powered: true });
    expect(rig.goodValues(thermocouple, 4)).toEqual([celsius]);
  });

  it('earns its value back in seven conversions', async () => {
    const rig = await bootForced({ celsius: 20, starved: 'wrong_value' });
    rig.advance(6);
    rig.apply({ device: thermocouple, starved: 'none' });
    rig.until(() => rig.celsius(thermocouple) === 20, 3);
    const { conversions } = rig.plant.thermometer(thermocouple);
    expect(conversions.filter(({ fault }) => !fault).length).toBeLessThanOrEqual(7);
  });
});

it('a line that often loses a presence pulse loses no device', async () => {
  const rig = await boot(oneBus(sensors(10, { parasite: true })), 4);
  rig.set('busSetting.samplingPeriod', 60);
  rig.apply({ bus: 1, missed_presence_rate: 0.3 });
  expect(rig.watch(() => rig.get('bus.devices'), 40)).toEqual([10]);
});

it('a sensor that arrives just after a quick search is found within 8 s on a bus that then has no gaps', async () => {
  const last = { rom: romOf(102, 0x3b), connected: false };
  const rig = await boot(oneBus([...sensors(29, { resolution: 9 }), last]), 0.1);
  rig.set('busSetting.samplingPeriod', 600);
  rig.advance(3);
  rig.set('busSetting.samplingPeriod', 0);
  rig.advance(35);
  rig.set('busSetting.samplingPeriod', 600);
  for (let round = 0; round < 2; round++) {
    const searches = rig.get('bus.searches');
    rig.until(() => rig.get('bus.searches') > searches, 7);
  }
  rig.set('busSetting.samplingPeriod', 0);
  rig.apply({ device: last.rom, connected: true });
  rig.until(() => rig.get('bus.devices') === 30, 8);
});
