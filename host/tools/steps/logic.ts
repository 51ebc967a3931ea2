import { compileLogic } from '../compile-logic.js';
import type { Step } from '../step.js';

export const step: Step = {
  name: 'logic',
  order: 20,
  inputs: [
    'assembly',
    'asconfig.json',
    'host/tools/compile-logic.ts',
    'host/tools/inline-for-wasm3.ts',
    'host/tools/lower-for-wasm3.ts',
    'host/tools/plan-logic.ts',
    'host/tools/pre-run.ts',
    'build/generated/registers.ts',
  ],
  outputs: ['build/logic.wasm'],
  run: () => compileLogic('build/logic.wasm'),
};
