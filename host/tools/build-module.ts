// Compiles the logic together with a file of the user's: FILE.ts gives build/FILE.wasm.
import { existsSync } from 'node:fs';
import { basename, relative, resolve } from 'node:path';
import { packagePath } from '../paths.js';
import { compileLogic } from './compile-logic.js';
import { runIfChanged } from './step.js';
import { step as registers } from './steps/registers.js';

/** The build's own. */
const TAKEN_NAMES = ['logic', 'board'];

async function buildModule(args: string[]): Promise<string> {
  if (args.length !== 1 || !args[0].endsWith('.ts')) throw new Error('Give one AssemblyScript file: FILE.ts.');
  const source = resolve(args[0]);
  const name = basename(source, '.ts');
  if (!existsSync(source)) throw new Error(`${args[0]}: there is no such file.`);
  if (TAKEN_NAMES.includes(name.toLowerCase())) throw new Error(`build/${name}.wasm is taken. Rename ${args[0]}.`);
  process.chdir(packagePath());
  await runIfChanged(registers);
  const output = `build/${name}.wasm`;
  await compileLogic(output, [relative('.', source)]);
  return output;
}

try {
  console.log(`Built ${await buildModule(process.argv.slice(2))}`);
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
