import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { startPtyPair, startSim } from '../support/sim.js';
import { missing } from '../support/tools.js';

it.skipIf(missing('socat'))('sim ends with one line when its serial port goes away', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'wiregauge-lost-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const pair = await startPtyPair(folder);
  const sim = await startSim(['--serial', pair.board]);
  pair.stop();
  const { code, stderr } = await sim.ended;
  expect(code).not.toBe(0);
  expect(stderr).toMatch(/^wiregauge: The serial port .* (is gone|was lost).*\n$/);
});
