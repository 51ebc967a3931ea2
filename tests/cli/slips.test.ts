// What a user mistypes or miscounts is refused or remarked on, and never silently means something else.
import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { table } from '../../host/cli/output.js';
import { parseConfig } from '../../host/client/index.js';
import { A, B, C, rom, running, twoSensors } from '../client/support.js';
import { scratchPath, wiregauge } from './support.js';

const refused = (message: string, code = 2) => ({ code, stderr: expect.stringContaining(message) });
const codes = (result: { json(): { findings: { code: string }[] } }) => result.json().findings.map(({ code }) => code);

describe('a number in another unit', () => {
  it.each([
    ['calibrate 1 --water-share 1', 'for 100 %, write 100'],
    ['calibrate 1 --water-share 0.15', 'for 15 %, write 15'],
    ['config set tankSetting.1.waterShare=0.15', 'for 15 %, write 15'],
    ['calibrate 1 --height 1.5', 'for 1500 mm, write 1500'],
    ['calibrate 1 --height 2', 'for 2000 mm, write 2000'],
    ['calibrate 1 --table 0:0,1:400,2:1000', 'for 2000 mm, write 2000'],
    ['calibrate 1 --dry 100 --full 20', 'for 20000 Hz, write 20000'],
  ])('is refused in "%s"', async (line, advice) => {
    expect(await wiregauge((await running()).board, line)).toMatchObject(refused(advice));
  });

  it('is taken with its unit, and doctor keeps an eye on it', async () => {
    const { board, client } = await twoSensors();
    await wiregauge(board, 'calibrate 1 --water-share 1% --height 15mm');
    await wiregauge(board, 'config set tankSetting.2.waterShare=0.5%');
    expect(await client.readAll('tankSetting', 0, 2)).toMatchObject([
      { waterShare: 1, fullHeight: 15 },
      { waterShare: 0.5 },
    ]);
    expect(codes(await wiregauge(board, 'doctor --json'))).toEqual(Array(3).fill('doubtfulUnit'));
  });

  it('is a question in a file written by hand', async () => {
    const path = scratchPath('tank.yaml');
    writeFileSync(path, 'format: 1\ntankSetting: { 1: { waterShare: 0.15 } }');
    expect(await wiregauge((await running()).board, ['config', 'import', path])).toMatchObject(refused('write 15', 6));
  });

  it('is remarked on where --unit does not apply, and where a register counts channels from 1', async () => {
    const { board } = await twoSensors();
    expect((await wiregauge(board, 'sensor set 0 --alarm-high 100 -u F')).stderr).toContain('taken in °C');
    expect((await wiregauge(board, 'config set tankSetting.1.temperatureChannel=1')).stdout).toContain('1 (channel 0)');
  });
});

describe('a name', () => {
  it.each([
    ['5', "a channel's number"],
    ['Channel7', "a channel's number"],
    [' flow ', 'Channel 1 is named "Flow" too'],
    ['none', 'stands for no channel'],
    [B, 'a ROM id'],
  ])('%j is refused', async (name, why) => {
    const { board, client } = await twoSensors();
    await client.channel(1).setName('Flow');
    expect(await wiregauge(board, ['channels', 'name', '0', name])).toMatchObject(refused(why));
    expect(await wiregauge(board, ['config', 'set', `channelName.0.text=${name}`])).toMatchObject(refused(why));
    await expect(client.channel(0).rename(name)).rejects.toThrow(why);
  });

  it('loses its outer spaces', async () => {
    const { board, client } = await twoSensors();
    await wiregauge(board, ['channels', 'name', '0', ' Flow ']);
    expect(await client.readField('channelName', 'text')).toBe('Flow');
  });

  it('that a board holds already leads to no other channel, and doctor tells of it', async () => {
    const { board, client } = await twoSensors();
    await client.channel(0).setName('1');
    expect(await wiregauge(board, 'sensor set 1 --offset 2')).toMatchObject(refused('Write channel1 or channel0'));
    expect(codes(await wiregauge(board, 'doctor --json'))).toEqual(['misleadingName']);
    await wiregauge(board, 'sensor set channel1 --offset 2');
    expect(await client.readAll('channelSetting', 0, 2)).toMatchObject([{ offset: 0 }, { offset: 2 }]);
  });

  it('of a taught state is not confused with its number', async () => {
    const { board, client } = await running();
    for (const [index, name] of ['2', 'wet'].entries())
      await client.write('sweepState', index, { name, peakFrequency: 5000 });
    expect(await wiregauge(board, 'sweep forget 2')).toMatchObject(refused('Write state2 or state1'));
    await wiregauge(board, 'sweep forget state1');
    expect(await client.sweep.states()).toMatchObject([{ name: 'wet' }]);
  });

  it('keeps a table aligned, however wide its characters', () => {
    const lines = table(
      ['温度', '👨‍👩‍👧', 'e\u0301'],
      [
        { title: 'Name', cell: (name) => name },
        { title: 'x', cell: () => '|' },
      ],
    );
    expect(lines.slice(1)).toEqual(['温度  |', '👨‍👩‍👧    |', 'e\u0301     |']);
  });
});

it('a miscounted monitor or channel is refused or remarked on', async () => {
  const monitor = rom(1, '26');
  const { board, client } = await running([], { buses: [{ devices: [{ rom: monitor }] }] });
  expect(await wiregauge(board, 'monitors shunt 1 25')).toMatchObject(refused(`from 0: monitor 0 is ${monitor}`));
  expect((await wiregauge(board, `monitors shunt ${monitor} 25`)).code).toBe(0);
  expect(await client.readAll('monitorSetting', 0, 2)).toEqual([{ shunt: 25 }, { shunt: 0 }]);
  expect((await wiregauge(board, 'monitors')).stdout).toMatch(/^ +0 .*monitor1$/m);
  expect((await wiregauge(board, 'config set monitorSetting.2.shunt=5')).stderr).toContain('has no DS2438');
  for (const line of [
    'channels name 1 Flow',
    'calibrate 1 --temperature-channel 1',
    'config set channelSetting.1.offset=1',
  ]) {
    expect((await wiregauge(board, line)).stderr, line).toContain('Channel 1 has no sensor. Channels count from 0');
  }
});

describe('the guide', () => {
  async function guided(input: string, terminal: boolean) {
    const { board, client } = await running([{ rom: A }], { tanks: [{ percent: 40 }] });
    // The first time that it asks for a full tank, nobody has filled it.
    const levels = [0, 0, 100];
    const onOutput = (text: string) =>
      text.startsWith('Bring the water') && board.apply({ tank: 1, percent: levels.shift() });
    return {
      ...(await wiregauge(board, 'calibrate 1', { input, onOutput, terminal })),
      settings: await client.tank(1).settings(),
    };
  }

  it.each([true, false])('asks again after each slip, on a terminal: %s', async (terminal) => {
    const result = await guided('watr\n7\n0\n\n\n\ntabel\ntable\n0:0,900:5,400:9\n0:0,900:500\n', terminal);
    expect(result).toMatchObject({ code: 0, settings: { temperatureChannel: 1, fullHeight: 900, capacity: 500 } });
  });

  it('says that the points are stored if the input ends after them, and not with the code for "nothing changed"', async () => {
    expect(await guided('none\n\n\n\nlyeing\n', false)).toMatchObject({
      ...refused('Both points are stored; the shape is as it was', 1),
      settings: { dryFrequency: expect.closeTo(100_000, -2) },
    });
  });
});

it('a thermometer without a channel is mentioned by doctor, read, watch and log', async () => {
  const { board, client } = await running([], { buses: [{ devices: [{ rom: A }, { rom: C, connected: false }] }] });
  await client.write('general', 0, { autoBind: 'off' });
  board.apply({ device: C, connected: true });
  board.advance(10);
  for (const line of ['doctor', 'read', 'watch -n 1', 'log -n 1']) {
    const { stdout, stderr } = await wiregauge(board, line);
    expect(stdout + stderr, line).toMatch(new RegExp(`${C} .*has no channel`));
  }
});

describe('what is shown after a change is from after it', () => {
  it.each([0, 600])('for a sensor that is sampled every %i s', async (samplingPeriod) => {
    const { board, client } = await twoSensors();
    await client.bus(1).configure({ samplingPeriod });
    board.advance(2);
    expect((await wiregauge(board, 'sensor set 0 --offset 2 --json')).json().celsius).toBe(23.5625);
    expect((await wiregauge(board, 'sensor set 0 --resolution 9 --json')).json()).toMatchObject({
      celsius: 23.5,
      detail: { resolution: 9 },
    });
  });

  it('for a tank, a probe and the sweep', async () => {
    const { board } = await running([], {
      tanks: [{ percent: 25 }],
      analog: [{ millivolts: 1500 }],
      sweep: { resonance_hz: 90_000 },
    });
    const shown = async (line: string) => (await wiregauge(board, `${line} --json`)).json();
    expect(await shown('calibrate 1 --dry 100000 --full 20000 --litres 400')).toMatchObject({
      litres: expect.closeTo(100, 0),
    });
    expect(await shown('calibrate 1 --litres 800')).toMatchObject({ litres: expect.closeTo(200, 0) });
    expect((await shown('analog enable 1 --zero-millivolts 1000 --full-millivolts 2000'))[0].value).toBe(50);
    expect((await shown('analog set 1 --full-millivolts 3000'))[0].value).toBe(25);
    expect((await shown('sweep enable --points 40')).quality).toBe('good');
    expect((await shown('sweep set --first-frequency 200000')).peakHz).toBeNull();
  });
});

describe('a configuration', () => {
  it('takes the spellings that the rest takes', () => {
    const usual =
      'board: esp32S3\ntankSetting: { 1: { shape: lyingCylinder, fullHeight: 900 } }\nline: { parity: even }';
    const typed = 'board: ESP32-S3\ntank-setting: { 1: { shape: lying, full_height: 900 mm } }\nline: { parity: E }';
    expect(parseConfig(`format: 1\n${typed}\nchannelSetting: { 0: { resolution: default } }`)).toEqual(
      parseConfig(`format: 1\n${usual}\nchannelSetting: { 0: { resolution: 0 } }`),
    );
    expect(() => parseConfig('format: 1\n\nbus-setting:\n  1:\n    fast-scan: 7')).toThrow(':5: busSetting.1.fastScan');
  });

  it('of several megabytes is refused unread', () => {
    expect(() => parseConfig(`format: 1\n${'a: [\n'.repeat(600_000)}`)).toThrow('limit of 1 MiB');
  });
});

it('"sensor chain" passes over a bus without the parts, and names the cause when asked for it', async () => {
  const { board } = await running([], { buses: [{ devices: [{ rom: A }] }, { devices: [{ rom: rom(1, '42') }] }] });
  expect((await wiregauge(board, 'sensor chain --json')).json()).toMatchObject([
    { detail: { bus: 2, chainPosition: 1 } },
  ]);
  expect(await wiregauge(board, 'sensor chain 1')).toMatchObject(refused('it has no DS28EA00', 1));
});

it('analog points that are almost the same are not stored', async () => {
  const { board, client } = await running([], { analog: [{ millivolts: 1003 }] });
  await client.analog(1).configure({ enabled: 'on', zeroMillivolts: 1000 });
  for (const line of ['analog take 1 full', 'analog set 1 --full-millivolts 1003']) {
    expect(await wiregauge(board, line)).toMatchObject({ ...refused('almost the same'), stdout: '' });
  }
  expect((await client.analog(1).settings()).fullMillivolts).toBeNull();
});

it('a pin that is used twice comes with what uses it', async () => {
  const { board, client } = await running();
  const gpio = await client.readField('pins', 'bus1Data');
  expect((await wiregauge(board, `config set pins.led=${gpio}`)).stderr).toContain(
    `pins.led and pins.bus1Data are each GPIO ${gpio}`,
  );
  await client.setIoPins({ pwm1: gpio });
  expect((await wiregauge(board, 'pwm enable 1')).stderr).toContain('pins.bus1Data and ioPins.pwm1');
});

describe('a word in the wrong place', () => {
  it.each([
    ['output 1 on', 'After "output" comes one of show, set, on, off, release, and not "1".'],
    ['channels nmae 0 Flow', 'and not "nmae"'],
    ['sensor sett 0', 'and not "sett"'],
    ['config set baud=9600', 'needs its section, as in line.baud.'],
    ['config get damping', 'tankSetting.1.damping or analogFilter.1.damping'],
  ])('is pointed out in "%s"', async (line, advice) => {
    expect(await wiregauge((await running()).board, line)).toMatchObject(refused(advice));
  });
});

it("a new sensor's channel tells of the old one's correction", async () => {
  const { board, client } = await twoSensors();
  await client.channel(0).setCorrection({ gainPercent: 1.5, offsetCelsius: -0.25 });
  await client.channel(0).configure({ conversionTime: 600 });
  expect((await wiregauge(board, `channels bind 0 ${A}`)).stderr).toBe('');
  const remarks = /gain of 1.5 % and its offset of -0.25 °C.*conversion time of 600 ms/s;
  board.apply({ device: A, connected: false });
  board.advance(6);
  expect((await wiregauge(board, 'channels replace 0 1 --yes')).stderr).toMatch(remarks);
  expect((await wiregauge(board, `channels bind 0 ${C} --yes`)).stderr).toMatch(remarks);
});
