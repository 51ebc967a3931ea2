import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { blocks } from '../../host/client/index.js';
import { parseNumber, parsePairs } from '../../host/web/page/numbers.js';
import { decodeTransactions } from '../../host/web/transactions.js';
import { eventually, FLOW, PLANT, ROOM, served, SPARE } from './support.js';

type Api = Awaited<ReturnType<typeof served>>['api'];

const channelBecomes = (api: Api, channel: number, expected: object) =>
  eventually(async () =>
    expect((await api('live')).data.channels).toContainEqual(expect.objectContaining({ channel, ...expected })),
  );

describe('the live values', () => {
  it('are withheld while the adapter is out, which leaves a gap in the trend and two lines in the journal', async () => {
    const { api, adapter } = await served();
    await channelBecomes(api, 1, { rom: ROOM, celsius: -4.25, quality: 'good' });
    expect((await api('advice')).status).toBe(200);
    adapter.unplugged = true;
    await eventually(async () =>
      expect(await api('live')).toEqual({ status: 503, error: expect.stringContaining('unplugged') }),
    );
    expect([(await api('advice')).status, (await api('plant')).status]).toEqual([503, 200]);
    expect((await api('channels/free', { channel: 0 })).status).toBe(503);
    adapter.unplugged = false;
    await channelBecomes(api, 0, { celsius: 60.5 });
    const { points } = await api('trend');
    const values = points.map(({ values }) => values.channel0);
    expect([values[0], values.includes(undefined), values.at(-1)]).toEqual([60.5, true, 60.5]);
    expect((await api(`trend?afterMs=${points[0].timeMs}`)).points[0]).toEqual(points[1]);
    expect((await api('journal')).data.map(({ text }) => text)).toEqual(['back', 'lost']);
  });

  it('lapse when the next reading does not come, also across a sleep of the computer', async () => {
    const { api, adapter, server } = await served();
    await channelBecomes(api, 0, { celsius: 60.5 });
    adapter.stall = new Promise((resolve) => onTestFinished(() => resolve()));
    const now = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 3_600_000);
    expect(() => server.monitor.current()).toThrow('Waiting for the board');
    now.mockRestore();
  });

  it('cost the line one reading, however many pages ask', async () => {
    const { api, adapter } = await served();
    const clocks = [vi.spyOn(Date, 'now').mockReturnValue(0), vi.spyOn(performance, 'now').mockReturnValue(0)];
    onTestFinished(() => clocks.forEach((clock) => clock.mockRestore()));
    const reads = () => adapter.addressesRead.filter((address) => address === blocks.bus.address).length;
    await Promise.all([api('buses'), api('buses'), api('buses')]);
    expect(reads()).toBe(1);
    clocks[1].mockReturnValue(1500);
    expect(await api('buses')).toMatchObject({ ageMs: 1500, validMs: 3500 });
    clocks[1].mockReturnValue(2000);
    await api('buses');
    expect(reads()).toBe(2);
  });
});

describe('the routes', () => {
  it('bind, free and acknowledge, and reading takes no event from the PLC', async () => {
    const { api, board } = await served();
    await api('devices/auto-bind', { on: false });
    expect((await api('channels/bind', { channel: 7, rom: '28FFFFFFFFFFFF00' })).error).toContain('CRC');
    await api('channels/bind', { channel: 7, rom: '28-000000000002' });
    await api('channels/free', { channel: 0 });
    await eventually(async () =>
      expect((await api('live')).data.channels).toMatchObject([{ channel: 7, celsius: -4.25 }]),
    );
    expect((await api('devices')).data).toMatchObject({
      autoBind: false,
      devices: [{ rom: FLOW, name: 'DS18B20' }, { bus: 2 }],
    });
    expect((await api('events')).data).toMatchObject({ waiting: 2, oldest: [{ kind: 'arrival' }, { number: 2 }] });
    expect((await board.read('eventQueue')).waiting).toBe(2);
    await api('events/acknowledge', { number: 1 });
    expect((await api('events')).data).toMatchObject({ waiting: 1, oldest: [{ number: 2 }] });
  });

  it("give a DS2438's values", async () => {
    const { api } = await served({
      buses: [...PLANT.buses, { devices: [{ rom: '26-000000000001', celsius: 23, input_volts: 1.2 }] }],
    });
    await eventually(async () =>
      expect((await api('monitors')).data).toMatchObject([{ quality: 'good', celsius: 23, inputVolts: 1.2 }]),
    );
  });

  it('refuse to replace a sensor that is alive', async () => {
    const { api } = await served();
    expect(await api('channels/replace', { channel: 0, from: 1 })).toEqual({
      status: 409,
      error: expect.stringContaining('must be gone'),
    });
  });

  it('calibrate with the water temperature, and fit the water share', async () => {
    const { api, virtual } = await served({
      ...PLANT,
      tanks: [{ percent: 0, celsius: 10, water_share: 0.15, calibration_celsius: 10, thermometer: FLOW }],
    });
    const set = async (keys: object) => {
      await api('plant/apply', { event: { tank: 1, ...keys } });
      virtual.advance(3);
    };
    await api('tanks/configure', { tank: 1, temperatureChannel: 0 });
    expect((await api('tanks/take', { tank: 1, point: 'dry' })).dryHz).toBeCloseTo(100_000, -1);
    expect((await api('tanks/take', { tank: 1, point: 'full' })).error).toContain('Did the level change?');
    await set({ percent: 100 });
    expect(await api('tanks/take', { tank: 1, point: 'full' })).toMatchObject({ calibrationCelsius: 10 });
    const sample = async () => api('tanks/sample', { tank: 1 }).then(({ hz, celsius }) => ({ hz, celsius }));
    const first = await sample();
    await set({ celsius: 60 });
    await api('tanks/fit', { tank: 1, first, second: await sample() });
    await set({ percent: 40 });
    expect((await api('tanks')).data[0].percent).toBeCloseTo(40, 0);
  });

  it('store no point once the user has stopped waiting for a steady level', async () => {
    const { server, board } = await served();
    const take = server.routes.find(({ path }) => path === 'tanks/take');
    await expect(take?.handle({ tank: 1, point: 'dry' }, AbortSignal.abort())).rejects.toThrow('aborted');
    expect((await board.tank(1).settings()).dryFrequency).toBe(0);
  });

  it("skip the plant's own events while they are paused", async () => {
    const events = [{ at: 1000, device: SPARE, celsius: 50 }];
    const { api, virtual } = await served({ ...PLANT, events });
    await api('plant/pause', { paused: true });
    virtual.apply({ reboot: true, off_ms: 1e9 });
    virtual.advance(1000);
    expect(virtual.plant.thermometer(SPARE).celsius).toBe(33);
    expect((await api('plant/apply', { event: { bus: 5, shorted: true } })).status).toBe(400);
  });

  it('run one download at a time, and give no log for one that failed or was cancelled', async () => {
    const logger = { rom: '21-000000100001', mission: { interval_s: 600, samples: 2000 } };
    const { api, adapter } = await served({ buses: [...PLANT.buses, { devices: [logger] }] });
    const endsAs = (expected: object) =>
      eventually(async () => expect((await api('loggers/progress')).data).toMatchObject(expected));
    expect((await api('loggers/download', { rom: FLOW })).status).toBe(400);
    await api('loggers/download', { rom: '21-000000100002' });
    await endsAs({ state: 'failed', error: expect.stringContaining('210200100000') });
    let release = () => {};
    adapter.stall = new Promise((resolve) => (release = resolve));
    await api('loggers/download', { rom: logger.rom });
    expect((await api('loggers/download', { rom: logger.rom })).error).toContain('still being downloaded');
    await api('loggers/cancel', {});
    release();
    await endsAs({ state: 'cancelled' });
    expect((await api('loggers/log')).status).toBe(409);
  });

  it('read the wire as the commands and the scratchpad that crossed it', async () => {
    const { api } = await served();
    await eventually(async () => {
      const summaries = (await api('waveform?bus=1')).transactions.map(({ summary }) => summary);
      // 60.5 °C is 03C8.
      expect(summaries).toContainEqual(expect.stringMatching(`^Match ROM ${FLOW} BE C8 03( \\w\\w){7}$`));
      expect(summaries).toContain(`Search ROM ${FLOW}`);
    });
    expect((await api('waveform?bus=5')).status).toBe(400);
    const lone = [
      { fromUs: 0, untilUs: 6 },
      { fromUs: 100, untilUs: 600 },
      { fromUs: 2000, untilUs: Infinity },
    ];
    expect(decodeTransactions(lone)).toMatchObject([
      { startUs: 100, summary: 'No presence', lows: [{ untilUs: 500 }] },
    ]);
  });
});

describe('typed numbers', () => {
  it('are taken as plain decimals or not at all', () => {
    expect([' 1.5 ', '−3', '+.5'].map((text) => parseNumber(text, 'Dry'))).toEqual([1.5, -3, 0.5]);
    for (const text of ['', '1,5', '1 000', '0x10', '1e3', '12 Hz'])
      expect(() => parseNumber(text, 'Dry')).toThrow('Dry: write a number');
  });

  it('come in pairs from a spreadsheet, where a decimal comma is never a separator', () => {
    expect(parsePairs('0\t0\r\n\r\n500; 120.5\r\n900, 300\r\n')).toEqual([
      [0, 0],
      [500, 120.5],
      [900, 300],
    ]);
    for (const line of ['500,5', '500;120,5', '1 000 300']) expect(() => parsePairs(`0 0\n${line}`)).toThrow('Line 2');
  });
});
