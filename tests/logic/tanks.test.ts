import { describe, expect, it } from 'vitest';
import { boot, exceptionOf, oneBus, Quality, romOf, wideWords } from './rig.js';

const rom = romOf(1);
const calibrate = (rig, ...rest) => rig.board.writeRegisters(5000, [...wideWords(1e6), ...wideWords(2e5), ...rest]);

function bootProbe(keys) {
  const tank = { dry_hz: 100_000, full_hz: 20_000, calibration_celsius: 20, thermometer: rom, ...keys };
  return boot(oneBus([{ rom }], {}, { tanks: [tank] }), 3);
}

describe("a tank's frequency", () => {
  it('is within 1 Hz on all four inputs, from 100 Hz to 1 MHz, and reads while uncalibrated', async () => {
    const tanks = [100, 4321.7, 654_321.9, 1_000_000].map((hz) => ({ hz }));
    const rig = await boot({ tanks }, 1.5);
    const worstHz = () => Math.max(...tanks.map(({ hz }, tank) => Math.abs(rig.get('tank.frequency', tank) / 10 - hz)));
    expect(Math.max(...rig.watch(worstHz, 8))).toBeLessThanOrEqual(1);
    expect([rig.get('tank.quality'), rig.get('tank.level')]).toEqual([Quality.notCalibrated, -0x8000]);
  });

  it('is unused on a chip with no counter', async () => {
    const rig = await boot({ board: 'esp32-c3', tanks: [{ hz: 1000 }] }, 2);
    expect(rig.get('tank.quality')).toBe(Quality.unused);
  });

  it.each([
    [0, Quality.noSignal],
    [70, Quality.outOfRange],
    [1_200_000, Quality.outOfRange],
  ])('of %i Hz has quality %i', async (hz, quality) => {
    expect((await boot({ tanks: [{ hz }] }, 2)).get('tank.quality')).toBe(quality);
  });
});

describe("a tank's level", () => {
  it.each([1, 0.15])('stays at 50 %% while the water goes from 5 to 60 °C (share %f)', async (share) => {
    const rig = await bootProbe({ percent: 50, celsius: 5, water_share: share });
    calibrate(rig, 2000, 1, share * 10000);
    rig.apply({ tank: 1, celsius: 60, over: 120 });
    const levels = rig.watch(() => rig.get('tank.level'), 125);
    expect(Math.max(...levels.map((level) => Math.abs(level - 5000)))).toBeLessThanOrEqual(20);
    expect(rig.get('tank.permittivity')).toBe(6681);
  });

  it('is never wrong while its signal goes and comes', async () => {
    const rig = await boot({ tanks: [{ hz: 50_000 }] }, 2);
    calibrate(rig);
    const seen = [];
    for (const hz of [0, 50_000, 0, 50_000]) {
      rig.advance(0.037);
      rig.apply({ tank: 1, hz });
      seen.push(
        ...rig.watch(() => (rig.get('tank.quality') === 1 ? rig.get('tank.level') : -rig.get('tank.quality')), 2),
      );
    }
    expect([...new Set(seen)]).toEqual([2500, -Quality.noSignal, -Quality.starting]);
  });

  it('is calibrated from the present readings, and keeps that over a power cut', async () => {
    const rig = await bootProbe({ percent: 0, celsius: 35 });
    rig.set('tankSetting.temperatureChannel', 1);
    rig.set('tankCommand.take', 1);
    expect(exceptionOf(() => rig.set('tankCommand.take', 2))).toBe(3);
    rig.apply({ tank: 1, percent: 100 });
    rig.advance(2);
    rig.set('tankCommand.take', 2);
    expect(rig.get('tankSetting.calibrationTemperature')).toBe(3500);
    rig.apply({ tank: 1, percent: 30, celsius: 10 });
    rig.apply({ reboot: true });
    expect(rig.watch(() => rig.get('tank.level'), 3).map((level) => Math.round(level / 10))).toEqual(
      expect.toSatisfy((levels) => levels[0] === -3277 && levels.slice(1).every((level) => level === 300)),
    );
    expect(rig.get('tank.quality')).toBe(Quality.good);
  });

  it('cannot be calibrated without a signal', async () => {
    const rig = await boot({}, 2);
    expect(exceptionOf(() => rig.set('tankCommand.take', 1))).toBe(3);
  });

  it('goes on with the last temperature when that is lost, and says so', async () => {
    const rig = await bootProbe({ percent: 50, celsius: 60 });
    calibrate(rig, 2000, 1);
    expect(rig.has('tank.flags', 'temperatureLost')).toBe(false);
    rig.apply({ device: rom, connected: false });
    rig.advance(4);
    expect(rig.get('tank.level') / 100).toBeCloseTo(50, 1);
    expect(rig.has('tank.flags', 'temperatureLost')).toBe(true);
    rig.apply({ reboot: true });
    rig.advance(3);
    expect(rig.get('tank.quality')).toBe(Quality.absent);
  });

  it('is out of range far beyond its calibration', async () => {
    const rig = await boot({ tanks: [{ hz: 15_000 }] }, 2);
    calibrate(rig);
    expect([rig.get('tank.quality'), rig.get('tank.level')]).toEqual([Quality.outOfRange, -0x8000]);
  });

  it('gives height and volume for each shape', async () => {
    const rig = await boot({ tanks: [{ hz: 50_000 }] }, 2);
    calibrate(rig);
    expect([rig.get('tank.height'), rig.get('tank.volume')]).toEqual([-0x8000, NaN]);
    rig.set('tankSetting.fullHeight', 2000);
    rig.set('tankSetting.capacity', 1_000_000);
    expect([rig.get('tank.height'), rig.get('tank.volume')]).toEqual([500, 25_000]);
    rig.set('tankSetting.shape', 1);
    expect(rig.get('tank.volume')).toBeCloseTo(19_550.1, 0);
    expect(exceptionOf(() => rig.set('tankSetting.shape', 2))).toBe(3);
    rig.set('tankSetting.tableHeights', [0, 1000, 2000]);
    rig.set('tankSetting.tableVolumes', [0, 2000, 10000]);
    rig.set('tankSetting.tablePoints', 3);
    rig.set('tankSetting.shape', 2);
    expect(rig.get('tank.volume')).toBeCloseTo(10_000, 1);
  });
});
