// `npm run bench`. docs/performance.md gives the method.
import { readFileSync, writeFileSync } from 'node:fs';
import { Command, Option } from 'commander';
import { note, printResult } from '../cli/output.js';
import { packagePath } from '../paths.js';
import { measureCpu } from './cpu.js';
import { measureLoad } from './load.js';
import { profileLines, takeProfile } from './profile.js';
import { asJson, asTable, rowsOf, withTable } from './report.js';
import { missingPackages } from './rv32.js';
import { measureWire } from './wire.js';

const PAGE = packagePath('docs/performance.md');

interface Options {
  json?: boolean;
  profile?: boolean;
  updateDocs?: boolean;
}

async function run(options: Options): Promise<void> {
  const missing = missingPackages();
  if (missing.length > 0) {
    const advice = `Instruction counts and stack need the Debian packages ${missing.join(', ')}.`;
    if (options.profile || options.updateDocs) throw new Error(advice);
    note(`${advice} The rest follows.`);
  }
  if (options.profile) {
    const profile = await takeProfile();
    return printResult(options, profile, profileLines(profile));
  }
  const { measurements, tape } = await measureLoad();
  const rows = rowsOf({
    ...measurements,
    ...(await measureWire()),
    ...(missing.length > 0 ? {} : await measureCpu(tape)),
  });
  printResult(options, asJson(rows), asTable(rows));
  if (options.updateDocs) writeFileSync(PAGE, withTable(readFileSync(PAGE, 'utf8'), rows));
  if (rows.some(({ met }) => met === false)) process.exitCode = 1;
}

try {
  await new Command('npm run bench --')
    .description('Measures the firmware on the virtual board and in QEMU. Exits with 1 if a budget is missed.')
    .option('--json', 'print JSON')
    .option('--profile', 'show where the instructions go, in place of the figures')
    .addOption(new Option('--update-docs', 'put the figures into docs/performance.md').conflicts('profile'))
    .action(run)
    .parseAsync();
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
