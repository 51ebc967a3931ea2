import { describe, expect, it } from 'vitest';
import { parsePlant } from '../../host/plant/index.js';
import { buildMutant, mutatedText } from './mutants/build.js';
import { hunt } from './mutants/hunt.js';
import { MUTANTS } from './mutants/list.js';
import * as plants from './mutants/plants.js';
import { judgePlant, judgeScenario, scenarioOf } from './run.js';
import { plantOf } from './scenario.js';
import { shrink } from './shrink.js';

const STORM_SECONDS = 30;
const named = (name) => MUTANTS.find((mutant) => mutant.name === name);

describe('the fault simulation', () => {
  it.each([1, 2, 3])('finds nothing wrong (seed %i)', async (seed) => {
    const { findings, counts } = await judgeScenario(scenarioOf(seed, STORM_SECONDS));
    expect(findings).toEqual([]);
    expect(counts.conversions).toBeGreaterThan(200);
    for (const name of ['levels', 'probe readings', 'replies', 'settings']) expect(counts[name]).toBeGreaterThan(0);
  });

  it.each(Object.keys(plants))('finds nothing wrong in %s', async (name) => {
    const { findings, counts } = await judgePlant(plants[name], 35);
    expect(findings).toEqual([]);
    expect(Object.keys(counts)).not.toEqual([]);
  });

  it('makes the same plant from the same seed, and another from the next', () => {
    const [first, again, next] = [7, 7, 8].map((seed) => parsePlant(plantOf(scenarioOf(seed, 5))));
    expect(again).toEqual(first);
    expect(next.buses).not.toEqual(first.buses);
  });

  it('counts a conversion once, however often it is seen', async () => {
    const events = [{ at: 0, device: '28139BBB0B00001F', celsius: 30, over: 20 }];
    const { counts } = await judgePlant({ buses: [{ devices: [{ rom: events[0].device }] }], events }, 15);
    expect(counts.conversions).toBeGreaterThan(15);
    expect(counts.conversions).toBeLessThanOrEqual(15 / 0.75);
  });

  it('names the faults when it is asked for one that it lacks', () => {
    expect(() => scenarioOf(1, 5, ['glich'])).toThrow(/no fault named glich\. There are .*glitch/);
  });
});

describe('a mutant', () => {
  it('still fits its source, each of them', () => {
    for (const mutant of MUTANTS) expect(() => mutatedText(mutant)).not.toThrow();
  });

  it.each(['the CRC', 'the reset mark'])('is noticed without %s', async (name) => {
    expect(await hunt(named(name))).toMatchObject({ kind: named(name).kind });
  });

  it('leaves a finding that shrinks to its cause', async () => {
    const mutant = named("an analog probe's range");
    const makeBoard = await buildMutant(mutant);
    const whole = scenarioOf(1, 12, ['unplugProbe', 'glitch']);
    const first = (await judgeScenario({ ...whole, seconds: 12 }, makeBoard)).findings.find(
      ({ kind }) => kind === mutant.kind,
    );
    const { scenario } = await shrink(whole, first, makeBoard);
    expect(scenario.incidents.filter(({ struck }) => struck).map(({ name }) => name)).toEqual(['unplugProbe']);
    expect(scenario.plant.buses.flatMap(({ devices }) => devices).length).toBeLessThanOrEqual(4);
  });
});
