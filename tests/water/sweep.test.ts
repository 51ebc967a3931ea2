import { describe, expect, it } from 'vitest';
import { NO_VALUE } from '../../host/registers/index.js';
import { ledcHz } from '../../host/virtual/io.js';
import { blocks, boot, exceptionOf, Quality, wideWords } from '../logic/rig.js';

async function swept(sweep: object | undefined, plant: object = {}) {
  const rig = await boot({ sweep, ...plant }, 0.1);
  rig.board.writeRegisters(5600, [1]);
  rig.advance(0.5);
  return rig;
}

/** Changes the resonator, and waits for a sweep that has seen only the new one. */
function change(rig, sweep: object) {
  rig.apply({ sweep });
  const before = rig.get('sweep.sweeps');
  rig.until(() => rig.get('sweep.sweeps') >= before + 2, 10);
}

const spread = (first: number, last: number, count: number) =>
  Array.from({ length: count }, (_, index) => first * (last / first) ** (index / (count - 1)));
const result = (rig) => ['quality', 'peakFrequency', 'peakHeight'].map((name) => rig.get(`sweep.${name}`));
const frequencies = (rig) => Array.from({ length: 200 }, (_, point) => rig.get('sweepFrequency', point));

function worstError(rig, resonances: number[], keys: object = {}) {
  const errors = resonances.map((hz) => {
    change(rig, { resonance_hz: hz, ...keys });
    expect(rig.get('sweep.quality'), `at ${hz} Hz`).toBe(Quality.good);
    return Math.abs(rig.get('sweep.peakFrequency') / hz - 1);
  });
  return Math.max(...errors);
}

describe('the sweep, at its default settings', () => {
  it.each(['esp32', 'esp32-s3', 'esp32-c3', 'esp32-c6'])('needs only enabling on an %s', async (board) => {
    const rig = await swept({ resonance_hz: 250_000 }, { board });
    expect(rig.get('sweep.quality')).toBe(Quality.good);
    expect(Math.abs(rig.get('sweep.peakFrequency') - 250_000)).toBeLessThan(2500);
    expect(Math.abs(rig.get('sweep.peakHeight') - 2000)).toBeLessThan(100);
  });

  it.each([
    [{}, 0.002],
    [{ q: 4 }, 0.01],
    [{ q: 40 }, 0.01],
    [{ noise_mv: 60 }, 0.01],
  ])('finds the peak of %j from 50 kHz to 1 MHz within %d', async (keys, limit) => {
    expect(worstError(await swept({}), spread(50_000, 1_000_000, 40), keys)).toBeLessThan(limit);
  });

  it('refreshes more than four times a second', async () => {
    const rig = await swept({});
    expect(rig.watch(() => rig.get('sweep.sweeps'), 10).length).toBeGreaterThan(41);
  });

  it('shows the old peak or the new within 0.7 s, and nothing else, whenever in a sweep the electrode changes', async () => {
    const rig = await swept({ resonance_hz: 400_000 });
    for (let step = 0; step < 120; step++) {
      const [from, to] = step % 2 === 0 ? [400_000, 120_000] : [120_000, 400_000];
      rig.advance(0.0017 * step);
      rig.apply({ sweep: { resonance_hz: to } });
      const seen = rig.watch(() => rig.get('sweep.peakFrequency'), 0.7);
      expect(seen.filter((hz) => Math.abs(hz / from - 1) > 0.01 && Math.abs(hz / to - 1) > 0.01)).toEqual([]);
      expect(seen.at(-1) / to).toBeCloseTo(1, 2);
    }
  });

  it('still refreshes twice a second while the peak is on the move', async () => {
    const rig = await swept({ resonance_hz: 100_000 });
    rig.apply({ sweep: { resonance_hz: 900_000 }, over: 10 });
    expect(rig.watch(() => rig.get('sweep.peakFrequency'), 10).length).toBeGreaterThan(21);
  });

  it('has no signal from noise alone', async () => {
    for (const rig of [await swept(undefined), await swept({ peak_mv: 20 })]) {
      expect(rig.watch(() => String(result(rig)), 10)).toEqual([String([Quality.noSignal, 0, NO_VALUE])]);
    }
  });

  it("gives no number for a resonance at the range's edge or beyond it, where harmonics ring it", async () => {
    const rig = await swept({});
    for (const hz of [...spread(1000, 32_000, 12), ...spread(1_400_000, 30e6, 50)]) {
      change(rig, { resonance_hz: hz });
      expect([Quality.outOfRange, Quality.noSignal], `at ${hz} Hz`).toContain(rig.get('sweep.quality'));
      expect(result(rig).slice(1)).toEqual([0, NO_VALUE]);
    }
  });

  it('leaves the electrode alone and clears everything when switched off', async () => {
    const rig = await swept({});
    rig.set('sweepSetting.enabled', 0);
    expect(rig.watch(() => rig.plant.sweep.driveHz, 1)).toEqual([0]);
    expect(result(rig)).toEqual([Quality.unused, 0, NO_VALUE]);
    expect(new Set([...frequencies(rig), ...rig.board.peek(blocks.sweepLevel.address, 200)])).toEqual(new Set([0]));
  });
});

describe("the sweep's range", () => {
  const setRange = (rig, points: number, first: number, last: number) =>
    rig.board.writeRegisters(5601, [points, ...wideWords(first), ...wideWords(last)]);

  it('reaches from 1.5 kHz to 3.5 MHz, and shows the frequencies that were made', async () => {
    const rig = await swept({});
    setRange(rig, 200, 1500, 3_500_000);
    expect(rig.get('sweep.quality')).toBe(Quality.starting);
    expect(worstError(rig, [2000, 39_900, 2_800_000])).toBeLessThan(0.01);
    const driven = new Set<number>();
    for (let step = 0; step < 700; step++) {
      rig.advance(0.0005);
      driven.add(Math.round(rig.plant.sweep.driveHz));
    }
    const shown = frequencies(rig);
    expect(shown.filter((hz) => ![-1, 0, 1].some((rounding) => driven.has(hz + rounding)))).toEqual([]);
    spread(1500, 3_500_000, 200).forEach((hz, point) => expect(Math.abs(shown[point] / hz - 1)).toBeLessThan(0.0005));
    expect(shown[199]).toBe(3_499_658);
  });

  it('may have few points', async () => {
    const rig = await swept({});
    setRange(rig, 24, 180_000, 340_000);
    expect(worstError(rig, [240_000, 250_000])).toBeLessThan(0.005);
    expect(frequencies(rig).filter(Boolean)).toHaveLength(24);
  });

  it.each([
    [201, 1500, 9000],
    [200, 1499, 9000],
    [200, 1500, 3_500_001],
    [200, 9000, 9000],
    [200, 9001, 9000],
  ])('refuses %d points from %d to %d Hz', async (points, first, last) => {
    const rig = await swept({});
    expect(exceptionOf(() => setRange(rig, points, first, last))).toBe(3);
    expect(rig.watch(() => rig.get('sweep.quality'), 1)).toEqual([Quality.good]);
  });

  it('is made by a divider of 8 fractional bits', () => {
    // 80 MHz × 256 ÷ 2 ÷ 2926, and then the divider's two ends.
    expect(ledcHz(3_500_000, 1)).toBeCloseTo(3_499_658.24, 2);
    expect([ledcHz(39_000, 1), ledcHz(10_000, 13)]).toEqual([undefined, undefined]);
  });
});

describe('taught states', () => {
  const STATES = { 1: [400_000, 2000], 5: [250_000, 2000], 8: [250_000, 900] };
  const nearest = (rig) => [rig.get('sweep.nearestState'), rig.get('sweep.distance')];

  it('are told apart by frequency and by height, after a power cut too', async () => {
    const rig = await swept({});
    expect(nearest(rig)).toEqual([0, NO_VALUE]);
    for (const [state, [hz, mv]] of Object.entries(STATES)) {
      change(rig, { resonance_hz: hz, peak_mv: mv });
      rig.set('sweepCommand.teach', Number(state));
    }
    rig.apply({ reboot: true });
    for (const [state, [hz, mv]] of Object.entries(STATES)) {
      change(rig, { resonance_hz: hz * 1.1, peak_mv: mv });
      expect(nearest(rig)[0]).toBe(Number(state));
      expect(Math.abs(nearest(rig)[1] - 95)).toBeLessThan(10);
    }
  });

  it('are neither taught nor named without a peak', async () => {
    const rig = await swept({});
    rig.set('sweepCommand.teach', 1);
    change(rig, { connected: false });
    expect(exceptionOf(() => rig.set('sweepCommand.teach', 2))).toBe(3);
    expect(nearest(rig)).toEqual([0, NO_VALUE]);
  });
});
