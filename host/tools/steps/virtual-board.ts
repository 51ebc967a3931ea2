import { TARGET_FLAGS, clang } from '../clang.js';
import { shimFiles } from '../shim.js';
import { listFiles, writeOutput, type Step } from '../step.js';

// heap.c must come first: see there.
const PORT = ['heap.c', 'heap.h', 'virtual_port.h', 'port.c', 'io_port.c', 'update_port.c', 'radio_port.c'].map(
  (file) => `host/virtual/${file}`,
);
const HEADERS = ['build/generated/registers.h', 'build/generated/boards.h', 'build/wasm3'];
const FILES = [...PORT, 'host/shim', ...HEADERS, 'build/wasm3-objects'];
// Fixed, so that views of the memory stay good.
const MEMORY_BYTES = 2 << 20;

/** `standIns` gives, for any source of the shim, a file to compile in its place. */
export async function compileBoard(standIns: Record<string, string> = {}): Promise<Uint8Array> {
  const sources = [
    ...PORT.filter((file) => file.endsWith('.c')),
    ...shimFiles('.c').map((file) => standIns[file] ?? file),
  ];
  const linker = ['--strip-all', '--stack-first', `--initial-memory=${MEMORY_BYTES}`, `--max-memory=${MEMORY_BYTES}`];
  const args = [
    ...TARGET_FLAGS,
    ...['-Wall', '-Wextra', '-Werror', '-Ihost/shim', '-Ibuild/generated', '-isystem', 'build/wasm3'],
    ...['-mexec-model=reactor', `-Wl,${linker.join(',')}`, '-o', 'board.wasm'],
    ...sources,
    ...listFiles('build/wasm3-objects'),
  ];
  return (await clang(args, [...FILES, ...Object.values(standIns)]))['board.wasm'];
}

export const step: Step = {
  name: 'virtual-board',
  order: 31,
  inputs: [...FILES, 'host/tools/clang.ts'],
  outputs: ['build/board.wasm'],
  async run() {
    writeOutput('build/board.wasm', await compileBoard());
  },
};
