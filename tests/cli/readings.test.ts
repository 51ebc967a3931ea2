import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { ConnectionError } from '../../host/client/index.js';
import { A, B, tapped, twoSensors } from '../client/support.js';
import { scratchPath, wiregauge } from './support.js';

describe('the command line', () => {
  it.each([
    ['reed', 2, "unknown command 'reed' (Did you mean read?)"],
    ['read', 2, 'Say where the board is'],
    ['read -p x --baud fast', 2, 'whole number from 1200 to 115200'],
    ['read -p x --unit R', 2, 'one of C, F, K'],
    ['calibrate 1 -p x --litres 1,5', 2, 'decimal point'],
    ['channels bind 0 28-zz -p x', 2, 'is not a ROM id'],
    ['--port no-such-port config export', 3, 'There is no port no-such-port'],
  ])('"%s" exits with %i and one line', async (line, code, message) => {
    const result = await wiregauge(undefined, line);
    expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(message) });
    expect(result.stderr).toMatch(/^wiregauge: .*\n$/);
  });

  it('every command that the help lists is in the manual', async () => {
    const { code, stdout } = await wiregauge(undefined, '--help');
    expect(code).toBe(0);
    const manual = readdirSync('docs')
      .flatMap((page) => (page.endsWith('.md') ? readFileSync(`docs/${page}`, 'utf8') : []))
      .join();
    const commands = [...stdout.split('Commands:')[1].matchAll(/^ {2}(?!help)([a-z]+) /gm)].map((match) => match[1]);
    expect(commands).toContain('calibrate');
    expect(commands.filter((name) => !new RegExp(`(\`|wiregauge )${name}\\b`).test(manual))).toEqual([]);
  });

  it('ports gives a list, also where there is none to find', async () => {
    expect((await wiregauge(undefined, 'ports --json')).json()).toBeInstanceOf(Array);
  });

  it('a silent board exits with 3, and scan finds it', async () => {
    const { board, client } = await twoSensors();
    await client.setLine({ address: 7 });
    expect(await wiregauge(board, 'read')).toMatchObject({ code: 3, stderr: expect.stringContaining('address 1') });
    const found = await wiregauge(board, 'scan -a 1-8', { terminal: true });
    expect(found.stdout).toContain('7  19200 8E1  Wiregauge on esp32  --address 7');
    expect(found.stderr).toContain('Scanning [');
    expect((await wiregauge(board, 'scan -a 1-6')).code).toBe(3);
  });
});

describe('read', () => {
  it('takes a tank or a probe by name, unless a thermometer has that name', async () => {
    const { board, client } = await twoSensors({ tanks: [{ percent: 50 }], analog: [{ millivolts: 900 }] });
    await client.tank(1).configure({ dryHz: 100000, fullHz: 20000 });
    await client.analog(1).configure({ enabled: 'on' });
    board.advance(2);
    expect(await wiregauge(board, 'read tank1')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/^Tank .*\n +1 +50.00 % +good.*\n$/),
    });
    expect(await wiregauge(board, 'read 0 analog1')).toMatchObject({
      code: 5,
      stdout: expect.stringMatching(/21.56 °C.*analog1 +not calibrated/s),
    });
    await client.channel(1).setName('tank1');
    expect((await wiregauge(board, 'read tank1 --json')).json()).toMatchObject({
      channels: [{ channel: 1 }],
      tanks: [],
    });
  });

  it('shows values in the unit asked for, qualities in words, and ages', async () => {
    const { board } = await twoSensors({ tanks: [{ hz: 40000 }] });
    board.apply({ device: B, connected: false });
    board.advance(5);
    const { code, stdout } = await wiregauge(board, 'read -u f');
    expect(code).toBe(0);
    expect(stdout).toMatch(new RegExp(`0 +70.81 °F +good +0\\.\\d s +${A}`));
    expect(stdout).toMatch(/1 +- +absent +[56]\.\d s/);
    expect(stdout).toMatch(/1 +- +not calibrated +(40000|39999)\.\d Hz/);
    const one = await wiregauge(board, `read ${A} --unit K --json`);
    expect(one.json().channels).toMatchObject([{ channel: 0, celsius: 21.5625, temperature: 294.7125, unit: 'K' }]);
    expect([one.code, (await wiregauge(board, 'read 0 1')).code]).toEqual([0, 5]);
  });

  it('no command passes on the control characters of a name', async () => {
    const { board, client } = await twoSensors();
    const name = 'a\x1b[2J\x9b\u202e\nb';
    await client.channel(0).setName(name);
    const lines = ['read', 'read --json', 'watch -n 1', 'log -n 1', 'channels', 'sensor', 'config export'];
    for (const line of [...lines, 'config get channelName.0', 'map', 'map -f home-assistant']) {
      expect((await wiregauge(board, line)).stdout, line).toMatch(/a\\u001b\[2J\\u009b\\u202e\\(n|u000a)b/);
    }
    expect((await wiregauge(board, 'read --json')).json().channels[0].name).toBe(name);
  });
});

describe('watch and log', () => {
  /** The port is missing from 5 s to 7 s. */
  async function unplugged() {
    const { board } = await twoSensors();
    board.advance(4 - board.nowUs / 1e6);
    const before = () => {
      if (board.nowUs > 5e6 && board.nowUs < 7e6) throw new ConnectionError('missing', 'There is no port.');
    };
    return tapped(board, { before });
  }

  it('watch shows no old value during an outage, and carries on', async () => {
    const { code, stdout } = await wiregauge(await unplugged(), 'watch -i 2 -n 3 --json');
    const samples = stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(samples.map((it) => it.channels?.[0].celsius ?? it.error)).toEqual([21.5625, 'There is no port.', 21.5625]);
    expect(code).toBe(0);
  });

  it('log marks an outage, and a second run adds rows under the one header', async () => {
    const path = scratchPath('log.csv');
    const transport = await unplugged();
    expect((await wiregauge(transport, ['log', path, '-i', '2', '-n', '3'])).stderr).toMatch(/no port.*\n.*is back/);
    await wiregauge(transport, ['log', path, '-n', '1']);
    const [header, ...rows] = readFileSync(path, 'utf8').trimEnd().split('\r\n');
    expect(header).toBe('\uFEFFtime,kind,number,name,rom,value,unit,quality,age_s,height_mm,volume_l,frequency_hz');
    const sample = ['0 21.5625 good', '1 -10.25 good'];
    expect(
      rows
        .map((row) => row.split(','))
        .flatMap((cells) => (cells[1] === 'tank' ? [] : `${cells[2]} ${cells[5]} ${cells[7]}`)),
    ).toEqual([...sample, '  unreachable', ...sample, ...sample]);
  });

  it('log leaves a file of another kind alone', async () => {
    const path = scratchPath('notes.txt');
    writeFileSync(path, 'precious');
    expect((await wiregauge((await twoSensors()).board, ['log', path, '-n', '1'])).code).toBe(2);
    expect(readFileSync(path, 'utf8')).toBe('precious');
  });
});
