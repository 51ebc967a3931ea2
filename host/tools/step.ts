import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { packagePath } from '../paths.js';

/** One stage of the build. Paths count from the package's root, and may name folders. */
export interface Step {
  name: string;
  /** Steps run in rising order. */
  order: number;
  inputs: string[];
  outputs: string[];
  run(): Promise<void> | void;
}

/** Every file at or below a path, as paths from the package's root. */
export function listFiles(path: string): string[] {
  if (!existsSync(packagePath(path))) return [];
  if (!statSync(packagePath(path)).isDirectory()) return [path];
  return readdirSync(packagePath(path))
    .sort()
    .flatMap((name) => listFiles(`${path}/${name}`));
}

export function writeOutput(path: string, content: string | Uint8Array): void {
  mkdirSync(dirname(packagePath(path)), { recursive: true });
  writeFileSync(packagePath(path), content);
}

function fingerprint(step: Step): string {
  const hash = createHash('sha256');
  for (const file of ['package-lock.json', ...step.inputs, ...step.outputs].flatMap(listFiles)) {
    hash.update(`${file}\0`).update(readFileSync(packagePath(file)));
  }
  return hash.digest('hex');
}

/** Runs a step, unless its inputs and outputs are as its last run left them. */
export async function runIfChanged(step: Step): Promise<void> {
  const stamp = join('build', 'stamps', step.name);
  if (existsSync(packagePath(stamp)) && readFileSync(packagePath(stamp), 'utf8') === fingerprint(step)) return;
  console.error(`Building ${step.name}…`);
  rmSync(packagePath(stamp), { force: true });
  await step.run();
  writeOutput(stamp, fingerprint(step));
}
