import { expect, it } from 'vitest';
import { blocks, ConnectionError, Wiregauge } from '../../host/client/index.js';
import { A, B, rom, running, tapped, twoSensors } from './support.js';

const VALUES = blocks.temperatureFloat.address;

it('a snapshot has the channels and tanks in use, with ids and names', async () => {
  const { client } = await twoSensors({ tanks: [{ hz: 40000 }] });
  await client.channel(1).bind(B.toLowerCase());
  await client.channel(1).setName('Kühlraum');
  await client.channel(119).bind(rom(9));
  const { channels, tanks } = await client.snapshot();
  expect(channels).toMatchObject([
    { channel: 0, celsius: 21.5625, quality: 'good', rom: A, name: '' },
    { channel: 1, celsius: -10.25, quality: 'good', rom: B, name: 'Kühlraum' },
    { channel: 119, celsius: null, ageSeconds: null, rom: rom(9) },
  ]);
  expect(channels[0].ageSeconds).toBeLessThan(1);
  expect(tanks[0]).toMatchObject({
    tank: 1,
    quality: 'notCalibrated',
    percent: null,
    waterCelsius: null,
    hz: expect.closeTo(40000, -1),
  });
});

it('a thermocouple reads beyond the range of hundredths', async () => {
  const { client } = await running([{ rom: rom(1, '3B'), model: 'MAX31850', celsius: 950.25 }]);
  expect(await client.channel(0).read()).toMatchObject({ celsius: 950.25, quality: 'good' });
});

/** Reads channel 0 while its sensor comes or goes right after each of the first `flips` reads of its value. */
async function readWhileFlipping(connected: boolean, flips: number) {
  const { board } = await twoSensors();
  const set = () => {
    board.apply({ device: A, connected });
    board.advance(10);
  };
  set();
  const after = ({ address }: { address: number }) => {
    if (address !== VALUES || flips-- <= 0) return;
    connected = !connected;
    set();
  };
  return (await Wiregauge.connect(tapped(board, { after }))).channel(0).read();
}

it('a sensor that fails between the reads of value and quality has no value', async () => {
  expect(await readWhileFlipping(true, 1)).toMatchObject({ celsius: null, quality: 'absent' });
});

it('a sensor that returns between them is read again', async () => {
  expect(await readWhileFlipping(false, 1)).toMatchObject({ celsius: 21.5625, quality: 'good' });
});

it('value and quality that never agree are not good', async () => {
  expect(await readWhileFlipping(false, 3)).toMatchObject({ celsius: null, quality: 'stale' });
});

it('a change of word order by another master gives no wrong temperature', async () => {
  const { board, client } = await twoSensors();
  board.writeRegisters(9004, [1]);
  expect((await client.readChannels()).map(({ celsius }) => celsius)).toEqual([21.5625, -10.25]);
});

it('watching keeps its pace, reports an outage, and recovers', async () => {
  const { board } = await twoSensors();
  let plugged = true;
  const before = () => {
    if (!plugged) throw new ConnectionError('missing', 'There is no port.');
  };
  const client = await Wiregauge.connect(tapped(board, { before }));
  const stop = new AbortController();
  const samples = [];
  for await (const sample of client.watch({ intervalSeconds: 2, signal: stop.signal })) {
    samples.push(sample);
    plugged = samples.length !== 1;
    if (samples.length === 4) stop.abort();
  }
  expect(samples.map(({ snapshot, error }) => snapshot?.channels[0].celsius ?? error?.message)).toEqual([
    21.5625,
    'There is no port.',
    21.5625,
    21.5625,
  ]);
  expect((+samples[3].time - +samples[0].time) / 1000).toBeCloseTo(6, 0);
});
