import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable, Writable } from 'node:stream';
import { onTestFinished } from 'vitest';
import { environment, type Environment } from '../../host/cli/environment.js';
import { run } from '../../host/cli/program.js';
import { VirtualTransport, type SimulatedBoard, type Transport } from '../../host/client/index.js';

export interface Options extends Partial<Environment> {
  /** Typed answers. */
  input?: string;
  /** Called with each piece that is printed. */
  onOutput?: (text: string) => void;
  terminal?: boolean;
}

/** Runs a command line in this process, against a virtual board in its own time or against a transport. */
export async function wiregauge(
  target: SimulatedBoard | Transport | undefined,
  line: string | string[],
  { input = '', onOutput, terminal = false, ...overrides }: Options = {},
) {
  const printed = { stdout: '', stderr: '' };
  const sink = (name: keyof typeof printed) => {
    const write = (chunk: Buffer, _encoding: string, done: () => void) => {
      printed[name] += chunk.toString();
      onOutput?.(chunk.toString());
      done();
    };
    return Object.assign(new Writable({ write }), { isTTY: terminal, columns: 100, rows: 30 });
  };
  const stdin = Object.assign(Readable.from([input]), { isTTY: terminal });
  const real = { ...environment };
  Object.assign(environment, {
    stdin: () => stdin,
    stdout: sink('stdout'),
    stderr: sink('stderr'),
    interruption: () => new AbortController().signal,
    ...overrides,
  });
  const args = typeof line === 'string' ? line.split(' ') : line;
  if (target) {
    environment.openTransport = async ({ address }) =>
      'advance' in target ? new VirtualTransport(target, { address, startMs: Date.UTC(2030, 0, 1) }) : target;
  }
  try {
    const code = await run(target ? [...args, '--port', 'virtual'] : args);
    return { code, ...printed, json: () => JSON.parse(printed.stdout) };
  } finally {
    Object.assign(environment, real);
  }
}

/** A path in a folder that goes when the test ends. */
export function scratchPath(name: string) {
  const folder = mkdtempSync(join(tmpdir(), 'wiregauge-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, name);
}
