// Thermometers and tanks, for both kinds of board.
import { describe, expect, it } from 'vitest';
import { loadProfiles } from '../../host/virtual/index.js';
import { blocks, Quality } from '../logic/rig.js';
import { busesOf, calibrateTank, frame, wrongIn } from './support.js';

const [RMT, GPIO, UART] = [1, 2, 3];
const PERCENTS = [5, 37.5, 62, 99];
const LOOK_US = 2000;
const POLL_US = 200_000;
const profiles = loadProfiles();

function expectTanks(rig, count) {
  for (let tank = 0; tank < count; tank++) calibrateTank(rig, tank);
  rig.advance(2);
  const tanks = PERCENTS.map((_, tank) => [rig.get('tank.quality', tank), rig.get('tank.level', tank) / 100]);
  PERCENTS.forEach((percent, tank) => {
    expect(tanks[tank][0]).toBe(tank < count ? Quality.good : Quality.unused);
    if (tank < count) expect(tanks[tank][1]).toBeCloseTo(percent, 1);
  });
}

/** For each channel, the longest that its value stands while the sensors warm up and a PLC reads them all. */
function longestStandingMs(rig, seconds) {
  const { board, plant } = rig;
  for (const { rom } of plant.thermometers) rig.apply({ device: rom, celsius: 100, over: 200 });
  rig.advance(2);
  const read = () => board.peek(blocks.temperature.address, 120);
  let values = read();
  const changedUs = values.map(() => board.nowUs);
  const longestUs = values.map(() => 0);
  for (let passedUs = 0; passedUs < seconds * 1e6; passedUs += LOOK_US) {
    if (passedUs % POLL_US === 0) plant.line.master.send(frame('01 04 03E8 0078'));
    rig.advance(LOOK_US / 1e6);
    const before = values;
    values = read();
    values.forEach((value, channel) => {
      longestUs[channel] = Math.max(longestUs[channel], board.nowUs - changedUs[channel]);
      if (value !== before[channel]) changedUs[channel] = board.nowUs;
    });
  }
  return longestUs.map((us) => us / 1000);
}

export function busScenarios(start) {
  describe('the main job', () => {
    const tanks = PERCENTS.map((percent) => ({ percent }));

    it.each(profiles.filter(({ name, chip }) => name === chip))(
      'on the $name: 120 thermometers and its tanks, each sensor on RMT within 800 ms',
      async ({ name, counters, rmtBuses }) => {
        const buses = busesOf(4, 30);
        const rig = await start({ board: name, buses, tanks });
        rig.until(() => rig.board.peek(blocks.channelQuality.address, 120).every((each) => each === Quality.good), 20);
        expectTanks(rig, counters);
        const hundredths = rig.board.readRegisters(blocks.temperature.address, 120).map((word) => (word << 16) >> 16);
        const devices = buses.flatMap((bus) => bus.devices);
        expect(devices.map(({ rom }) => hundredths[rig.channelOf(rom)] / 100)).toEqual(
          devices.map((each) => each.celsius),
        );

        const standingMs = longestStandingMs(rig, 6);
        const worstMs = buses.map((bus) => Math.max(...bus.devices.map(({ rom }) => standingMs[rig.channelOf(rom)])));
        expect(Math.max(...worstMs.slice(0, rmtBuses))).toBeLessThanOrEqual(800);
        expect(Math.max(...worstMs)).toBeLessThanOrEqual(1800);
        expect([rig.plant.violations, rig.board.failureText, rig.get('board.unanswered')]).toEqual([[], '', 0]);
      },
    );

    it.each(profiles.filter(({ name, chip }) => name !== chip))('on the $title as it comes', async ({ name, pins }) => {
      const buses = busesOf(pins.buses.length, 3);
      const rig = await start({ board: name, buses, tanks });
      expectTanks(rig, pins.tanks.length);
      expect(wrongIn(rig, buses)).toEqual([]);
      expect(rig.board.readRegisters(blocks.temperature.address + rig.channelOf(buses[0].devices[0].rom), 1)).toEqual([
        -1000 & 0xffff,
      ]);
      expect([rig.plant.violations, rig.get('board.driverFaults')]).toEqual([[], 0]);
    });
  });

  describe.each([
    ['RMT', RMT],
    ['the GPIO driver', GPIO],
    ['a UART', UART],
  ])('a bus on %s', (_name, driver) => {
    async function wired(buses, pins = {}) {
      const rig = await start({ board: 'esp32-s3', buses }, 0.1);
      rig.board.setPins({ bus1Driver: driver, ...pins });
      // What the restart has cut short is not the driver's doing.
      rig.advance(0.4);
      const before = rig.plant.violationCount;
      rig.advance(4);
      return { rig, violations: () => rig.plant.violations.slice(before) };
    }

    it.each([
      ['the data pin', {}],
      ['a switch', { bus1PullUp: 1 }],
      ['a switch that is active low', { bus1PullUp: 1, bus1Polarity: 1 }],
    ])('powers parasites through %s', async (_how, pins) => {
      const buses = busesOf(1, 4, { parasite: true });
      const { rig, violations } = await wired(buses, pins);
      expect([wrongIn(rig, buses), violations()]).toEqual([[], []]);
    });

    it('works through an inverting isolator', async () => {
      const buses = busesOf(1, 3);
      const { rig, violations } = await wired(buses, { bus1Sense: 2, bus1Polarity: 4 });
      expect([wrongIn(rig, buses), violations()]).toEqual([[], []]);
    });

    it('says that it is shorted, for as long as it is', async () => {
      const buses = busesOf(2, 2);
      const { rig } = await wired(buses);
      rig.apply({ bus: 1, shorted: true });
      rig.advance(4);
      expect(rig.quality(buses[0].devices[0].rom)).toBe(Quality.busShorted);
      expect(wrongIn(rig, buses)).toEqual(buses[0].devices);
      rig.apply({ bus: 1, shorted: false });
      rig.until(() => wrongIn(rig, buses).length === 0, 6);
    });

    it('frees a latched sensor with its supply switch', async () => {
      const buses = busesOf(1, 2);
      const { rig } = await wired(buses, { bus1Supply: 1 });
      rig.apply({ device: buses[0].devices[0].rom, latched: true });
      rig.until(() => wrongIn(rig, buses).length > 0, 4);
      rig.until(() => wrongIn(rig, buses).length === 0, 30);
    });

    it('gives no wrong value under noise, nor for a sensor that has gone', async () => {
      const buses = busesOf(1, 3);
      const [stays, goes] = buses[0].devices;
      const { rig } = await wired(buses);
      rig.apply({ bus: 1, bit_error_rate: 0.002 });
      rig.apply({ device: goes.rom, connected: false });
      expect(rig.goodValues(stays.rom, 8)).toEqual([stays.celsius]);
      expect(rig.quality(goes.rom)).not.toBe(Quality.good);
      expect(rig.plant.buses[0].wire.bitErrors).toBeGreaterThan(5);
    });
  });
}
