// Runs any plant file on a board, and holds the board against the plant's truth.
import { parsePlant, Plant, Random } from '../../host/plant/index.js';
import { VirtualBoard } from '../../host/virtual/index.js';
import { CHECKS } from './checks/index.js';
import { SECOND_US } from './checks/promises.js';
import { PARTS } from './faults/index.js';
import { plantOf, writeScenario } from './scenario.js';
import { PROMPT } from './timing.js';
import { Watch } from './watch.js';

/** Well under a conversion, and out of step with everything. */
const LOOK_GAP_US = [50_000, 350_000];
const TRUTH_GAP_US = 25_000;
/** Long enough for every sensor to be due back, at the longest sampling period. */
const CALM_SECONDS = 20;

/** Any board will do that has `plant`, `powered` and `peek`, and that runs on the plant's clock. */
export const virtualBoard =
  (options = {}) =>
  (plant) =>
    VirtualBoard.create({ plant, ...options });

export const scenarioOf = (seed, stormSeconds, faults = undefined, timing = PROMPT) =>
  writeScenario(PARTS, seed, { stormSeconds, calmSeconds: CALM_SECONDS, timing, faults });

/** With `untilKind`, it stops at the first finding of that kind. */
export async function judgePlant(source, seconds, makeBoard = virtualBoard(), { timing = PROMPT, untilKind } = {}) {
  const plant = new Plant(parsePlant(source));
  const watch = new Watch(await makeBoard(plant), timing);
  watch.checks = CHECKS.map((Check) => new Check(watch));
  watch.board.onRestart = () => watch.noteStart('restart');
  plant.onEvent = (event) => {
    if (!event.send) watch.tell('sampleTruth');
    watch.troubles.hear(event);
    if (event.reboot) watch.noteStart('power', watch.nowUs + 1000 * (event.off_ms ?? 0));
    watch.tell('event', event);
  };

  const random = new Random(plant.spec.seed, 'looks');
  const [shortestUs, longestUs] = LOOK_GAP_US;
  for (let lookUs = shortestUs; watch.nowUs < seconds * SECOND_US;) {
    plant.clock.runUntil(Math.min(watch.nowUs + TRUTH_GAP_US, lookUs));
    watch.tell('sampleTruth');
    if (watch.nowUs < lookUs) continue;
    if (watch.refresh()) watch.tell('look');
    if (watch.findings.some(({ kind }) => kind === untilKind)) break;
    lookUs = watch.nowUs + shortestUs + random.below(longestUs - shortestUs);
  }
  const { findings, counts, uncaught } = watch;
  return { findings, counts, uncaught };
}

export const judgeScenario = (scenario, makeBoard = undefined, untilKind = undefined) =>
  judgePlant(plantOf(scenario), scenario.seconds, makeBoard, { timing: scenario.timing, untilKind });
