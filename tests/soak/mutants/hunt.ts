import { judgePlant, judgeScenario, scenarioOf } from '../run.js';
import { buildMutant } from './build.js';

const STORM_SECONDS = 40;
const MAX_SEEDS = 40;

/** The first finding of the mutant's kind, on a seed that the whole firmware passes. Undefined if there is none. */
export async function hunt(mutant) {
  const makeBoard = await buildMutant(mutant);
  const ofKind = ({ findings }) => findings.find(({ kind }) => kind === mutant.kind);
  if (!Array.isArray(mutant.faults)) {
    const isSound = !ofKind(await judgePlant(mutant.faults, STORM_SECONDS));
    return isSound ? ofKind(await judgePlant(mutant.faults, STORM_SECONDS, makeBoard)) : undefined;
  }
  for (let seed = 1; seed <= MAX_SEEDS; seed++) {
    const scenario = scenarioOf(seed, STORM_SECONDS, mutant.faults);
    const finding = ofKind(await judgeScenario({ ...scenario, seconds: STORM_SECONDS + 5 }, makeBoard, mutant.kind));
    if (!finding) continue;
    if (!ofKind(await judgeScenario({ ...scenario, seconds: finding.seconds + 1 }))) return { seed, ...finding };
  }
  return undefined;
}
