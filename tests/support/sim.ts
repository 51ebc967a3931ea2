// Runs the built `wiregauge sim` as a process of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { packagePath } from '../../host/paths.js';

/** Waits for what a real process does in real time. The limit only guards against a hang. */
export const PATIENCE = { timeout: 60_000, interval: 100 };

export function spawnSim(args: string[], cwd?: string) {
  const child = spawn(process.execPath, [packagePath('build/host/cli/main.js'), 'sim', ...args], { cwd });
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (chunk) => (output.stdout += chunk));
  child.stderr.on('data', (chunk) => (output.stderr += chunk));
  const ended = once(child, 'close').then(([code]) => ({ code: code as number | null, ...output }));
  return { child, output, ended };
}

/** Resolves once the ports are open. */
export async function startSim(args: string[], cwd?: string) {
  const { child, output, ended } = spawnSim(args, cwd);
  await Promise.race([once(child.stdout, 'data'), ended.then(({ stderr }) => Promise.reject(new Error(stderr)))]);
  const stop = () => {
    child.kill('SIGINT');
    return ended;
  };
  return { tcpPort: /tcp:\/\/127\.0\.0\.1:(\d+)/.exec(output.stdout)?.[1] ?? '', stop, ended };
}

/** Two pseudo-terminals in a folder, joined by socat. */
export async function startPtyPair(folder: string) {
  const ends = ['board', 'master'].map((name) => join(folder, name));
  const socat = spawn(
    'socat',
    ends.map((end) => `pty,raw,echo=0,link=${end}`),
    { stdio: 'ignore' },
  );
  while (!ends.every((end) => existsSync(end))) {
    expect(socat.exitCode).toBeNull();
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
  return { board: ends[0], master: ends[1], stop: () => socat.kill() };
}
