import { readFileSync, writeFileSync } from 'node:fs';
import { inlineForWasm3 } from './inline-for-wasm3.js';
import { lowerForWasm3 } from './lower-for-wasm3.js';
import { dropMemoryExport, measureMemory, withPlan } from './plan-logic.js';
import { preRun } from './pre-run.js';

/** Accessors, which are shorter than a call of them. */
const ALWAYS_INLINED_EXPRESSIONS = 6;

async function tuneForWasm3(path: string): Promise<void> {
  const binaryen = (await import('assemblyscript/binaryen')).default;
  const { MutableGlobals, SignExt, BulkMemory, NontrappingFPToInt } = binaryen.Features;
  // Missing from the typings.
  const { BulkMemoryOpt } = binaryen.Features as unknown as { BulkMemoryOpt: number };
  const features = MutableGlobals | SignExt | BulkMemory | BulkMemoryOpt | NontrappingFPToInt;
  const compiled = binaryen.readBinary(readFileSync(path));
  const started = preRun(binaryen, compiled.emitText(), features);
  let module = binaryen.parseText(started.text);
  module.setFeatures(features);
  const memoryBytes = measureMemory(readFileSync(path));
  dropMemoryExport(module);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(1);
  binaryen.setAlwaysInlineMaxSize(ALWAYS_INLINED_EXPRESSIONS);
  binaryen.setFlexibleInlineMaxSize(0);
  binaryen.setOneCallerInlineMaxSize(-1);
  module.runPasses(['remove-unused-module-elements', 'simplify-globals-optimizing', 'inlining-optimizing']);
  module = inlineForWasm3(binaryen, module);
  binaryen.setAlwaysInlineMaxSize(ALWAYS_INLINED_EXPRESSIONS);
  module.optimize();
  const lowered = binaryen.parseText(started.withData(lowerForWasm3(module.emitText())));
  lowered.setFeatures(features);
  if (!lowered.validate()) throw new Error('Lowering the conditions spoilt the logic.');
  writeFileSync(path, withPlan(binaryen, lowered.emitBinary(), memoryBytes));
  compiled.dispose();
  module.dispose();
  lowered.dispose();
}

/** Compiles the logic with the options in asconfig.json, and any more of the compiler's arguments. */
export async function compileLogic(outputPath: string, extraArguments: string[] = []): Promise<void> {
  const asc = (await import('assemblyscript/asc')).default;
  const options = ['--config', 'asconfig.json', '--target', 'release', '--outFile', outputPath];
  const { error, stderr } = await asc.main([...options, ...extraArguments]);
  if (error) throw new Error(`${stderr.toString()}The logic did not compile: ${error.message}`);
  await tuneForWasm3(outputPath);
}
