import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { toHex } from '../../host/input/rom.js';
import { frame } from '../support/puppet.js';
import { spawnSim, startSim } from '../support/sim.js';

const folder = mkdtempSync(join(tmpdir(), 'wiregauge-sim-'));
afterAll(() => rmSync(folder, { recursive: true }));

function plantFile(name: string, events: string) {
  const path = join(folder, name);
  writeFileSync(path, `buses:\n  - devices: [{ rom: 28139BBB0B00001F, celsius: 21.5 }]\nevents: [${events}]\n`);
  return path;
}

const run = (...args: string[]) => spawnSim(args).ended;
const plant = plantFile('plant.yaml', '{ at: 5, send: 010403E80001B1BA }');
const earlier = join(folder, 'earlier.vcd');
writeFileSync(earlier, 'kept');

describe('wiregauge sim --for', () => {
  it('prints only a line for each frame, and the same output and recording each time', async () => {
    const paths = ['a.vcd', 'b.vcd'].map((name) => join(folder, name));
    const [first, second] = await Promise.all(paths.map((path) => run(plant, '--for', '6', '--vcd', path)));
    expect(first).toEqual({
      code: 0,
      stdout: expect.stringMatching(/^{"at": 5\.0065\d\d, "hex": "01040208663EDA"}\n$/),
      stderr: '',
    });
    expect(second).toEqual(first);
    const [a, b] = paths.map((path) => readFileSync(path, 'utf8'));
    expect(a === b && a.includes('bus1') && a.length > 10_000).toBe(true);
  });

  it('keeps settings in --state from one run to the next', async () => {
    const state = join(folder, 'new', 'state');
    await run(
      plantFile('set.yaml', `{ at: 0.1, send: ${toHex(frame('01 06 2328 0009'))} }`),
      '--for',
      '0.2',
      '--state',
      state,
    );
    const read = plantFile('get.yaml', `{ at: 0.1, send: ${toHex(frame('09 03 0000 0001'))} }`);
    expect((await run(read, '--for', '0.2', '--state', state)).stdout).toContain('"0903025747');
  });
});

describe('wiregauge sim', () => {
  it.skipIf(process.platform === 'win32')(
    'runs the demo plant by default, and finishes its recording at Ctrl+C',
    async () => {
      const vcd = join(folder, 'live.vcd');
      const sim = await startSim(['--tcp', '0', '--vcd', vcd]);
      expect(Number(sim.tcpPort)).toBeGreaterThan(0);
      expect(await sim.stop()).toMatchObject({ code: 0, stderr: '' });
      expect(readFileSync(vcd, 'utf8')).toMatch(/\n#[1-9]\d*\n$/);
    },
  );

  it.each([
    [[join(folder, 'absent.yaml'), '--for', '1'], /absent\.yaml/],
    [[plantFile('bad.yaml', '{ at: 1, bus: 9, shorted: true }'), '--for', '1'], /bad\.yaml:3/],
    [[plant, '--for', 'soon'], /number of seconds/],
    [[plant, '--tcp', '70000'], /0 to 65535/],
    [[plant, '--for', '1', '--tcp', '0'], /cannot be used with/],
    [[plant, '--for', '1', '--state', plant], /a file is in the way/],
    [[plant, '--for', '1', '--vcd', plant], /it is the plant file/],
    [[plant, '--serial', join(folder, 'no-port'), '--vcd', earlier], /Cannot open the serial port/],
  ])('says in one line what is wrong with %j', async (args, message) => {
    const { code, stdout, stderr } = await run(...args);
    expect(code).not.toBe(0);
    expect([stdout, stderr.split('\n').length]).toEqual(['', 2]);
    expect(stderr).toMatch(message);
    expect([readFileSync(plant, 'utf8').slice(0, 5), readFileSync(earlier, 'utf8')]).toEqual(['buses', 'kept']);
  });
});
