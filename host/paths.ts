import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

// This file runs from host/ in a checkout and from build/host/ once compiled.
const parent = dirname(dirname(fileURLToPath(import.meta.url)));
const root = existsSync(join(parent, 'package.json')) ? parent : dirname(parent);

/** The absolute path of a file of the package, wherever it is installed. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}
