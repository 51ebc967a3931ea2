// Works out what lets a board keep only part of the logic in RAM, and adds it to the module as a custom section.
// host/shim/runtime/plan.c reads it, and docs/logic-interface.md gives the bytes.
import type binaryenTypes from 'assemblyscript/binaryen';

type Binaryen = typeof binaryenTypes;

export const PLAN_SECTION = 'wiregauge.plan';
const MEMORY_EXPORT = 'memoryBytes';
const PAGE_BYTES = 65536;
const MAX_ENTRIES = 256;

/** Runs the module's start section, which reserves all of its memory, and asks it how much that was. */
export function measureMemory(bytes: Uint8Array): number {
  const module = new WebAssembly.Module(new Uint8Array(bytes));
  const stubs = WebAssembly.Module.imports(module).map(({ module: from, name }) => [from, name]);
  const imports: Record<string, Record<string, () => number>> = {};
  for (const [from, name] of stubs) (imports[from] ??= {})[name] = () => 0;
  try {
    const ask = new WebAssembly.Instance(module, imports).exports[MEMORY_EXPORT] as (() => number) | undefined;
    return 8 * Math.ceil((ask?.() ?? PAGE_BYTES) / 8);
  } catch (error) {
    throw new Error(`The logic failed in its top-level code: ${(error as Error).message}.`, { cause: error });
  }
}

/** The export is for the build alone. */
export function dropMemoryExport(module: binaryenTypes.Module): void {
  module.removeExport(MEMORY_EXPORT);
}

/** The function of each direct call in some of Binaryen's text. */
export function callsIn(text: string): string[] {
  return [...text.matchAll(/\(call \$(?:"(.*)"|(\S+?))\)*$/gm)].map((call) => call[1] ?? call[2]);
}

/** The functions that these reach by direct calls, themselves included. */
function reachedFrom(roots: string[], callees: Map<string, string[]>): Set<string> {
  const reached = new Set(roots);
  for (const name of reached) for (const callee of callees.get(name) ?? []) reached.add(callee);
  return reached;
}

/** The names of the table's functions by entry, which AssemblyScript numbers from 1. */
export function tableOf(binaryen: Binaryen, module: binaryenTypes.Module): string[] {
  if (module.getNumElementSegments() === 0) return [];
  const { offset, data } = binaryen.getElementSegmentInfo(module.getElementSegmentByIndex(0));
  const { value } = binaryen.getExpressionInfo(offset) as binaryenTypes.ConstInfo;
  if (module.getNumElementSegments() > 1 || value !== 1 || data.length >= MAX_ENTRIES) {
    throw new Error(`The logic's table must be one run of fewer than ${MAX_ENTRIES} functions, from entry 1.`);
  }
  return data;
}

/** Takes a finished module, whose functions will keep their order. */
export function withPlan(binaryen: Binaryen, bytes: Uint8Array, memoryBytes: number): Uint8Array {
  const module = binaryen.readBinary(bytes);
  const functions = Array.from({ length: module.getNumFunctions() }, (_, index) =>
    binaryen.getFunctionInfo(module.getFunctionByIndex(index)),
  );
  const callees = new Map(functions.map(({ name, body }) => [name, body ? callsIn(binaryen.emitText(body)) : []]));
  const unknown = [...callees.values()].flat().find((name) => !callees.has(name));
  if (unknown !== undefined) throw new Error(`The logic's plan cannot follow a call of ${unknown}.`);

  const exported = Array.from({ length: module.getNumExports() }, (_, index) =>
    binaryen.getExportInfo(module.getExportByIndex(index)),
  ).flatMap(({ kind, value }) => (kind === binaryen.ExternalFunction ? [value] : []));
  const start = /^ \(start \$(?:"(.*)"|(\S+))\)$/m.exec(module.emitText());
  const base = start ? [...exported, start[1] ?? start[2]] : exported;
  const rows = [base, ...tableOf(binaryen, module).map((name) => [name])].map((roots) => {
    const row = Buffer.alloc(Math.ceil(functions.length / 8));
    const reached = reachedFrom(roots, callees);
    functions.forEach(({ name }, index) => (row[index >> 3] |= Number(reached.has(name)) << (index & 7)));
    return row;
  });
  module.dispose();

  const header = Buffer.alloc(8);
  header.writeUInt32LE(memoryBytes, 0);
  header.writeUInt16LE(functions.length, 4);
  header.writeUInt16LE(rows.length, 6);
  const section = Buffer.concat([Buffer.of(PLAN_SECTION.length), Buffer.from(PLAN_SECTION), header, ...rows]);
  const length = [0, 7, 14].map((shift) => ((section.length >> shift) & 0x7f) | (shift < 14 ? 0x80 : 0));
  return Buffer.concat([bytes, Buffer.of(0, ...length), section]);
}
