// The shim's files, for whatever compiles or checks them.
import { listFiles } from './step.js';

/** Its folders, in reading order. A file includes only from its own folder, from those before it, and from the top. */
export const SHIM_LAYERS = [
  'base',
  'image',
  'store',
  'modbus',
  'runtime',
  'pins',
  'update',
  'radio',
  'supervisor',
  'console',
];

/** Without those in runtime/wasm3, which are compiled as part of wasm3. */
export function shimFiles(extension: '.c' | '.h'): string[] {
  return listFiles('host/shim').filter((file) => file.endsWith(extension) && !file.includes('/wasm3/'));
}
