// clang for wasm32, from npm, so that the virtual board needs no system compiler.
import { readFileSync } from 'node:fs';
import type { Tree } from '@yowasp/clang';
import { packagePath } from '../paths.js';
import { listFiles } from './step.js';

/** host/virtual/heap.c has the functions of these names. */
const COUNTED_HEAP = ['calloc', 'realloc', 'free'].map((name) => `-D${name}=counted_${name}`);

/** wasm3 chains its operations by tail calls. */
export const TARGET_FLAGS = ['-std=gnu11', '-O2', '-mtail-call', '-DNDEBUG', ...COUNTED_HEAP];

function readTree(paths: string[]): Tree {
  const root: Tree = {};
  for (const file of paths.flatMap(listFiles)) {
    const folders = file.split('/');
    const name = folders.pop()!;
    folders.reduce((tree, folder) => (tree[folder] ??= {}) as Tree, root)[name] = readFileSync(packagePath(file));
  }
  return root;
}

/** Runs clang on copies of some of the package's files, and gives the files that it then has at the top. */
export async function clang(args: string[], paths: string[]): Promise<Record<string, Uint8Array>> {
  const { clang: runClang } = (await import('@yowasp/clang')).commands;
  let messages = '';
  const collect = (bytes: Uint8Array | null): void => {
    if (bytes) messages += Buffer.from(bytes).toString();
  };
  const options = { stdout: collect, stderr: collect, decodeASCII: false };
  // Loads the compiler, which would otherwise print its progress.
  await runClang(undefined, {}, { fetchProgress: () => {} });
  try {
    const tree = await runClang(args, readTree(paths), options);
    return tree as Record<string, Uint8Array>;
  } catch (error) {
    throw new Error(`${messages}The virtual board did not compile: ${(error as Error).message}`, { cause: error });
  }
}
