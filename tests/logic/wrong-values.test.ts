// Plants that would give a wrong value marked good, and others of the same kinds.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { doctorOf } from './doctor.js';
import { boot, Command, exceptionOf, oneBus, Quality, romOf, wideWords } from './rig.js';

const rom = romOf(1);
const other = romOf(2);
const run = (name, seconds) =>
  boot(readFileSync(new URL(`data/plants/${name}.yaml`, import.meta.url), 'utf8'), seconds);
const isGood = (rig, path, index = 0) => rig.get(path, index) === Quality.good;

describe('a small plant', () => {
  it('analog-unplugged: is not good', async () => {
    const rig = await run('analog-unplugged', 3.9);
    expect(rig.watch(() => rig.get('analog.value'), 12)).toEqual([5000, -0x8000]);
  });

  it('measure-beside-parasite: measures the whole conversion', async () => {
    const rig = await run('measure-beside-parasite', 11);
    expect(rig.get('channelSetting.conversionTime')).toBeGreaterThanOrEqual(900);
  });

  it('moving-alarm-limit: reads on', async () => {
    const rig = await run('moving-alarm-limit', 3);
    expect(rig.watch(() => rig.get('temperature'), 10)).toEqual([2200]);
    expect(rig.get('channelDetail.userBytes') >> 8).toBe(52);
  });

  it('never-converts: is never good', async () => {
    const rig = await run('never-converts', 0.1);
    expect(rig.watch(() => isGood(rig, 'channelQuality'), 21)).toEqual([false]);
  });

  it('starved-from-power-up: has none good', async () => {
    const rig = await run('starved-from-power-up', 12);
    expect(rig.watch(() => rig.board.peek(1400, 4).includes(Quality.good), 29)).toEqual([false]);
  });

  it('tank-loose-contact: is right or not good, and recovers', async () => {
    const rig = await run('tank-loose-contact', 3);
    const levels = rig.watch(() => rig.get('tank.level'), 4).filter((level) => level !== -0x8000);
    expect(Math.max(...levels.map((level) => Math.abs(level - 4000)))).toBeLessThan(10);
    expect(isGood(rig, 'tank.quality')).toBe(true);
  });

  it('tank-probe-off: goes from its level straight to none', async () => {
    const rig = await run('tank-probe-off', 3);
    expect([...new Set(rig.watch(() => Math.round(rig.get('tank.level') / 10), 7))]).toEqual([800, -3277]);
    expect(rig.get('tank.quality')).toBe(Quality.outOfRange);
  });

  it('tank-thermometer-lost: is not good after two minutes', async () => {
    const rig = await run('tank-thermometer-lost', 120);
    expect(isGood(rig, 'tank.quality')).toBe(true);
    rig.advance(10);
    expect(rig.get('tank.quality')).toBe(Quality.absent);
  });
});

describe('a tank or a probe that has a thermometer', () => {
  async function commissioned() {
    const devices = [{ rom }, { rom: other, celsius: 70, connected: false }];
    const inputs = { tanks: [{ percent: 50, celsius: 20, thermometer: rom }], analog: [{ millivolts: 1000 }] };
    const rig = await boot(oneBus(devices, {}, inputs), 1.5);
    rig.board.writeRegisters(5000, [...wideWords(1e6), ...wideWords(2e5), 2000, 1]);
    rig.board.writeRegisters(5500, [1, 500, 1500, 0, 1, 0, 10, 50, 1]);
    rig.advance(1);
    const qualities = () => [rig.get('tank.quality'), rig.get('analog.quality')];
    expect(qualities()).toEqual([Quality.good, Quality.good]);
    return { rig, qualities };
  }

  it('goes on without it for as long as is set, and comes back with it', async () => {
    const { rig } = await commissioned();
    rig.set('tankSetting.temperatureHold', 5);
    rig.apply({ device: rom, connected: false });
    rig.until(() => rig.has('tank.flags', 'temperatureLost'), 2);
    expect(rig.until(() => !isGood(rig, 'tank.quality'), 6)).toBeGreaterThan(4.8);
    rig.apply({ device: rom, connected: true });
    rig.until(() => isGood(rig, 'tank.quality'), 5);
  });

  it('does not follow a stranger into its freed channel, even after a restart, until that is chosen', async () => {
    const { rig, qualities } = await commissioned();
    rig.apply({ device: rom, connected: false });
    rig.set('binding.rom', '0000000000000000');
    rig.advance(0.3);
    expect(qualities()).toEqual([Quality.absent, Quality.absent]);
    rig.apply({ device: other, connected: true });
    expect(rig.watch(() => qualities().includes(Quality.good), 4)).toEqual([false]);
    rig.apply({ reboot: true });
    rig.advance(3);
    expect([rig.channelOf(other), ...qualities()]).toEqual([0, Quality.otherSensor, Quality.otherSensor]);
    const said = await doctorOf(rig);
    for (const subject of ['tank 1', 'analog 1'])
      expect(said).toMatch(new RegExp(`fault, ${subject}: .*channels free", and bind the sensor to it again`));
    expect(said).not.toMatch(/Mend that sensor/);
    for (const channel of [0, 1]) rig.set('analogSetting.temperatureChannel', channel);
    rig.advance(1);
    expect(qualities()).toEqual([Quality.otherSensor, Quality.good]);
    rig.set('binding.rom', '0000000000000000');
    expect(rig.watch(() => qualities()[0] === Quality.good, 4)).toEqual([false]);
    rig.set('binding.rom', other);
    rig.until(() => qualities().every((quality) => quality === Quality.good), 4);
  });

  it('follows a sensor that replaces it on command', async () => {
    const { rig, qualities } = await commissioned();
    rig.apply({ device: rom, connected: false });
    rig.apply({ device: other, connected: true });
    rig.advance(3);
    rig.command(Command.replaceSensor, 0);
    rig.advance(2);
    expect([...qualities(), rig.get('tank.temperature')]).toEqual([Quality.good, Quality.good, 7000]);
  });
});

describe("a tank's signal", () => {
  async function bootTank(keys) {
    const rig = await boot({ tanks: [{ percent: 40, ...keys }] }, 2);
    rig.board.writeRegisters(5000, [...wideWords(1e6), ...wideWords(2e5)]);
    return rig;
  }

  it.each([
    [100, 30],
    [50, 10],
    [20, 3],
    [230, 60],
  ])('that fails every %i ms for %i ms gives no wrong level, and no calibration', async (everyMs, openMs) => {
    const rig = await bootTank({});
    for (let ms = 0; ms < 2500; ms += everyMs) {
      rig.apply({ tank: 1, fault_hz: 0 });
      rig.advance(openMs / 1000);
      rig.apply({ tank: 1, fault_hz: null });
      rig.advance((everyMs - openMs) / 1000);
      if (isGood(rig, 'tank.quality')) expect(Math.abs(rig.get('tank.level') - 4000)).toBeLessThan(300);
    }
    expect(rig.get('tank.quality')).toBe(Quality.probeFault);
    expect(exceptionOf(() => rig.set('tankCommand.take', 2))).toBe(3);
    rig.until(() => isGood(rig, 'tank.quality'), 2);
  });

  it('that chatters near empty, where all of its error is a few points, is not good', async () => {
    const rig = await boot({ tanks: [{ percent: 6, dry_hz: 150_000, full_hz: 13_000 }] }, 2);
    rig.board.writeRegisters(5000, [...wideWords(1_500_000), ...wideWords(130_000)]);
    for (let step = 0; step < 60; step++) {
      rig.apply({ tank: 1, fault_hz: 300_000 });
      rig.advance(0.006);
      rig.apply({ tank: 1, fault_hz: null });
      rig.advance(0.013);
      if (isGood(rig, 'tank.quality')) expect(Math.abs(rig.get('tank.level') - 600)).toBeLessThan(300);
    }
    expect(rig.get('tank.quality')).toBe(Quality.probeFault);
  });

  it('that has been too fast stays out of the level when the calibration changes', async () => {
    const rig = await bootTank({});
    rig.apply({ tank: 1, fault_hz: 200_000 });
    rig.advance(0.25);
    rig.apply({ tank: 1, fault_hz: null });
    rig.advance(0.3);
    rig.set('tankSetting.fullFrequency', 199_999);
    expect(rig.watch(() => Math.round(rig.get('tank.level') / 10), 1.5).slice(0, 2)).toEqual([-3277, 400]);
  });

  it('that leaps is not good on its way', async () => {
    const rig = await bootTank({});
    rig.apply({ tank: 1, percent: 90 });
    expect([...new Set(rig.watch(() => Math.round(rig.get('tank.level') / 10), 1.5))]).toEqual([400, -3277, 900]);
  });

  it.each([
    ['waves of ±10 % each second', { wave_percent: 10, wave_seconds: 1 }],
    ['waves of ±30 % every 3 s', { wave_percent: 30, wave_seconds: 3, over: 1 }],
    ['60 % of the tank in half a second', { percent: 100, over: 0.5 }],
  ])('stays good through %s', async (_, keys) => {
    const rig = await bootTank({});
    rig.apply({ tank: 1, ...keys });
    expect(rig.watch(() => rig.get('tank.quality'), 5)).toEqual([Quality.good]);
  });
});

it.each([
  [1500, 2500],
  [3000, 1500],
])('a probe that is calibrated from %i to %i mV is not good while it floats', async (zero, full) => {
  const rig = await boot({ analog: [{ millivolts: 2000, connected: false }] }, 0.1);
  rig.board.writeRegisters(5500, [1, zero, full]);
  expect(rig.watch(() => rig.get('analog.value'), 1)).toEqual([-0x8000]);
  expect(rig.get('analog.quality')).toBe(Quality.outOfRange);
});

it('a probe that is unplugged among its samples gives no value in between', async () => {
  const rig = await boot({ analog: [{ millivolts: 2600 }] }, 0.1);
  rig.board.writeRegisters(5500, [1, 3000, 2200, 0, 1, 0, 64]);
  const values = new Set();
  for (let step = 0; step < 12; step++) {
    rig.apply({ analog: 1, connected: step % 2 === 0 });
    for (const value of rig.watch(() => rig.get('analog.value'), 0.66)) values.add(value);
  }
  expect(values).toEqual(new Set([5000, -0x8000]));
});

describe('a thermometer', () => {
  const parasite = { rom: other, parasite: true };
  const BUSES = {
    'on its own': [{}],
    'that is polled': [{}, { rom: other }, { polling: 1 }],
    'beside a parasite': [{}, parasite],
    'that is a parasite': [{ parasite: true }],
    'that cannot say busy': [{ clone: 'F' }],
    'with a sampling period': [{}, undefined, { period: 40 }],
    'that is a parasite with a sampling period': [{ parasite: true }, undefined, { period: 40 }],
  };

  async function bootBus(name) {
    const [keys, neighbour, { polling = 0, period = 0 } = {}] = BUSES[name];
    const rig = await boot(oneBus([{ rom, celsius: 20, ...keys }, ...(neighbour ? [neighbour] : [])]), 2);
    for (const channel of [0, 1]) rig.set('channelSetting.polling', polling, channel);
    rig.set('busSetting.samplingPeriod', period);
    return rig;
  }

  /** By how much its good value is older than its age says, at the worst, while it warms by 1 K a second. */
  function worstLagSeconds(rig, seconds) {
    const lag = () => {
      const age = rig.get('channelAge', rig.channelOf(rom)) / 10;
      return rig.quality(rom) === Quality.good ? rig.plant.thermometer(rom).celsius - rig.celsius(rom) - age : 0;
    };
    return Math.max(...rig.watch(lag, seconds));
  }

  it.each(Object.keys(BUSES))('%s that stops converting is not taken for fresh', async (name) => {
    const rig = await bootBus(name);
    rig.apply({ device: rom, celsius: 80, over: 60 });
    rig.advance(9);
    rig.apply({ device: rom, lose_conversions: 1e6 });
    expect(worstLagSeconds(rig, 9)).toBeLessThan(0.5);
    expect(rig.quality(rom)).toBe(Quality.stale);
    rig.apply({ device: rom, lose_conversions: 0 });
    rig.until(() => rig.quality(rom) === Quality.good, 4);
  });

  it.each(Object.keys(BUSES))('%s is found out if it stops while its temperature is steady', async (name) => {
    const rig = await bootBus(name);
    expect(rig.watch(() => rig.celsius(rom), 6)).toEqual([20]);
    rig.apply({ device: rom, lose_conversions: 1e6 });
    rig.until(() => rig.quality(rom) === Quality.stale, 7);
  });

  it.each(Object.keys(BUSES).filter((name) => !name.includes('is a parasite')))(
    '%s that slows down is no older than its age and one conversion',
    async (name) => {
      const rig = await bootBus(name);
      rig.apply({ device: rom, celsius: 80, over: 60 });
      rig.advance(9);
      rig.apply({ device: rom, conversion_ms: 900 });
      expect(worstLagSeconds(rig, 12)).toBeLessThan(1);
      expect(rig.quality(rom)).toBe(Quality.good);
    },
  );

  it.each([
    [0x28, { parasite: true }],
    [0x28, { clone: 'D' }],
    [0x28, { clone: 'NS18B20', parasite: true }],
    [0x10, { parasite: true }],
  ])('of family %i with %o never gives its power-on value if it never converts', async (family, keys) => {
    const rig = await boot(oneBus([{ rom: romOf(1, family), lose_conversions: 1e6, ...keys }]), 0);
    expect(rig.goodValues(romOf(1, family), 8)).toEqual([]);
  });

  it('that has contradicted itself earns its value back', async () => {
    const rig = await bootBus('on its own');
    rig.apply({ device: rom, starved: 'wrong_value' });
    rig.advance(15);
    rig.apply({ device: rom, starved: 'none' });
    expect(rig.until(() => rig.celsius(rom) === 20, 7)).toBeGreaterThan(3);
  });

  it.each([
    ['channelSetting.resolution', [9, 12]],
    ['channelSetting.conversionTime', [800, 900]],
    ['channelSetting.alarmLow', [-5, 30]],
    ['channelSetting.polling', [1, 0]],
    ['busSetting.samplingPeriod', [20, 0]],
  ])('reads on while %s changes three times a second', async (path, values) => {
    for (const name of ['on its own', 'that is a parasite']) {
      const rig = await bootBus(name);
      for (let step = 0; step < 20; step++) {
        rig.set(path, values[step % 2]);
        expect(rig.watch(() => rig.celsius(rom), 0.33)).toEqual([20]);
      }
    }
  });

  it('answers the alarm search by its true limits while its conversions are proved', async () => {
    const rig = await bootBus('that is a parasite with a sampling period');
    for (const [limits, hit] of [
      [[10, 30], false],
      [[10, 20], true],
    ]) {
      rig.set('channelSetting.alarmLow', limits);
      rig.advance(9);
      rig.command(Command.alarmSearch, 0);
      rig.until(() => !rig.has('bus.flags', 'alarmSearchPending'), 2);
      expect(Boolean(rig.board.readInputs(400, 1)[0])).toBe(hit);
    }
  });
});
