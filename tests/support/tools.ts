// Tests that need a system tool skip with a word where it is missing, and fail under CI=true.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { packagePath } from '../../host/paths.js';

export const python = process.env.WIREGAUGE_PYTHON ?? 'python3';

function onPath(tool: string): boolean {
  const suffixes = process.platform === 'win32' ? ['.exe', '.cmd'] : [''];
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.some((folder) => suffixes.some((suffix) => existsSync(join(folder, tool + suffix))));
}

/** For `it.skipIf` and `describe.skipIf`: true, with a word, when something is absent. Throws under CI=true. */
export function lacks(what: string, present: boolean): boolean {
  if (present) return false;
  if (process.env.CI === 'true') throw new Error(`${what} is not installed, and CI skips no test.`);
  console.warn(`Skipping the tests that need ${what}, which is not installed.`);
  return true;
}

/** `describe.skipIf(missing('mbpoll', 'socat'))(…)` */
export function missing(...tools: string[]): boolean {
  return tools.some((tool) => lacks(tool, onPath(tool)));
}

export function missingPythonModule(name: string): boolean {
  return lacks(`${name} (for ${python})`, spawnSync(python, ['-c', `import ${name}`]).status === 0);
}

/** The path of a file of field data, which is kept beside the repository; undefined where it is not. */
export function fieldData(name: string): string | undefined {
  const path = packagePath('..', 'shared', 'field-data', name);
  return existsSync(path) ? path : undefined;
}
