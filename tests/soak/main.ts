// `npm run soak -- [READINGS] [FIRST_SEED]`: the fault simulation, seed after seed, until that many readings are checked.
import { simulate } from './simulation.js';

const STORM_SECONDS = 90;
const [wanted = 10e6, firstSeed = 1] = process.argv.slice(2).map(Number);
const total = { runs: 0, seconds: 0, faults: 0, polls: 0, readings: 0, wrong: 0, unrecovered: 0 };

for (let seed = firstSeed; total.readings < wanted; seed++) {
  const run = await simulate(seed, STORM_SECONDS);
  total.runs++;
  for (const key of ['seconds', 'faults', 'polls', 'readings']) total[key] += Math.round(run[key]);
  for (const key of ['wrong', 'unrecovered']) {
    total[key] += run[key].length;
    for (const text of run[key].slice(0, 3)) console.error(`seed ${seed}: ${text}`);
  }
  console.error(`seed ${seed}: ${total.readings} readings so far`);
}
console.log(JSON.stringify(total));
process.exitCode = total.runs === 0 || total.wrong + total.unrecovered > 0 ? 1 : 0;
