import { expect, it } from 'vitest';
import { A, running } from '../client/support.js';
import { wiregauge } from './support.js';

function tank(probe: object = {}) {
  return running([{ rom: A }], { tanks: [{ percent: 40, celsius: 12, thermometer: A, ...probe }] });
}

it('the guide leads to a level that holds at another temperature', async () => {
  const { board, client } = await tank();
  const onOutput = (text: string) => {
    const mark = /to the (\d+) % mark/.exec(text);
    if (mark) board.apply({ tank: 1, percent: Number(mark[1]), over: 4 });
  };
  const result = await wiregauge(board, 'calibrate 1', { input: '0\n\n\nlying\n1000\n2000\n', onOutput });
  expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining('Hz at 12 °C') });
  board.apply({ tank: 1, percent: 50, celsius: 55 });
  board.advance(5);
  const reading = await client.tank(1).read();
  expect(reading).toMatchObject({
    percent: expect.closeTo(50, 0.7),
    heightMm: 500,
    litres: expect.closeTo(1000, -0.7),
  });
});

it.each([
  ['ends early', 'none\n\n', 6],
  ['finds the level unchanged', 'none\n\n\n', 2],
])('a guide that %s keeps the old calibration', async (_, input, code) => {
  const { board, client } = await tank();
  await client.tank(1).configure({ dryHz: 100000, fullHz: 20000, temperatureChannel: 0 });
  const before = await client.tank(1).settings();
  expect((await wiregauge(board, 'calibrate 1', { input })).code).toBe(code);
  expect(await client.tank(1).settings()).toEqual(before);
});

it('options take each point at its own time, and a table in mm and litres', async () => {
  const { board, client } = await tank({ percent: 0 });
  await wiregauge(board, 'calibrate 1 --dry now');
  board.apply({ tank: 1, percent: 100 });
  await wiregauge(board, 'calibrate 1 --full now --temperature-channel 0 --table 0:0,400:100,1000:1000');
  board.apply({ tank: 1, percent: 70 });
  board.advance(2);
  expect(await client.tank(1).read()).toMatchObject({ heightMm: 700, litres: expect.closeTo(550, 0) });
  expect((await wiregauge(board, 'calibrate 1 --show')).stdout).toContain('table 0:0,400:100,1000:1000');
});

it.each([
  ['1 --dry 90000 --table 0:0,400:100,300:200', 2, 'heights must rise'],
  ['1 --dry now --full now', 2, 'dry and full at once'],
  ['2 --dry now', 1, 'Tank 2 gives no frequency'],
  ['1 --fit-water-share', 2, 'needs a tank that is calibrated'],
])('"calibrate %s" stores nothing', async (line, code, message) => {
  const { board, client } = await tank();
  expect(await wiregauge(board, `calibrate ${line}`)).toMatchObject({ code, stderr: expect.stringContaining(message) });
  expect((await client.readAll('tankSetting')).map((settings) => settings.dryFrequency)).toEqual([0, 0, 0, 0]);
});

it.each([0.15, 1])("the fit finds the plant's water share of %d", async (share) => {
  const { board, client } = await tank({ percent: 80, water_share: share });
  await client.tank(1).configure({ dryHz: 100000, fullHz: 20000, temperatureChannel: 0, waterSharePercent: 50 });
  const onOutput = (text: string) => {
    if (!text.startsWith('Warm')) return;
    board.apply({ tank: 1, celsius: 45 });
    board.advance(5);
  };
  const result = await wiregauge(board, 'calibrate 1 --fit-water-share --json', { input: '\n\n', onOutput });
  expect(result.json()).toMatchObject({
    percent: expect.closeTo(80, 0.7),
    settings: { waterShare: expect.closeTo(100 * share, 0) },
  });
});
