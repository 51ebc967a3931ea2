import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '../../host/paths.js';
import { compileLogic } from '../../host/tools/compile-logic.js';

/** The logic, compiled with one piece of one file's text replaced. */
export async function mutant(file, original, replacement) {
  const folder = mkdtempSync(join(tmpdir(), 'wiregauge-mutant-'));
  try {
    for (const path of ['assembly', 'asconfig.json', 'build/generated']) {
      cpSync(packagePath(path), join(folder, path), { recursive: true });
    }
    const text = readFileSync(join(folder, file), 'utf8');
    if (!text.includes(original)) throw new Error(`${file} no longer has "${original}"`);
    writeFileSync(join(folder, file), text.replace(original, replacement));
    await compileLogic(join(folder, 'mutant.wasm'), ['--baseDir', folder]);
    return readFileSync(join(folder, 'mutant.wasm'));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
