// Builds the whole port against the doubles, with the sanitizers on, and runs scripts on it.
//
// Commands (times in µs, buses and tanks from 0):
//   before `boot`  bus B DATA SENSE PULLUP SUPPLY DRIVER POLARITY · wire B RISE NO_RESISTOR DEAF · reset REASON KEPT · foreignNvs
//                  tank T PIN
//   time           wait US · stall US (flash work) · hold, free (the scheduler) · interrupts PERIOD LENGTH
//   faults         fail FUNCTION (its next call) · failLogic · crash · upset B AFTER (RMT idles low)
//   buses          answer B SLOT FROM TO · low B AFTER LENGTH (0 for ever) · mend B · play (see below) · await
//                  control B SUPPLY · release B · pullUp B · pad PIN · ground PIN ON · program B PIN
//   tanks          feed T HZ JUMP · count T
//   io …           open ROLE PIN · close ROLE · excite ROLE ON · counts PIN N KILOHMS · adc ROLE · i2c ADDRESS REGISTER VALUE
//                  i2cResult · wave ROLE HZ BITS COUNTS · together · scope PIN · holdClock ON · stickLedc ON
//   line           hear GAP_BITS HEX · format BAUD PARITY STOP · reply BYTES · uart EVENT TIMES
//   flash          save NAME BYTES FILL · load NAME CAPACITY · erase NAME
//   modules        sector SLOT OFFSET (erases) · module SLOT OFFSET TEXT · map SLOT BYTES · digest TEXT
//   radio …        set MODE · state · reading N · seal · connect MTU · subscribe ON · write TEXT · acknowledge · leave
//   console        type TEXT · usb TEXT
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import {
  DOUBLES,
  WARNINGS,
  chipFlag,
  includeFolders,
  partitionFlags,
  sourcesIn,
  wrapFlags,
} from '../../host/firmware-sim/sources.js';
import { packagePath } from '../../host/paths.js';
import { listFiles } from '../../host/tools/step.js';
import type { ChipName } from '../../host/virtual/profiles.js';
import { lacks, missing } from '../support/tools.js';

export { partitions } from '../../host/firmware-sim/sources.js';

export type Chip = ChipName;

export const noRig = lacks('Linux, for the sanitizers', process.platform === 'linux') || missing('gcc');

export const portSources = sourcesIn('host/esp32');

export function preprocessorFlags(chip: Chip): string[] {
  return [...includeFolders().map((folder) => `-I${folder}`), chipFlag(chip), ...partitionFlags()];
}

const programs = new Map<Chip, string | Error>();

/** Named by its sources, so that test files share it. */
function build(chip: Chip): string {
  const hash = createHash('sha256');
  const inputs = ['host/esp32', 'host/shim', 'build/generated', 'tests/esp32', DOUBLES].flatMap(listFiles);
  for (const file of inputs.filter((name) => /\.(c|h|csv|txt)$|rig\.ts$/.test(name))) {
    hash.update(readFileSync(packagePath(file)));
  }
  const program = packagePath('build/esp32-rig', `${chip}-${hash.digest('hex').slice(0, 12)}`);
  if (existsSync(program)) return program;

  const sanitizers = ['-fsanitize=address,undefined', '-fno-sanitize-recover=all'];
  const draft = `${program}.${process.pid}`;
  const flags = ['-std=gnu17', '-D_GNU_SOURCE', '-g1', '-pthread', ...WARNINGS, ...sanitizers, ...wrapFlags()];
  const sources = [
    ...portSources,
    ...sourcesIn(DOUBLES),
    ...sourcesIn('host/shim/console'),
    ...sourcesIn('tests/esp32'),
  ];
  mkdirSync(packagePath('build/esp32-rig'), { recursive: true });
  execFileSync('gcc', [...flags, ...preprocessorFlags(chip), ...sources, '-o', draft], { cwd: packagePath() });
  renameSync(draft, program);
  return program;
}

/** A build that fails is not tried again for each test. */
function programFor(chip: Chip): string {
  try {
    if (!programs.has(chip)) programs.set(chip, build(chip));
  } catch (error) {
    programs.set(chip, error as Error);
  }
  const program = programs.get(chip)!;
  if (program instanceof Error) throw program;
  return program;
}

interface Events {
  opened: { faults: number; resetCause: number };
  wave: { bus: number; lows: number; widths: number[]; tookUs: number; longestMaskUs: number };
  /** A low made by setting a pin. */
  low: { bus: number; lowUs: number };
  /** From the end of the last low; null while off. */
  pullUp: { drivenAfterUs: number | null; switchedAfterUs: number | null };
  pad: { output: number; level: number; pull: number };
  count: { read: number; timeUs: number; edges: number };
  program: { widthUs: number };
  request: { bytes: number };
  io: { result: number };
  scope: { hz: number; duty: number; beganUs: number };
  heard: { endUs: number };
  frame: { hex: string; errors: number };
  sent: { length: number; baud: number; format: string; endUs: number };
  saved: { ok: number };
  loaded: { length: number; last: number };
  radio: { state: number; hasMemory: number };
  advertised: { address: string };
  invited: object;
  silent: object;
  notified: { hex: string };
  hungUp: object;
  restored: object;
  key: { hex: string; inLogicTask: number };
  digest: { keyBytes: number; bytes: number };
  restart: { reason: number; kept: number; drivenPins: number };
  end: { failures: number; failureCame: number; nvsErasures: number };
}

export function run(chip: Chip, ...script: (string | string[])[]) {
  const { status, stdout, stderr } = spawnSync(programFor(chip), script.flat(), {
    encoding: 'utf8',
    timeout: 20_000,
    maxBuffer: 2 ** 26,
  });
  if (status !== 0) throw new Error(`The rig stopped: ${stderr}`);
  const events = [...stdout.matchAll(/\n@(.*)\n/g)].map(([, json = '']) => JSON.parse(json) as { event: string });
  const all = <Name extends keyof Events>(name: Name) =>
    events.filter(({ event }) => event === name) as unknown as (Events[Name] & { us: number })[];
  const one = <Name extends keyof Events>(name: Name) => {
    const [found, ...others] = all(name);
    if (found === undefined || others.length > 0) throw new Error(`Expected one "${name}" in:\n${stdout}`);
    return found;
  };
  return { all, one, console: stdout.replace(/\n@.*\n/g, '') };
}

/** Low and high times in µs. */
export type Slot = [number, number];
export const RESET: Slot = [490, 530];
export const ZERO: Slot = [60, 10];
export const ONE: Slot = [3, 67];

export function play(bus: number, slots: Slot[], { idleUs = 75, pullUp = false } = {}): string {
  const ticks = slots.flat().map((us) => Math.round(us * 10));
  return `play ${bus} ${Math.round(idleUs * 10)} ${Number(pullUp)} ${slots.length} ${ticks.join(' ')}`;
}

export function times<Item>(count: number, item: Item): Item[] {
  return Array.from({ length: count }, () => item);
}
