import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { formatRom, parseRom } from '../../host/client/index.js';
import { scratchPath, wiregauge } from '../cli/support.js';
import {
  DS1921G,
  DS1921H,
  DS1922,
  DS1994,
  DS2431,
  DS2433,
  DS2438,
  DS28E17,
  isLocked,
  KEY,
  rig,
  rom,
  THERMOMETER,
} from './support.js';

async function commands(devices: Parameters<typeof rig>[0]) {
  const parts = await rig(devices);
  const run = (line: string | string[], options = {}) => wiregauge(parts.board, line, options);
  const output = async (line: string | string[]) => {
    const { code, stdout, stderr } = await run(line);
    expect([code, stderr]).toEqual([0, '']);
    return stdout;
  };
  return { ...parts, run, output };
}

describe('wiregauge', () => {
  it('lists devices with their family names', async () => {
    const stranger = rom(1, '7e');
    const { board, output } = await commands([KEY, DS1921H, THERMOMETER, stranger].map((id) => ({ rom: id })));
    board.apply({ device: KEY, bus: 2 });
    board.advance(12);
    expect(JSON.parse(await output('devices --json'))).toMatchObject([
      { rom: DS1921H, bus: 1, name: 'DS1921H' },
      { rom: THERMOMETER, bus: 1, name: 'DS18B20' },
      { rom: stranger, bus: 1, name: 'unknown' },
      { rom: KEY, bus: 2 },
    ]);
    expect(await output('devices')).toContain(`  2  ${KEY}  DS1990A/DS2401  key\n`);
  });

  it('writes memory, and prints it as hex', async () => {
    const { board, run, output } = await commands([{ rom: DS2431 }]);
    expect(await output(`memory write ${formatRom(parseRom(DS2431), 'linux')} 0x1E 0011aaBB`)).toBe(
      'Wrote and verified 4 bytes at 0x001E.\n',
    );
    expect(await output(`memory read ${DS2431} 29 6`)).toBe('FF0011AABBFF\n');
    await output(['memory', 'write-packet', DS2431, '2', '0x01, 0x02']);
    expect(await output(`memory read-packet ${DS2431} 2`)).toBe('0102\n');
    expect(await output(`memory banks ${DS2431}`)).toMatch(/protection +0x0080 +8 +8 +confirmed/);
    for (const bad of [
      ['0', '123'],
      ['0', '1 2'],
      ['0', ''],
      ['1E', '00'],
      ['200', '00'],
    ])
      expect((await run(['memory', 'write', DS2431, ...bad])).code).toBe(2);
    expect((await run('memory read nonsense 0 1')).stderr).toContain('not a ROM id');
    board.apply({ device: DS2431, pull_in_write: 'copy' });
    expect(await run(`memory write ${DS2431} 0 00`)).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('has left bus 1'),
    });
    expect(isLocked(board)).toBe(true);
  });

  it('does nothing that cannot be undone without a yes', async () => {
    const { run, model } = await commands([
      { rom: DS1921G, mission: { interval_s: 600, samples: 9 } },
      { rom: DS1922, mission: { interval_s: 600, samples: 9, running: false } },
      { rom: DS2431, memory: '00' },
      { rom: DS1994 },
    ]);
    for (const line of [
      `logger stop ${DS1921G}`,
      `logger clear ${DS1922}`,
      `logger start ${DS1922} --interval 1m`,
      `logger password ${DS1922} --full 0011223344556677`,
      `memory write ${DS1922} 0x240 00`,
      `memory protect ${DS2431} 0`,
      `files format ${DS2431}`,
      `clock protect ${DS1994} clock,cycles`,
      `transact 1 --rom ${DS1921G} --write 3C`,
    ])
      expect([line, await run(line)]).toMatchObject([line, { code: 6, stderr: expect.stringContaining('Add --yes') }]);
    for (const line of [
      `memory write ${DS1921G} 0x20E 00 --yes`,
      `clock set ${DS1921G}`,
      `logger start ${DS1921G} --interval 1m --yes`,
    ])
      expect(await run(line)).toMatchObject({ code: 1, stderr: expect.stringContaining('is on a mission') });
    expect((await run(`logger stop ${DS1921G}`, { terminal: true, input: 'n\n' })).code).toBe(6);
    expect([DS1921G, DS1922, DS2431, DS1994].map((id) => model(id).copies)).toEqual([0, 0, 0, 0]);
    expect((await run(`logger stop ${DS1921G}`, { terminal: true, input: 'y\n' })).stdout).toBe(
      'The mission has ended.\n',
    );
    expect(model(DS1921G).running).toBe(false);
  });

  it('runs a mission behind a password, and downloads it with a progress bar', async () => {
    const { board, run, output } = await commands([{ rom: DS1922, celsius: 25, humidity: 40 }]);
    const logger = `${DS1922} --password 0011223344556677`;
    await output(`logger password ${DS1922} --full 0011223344556677 --yes`);
    expect(await output(`logger measure ${logger}`)).toBe('25.000 °C  40.0 %RH\n');
    expect((await run(`logger start ${logger} --interval 10`)).stderr).toContain('with its unit');
    expect(await output(`logger start ${logger} --interval 10s --humidity-bits 16 --high 24`)).toMatch(
      /Alarms raised +high celsius/,
    );
    board.advance(10);
    const path = scratchPath('log.csv');
    const { stderr } = await run(`logger download ${logger} -o ${path}`, { terminal: true });
    expect(stderr).toMatch(/Downloading \[.*Saved 2 samples/s);
    expect(readFileSync(path, 'utf8')).toMatch(
      /^\uFEFFtime,sample,celsius,humidity_percent,out_of_range\r\n2030-01-01T00:00:0\dZ,1,25,40(\.0\d)?,\r\n2030-01-01T00:00:1\dZ,2,/,
    );
    expect(JSON.parse(await output(`logger download ${logger} --json`)).samples[0]).toMatchObject({
      number: 1,
      celsius: 25,
    });
    expect((await run(`logger histogram ${logger}`)).stderr).toContain('Only a DS1921');
  });

  it("shows a DS1921's results, and warns of a clock that is far off", async () => {
    const mission = { interval_s: 600, samples: 3, alarm_high: 20 };
    const { run, output } = await commands([{ rom: DS1921G, celsius: 21, clock: '2030-01-01T01:00:00Z', mission }]);
    expect(await output(`logger histogram ${DS1921G}`)).toMatch(/20 °C +21.5 °C +3\n/);
    expect(await output(`logger alarms ${DS1921G}`)).toMatch(/high +2030-01-01T00:40:00Z +3\n/);
    expect((await run(`logger download ${DS1921G}`)).stderr).toContain('60 minutes ahead of UTC');
  });

  it('locks the tunnel and saves nothing when a download is interrupted', async () => {
    const { board, run } = await commands([{ rom: DS1921G, mission: { interval_s: 600, samples: 2000 } }]);
    const stop = new AbortController();
    const path = scratchPath('log.csv');
    board.plant.clock.at(board.nowUs + 1e6, () => stop.abort());
    expect((await run(`logger download ${DS1921G} -o ${path}`, { interruption: () => stop.signal })).code).toBe(6);
    expect([existsSync(path), isLocked(board)]).toEqual([false, true]);
  });

  it('copies files there and back', async () => {
    const { run, output } = await commands([{ rom: DS2433 }]);
    const path = scratchPath('note.txt');
    writeFileSync(path, 'Tank 3\u001b[2J\n');
    await output(`files format ${DS2433}`);
    await output(`files write ${DS2433} note.1 ${path}`);
    expect(await output(`files list ${DS2433}`)).toMatch(/NOTE.1 +1 +1\n392 bytes are free/);
    expect(await output(`files read ${DS2433} NOTE.1`)).toBe('Tank 3\u001b[2J\n');
    expect((await run(`files read ${DS2433} NOTE.1`, { terminal: true })).stdout).not.toContain('\u001b');
    expect(await run(`files write ${DS2433} A.1 ${path}x`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('does not exist'),
    });
    await output(`files remove ${DS2433} NOTE.1 --yes`);
  });

  it('sets clocks and timers', async () => {
    const { run, output } = await commands([{ rom: DS1994 }]);
    expect(await output(`clock set ${DS1994} 2031-05-06T08:00+01:00`)).toMatch(
      /^2031-05-06T07:00:0\dZ, running, \d+ s ahead\n$/,
    );
    for (const time of ['2031-05-06T08:00', '2031-02-30T08:00Z', '2031-13-01T08:00Z'])
      expect((await run(`clock set ${DS1994} ${time}`)).code).toBe(2);
    expect(await output(`clock stop ${DS1994}`)).toContain('stopped');
    expect(
      JSON.parse(
        await output(`clock timers ${DS1994} --interval 2h --cycles 0 --cycles-alarm 9 --clock-alarm off --json`),
      ),
    ).toMatchObject({
      intervalSeconds: 7200,
      cycles: 0,
      cyclesAlarm: 9,
      clockAlarm: null,
    });
  });

  it('reaches I²C slaves, monitors, chains and the raw bus', async () => {
    const chain = [rom(3, '42'), rom(2, '42')];
    const { board, run, output } = await commands([
      { rom: DS28E17, memory: 'C0FFEE' },
      { rom: DS2438, sense_millivolts: 10 },
      ...chain.map((id) => ({ rom: id })),
    ]);
    expect(await output(`i2c ${DS28E17} 0x50 --write 01 --read 2 --speed 100`)).toBe('FFEE\n');
    expect(await output(`transact 1 --rom ${DS28E17} --write E1 --read 1 --overdrive --yes`)).toBe('00\n');
    expect((await run('transact 1 --read 1')).code).toBe(2);
    await output('monitors shunt 0 100');
    board.advance(2);
    expect(await output('monitors')).toMatch(/good +20.00 °C +5.00 V +0.00 V +10.01 mV +100 mA/);
    expect(JSON.parse(await output('chain 1 --json'))).toMatchObject(
      chain.map((id, index) => ({ rom: id, position: index + 1 })),
    );
    expect(JSON.parse(await output('chain 1 --first 50 --yes --json'))).toMatchObject([
      { channel: 50 },
      { channel: 51 },
    ]);
  });

  it('shows events without taking them, and follows them', async () => {
    const { board, output } = await commands([{ rom: KEY }]);
    expect(await output('events')).toMatch(new RegExp(`1 .*Z +arrival +bus 1 +${KEY}`));
    board.apply({ device: KEY, connected: false });
    const lines = (await output('events --count 2 --json')).trim().split('\n');
    expect(lines.map((line) => JSON.parse(line).kind)).toEqual(['arrival', 'departure']);
    expect(await output('events')).toBe('No event is waiting.\n');
  });
});
