// Where the instructions of the full load go: by call into the shim or the logic, by WASM function and by native one.
import { table, type Column } from '../cli/output.js';
import { compileNamedLogic } from './named-logic.js';
import { recordExtras, recordLoad, recordUpsets, STEADY_SECONDS } from './full-load.js';
import { programPath, replayTape, runTool, type Phase } from './rv32.js';

const LINES = 30;
/** The benchmark's own functions, in which some samples fall. */
const INSTRUMENTS = /^(probe_|sampler_|__wrap_)/;

interface Share {
  name: string;
  percent: number;
}

export interface Profile {
  /** Exact. A call's instructions include those of the calls below it. */
  calls: { name: string; callsASecond: number; mean: number; longest: number; longestInUpsets: number }[];
  /** Sampled. A WASM function's share includes its imports, and not the functions that it calls. */
  wasm: (Share & { callsASecond: number })[];
  native: Share[];
}

function largest<Row extends Share>(rows: Row[]): Row[] {
  return rows.sort((a, b) => b.percent - a.percent).slice(0, LINES);
}

async function nativeShares({ addresses }: Phase, samples: number): Promise<Share[]> {
  const { stdout } = await runTool('riscv64-unknown-elf-nm', ['--numeric-sort', programPath('tail-calls')]);
  const symbols = [...stdout.matchAll(/^(\w+) [tT] (\S+)/gm)].reverse();
  const shares = new Map<string, number>();
  for (const [address, count] of addresses) {
    const name = symbols.find(([, start]) => parseInt(start, 16) <= address)![2];
    shares.set(name, (shares.get(name) ?? 0) + (100 * count) / samples);
  }
  return [...shares].flatMap(([name, percent]) => (INSTRUMENTS.test(name) ? [] : [{ name, percent }]));
}

export async function takeProfile(): Promise<Profile> {
  const { logic, names } = await compileNamedLogic();
  const { rig, recorder } = await recordLoad({ logic });
  const sampledTape = recorder.tape(true);
  await recordExtras(rig, recorder);
  await recordUpsets(rig, recorder);
  const [exact, sampled] = await Promise.all([replayTape(recorder.tape()), replayTape(sampledTape)]);
  const { steady, upsets } = exact.phases;
  const profiled = sampled.phases.steady;
  const samples = [...profiled.addresses.values()].reduce((sum, count) => sum + count);
  return {
    calls: Object.entries({ ...upsets.probes, ...steady.probes }).map(([name]) => {
      const { calls, instructions, longest } = steady.probes[name] ?? { calls: 0, instructions: 0, longest: 0 };
      const longestInUpsets = upsets.probes[name]?.longest ?? 0;
      return { name, callsASecond: calls / STEADY_SECONDS, mean: instructions / calls || 0, longest, longestInUpsets };
    }),
    wasm: largest(
      [...profiled.wasm].map(([index, each]) => ({
        name: names[index],
        percent: (100 * each.samples) / samples,
        callsASecond: each.calls / STEADY_SECONDS,
      })),
    ),
    native: largest(await nativeShares(profiled, samples)),
  };
}

export function profileLines({ calls, wasm, native }: Profile): string[] {
  const count = <Key extends string>(title: string, key: Key): Column<Record<Key, number>> => ({
    title,
    right: true,
    cell: (row) => Math.round(row[key]).toLocaleString('en-US'),
  });
  const name = (title: string): Column<{ name: string }> => ({ title, cell: (row) => row.name });
  const share = { title: 'Share', right: true, cell: (row: Share) => `${row.percent.toFixed(1)} %` };
  const rate = count('Calls a second', 'callsASecond');
  return [
    ...table(calls, [
      name('Call'),
      rate,
      count('Mean', 'mean'),
      count('Longest', 'longest'),
      count('In upsets', 'longestInUpsets'),
    ]),
    '',
    ...table(wasm, [name('WASM function'), share, rate]),
    '',
    ...table(native, [name('Native function'), share]),
  ];
}
