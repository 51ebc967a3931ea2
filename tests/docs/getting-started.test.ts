// Types Getting started into a shell, as its reader would. tests/package runs its first step, which installs.
import { exec } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it, onTestFinished, vi } from 'vitest';
import { packagePath } from '../../host/paths.js';
import { scratchPath } from '../cli/support.js';
import { PATIENCE, startSim } from '../support/sim.js';
import { missing } from '../support/tools.js';
import { codeBlocksOf } from './markdown.js';
import { expectShown, stepsOf, wordsOf } from './sessions.js';

const PAGE_PORT = '5020';

it.skipIf(missing('sh', 'mbpoll'))('Getting started runs word for word, and prints what it shows', async () => {
  const cwd = scratchPath('first steps');
  mkdirSync(join(cwd, 'bin'), { recursive: true });
  const script = `#!/bin/sh\nexec "${process.execPath}" "${packagePath('build/host/cli/main.js')}" "$@"\n`;
  writeFileSync(join(cwd, 'bin/wiregauge'), script, { mode: 0o755 });
  const env = { PATH: join(cwd, 'bin') + delimiter + process.env.PATH };

  // The one block that is indented, and so has no language, is for a real board.
  const [, plant, start, ...rest] = codeBlocksOf('docs/getting-started.md').filter(({ lang }) => lang);
  writeFileSync(join(cwd, 'plant.yaml'), plant.text);
  // A free port takes the place of the page's, which somebody may be using.
  const [program, command, ...args] = wordsOf(start.text.replace(PAGE_PORT, '0'));
  expect([program, command]).toEqual(['wiregauge', 'sim']);
  const sim = await startSim(args, cwd);
  onTestFinished(async () => void (await sim.stop()));

  let exports = '';
  for (const { typed, shown = '' } of rest.flatMap(stepsOf)) {
    const line = typed.replace(PAGE_PORT, sim.tcpPort);
    const run = async () => {
      const { stdout, stderr } = await promisify(exec)(exports + line, { cwd, env });
      expectShown(stdout + stderr, shown);
    };
    if (line.startsWith('export ')) exports += `${line}\n`;
    // "Give the board a few seconds."
    else if (line === 'wiregauge read') await vi.waitFor(run, { ...PATIENCE, interval: 1500 });
    else await run();
  }
  for (const made of ['flash', 'tags.csv', 'board.yaml']) expect(existsSync(join(cwd, made))).toBe(true);
});
