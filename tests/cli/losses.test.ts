// Nothing loses a calibration, a name or a sensor that is in use without asking.
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { ConfirmationError, importConfig, parseConfig } from '../../host/client/index.js';
import { A, B, C, twoSensors } from '../client/support.js';
import { scratchPath, wiregauge } from './support.js';

/** Tank 1 is at 60 %, and takes its temperature from channel 0. */
async function commissioned() {
  const rig = await twoSensors({
    tanks: [{ percent: 60, celsius: 20, thermometer: A }],
    analog: [{ millivolts: 1500 }],
    sweep: { resonance_hz: 90_000 },
  });
  const { client } = rig;
  await client.tank(1).configure({ dryHz: 100_000, fullHz: 20_000, temperatureChannel: 0 });
  await client.analog(1).configure({ enabled: 'on', zeroMillivolts: 1000, fullMillivolts: 2000 });
  await client.channel(0).setName('Water');
  await client.channel(1).setName('Air');
  return rig;
}

function importing(text: string) {
  const path = scratchPath('part.yaml');
  writeFileSync(path, `format: 1\n${text}\n`);
  return `config import ${path}`;
}

describe('an import', () => {
  it.each([
    ['tankSetting: { 1: { capacity: 2500 } }', 'erase a calibration: tankSetting.1.dryFrequency'],
    ['analogSetting: { 2: { averaging: 4 } }', 'erase a calibration: analogSetting.1.zeroMillivolts'],
    ['channelName: { 1: { text: Loft } }', 'leaves out: channelName.0.text'],
    [`binding: { 1: { rom: ${B} } }`, 'leaves out: binding.0.rom'],
  ])('of %j asks first', async (text, warning) => {
    const { board, client } = await commissioned();
    const saves = await client.readField('board', 'flashSaves');
    expect(await wiregauge(board, importing(text))).toMatchObject({
      code: 6,
      stderr: expect.stringContaining(warning),
    });
    const config = parseConfig(`format: 1\n${text}`);
    await expect(importConfig(client, config, { confirm: false })).rejects.toThrow(ConfirmationError);
    expect(await client.readField('board', 'flashSaves')).toBe(saves);
  });

  it('with --merge changes only what the file gives, and with --yes resets the rest', async () => {
    const { board, client } = await commissioned();
    const line = importing(`tankSetting: { 1: { capacity: 2500 } }\nbinding: { 7: { rom: ${B} } }`);
    const foretold = await wiregauge(board, `${line.replace('import', 'diff')} --merge --json`);
    const changes = (await wiregauge(board, `${line} --merge --json`)).json();
    expect(foretold.json()).toEqual(changes);
    expect(changes).toEqual([
      { setting: 'binding.1.rom', from: B, to: null },
      { setting: 'binding.7.rom', from: null, to: B },
      { setting: 'tankSetting.1.capacity', from: 0, to: 2500 },
    ]);
    await wiregauge(board, `${line} --yes`);
    expect((await client.tank(1).settings()).dryFrequency).toBe(0);
  });

  it('by a program does as it is told, unless a partial file leaves out a calibration', async () => {
    const blank = (await wiregauge((await twoSensors()).board, 'config export')).stdout;
    const { client } = await commissioned();
    const partial = (text: string) => importConfig(client, parseConfig(`format: 1\n${text}`));
    await expect(partial('tankSetting: { 1: { capacity: 2500 } }')).rejects.toThrow(ConfirmationError);
    expect((await client.tank(1).settings()).dryFrequency).toBe(100_000);
    expect(await partial('channelName: { 1: { text: Loft } }')).toHaveLength(2);
    await importConfig(client, parseConfig(blank));
    expect((await client.tank(1).settings()).dryFrequency).toBe(0);
  });

  it('of a whole export asks too, if that has no calibration', async () => {
    const blank = (await wiregauge((await twoSensors()).board, 'config export')).stdout;
    const { client } = await commissioned();
    await expect(importConfig(client, parseConfig(blank), { confirm: false })).rejects.toThrow(
      /^The import would erase a calibration: [^ ]+(, [^ ]+)*$/,
    );
    expect(parseConfig(readFileSync('tests/client/config-format-1.yaml')).given).toBeUndefined();
  });
});

it.each([
  ['calibrate 1 --dry now', 'The dry point of tank 1 is stored as 100000 Hz'],
  ['calibrate 1 --full now', 'The full point of tank 1 is stored as 20000 Hz'],
  ['analog take 1 zero', 'The zero point of analog input 1 is stored as 1000 mV'],
  ['sweep teach dry', 'The state "dry" is stored as 250000 Hz'],
  [`channels bind 1 ${C}`, `${B}, would be left without a channel`],
  [`channels bind 5 ${A}`, 'Tank 1 takes its water temperature from channel 0'],
  [`config set binding.5.rom=${A}`, 'Tank 1 takes'],
  ['config set binding.0.rom=none', 'Tank 1 takes'],
  ['channels replace 1 0', 'Tank 1 takes'],
])('"%s" asks first, and --yes answers', async (line, warning) => {
  const { board, client } = await commissioned();
  if (line.startsWith('sweep')) {
    await client.write('sweepState', 0, { name: 'dry', peakFrequency: 250_000 });
    await client.sweep.configure({ enabled: 'on', points: 40 });
  }
  if (line.includes('replace')) {
    board.apply({ device: B, connected: false });
    board.advance(6);
  }
  const saves = await client.readField('board', 'flashSaves');
  const terminal = line.startsWith('sweep');
  expect(await wiregauge(board, line, { terminal, input: 'n\n' })).toMatchObject({
    code: 6,
    stderr: expect.stringContaining(warning),
  });
  expect(await client.readField('board', 'flashSaves')).toBe(saves);
  expect((await wiregauge(board, `${line} --yes`)).code).toBe(0);
  expect(await client.readField('board', 'flashSaves')).toBeGreaterThan(saves);
});

it("freeing a probe's thermometer asks, and replacing a dead sensor does not", async () => {
  const { board, client } = await commissioned();
  await client.analog(1).configure({ temperatureChannel: 2 });
  expect((await wiregauge(board, 'channels free 1')).stderr).toContain('Analog input 1 takes its temperature');
  board.apply({ device: A, connected: false });
  board.advance(6);
  expect((await wiregauge(board, `channels bind 0 ${C}`)).code).toBe(0);
});

it('a point that is trimmed or typed needs no question, and the way back is printed', async () => {
  const { board } = await commissioned();
  board.apply({ tank: 1, percent: 0.1 });
  board.advance(3);
  expect(await wiregauge(board, 'calibrate 1 --dry now')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('calibrate 1 --dry 100000 --full 20000 --celsius 20'),
  });
  expect((await wiregauge(board, 'calibrate 1 --dry 80000 --full 30000')).code).toBe(0);
});
