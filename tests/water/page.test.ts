import { expect, it } from 'vitest';
import { eventually, PLANT, served } from '../web/support.js';

it("the page's routes set up and show a probe, the sweep and an output", async () => {
  const { api } = await served({ ...PLANT, analog: [{ millivolts: 1000 }], sweep: { resonance_hz: 90_000 } });
  await api('analog/configure', { input: 1, settings: { enabled: 'on', zeroMillivolts: 500 } });
  expect(await api('analog/take', { input: 1, point: 'full' })).toMatchObject({ millivolts: 1000 });
  expect((await api('analog')).data[0]).toMatchObject({ input: 1, value: 100, quality: 'good' });

  for (const lastFrequency of [1_500_000, 200_000]) {
    await api('sweep/configure', { settings: { enabled: 'on', points: 100, lastFrequency } });
    await eventually(async () => expect((await api('sweep')).data.curve.at(-1).hz / lastFrequency).toBeCloseTo(1, 3));
  }
  await api('sweep/teach', { name: '<b>dry</b>' });
  await eventually(async () => expect((await api('sweep')).data.nearest.name).toBe('<b>dry</b>'));

  await api('pwm/configure', { output: 2, settings: { enabled: 'on', silenceLimit: 0 } });
  expect(await api('pwm/duty', { output: 2, percent: 25 })).toMatchObject({ state: 'running', actualDuty: 25 });
});

it.each([
  ['analog/configure', { input: 5, settings: {} }, 400, 'no analog input 5'],
  ['analog/configure', { input: 1, settings: { gain: 2 } }, 400, 'no field "gain"'],
  ['pwm/configure', { output: 1, settings: { frequency: '1000' } }, 400, '10 to 1000000 Hz'],
  ['pwm/duty', { output: 1, percent: 50 }, 409, 'not enabled'],
  ['sweep/teach', { name: ' ' }, 400, 'needs a name'],
])('%s refuses %j', async (path, body, status, why) => {
  const { api } = await served();
  expect(await api(path, body)).toMatchObject({ status, error: expect.stringContaining(why) });
});
