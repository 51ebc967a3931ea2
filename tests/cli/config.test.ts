import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  blocks,
  ConnectionError,
  exportConfig,
  importConfig,
  parseConfig,
  Wiregauge,
} from '../../host/client/index.js';
import type { VirtualBoard } from '../../host/virtual/index.js';
import { A, B, rom, running, tapped, twoSensors } from '../client/support.js';
import { scratchPath, wiregauge } from './support.js';

const SAMPLE = 'tests/client/config-format-1.yaml';
const SETTING_BLOCKS = Object.entries(blocks).filter(([, block]) => block.access === 'setting');

/** Every stored register, past the client. */
function image(board: VirtualBoard) {
  return SETTING_BLOCKS.map(([, { address, stride, count }]) =>
    Array.from({ length: count }, (_, index) => board.peek(address + index * stride, stride)),
  );
}

function file(content: string | Buffer) {
  const path = scratchPath('board.yaml');
  writeFileSync(path, content);
  return path;
}

describe('export and import', () => {
  it('the stored sample of format 1 imports', async () => {
    const { board, client } = await twoSensors();
    const result = await wiregauge(board, `config import ${SAMPLE}`);
    expect(result).toMatchObject({ code: 0, stderr: expect.stringMatching(/address 17.*\n.*wiregauge restart/) });
    client.transport.line = { ...client.transport.line, address: 17 };
    expect(await client.describeChannels()).toMatchObject([
      { channel: 0, rom: B, name: 'Kühlraum', settings: { resolution: 10, conversionTime: 200, offset: -0.25 } },
      { channel: 5, rom: A, name: '007', settings: { alarmLow: null, alarmHigh: 60 } },
      { channel: 119, rom: '2802544927190167', name: 'a: "b" #c' },
    ]);
    expect(board.peek(5000, 13)).toEqual([0x000f, 0x4245, 0x0003, 0x0d40, 1250, 6, 1500, 2, 1200, 0, 0, 10000, 3]);
    expect(board.peek(9000, 5)).toEqual([17, 96, 0, 2, 1]);
    expect(await client.readField('pins', 'bus1Supply')).toBe(33);
  });

  it('a spare board becomes the failed one', async () => {
    const { board: failed } = await twoSensors();
    await wiregauge(failed, `config import ${SAMPLE}`);
    const path = scratchPath('failed.yaml');
    await wiregauge(failed, ['config', 'export', path, '-a', '17']);
    for (const [name] of SETTING_BLOCKS) expect(readFileSync(path, 'utf8')).toContain(`\n${name}:`);
    const { board: spare, client } = await twoSensors();
    await client.channel(9).setName('left over');
    const difference = await wiregauge(spare, ['config', 'diff', path, '--json']);
    expect(difference.code).toBe(5);
    expect(difference.json()).toContainEqual({ setting: 'channelName.9.text', from: 'left over', to: '' });
    expect((await wiregauge(spare, ['config', 'import', path])).code).toBe(0);
    expect(image(spare)).toEqual(image(failed));
    expect((await wiregauge(spare, ['config', 'diff', path, '-a', '17'])).code).toBe(0);
    expect((await wiregauge(undefined, ['config', 'diff', path, SAMPLE])).stdout).toBe('No differences.\n');
    const json = await wiregauge(spare, 'config export --json -a 17');
    expect(parseConfig(json.stdout)).toEqual(parseConfig(readFileSync(path)));
  });

  it('a file from Windows means the same', () => {
    const text = readFileSync(SAMPLE, 'utf8');
    expect(parseConfig(Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le'))).toEqual(parseConfig(text));
  });

  it('numbers in quotes mean the same', () => {
    const text = readFileSync(SAMPLE, 'utf8');
    expect(parseConfig(text.replace(/(?<=: |, |\[ )-?[\d.]+(?=[ ,\n])/g, '"$&"'))).toEqual(parseConfig(text));
  });

  it('sections that are left out or skipped stay as they are', async () => {
    const { board, client } = await twoSensors();
    const path = file('format: 1\ngeneral: { autoBind: false }\nline: { address: 9 }\n');
    expect((await wiregauge(board, ['config', 'import', path, '--skip', 'line', '--json'])).json()).toEqual([
      { setting: 'general.autoBind', from: 'on', to: 'off' },
    ]);
    expect(await client.readField('binding', 'rom')).toBe(A);
  });
});

describe('a bad file changes nothing', () => {
  const good = `format: 1\nbinding: { 0: { rom: ${B} }, 4: { rom: ${A} } }\nchannelName: { 0: { text: x } }\n`;

  it.each([
    ['genral: {}', 2, 'board.yaml:4: unknown key "genral"; did you mean "general"?'],
    ['busSetting: { 0: {} }', 2, 'the numbers here are 1 to 4'],
    ['general:\n  jumpLimit: 2,5', 2, 'board.yaml:5: general.jumpLimit: it cannot be "2,5"'],
    ['line: { baud: 9601 }', 2, 'no rate of 9601 baud'],
    [`monitorBinding: { 1: { rom: ${rom(1, '26')} }, 2: { rom: 26-000000000001 } }`, 2, 'given to number 1 as well'],
    ['board: esp32C3\npins: { led: 8 }', 2, 'These pins are for an esp32C3'],
    ['tankSetting: { 2: { shape: table } }\nline: { address: 5 }', 4, 'refused tankSetting.2'],
    ['general: { autoBind: off }\npins: { led: 6 }\nline: { address: 5 }', 4, 'refused pins.led: the chip lacks'],
  ])('%j', async (bad, code, message) => {
    const { board } = await twoSensors();
    const before = image(board);
    const result = await wiregauge(board, ['config', 'import', file(good + bad)]);
    expect(result).toMatchObject({ code, stderr: expect.stringContaining(message) });
    board.advance(3);
    expect(image(board)).toEqual(before);
  });

  it('nor does one of a newer format', () => {
    expect(() => parseConfig('format: 2\n')).toThrow('a newer file needs a newer package');
  });

  it('nor does an import that is interrupted', async () => {
    const { board } = await twoSensors();
    const before = image(board);
    const stop = new AbortController();
    const client = await Wiregauge.connect(tapped(board, { after: ({ words }) => words && stop.abort() }));
    await expect(importConfig(client, parseConfig(good), { signal: stop.signal })).rejects.toThrow(
      'Nothing was changed',
    );
    expect(image(board)).toEqual(before);
  });

  it('and one that loses the board says that it is half done', async () => {
    let writes = 0;
    const before = ({ words }: { words?: readonly number[] }) => {
      if ((writes += words ? 1 : 0) > 1) throw new ConnectionError('lost', 'Lost.');
    };
    const client = await Wiregauge.connect(tapped((await twoSensors()).board, { before }));
    await expect(importConfig(client, parseConfig(good))).rejects.toThrow('some of each');
  });
});

it('damaged settings are not exported as if they were the real ones', async () => {
  const { board, client } = await running();
  await client.channel(0).setName('Flow');
  const names = [...(board.flash as unknown as { blobs: Map<unknown, Uint8Array> }).blobs.values()].find((blob) =>
    Buffer.from(blob).includes('lF'),
  );
  names![20] ^= 1;
  board.apply({ reboot: true });
  await expect(exportConfig(client)).rejects.toThrow('damaged');
  expect((await wiregauge(board, 'doctor')).stdout).toContain('config accept-defaults');
  await wiregauge(board, 'config accept-defaults');
  expect((await wiregauge(board, 'config export')).code).toBe(0);
});

describe('get and set', () => {
  it('take lists and flags', async () => {
    const { board, client } = await running();
    await wiregauge(board, 'config set tankSetting.1.tableHeights=0,250.0,900 pins.bus1Polarity=supplyActiveLow');
    expect(board.peek(5020, 4)).toEqual([0, 250, 900, 0]);
    expect(await client.readField('pins', 'bus1Polarity')).toEqual(['supplyActiveLow']);
  });

  it('go by name and in real units', async () => {
    const { board } = await running();
    await wiregauge(
      board,
      'config set busSetting.2.samplingPeriod=2.5 bus-setting.2.strong-pull-up=forced line.address=3',
    );
    expect(board.peek(8010, 3)).toEqual([25, 2, 2]);
    expect((await wiregauge(board, 'config get busSetting.2 -a 3')).stdout).toMatch(
      /2.samplingPeriod +2.5 s +0 to 3600 s/,
    );
  });

  it.each([
    ['general.autoBind=off line.baud=12345', 'no rate of 12345'],
    ['general.autoBind=off general.jumpLimt=1', 'did you mean "jumpLimit"'],
    ['general.autoBind=off busSetting.fastScan=on', 'as in busSetting.1.fastScan'],
    ['general.autoBind=off general.jumpLimit=', 'it takes 0 to 2000 °C'],
  ])('"set %s" sets nothing', async (line, message) => {
    const { board, client } = await running();
    expect(await wiregauge(board, `config set ${line}`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(message),
    });
    expect(await client.readField('general', 'autoBind')).toBe('on');
  });

  it('a restart puts new pins to use, and ends their trial', async () => {
    const { board, client } = await running();
    expect((await wiregauge(board, 'config set pins.lineEnable=none')).stderr).toContain('wiregauge restart');
    expect((await wiregauge(board, 'restart')).code).toBe(0);
    expect(await client.read('board')).toMatchObject({ flags: [], resetCause: 'command' });
    expect(await client.readField('pins', 'lineEnable')).toBe(-1);
  });
});
