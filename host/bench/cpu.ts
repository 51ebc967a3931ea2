// Instruction counts and native stack, from replays of the full load on RV32.
import type { Measurements } from './figures.js';
import { recordLoad, STEADY_SECONDS } from './full-load.js';
import { readSources } from './port-functions.js';
import { replayTape, type Phase, type Replay } from './rv32.js';

/** The firmware's own definitions, in the order in which its file has them. */
function stackSizes(file: string, macro: string, count: number): number[] {
  const definitions = readSources([file]).matchAll(new RegExp(`#define ${macro} \\(?(\\d+)( \\* 1024)?`, 'g'));
  const sizes = [...definitions].map(([, number, inKib]) => Number(number) * (inKib ? 1024 : 1));
  if (sizes.length !== count) throw new Error(`${file} should define ${macro} ${count} times.`);
  return sizes;
}

function stackShares(withTailCalls: Replay, without: Replay): Measurements {
  const [xtensa, riscV] = stackSizes('host/esp32/main.c', 'LOGIC_STACK_BYTES', 2);
  const [line] = stackSizes('host/esp32/uart_line.c', 'STACK_BYTES', 1);
  const percent = ({ stackBytes }: Replay, entries: RegExp, taskBytes: number): number => {
    const depths = Object.entries(stackBytes).flatMap(([name, bytes]) => (entries.test(name) ? [bytes] : []));
    return (100 * Math.max(...depths)) / taskBytes;
  };
  return {
    stackNoTailCalls: percent(without, /./, xtensa),
    stackTailCalls: percent(withTailCalls, /./, riscV),
    lineStack: percent(without, /^line|^runLine/, line),
  };
}

function sumOf(phase: Phase, names: RegExp): number {
  return Object.entries(phase.probes).reduce((sum, [name, each]) => sum + (names.test(name) ? each.instructions : 0), 0);
}

/** These phases write commands, but no settings. */
function longestCall(phases: Phase[]): number {
  const probes = phases.flatMap((phase) => Object.entries(phase.probes));
  return Math.max(...probes.flatMap(([name, { longest }]) => (name.startsWith('wg_runtime_') ? [longest] : [])));
}

async function instructionsASecond(sensors: number): Promise<number> {
  const { recorder } = await recordLoad({ sensors });
  return (await replayTape(recorder.tape())).phases.steady.instructions / STEADY_SECONDS;
}

/** `tape` is that of `measureLoad`. */
export async function measureCpu(tape: Uint8Array): Promise<Measurements> {
  const [replay, withoutTailCalls] = await Promise.all([replayTape(tape), replayTape(tape, 'no-tail-calls')]);
  const { steady, read, upsets } = replay.phases;
  const [of12, of60] = await Promise.all([12, 60].map(instructionsASecond));
  const of120 = steady.instructions / STEADY_SECONDS;
  const waveDone = steady.probes.wg_runtime_wave_done;
  return {
    read120: sumOf(read, /^wg_shim_(line_|run_line)/),
    fullLoad: of120 / 1e6,
    longestCall: longestCall([steady, read, upsets]),
    meanWaveform: waveDone.instructions / waveDone.calls,
    waveforms: waveDone.calls / STEADY_SECONDS,
    growth: of120 / of12,
    firstSensors: (of60 - of12) / (60 - 12),
    lastSensors: (of120 - of60) / (120 - 60),
    ...stackShares(replay, withoutTailCalls),
  };
}
