// `npm run soak:mutants -- [WORDS]`: takes each check out in turn, or those with these words in their name.
import { hunt } from './hunt.js';
import { MUTANTS } from './list.js';

const words = process.argv.slice(2).join(' ');
const chosen = MUTANTS.filter(({ name }) => new RegExp(words, 'i').test(name));
if (chosen.length === 0) console.error(`No mutant has "${words}" in its name.`);
let survivors = 0;
for (const mutant of chosen) {
  const found = await hunt(mutant);
  if (!found) survivors++;
  console.log(
    `Without ${mutant.name}: ${found ? `${found.seed ? `seed ${found.seed}` : 'its plant'}, ${found.kind}: ${found.text}` : 'NOT NOTICED'}`,
  );
}
process.exitCode = chosen.length === 0 || survivors > 0 ? 1 : 0;
