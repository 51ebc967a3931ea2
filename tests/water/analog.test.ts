import { describe, expect, it } from 'vitest';
import { NO_VALUE } from '../../host/registers/index.js';
import { blocks, boot, exceptionOf, oneBus, Quality, romOf } from '../logic/rig.js';

const { source, range } = blocks.analogSetting.fields;

/** Input 0, enabled and scaled from 500 to 1500 mV. */
async function probe(keys: object, plant: object = {}, settings: Record<string, number> = {}) {
  const rig = await boot({ analog: [keys], ...plant }, 0.1);
  for (const [name, value] of Object.entries(settings)) rig.set(name, value);
  rig.board.writeRegisters(5500, [1, 500, 1500]);
  rig.advance(1);
  return rig;
}

const reading = (rig, input = 0) => ['value', 'quality', 'millivolts'].map((name) => rig.get(`analog.${name}`, input));
const none = (quality: number) => [NO_VALUE, quality, NO_VALUE];

describe("an analog probe on the chip's ADC", () => {
  it.each(['esp32', 'esp32-s3', 'esp32-c3', 'esp32-c6'])('needs only enabling on an %s', async (board) => {
    const rig = await boot({ board, analog: [{ millivolts: 1000 }] }, 1);
    expect(reading(rig)).toEqual(none(Quality.unused));
    rig.board.writeRegisters(5500, [1]);
    expect(reading(rig)).toEqual(none(Quality.starting));
    rig.advance(0.6);
    expect(reading(rig)).toEqual([NO_VALUE, Quality.notCalibrated, 1000]);
  });

  it('is not calibrated by one point, or by two that lie together', async () => {
    const rig = await boot({ analog: [{ millivolts: 1000 }] }, 0.1);
    for (const words of [
      [1, 500],
      [1, 0, 0],
      [1, 995, 1004],
    ]) {
      rig.board.writeRegisters(5500, words);
      rig.advance(1);
      expect(reading(rig)).toEqual([NO_VALUE, Quality.notCalibrated, 1000]);
    }
  });

  it.each([
    [500, 1500, 1250, 7500],
    [2600, 1100, 1400, 8000],
    [500, 1500, 400, -1000],
    [0, 2000, 2500, 12_500],
  ])('from %d to %d mV reads %d mV as %d', async (zero, full, millivolts, value) => {
    const rig = await probe({ millivolts });
    rig.board.writeRegisters(5501, [zero, full]);
    expect(Math.abs(rig.get('analog.value') - value)).toBeLessThanOrEqual(4);
    expect(rig.get('analog.quality')).toBe(Quality.good);
  });

  it('does not wrap a value that is too large for its register', async () => {
    const rig = await probe({ millivolts: 3000 });
    rig.board.writeRegisters(5501, [500, 600]);
    expect(reading(rig).slice(0, 2)).toEqual([NO_VALUE, Quality.outOfRange]);
  });

  it.each([0, -200, 3100, 3300])('is out of range at %d mV, and recovers', async (millivolts) => {
    const rig = await probe({ millivolts });
    expect(reading(rig)).toEqual(none(Quality.outOfRange));
    rig.apply({ analog: 1, millivolts: 1000 });
    expect(rig.until(() => rig.get('analog.quality') === Quality.good, 1)).toBeLessThan(0.7);
  });

  it('takes its points from the present reading, and keeps them through a power cut', async () => {
    const rig = await boot({ analog: [{}, {}, { millivolts: 2500 }] }, 0.1);
    expect(exceptionOf(() => rig.set('analogCommand.take', 1, 2))).toBe(3);
    rig.set('analogSetting.enabled', 1, 2);
    for (const [take, next] of [
      [1, 1500],
      [2, 1750],
    ]) {
      rig.advance(1);
      rig.set('analogCommand.take', take, 2);
      rig.apply({ analog: 3, millivolts: next });
    }
    rig.apply({ reboot: true });
    rig.advance(1);
    expect(reading(rig, 2)).toEqual([7500, Quality.good, 1750]);
  });

  it('stores no point when another of the same write has no reading', async () => {
    const rig = await probe({ millivolts: 1000 });
    expect(exceptionOf(() => rig.board.writeRegisters(5540, [1, 1]))).toBe(3);
    rig.advance(1);
    expect(reading(rig)).toEqual([5000, Quality.good, 1000]);
  });

  it('averages noise down by the root of the samples', async () => {
    const scatter = async (averaging: number) => {
      const rig = await probe({ millivolts: 1000, noise_mv: 40 }, {}, { 'analogSetting.averaging': averaging });
      const values = rig.watch(() => rig.get('analog.millivolts'), 40);
      return Math.sqrt(values.reduce((sum, value) => sum + (value - 1000) ** 2, 0) / values.length);
    };
    expect(Math.abs((await scatter(1)) - 40)).toBeLessThan(10);
    expect(Math.abs((await scatter(64)) - 5)).toBeLessThan(1.5);
  });
});

describe('excitation', () => {
  const fed = { millivolts: 1000, excited: true, settling_ms: 40 };

  it('is on only for the settling time and the samples', async () => {
    const rig = await probe(fed, {}, { 'ioPins.excitation1': 33 });
    const [model] = rig.plant.analog;
    rig.until(() => model.excitedSinceUs === undefined, 1);
    const before = model.excitedUs;
    rig.until(() => model.excitedUs > before, 1);
    expect((model.excitedUs - before) / 1000).toBeCloseTo(50 + 9 * 2, 0);
    expect(reading(rig)).toEqual([5000, Quality.good, 1000]);
  });

  it('reads low with too little settling', async () => {
    const rig = await probe(fed, {}, { 'ioPins.excitation1': 33, 'analogSetting.settling': 1 });
    expect(rig.get('analog.millivolts')).toBeLessThan(900);
  });

  it('may share a pin, which outlasts the probe that claimed it', async () => {
    const rig = await probe(fed, { analog: [fed, fed] }, { 'ioPins.excitation1': 33, 'ioPins.excitation2': 33 });
    rig.set('analogSetting.enabled', 1, 1);
    rig.advance(1);
    expect([0, 1].map((input) => rig.get('analog.millivolts', input))).toEqual([1000, 1000]);
    rig.set('analogSetting.enabled', 0, 0);
    rig.advance(1);
    expect(rig.watch(() => rig.get('analog.millivolts', 1), 2)).toEqual([1000]);
  });

  it('gives no good value from a measurement that lost it', async () => {
    const settings = { 'ioPins.excitation1': 33, 'analogSetting.settling': 400 };
    for (const interrupt of [
      (rig) => rig.set('ioPins.excitation1', 32),
      (rig) => [0, 1].forEach((enabled) => rig.set('analogSetting.enabled', enabled)),
    ]) {
      const rig = await probe({ ...fed, noise_mv: 0, settling_ms: 300 }, { ads1115: {} }, settings);
      rig.set('analogSetting.source', source.values.a0);
      rig.advance(2);
      rig.until(() => rig.plant.analog[0].excitedSinceUs === undefined, 1);
      rig.until(() => rig.plant.analog[0].excitedSinceUs !== undefined, 1);
      interrupt(rig);
      const seen = rig.watch(() => rig.get('analog.millivolts'), 3);
      expect(seen.filter((millivolts) => millivolts !== NO_VALUE && millivolts !== 1000)).toEqual([]);
      expect(seen.at(-1)).toBe(1000);
    }
  });
});

describe('a probe with a thermometer', () => {
  const rom = romOf(1);
  const tied = (keys: object, coefficient = 0) =>
    probe({ millivolts: 1000, thermometer: rom, ...keys }, oneBus([{ rom }]), {
      'analogSetting.temperatureChannel': 1,
      'analogSetting.temperatureCoefficient': coefficient,
    });

  it('is compensated to 20 °C', async () => {
    const rig = await tied({ celsius: 45, mv_per_kelvin: -4 }, -400);
    rig.advance(3);
    expect(reading(rig)).toEqual([5000, Quality.good, 900]);
    expect(rig.get('analog.compensated')).toBe(1000);
  });

  it('is absent once unplugged, though its open input looks like a reading', async () => {
    const rig = await tied({});
    rig.advance(3);
    rig.apply({ analog: 1, connected: false });
    expect(rig.until(() => rig.get('analog.quality') === Quality.absent, 5)).toBeLessThan(2);
    expect(reading(rig)).toEqual(none(Quality.absent));
    rig.apply({ analog: 1, connected: true });
    rig.until(() => rig.get('analog.value') === 5000, 10);
  });

  it('is absent while its channel is free', async () => {
    const rig = await probe({ millivolts: 1000 }, {}, { 'analogSetting.temperatureChannel': 120 });
    expect(reading(rig)).toEqual(none(Quality.absent));
  });
});

describe('an ADS1115', () => {
  const analog = [1000, 1250, 200, 50].map((millivolts) => ({ millivolts }));
  const external = (settings: object = {}, ads1115: object = {}) =>
    probe({}, { analog, ads1115 }, { 'analogSetting.source': source.values.a0, ...settings });

  it.each([
    ['a0', 'mv6144', 1000],
    ['a1', 'mv4096', 1250],
    ['a2', 'mv256', 200],
    ['a3', 'mv512', 50],
    ['a0MinusA1', 'mv256', -250],
    ['a0MinusA3', 'mv1024', 950],
    ['a1MinusA3', 'mv2048', 1200],
    ['a2MinusA3', 'mv512', 150],
  ])('reads %s in the range %s', async (input, scale, millivolts) => {
    const rig = await external({
      'analogSetting.source': source.values[input],
      'analogSetting.range': range.values[scale],
    });
    expect(reading(rig).slice(1)).toEqual([Quality.good, millivolts]);
  });

  it.each([1300, 700])('is out of range when %d mV less 1000 passes its full scale', async (millivolts) => {
    const rig = await external({
      'analogSetting.source': source.values.a0MinusA1,
      'analogSetting.range': range.values.mv256,
    });
    rig.apply({ analog: 2, millivolts });
    rig.advance(1);
    expect(reading(rig)).toEqual(none(Quality.outOfRange));
  });

  it('is absent at another address or unplugged, and comes back', async () => {
    const rig = await external({}, { address: 0x4a });
    expect(reading(rig)).toEqual(none(Quality.absent));
    rig.set('analogSetting.addressPin', 2);
    rig.until(() => rig.get('analog.value') === 5000, 1);
    rig.apply({ ads1115: { connected: false } });
    rig.until(() => rig.get('analog.quality') === Quality.absent, 1);
  });

  it('never passes on the 0 that it answers after losing its supply', async () => {
    const rig = await external({ 'analogSetting.averaging': 4 });
    const seen = new Set<string>();
    for (let glitch = 0; glitch < 400; glitch++) {
      rig.apply({ ads1115: { power_glitch: true } });
      rig.advance(0.0737);
      seen.add(String(reading(rig)));
    }
    expect(seen).toEqual(new Set([[5000, Quality.good, 1000], none(Quality.sensorReset)].map(String)));
  });

  it("withdraws the old source's value at once", async () => {
    const rig = await external();
    rig.set('analogSetting.source', source.values.a1);
    expect(rig.watch(() => rig.get('analog.millivolts'), 2)).toEqual([NO_VALUE, 1250]);
  });
});
