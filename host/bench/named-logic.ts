import { mkdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { packagePath } from '../paths.js';
import { compileLogic } from '../tools/compile-logic.js';

/** The logic compiled as for release, and the names of its functions by index. */
export async function compileNamedLogic(): Promise<{ logic: Uint8Array; names: string[] }> {
  const binaryen = (await import('assemblyscript/binaryen')).default;
  const path = packagePath('build/bench/named-logic.wasm');
  mkdirSync(dirname(path), { recursive: true });
  await compileLogic(path, ['--debug']);
  const module = binaryen.readBinary(readFileSync(path));
  const names = Array.from({ length: module.getNumFunctions() }, (_, index) =>
    binaryen.getFunctionInfo(module.getFunctionByIndex(index)).name.replace(/^assembly\//, ''),
  );
  // wasm3 would keep the names in RAM.
  binaryen.setDebugInfo(false);
  const logic = module.emitBinary();
  module.dispose();
  return { logic, names };
}
