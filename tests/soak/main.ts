// `npm run soak`: the fault simulation, seed after seed. docs/fault-simulation.md has the method.
import { randomInt } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { stringify } from 'yaml';
import { wholeFirmware } from '../../host/firmware-sim/index.js';
import { judgePlant, judgeScenario, scenarioOf, virtualBoard } from './run.js';
import { plantOf } from './scenario.js';
import { shrink } from './shrink.js';
import { PATIENT, USUAL_FLASH } from './timing.js';

const STORM_SECONDS = 90;

function wholeNumber(text) {
  if (!Number.isSafeInteger(Number(text)) || !(Number(text) > 0))
    throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

const describe = ({ kind, seconds, text }) => `${kind}, at ${seconds.toFixed(3)} s: ${text}`;

function addTo(totals, counts) {
  for (const [name, count] of Object.entries(counts)) totals[name] = (totals[name] ?? 0) + count;
}

async function saveSmallPlant(folder, seed, whole, first, makeBoard) {
  const { scenario, finding } = await shrink(whole, first, makeBoard);
  const path = join(folder, `${first.kind.replaceAll(' ', '-')}-${seed}.yaml`);
  const causes = new Set(scenario.incidents.filter(({ essential }) => !essential).map(({ name }) => name));
  const { buses, events, ...rest } = plantOf(scenario);
  const flow = (value) => stringify(value, { collectionStyle: 'flow', lineWidth: 0 }).replace(/\s+/g, ' ').trim();
  const list = (items, indent) => items.map((item) => `${indent}- ${flow(item)}`);
  const lines = [
    `# ${describe(finding)}`,
    `# Run with --for ${Math.ceil(scenario.seconds)}. It takes: ${[...causes].join(', ') || 'no fault'}.`,
    ...Object.entries(rest).map(([key, value]) => `${key}: ${flow(value)}`),
    'buses:',
    ...buses.flatMap((bus) => [`  - rise_us: ${bus.rise_us}`, '    devices:', ...list(bus.devices, '      ')]),
    'events:',
    ...list(events, '  '),
  ];
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, `${lines.join('\n')}\n`);
  console.error(`  ${path}: ${lines[0].slice(2)} ${lines[1].slice(2)}`);
}

async function soak(conversions, firstSeed, { faults, save, firmware, kind = '' }) {
  const makeBoard = virtualBoard(firmware && { chip: wholeFirmware(USUAL_FLASH) });
  const total = {
    firstSeed,
    runs: 0,
    seconds: 0,
    incidents: 0,
    checked: { conversions: 0 },
    uncaught: {},
    findings: {},
  };
  console.error(`The first seed is ${firstSeed}.`);
  for (let seed = firstSeed; total.checked.conversions < conversions; seed++) {
    const scenario = scenarioOf(seed, STORM_SECONDS, faults?.split(','), firmware && PATIENT);
    const { findings, counts, uncaught } = await judgeScenario(scenario, makeBoard).catch((error) => {
      throw new Error(`Seed ${seed} could not be judged: ${error.stack}`);
    });
    total.runs++;
    total.seconds += scenario.seconds;
    total.incidents += scenario.incidents.filter(({ struck }) => struck).length;
    addTo(total.checked, counts);
    addTo(total.uncaught, uncaught);
    for (const finding of findings) {
      console.error(`seed ${seed}: ${describe(finding)}`);
      if (save && !total.findings[finding.kind] && finding.kind.includes(kind))
        await saveSmallPlant(save, seed, scenario, finding, makeBoard);
      addTo(total.findings, { [finding.kind]: 1 });
    }
    if (!counts.conversions) throw new Error(`Seed ${seed} gave no reading at all.`);
    if (total.runs % 10 === 0) console.error(`${total.checked.conversions} conversions so far`);
  }
  console.log(JSON.stringify(total));
  return Object.keys(total.findings).length === 0;
}

async function judgeFile(path, seconds) {
  const { findings, counts, uncaught } = await judgePlant(readFileSync(path), seconds);
  for (const finding of findings) console.error(describe(finding));
  console.log(JSON.stringify({ checked: counts, uncaught, findings: findings.length }));
  return findings.length === 0;
}

try {
  await new Command('npm run soak --')
    .description("Injects faults, and holds the board against the plant's truth. Exits with 1 on any finding.")
    .argument('[conversions]', 'how many distinct conversions to check', wholeNumber, 1_000_000)
    .argument('[seed]', 'the first seed (default: a fresh one)', wholeNumber)
    .option('--faults <names>', 'inject only these, separated by commas')
    .option('--firmware', 'run the whole firmware on the doubles of ESP-IDF, with masters that wait for its flash')
    .option('--save <folder>', 'shrink the first finding of each kind to a small plant file')
    .option('--kind <words>', 'with --save, only findings whose kind has these words')
    .option('--plant <file>', 'judge this plant in place of random ones')
    .option('--for <seconds>', 'how long to run that plant', wholeNumber, 60)
    .action(async (conversions, seed, options) => {
      const clean = options.plant
        ? await judgeFile(options.plant, options.for)
        : await soak(conversions, seed ?? randomInt(1e6, 1e12), options);
      process.exitCode = clean ? 0 : 1;
    })
    .parseAsync();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
