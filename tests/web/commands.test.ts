import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { packagePath } from '../../host/paths.js';
import { RealTimeRunner, serveTcp, VirtualBoard } from '../../host/virtual/index.js';
import { onPort } from '../../host/web/hosting.js';
import { scratchPath, wiregauge } from '../cli/support.js';
import { missing } from '../support/tools.js';
import { call, eventually, PLANT } from './support.js';

const MAIN = packagePath('build', 'host', 'cli', 'main.js');
const run = promisify(execFile);

function started(...args: string[]) {
  const child = spawn(process.execPath, [MAIN, ...args]);
  const printed = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const)
    child[name].setEncoding('utf8').on('data', (text) => (printed[name] += text));
  onTestFinished(() => void child.kill('SIGKILL'));
  const find = (pattern: RegExp) =>
    eventually(() => {
      expect(printed.stdout, printed.stderr).toMatch(pattern);
      return pattern.exec(printed.stdout)?.[1] ?? '';
    });
  const stopsCleanly = async (signal: NodeJS.Signals) => {
    child.kill(signal);
    const [code] = await once(child, 'close');
    // Windows has no signals: the process is simply ended.
    if (process.platform !== 'win32') expect([code, printed.stderr]).toEqual([0, '']);
  };
  return { printed, find, stopsCleanly };
}

async function takenPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}

describe('wiregauge demo', () => {
  it('shows named channels and a calibrated tank, and prints a page and a command that work', async () => {
    const demo = started('demo', '--http', '0', '--tcp', '0');
    await demo.find(
      /0 {2}Boiler flow +[67]\d\.\d\d °C +good[^]*11 {2}Cabinet +2\d\.\d\d °C +good[^]*1 +\d\d\.\d\d % +good +\d+ mm/,
    );
    expect(demo.printed.stdout).not.toContain('\u001b');
    expect((await call(await demo.find(/Page +(\S+)/), '/')).text).toContain('<title>Wiregauge');
    const read = await demo.find(/wiregauge (read .*)/);
    expect((await run(process.execPath, [MAIN, ...read.split(' ')])).stdout).toContain('Freezer');
    await demo.stopsCleanly('SIGINT');
  });

  it.skipIf(missing('mbpoll'))('prints an mbpoll line that works', async () => {
    const demo = started('demo', '--http', '0', '--tcp', '0');
    await demo.find(/Boiler flow.*good/);
    const { stdout } = await run('mbpoll', (await demo.find(/mbpoll (.*)/)).split(' '));
    expect(stdout).toMatch(/\[1000\]:\s+[67]\d{3}\n/);
    await demo.stopsCleanly('SIGTERM');
  });

  it('leaves a usual port that is taken for a free one, but not a port that was asked for', async () => {
    const port = await takenPort();
    const runner = new RealTimeRunner(await VirtualBoard.create());
    runner.stop();
    const tcp = await onPort(undefined, port, (number) => serveTcp(runner, number));
    await tcp.close();
    expect(tcp.port).not.toBe(port);
    const result = await wiregauge(undefined, `demo --tcp 0 --http ${port}`);
    expect(result).toMatchObject({
      code: 1,
      stderr: `wiregauge: Cannot serve the page on port ${port} (EADDRINUSE). Choose another.\n`,
    });
  });
});

describe('wiregauge web', () => {
  it('outlasts a port that goes away and comes back', async () => {
    const runner = new RealTimeRunner(await VirtualBoard.create({ plant: PLANT }));
    let tcp = await serveTcp(runner, 0);
    onTestFinished(async () => {
      runner.stop();
      await tcp.close();
    });
    const web = started('web', '--port', tcp.url, '--http', '0', '--json');
    const { url } = JSON.parse(await web.find(/(.*)\n/));
    const liveIs = (status: number, text: string) =>
      eventually(async () =>
        expect(await call(url, '/api/live')).toMatchObject({ status, text: expect.stringContaining(text) }),
      );
    await liveIs(200, '"celsius":60.5');
    await tcp.close();
    await liveIs(503, tcp.url);
    tcp = await serveTcp(runner, tcp.port);
    await liveIs(200, '"celsius":60.5');
    await web.stopsCleanly('SIGTERM');
  });

  it('runs a virtual board of its own from a plant', async () => {
    const path = scratchPath('plant.json');
    writeFileSync(path, JSON.stringify(PLANT));
    const web = started('web', path, '--http', '0', '--tcp', '0');
    expect((await call(await web.find(/is at (\S+)/), '/api/plant')).text).toContain('"celsius":-4.25');
    await web.stopsCleanly('SIGINT');
  });

  it.each([
    ['web', '--port, or give a plant'],
    ['web plant.yaml --port COM3', 'not both'],
    ['web --port COM3 --tcp 0', 'go with a plant'],
    ['web no-such-plant.yaml', 'no-such-plant.yaml'],
    ['web --http 65536', '0 to 65535'],
  ])('says what is wrong with "%s"', async (line, cause) => {
    expect(await wiregauge(undefined, line)).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
  });
});
