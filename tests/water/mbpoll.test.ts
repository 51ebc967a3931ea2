// All three from mbpoll, against the built command in real time, by the addresses that PLCs are given.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, it, onTestFinished } from 'vitest';
import { scratchPath } from '../cli/support.js';
import { PATIENCE, startSim } from '../support/sim.js';
import { missing } from '../support/tools.js';

it.skipIf(missing('mbpoll'))('mbpoll reads a probe and the sweep, and drives a PWM output', async () => {
  const plant = scratchPath('plant.yaml');
  writeFileSync(plant, 'analog:\n  - { millivolts: 1000 }\nsweep: { resonance_hz: 250000 }\n');
  const sim = await startSim([plant, '--tcp', '0']);
  onTestFinished(async () => void (await sim.stop()));
  const mbpoll = async (options: string, values = '') => {
    const line = `-0 -1 -B -o 10 -p ${sim.tcpPort} ${options} 127.0.0.1 ${values}`;
    const { stdout } = await promisify(execFile)('mbpoll', line.trim().split(' '));
    return [...stdout.matchAll(/^\[\d+\]:\s+(\d+)/gm)].map(([, value]) => Number(value));
  };

  await mbpoll('-r 5500', '1');
  await mbpoll('-r 5600', '1');
  await expect.poll(() => mbpoll('-r 200 -c 3'), PATIENCE).toEqual([0x8000, 11, 1000]);
  await mbpoll('-r 5501', '500 1500');
  expect(await mbpoll('-r 200 -c 3')).toEqual([5000, 1, 1000]);

  await expect.poll(() => mbpoll('-r 300'), PATIENCE).toEqual([1]);
  expect(Math.abs((await mbpoll('-r 302 -t 3:int'))[0] - 250_000)).toBeLessThan(2500);
  await mbpoll('-r 5610', '3');
  await expect.poll(() => mbpoll('-r 305'), PATIENCE).toEqual([3]);

  await mbpoll('-r 5700', '1 1250 0 25000 0');
  await mbpoll('-r 5720', '7500');
  expect(await mbpoll('-r 320 -c 2')).toEqual([1, 7500]);
  expect(await mbpoll('-r 322 -t 3:int')).toEqual([2_500_000]);
  await mbpoll('-r 5704', '1');
  await expect.poll(() => mbpoll('-r 320 -c 2'), PATIENCE).toEqual([2, 1250]);
});
