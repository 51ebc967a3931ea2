import { describe, expect, it } from 'vitest';
import { crc8 } from '../../host/input/rom.js';
import { bench, bytesOf, romOf, type Master } from './master.js';

const A = romOf(0x28, 1);
const POWER_ON = '50054B467FFF0C101C';
const FULL_SCALE = 'FF074B467FFF01102F';
const AT_25_5 = '98014B467FFF081022';
const one = (keys: object = {}, family = 0x28) => bench([{ rom: romOf(family, 1), celsius: 25.5, ...keys }]);
const sixteenths = (pad: string) => Buffer.from(pad, 'hex').readInt16LE();

/** Polls a conversion, and gives its length to the next whole millisecond. */
function conversionMs(master: Master) {
  master.command(undefined, [0x44]);
  const startUs = master.plant.clock.nowUs;
  let ms = 0;
  while (master.readBits(1)[0] === 0) master.plant.clock.runUntil(startUs + 1000 * ++ms);
  return ms;
}

describe('scratchpads', () => {
  // Bytes from datasheet tables and users' reports. Those of clones: Chris Petrich, counterfeit_DS18B20 (CC BY).
  it.each([
    [0x28, { celsius: 125 }, 'D0074B467FFF101055'],
    [0x28, { celsius: 3.9375 }, '3F004B467FFF011047'],
    [0x28, { celsius: -10.125 }, '5EFF4B467FFF0210B6'],
    [0x22, { celsius: -55 }, '90FC4B467FFF1010EE'],
    [0x28, { celsius: 85 }, '50054B467FFF1010BD'],
    [0x28, { celsius: 85, clone: 'G' }, '500555AA7FFF201023'],
    [0x28, { celsius: 85, clone: 'c' }, '500555007FFF0C1021'],
    [0x28, { celsius: 24.6875, clone: 'fixed' }, '8B01FFFF7FFFFFFF8B'],
    [0x28, { celsius: 25.078125, model: 'GX20MH01' }, '91014B46BDFF0F10'],
    [0x42, { celsius: 26.875 }, 'AE0103037FFF021045'],
    [0x10, { celsius: 25.9375 }, '34004B46FFFF0D103C'],
    [0x10, { celsius: -10.3125 }, 'EBFF4B46FFFF011002'],
    [0x10, { celsius: -0.5 }, 'FFFF4B46FFFF0410BC'],
    [0x3b, { celsius: 21.9375, model: 'MAX31826' }, '5F01FFFFF0FFFFFF52'],
    [0x3b, { celsius: 24, cold_junction_celsius: 23.4375 }, '80017017F0FFFFFF0D'],
    [0x3b, { celsius: 1600, model: 'MAX31850' }, '00640019F0FFFFFF44'],
    [0x3b, { thermocouple_fault: 'open' }, 'FD7F0119F0FFFFFF65'],
    [0x3b, { celsius: 25, thermocouple_fault: 'short_to_supply' }, '91010419F0FFFFFFFC'],
  ])('family %i with %j measures %s', (family, keys, bytes) => {
    const pad = one(keys, family).measure(undefined, 1600);
    expect(pad.slice(0, bytes.length)).toBe(bytes);
    expect(crc8(bytesOf(pad))).toBe(0);
  });

  it.each([
    [{}, POWER_ON],
    [{ clone: 'A3' }, '50057F807FFF0C1093'],
    [{ clone: 'D' }, '900155057F7E816696'],
    [{ clone: 'NS18B20' }, '50054B467FFF1010BD'],
    [{ resolution: 9, alarm_high: 0, alarm_low: 0 }, '500500001FFF0C1074'],
  ])('with %j powers up as %s', (keys, bytes) => expect(one(keys).scratchpad()).toBe(bytes));

  it("gives every sixteenth of a DS18S20 back through the datasheet's formula", () => {
    const master = one({}, 0x10);
    for (let celsius = -2; celsius <= 2; celsius += 1 / 16) {
      master.plant.apply({ device: romOf(0x10, 1), celsius });
      const pad = master.measure();
      expect((sixteenths(pad) >> 1) - 0.25 + (16 - bytesOf(pad)[6]) / 16).toBe(celsius);
    }
  });

  it('has noise in the undefined bits', () => {
    const master = one({ resolution: 9 });
    const words = Array.from({ length: 20 }, () => sixteenths(master.measure(A, 94)));
    expect(new Set(words.map((word) => word & ~7))).toEqual(new Set([25.5 * 16]));
    expect(new Set(words).size).toBeGreaterThan(3);
  });

  it('answers fixed bytes whatever it is told, until they are lifted', () => {
    const master = one({ scratchpad: '0102030405060708FF' });
    master.command(A, [0x4e, 0x4b, 0x46, 0x7f]);
    expect(master.measure()).toBe('0102030405060708FF');
    master.plant.apply({ device: A, scratchpad: null });
    expect(master.measure()).toBe(AT_25_5);
  });
});

describe('conversions', () => {
  it.each([
    [0x28, {}, 750],
    [0x28, { resolution: 9 }, 94],
    [0x28, { conversion_ms: 600, resolution: 11 }, 300],
    [0x28, { resolution: 13 }, 850],
    [0x28, { model: 'GX20MH01' }, 1600],
    [0x28, { clone: 'H', resolution: 9 }, 101],
    [0x28, { clone: 'D', resolution: 9 }, 750],
    [0x28, { clone: 'A3' }, 0],
    [0x28, { clone: 'F' }, 0],
    [0x3b, { model: 'MAX31850' }, 100],
  ])('of family %i with %j poll as done after %i ms', (family, keys, ms) =>
    expect(conversionMs(one(keys, family))).toBe(ms),
  );

  it('leave the old value until they end, and then enter the history', () => {
    const master = one();
    expect(master.measure(A, 700)).toBe(POWER_ON);
    expect(master.plant.thermometer(A).conversions).toEqual([]);
    master.wait(100);
    master.plant.apply({ device: A, celsius: 35.5, over: 10 });
    master.wait(5000);
    expect(master.plant.thermometer(A).celsius).toBeCloseTo(30.5);
    expect(master.plant.thermometer(A).conversions).toMatchObject([{ celsius: 25.5, trueCelsius: 25.5 }]);
    expect(master.scratchpad()).toBe(AT_25_5);
  });

  it('raise an alarm at or beyond a limit', () => {
    const devices = [9.9, 10.9, 11, 29.9, 30].map((celsius, n) => ({
      rom: romOf(0x28, n),
      celsius,
      alarm_low: 10,
      alarm_high: 30,
    }));
    const master = bench(devices);
    expect(master.search(0xec)).toEqual([]);
    master.measure();
    expect(master.search(0xec).sort()).toEqual([0, 1, 4].map((n) => devices[n].rom));
  });

  it('can be lost, spike once, or be cut by a glitch', () => {
    const master = one({ lose_conversions: 1, spike_celsius: 80 });
    expect([1, 2, 3].map(() => sixteenths(master.measure()) / 16)).toEqual([85, 80, 25.5]);
    master.plant.clock.at(master.plant.clock.nowUs + 100_000, () =>
      master.plant.apply({ device: A, power_glitch: true }),
    );
    expect(master.measure()).toBe(POWER_ON);
    expect(master.plant.thermometer(A).conversions.map(({ fault }) => fault)).toEqual(['spike', undefined]);
  });

  it('go wrong in three ways on a starved supply', () => {
    expect(one({ starved: 'full_scale' }).measure()).toBe(FULL_SCALE);
    expect(one({ starved: 'reset' }).measure()).toBe(POWER_ON);
    const pad = one({ starved: 'wrong_value' }).measure();
    expect(crc8(bytesOf(pad))).toBe(0);
    expect(sixteenths(pad) / 16).toBeGreaterThan(34);
  });
});

describe('the EEPROM', () => {
  const save = (master: Master, high: number) => {
    master.command(A, [0x4e, high, 2, 0x3f]);
    master.command(A, [0x48]);
    master.wait(10);
  };

  it('keeps what was copied through a power cut, and nothing else', () => {
    const master = one();
    save(master, 1);
    for (const restore of [() => master.command(A, [0xb8]), () => master.plant.apply({ reboot: true })]) {
      master.command(A, [0x4e, 7, 7, 0x7f]);
      expect(master.scratchpad().slice(4, 10)).toBe('07077F');
      restore();
      expect(master.scratchpad().slice(4, 10)).toBe('01023F');
    }
    expect(master.plant.thermometer(A).eepromWrites).toBe(1);
  });

  it.each([
    ['C', [8, 2, 0x7f]],
    ['F', [0x55, 0, 0x7f]],
  ])('of clone %s holds %j after ten copies', (clone, bytes) => {
    const master = one({ clone });
    for (let copy = 1; copy <= 10; copy++) save(master, copy);
    expect(master.plant.thermometer(A).eeprom).toEqual(bytes);
  });
});

describe('parasite power', () => {
  it('shows in Read Power Supply', () => {
    for (const parasite of [true, false]) {
      const master = one({ parasite });
      master.command(A, [0xb4]);
      expect(master.readBits(1)).toEqual([Number(!parasite)]);
    }
  });

  it.each<[string[], string, (master: Master) => void]>([
    [[], AT_25_5, (master) => master.command(A, [0x44], true)],
    [['pull-up-missing'], FULL_SCALE, (master) => master.command(A, [0x44])],
    [['pull-up-missing'], POWER_ON, (master) => master.command(A, [0x48])],
    [['pull-up-late'], FULL_SCALE, (master) => ((master.bus.pullUpDelayUs = 11), master.command(A, [0x44], true))],
    [
      ['pull-up-short'],
      FULL_SCALE,
      (master) => (master.command(A, [0x44], true), master.wait(749), master.bus.endPullUp()),
    ],
    [
      ['traffic-while-powering'],
      POWER_ON,
      (master) => (master.command(A, [0x44], true), master.wait(749), master.reset()),
    ],
    [[], POWER_ON, (master) => (master.command(A, [0x44], true), master.plant.apply({ reboot: true }))],
  ])('finds %j and reads %s', (kinds, bytes, act) => {
    const master = one({ parasite: true });
    act(master);
    master.wait(750);
    expect([master.scratchpad(), master.violations]).toEqual([bytes, kinds]);
  });

  it('fails on clone D even with a strong pull-up', () => {
    expect(sixteenths(one({ parasite: true, clone: 'D' }).measure(A, 750, true))).toBe(0x07ff);
  });

  it('drains in a short, where a powered sensor keeps its reading', () => {
    const powered = romOf(0x28, 2);
    const master = bench([
      { rom: A, parasite: true },
      { rom: powered, celsius: 25.5 },
    ]);
    master.measure(undefined, 750, true);
    for (const shorted of [true, false]) master.plant.apply({ bus: 1, shorted });
    expect([master.scratchpad(A), master.scratchpad(powered)]).toEqual([POWER_ON, AT_25_5]);
  });
});
