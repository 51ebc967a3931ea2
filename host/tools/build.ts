// Runs the steps in steps/: all of them, or those named on the command line.
import { pathToFileURL } from 'node:url';
import { packagePath } from '../paths.js';
import { listFiles, runIfChanged, type Step } from './step.js';

async function loadStep(file: string): Promise<Step> {
  const { step } = (await import(pathToFileURL(packagePath(file)).href)) as { step: Step };
  return { ...step, inputs: [file, ...step.inputs] };
}

process.chdir(packagePath());
const steps = (await Promise.all(listFiles('host/tools/steps').map(loadStep))).sort((a, b) => a.order - b.order);
const names = steps.map((step) => step.name);
const wanted = process.argv.slice(2);
try {
  const unknown = wanted.find((name) => !names.includes(name));
  if (unknown !== undefined) throw new Error(`There is no build step "${unknown}". The steps are ${names.join(', ')}.`);
  for (const step of steps) {
    if (wanted.length === 0 || wanted.includes(step.name)) await runIfChanged(step);
  }
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
