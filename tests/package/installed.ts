// A package that is installed outside the checkout, and its command.
import { exec, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, vi } from 'vitest';
import { PATIENCE } from '../support/sim.js';

function withoutProjectTools(path: string) {
  return path
    .split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter);
}

// A user's environment: what `npm test` adds would lend this checkout's tools, an old npm among them.
const USER_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env)
      .filter(([name]) => !/^npm_(package|lifecycle|config_(local_prefix|legacy_peer_deps))/i.test(name))
      .map(([name, value = '']) => [name, /^path$/i.test(name) ? withoutProjectTools(value) : value]),
  ),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};

export async function shell(command: string, cwd: string, env: object = {}) {
  return (await promisify(exec)(command, { cwd, env: { ...USER_ENV, ...env } })).stdout;
}

/** Runs a command that serves until the test ends, and gives the first address that it prints. */
export async function serve(installed: string, args: string[], cwd: string) {
  const { bin } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  // Not through a shell, so that the process which is stopped is the server.
  const child = spawn(process.execPath, [join(installed, bin.wiregauge), ...args], { cwd });
  const exit = once(child, 'exit');
  let printed = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (printed += chunk));
  onTestFinished(async () => void (await Promise.all([child.kill(), exit])));
  const address = /\w+:\/\/127\.0\.0\.1:\d+/;
  await vi.waitFor(() => expect(printed).toMatch(address), PATIENCE);
  return address.exec(printed)![0];
}
