import { describe, expect, it } from 'vitest';
import { compensateHumidity, correction } from '../../host/client/devices/calibration.js';
import {
  ConfirmationError,
  logCsv,
  openLogger,
  openMemory,
  type Ds1921,
  type Ds1922,
  type Log,
} from '../../host/client/index.js';
import { parsePlant } from '../../host/plant/index.js';
import { blocks, Quality } from '../../host/registers/index.js';
import {
  DS1921G,
  DS1921H,
  DS1921Z,
  DS1922,
  hex,
  isLocked,
  pastCelsius,
  pattern,
  rig,
  rom as romOf,
  START_MS,
} from './support.js';

const YES = { confirm: true };

async function loggerRig<Kind extends Ds1921 | Ds1922>(entry: { rom: string; [key: string]: unknown }, options = {}) {
  const parts = await rig([entry]);
  return { ...parts, logger: (await openLogger(parts.client, entry.rom, options)) as Kind };
}

function worstError({ samples }: Log, mean: number, swing: number) {
  return Math.max(...samples.map(({ time, celsius }) => Math.abs(celsius! - pastCelsius(time, mean, swing))));
}

describe('a download', () => {
  // A sample an hour, on a swing this wide, is many steps from its neighbours: a time that is one off shows.
  it.each([
    ['DS1921G', { rom: DS1921G }, {}, 20, 2048, 0.25],
    ['DS1921H', { rom: DS1921H }, {}, 30, 2048, 0.0625],
    ['DS1921Z', { rom: DS1921Z }, {}, 10, 2048, 0.0625],
    ['DS1922L', { rom: DS1922 }, { temperature_bits: 8 }, -20, 8192, 0.25],
    ['DS1922T', { rom: DS1922, model: 'DS1922T' }, {}, 100, 4096, 0.032],
    ['DS1922E', { rom: DS1922, model: 'DS1922E' }, {}, 120, 4096, 0.032],
    ['DS1923', { rom: DS1922, model: 'DS1923' }, { humidity_bits: 8 }, 20, 2560, 0.032],
  ])('gives a %s its times after two rollovers', async (part, entry, format, celsius, capacity, tolerance) => {
    const samples = 2 * capacity + 77;
    const mission = { interval_s: 3600, samples, rollover: true, swing_celsius: 14, ...format };
    const { board, logger } = await loggerRig({ ...entry, celsius, mission });
    const progress: number[] = [];
    const log = await logger.download({ onProgress: (done, total) => progress.push(done / total) });
    expect(log.mission).toMatchObject({
      part,
      running: true,
      samples,
      capacity,
      start: new Date(START_MS - (samples - 1) * 3600e3),
    });
    expect(log.samples.map(({ number }) => number)).toEqual(
      Array.from({ length: capacity }, (_, index) => samples - capacity + index + 1),
    );
    expect(log.samples.at(-1)!.time).toEqual(new Date(START_MS));
    expect(worstError(log, celsius, 14)).toBeLessThanOrEqual(tolerance);
    expect(progress).toEqual(progress.toSorted((a, b) => a - b));
    expect(progress.at(-1)).toBe(1);
    expect(board.plant.violations).toEqual([]);
    expect(isLocked(board)).toBe(true);
  });

  it.each([0, 1, 2048, 2049])('keeps the first samples of %d when there is no rollover', async (samples) => {
    const mission = { interval_s: 3600, samples, swing_celsius: 14, running: false };
    const log = await (await loggerRig({ rom: DS1921G, mission })).logger.download();
    expect(log.samples.map(({ number }) => number)).toEqual(
      Array.from({ length: Math.min(samples, 2048) }, (_, index) => index + 1),
    );
    expect(worstError(log, 20, 14)).toBeLessThanOrEqual(0.25);
  });

  it('gives no overwritten sample as an old one, while the logger is deaf for 600 ms of every second', async () => {
    const mission = { interval_s: 1, samples: 5000, rollover: true };
    const { board, logger } = await loggerRig({ rom: DS1922, celsius: 5, mission });
    board.apply({ device: DS1922, celsius: 50 });
    const changedMs = START_MS + board.nowUs / 1000;
    const { samples } = await logger.download();
    expect(samples.length).toBeGreaterThan(4090);
    expect(samples.at(-1)!.number).toBeGreaterThan(5010);
    expect(samples.filter(({ time, celsius }) => celsius !== (time.getTime() > changedMs ? 50 : 5))).toEqual([]);
  });

  it('marks temperatures beyond the range, and gives them no number', async () => {
    const mission = { interval_s: 21_600 / 2, samples: 8, swing_celsius: 30 };
    const log = await (await loggerRig({ rom: DS1921Z, celsius: 10, mission })).logger.download();
    expect(logCsv(log).split('\r\n').slice(0, 6)).toEqual([
      'time,sample,celsius,out_of_range',
      '2029-12-31T03:00:00Z,1,,high',
      '2029-12-31T06:00:00Z,2,,high',
      '2029-12-31T09:00:00Z,3,,high',
      '2029-12-31T12:00:00Z,4,10,',
      '2029-12-31T15:00:00Z,5,,low',
    ]);
  });

  it('aligns the times of a logger that was set to local time', async () => {
    const { logger } = await loggerRig({
      rom: DS1921G,
      clock: '2030-01-01 07:30:00+0530',
      mission: { interval_s: 600, samples: 2 },
    });
    expect((await logger.download()).samples[1].time.getTime()).toBe(START_MS + 7200e3);
    expect(Math.abs((await logger.download({ align: true })).samples[1].time.getTime() - START_MS)).toBeLessThanOrEqual(
      1000,
    );
  });

  it('stops at a signal or a pull, and locks the tunnel', async () => {
    const { board, logger } = await loggerRig({ rom: DS1921G, mission: { interval_s: 600, samples: 2000 } });
    const stop = new AbortController();
    await expect(logger.download({ signal: stop.signal, onProgress: () => stop.abort() })).rejects.toThrow('aborted');
    const onProgress = () => board.apply({ device: DS1921G, connected: false });
    await expect(logger.download({ onProgress })).rejects.toThrow('has left bus 1');
    expect(isLocked(board)).toBe(true);
  });

  it.each([
    [20, 19_200, {}, {}],
    [30, 115_200, {}, {}],
    [30, 115_200, { rise_us: 2 }, {}],
    [30, 115_200, { rise_us: 2 }, { parasite: true }],
  ])(
    'leaves %d thermometers good and under 2 s old, at %d baud on a bus with %j %j',
    async (count, baud, bus, keys) => {
      const sensors = Array.from({ length: count }, (_, index) => ({
        rom: romOf(0x9e3779b1 * (index + 1)),
        celsius: index,
        ...keys,
      }));
      const { board, client } = await rig(
        [{ rom: DS1922, mission: { interval_s: 600, samples: 4096 } }, ...sensors],
        bus,
      );
      await client.setLine({ baud });
      board.advance(8);
      const { clock } = board.plant;
      let [oldest, faults] = [0, 0];
      const look = () => {
        oldest = Math.max(oldest, ...board.peek(blocks.channelAge.address, count));
        faults += board.peek(blocks.channelQuality.address, count).filter((quality) => quality !== Quality.good).length;
        clock.at(clock.nowUs + 20_000, look);
      };
      look();
      const log = await (await openLogger(client, DS1922)).download();
      expect([log.samples.length, faults]).toEqual([4096, 0]);
      expect(oldest).toBeLessThan(20);
      expect(board.plant.violations).toEqual([]);
    },
  );
});

describe.each(Object.entries({ DS1921G, DS1922 }))('a mission of a %s', (_, rom) => {
  const RUNNING = { rom, mission: { interval_s: 600, samples: 10 } };

  it('waits, samples, raises alarms, stops and is cleared', async () => {
    const { board, logger } = await loggerRig({ rom, celsius: 4, clock: '2001-02-03T04:05:06Z' });
    expect(await logger.measure()).toEqual({ celsius: 4, humidity: null, outOfRange: null });
    const alarms = { lowCelsius: 2, highCelsius: 8.5 };
    const settings = { intervalSeconds: 60, delayMinutes: 1, rollover: true, alarms };
    expect(await logger.startMission(settings)).toMatchObject({ ...settings, running: true, samples: 0, start: null });
    board.advance(150 - board.nowUs / 1e6);
    board.apply({ device: rom, celsius: 9 });
    board.advance(60);
    expect(await logger.stopMission(YES)).toBe(true);
    expect(await logger.stopMission()).toBe(false);
    const { mission, samples } = await logger.download();
    expect(mission).toMatchObject({ running: false, raised: ['highCelsius'], delayMinutes: 0 });
    expect(Math.abs(mission.clock.aheadSeconds!)).toBeLessThanOrEqual(1);
    expect(samples.map(({ celsius }) => celsius)).toEqual(rom === DS1921G ? [4, 9] : [4, 4, 9]);
    expect(samples.map(({ time }) => Math.floor((time.getTime() - START_MS) / 60e3))).toEqual(
      rom === DS1921G ? [2, 3] : [1, 2, 3],
    );
    await expect(logger.clear()).rejects.toThrow(ConfirmationError);
    await expect(logger.startMission(settings)).rejects.toThrow(ConfirmationError);
    await logger.setClockRunning(false);
    await logger.clear(YES);
    expect(await logger.status()).toMatchObject({ samples: 0, start: null, clock: { running: false } });
    expect(board.plant.violations).toEqual([]);
  });

  it('is ended by nothing but a confirmed stop', async () => {
    const { client, logger, model } = await loggerRig(RUNNING);
    const memory = await openMemory(client, rom);
    for (const attempt of [
      () => logger.startMission({ intervalSeconds: 60 }, YES),
      () => logger.clear(YES),
      () => logger.setClock(),
      () => logger.setClockRunning(false),
      () => logger.measure(),
      () => memory.write(0x200, [0], YES),
      () => memory.write(0x1f0, pattern(32), YES),
      () => memory.write(0x214, [0], YES),
      () => ('setPasswords' in logger ? logger.setPasswords(null, YES) : logger.setClockAlarm({})),
    ])
      await expect(attempt()).rejects.toMatchObject({ fault: 'missionRunning' });
    await expect(logger.stopMission()).rejects.toThrow(ConfirmationError);
    expect(model().copies).toBe(0);
    await memory.write(0x1e0, pattern(32));
    expect(model().running).toBe(true);
  });

  it('starts, and stays started, whichever transaction loses its contact', async () => {
    const { board, logger, hooks, model } = await loggerRig({ rom });
    for (let lost = 1, count = 1; count >= lost - 1; lost++) {
      count = 0;
      hooks.after = (address) => {
        if (address === blocks.tunnelRequest.address && ++count === lost)
          board.apply({ device: rom, power_glitch: true });
        if (address === blocks.tunnelRequest.address) board.apply({ device: rom, unreadable: count === lost - 1 });
      };
      expect(await logger.startMission({ intervalSeconds: 60 * lost }, YES)).toMatchObject({
        running: true,
        intervalSeconds: 60 * lost,
      });
      expect(model().running).toBe(true);
      hooks.after = undefined;
      board.apply({ device: rom, unreadable: false });
      await logger.stopMission(YES);
    }
  });

  it('refuses bad settings before it clears anything', async () => {
    const { logger, model } = await loggerRig({ rom, mission: { ...RUNNING.mission, running: false } });
    for (const [settings, cause] of [
      [{ intervalSeconds: 0 }, 'interval'],
      [{ intervalSeconds: 20_001 }, 'interval'],
      [{ delayMinutes: 0.5 }, 'delay'],
      [{ alarms: { highCelsius: 200 } }, 'highCelsius must be from'],
      [{ alarms: { lowCelsius: NaN } }, 'lowCelsius must be from'],
      [{ alarms: { lowCelsius: 8, highCelsius: 2 } }, 'below the high'],
      [{ humidityBits: 8 }, 'no humidity'],
      [{ startOnAlarm: true }, 'alarm'],
    ] as const)
      await expect(logger.startMission({ intervalSeconds: 60, ...settings }, YES)).rejects.toThrow(cause);
    await expect(logger.setClock(new Date('1999-01-01'))).rejects.toThrow('2000 to 2099');
    expect([model().copies, (await logger.status()).samples]).toEqual([0, 10]);
  });

  it('has a clock that counts through a leap day and a year', async () => {
    const { board, logger } = await loggerRig({ rom });
    for (const [from, to] of [
      ['2028-02-28T23:59:58Z', '2028-02-29T00:00'],
      ['2031-12-31T23:59:58Z', '2032-01-01T00:00'],
    ]) {
      await logger.setClock(new Date(from));
      board.advance(3);
      expect((await logger.readClock()).time!.toISOString()).toContain(to);
    }
  });
});

describe('a DS1921', () => {
  it('keeps a histogram and an alarm history that agree with its log', async () => {
    const mission = { interval_s: 3600, samples: 72, swing_celsius: 10, alarm_low: 12, alarm_high: 29 };
    const { logger } = await loggerRig<Ds1921>({ rom: DS1921G, mission });
    const { samples } = await logger.download();
    const bins = await logger.histogram();
    expect(bins).toHaveLength(63);
    for (const { fromCelsius, toCelsius, samples: count } of bins)
      expect(count).toBe(samples.filter(({ celsius }) => celsius! >= fromCelsius && celsius! <= toCelsius).length);
    const periods = await logger.alarmHistory();
    expect(periods.map(({ kind, samples: count }) => `${kind} ${count}`)).toEqual(
      Array(3).fill(['high 3', 'low 5']).flat(),
    );
    expect(periods[0].start).toEqual(samples.find(({ celsius }) => celsius! >= 29)!.time);
  });

  it('has an alarm clock', async () => {
    const { board, logger } = await loggerRig<Ds1921>({ rom: DS1921G });
    await expect(logger.setClockAlarm({ hour: 1 })).rejects.toThrow('needs a minute');
    // 1 January 2030 is a Tuesday.
    const alarm = { second: 10, minute: 0, hour: 0, weekday: 3 };
    await logger.setClockAlarm(alarm);
    expect(await logger.readClockAlarm()).toEqual({ ...alarm, raised: false });
    board.advance(10);
    expect((await logger.readClockAlarm()).raised).toBe(true);
  });
});

describe('a DS1922 or DS1923', () => {
  it("is corrected as in its datasheets' examples", () => {
    const celsius = correction([
      [-10.1297, -10.0625],
      [24.6483, 24.5],
      [60, 60.0672],
    ]);
    expect(celsius(22.5)).toBeCloseTo(22.647, 3);
    expect(
      correction([
        [20, 17.65],
        [60, 56.41],
        [90, 89.57],
      ])(8.9),
    ).toBeCloseTo(9.8, 1);
    expect(compensateHumidity(24.445, 70)).toBeCloseTo(30.291, 3);
  });

  it('has its errors taken out by the calibration page, or by its copy', async () => {
    const mission = { interval_s: 3600, samples: 48, swing_celsius: 25 };
    const entry = { rom: DS1922, celsius: 30, humidity: 40, error_celsius: 0.5, error_humidity: -4, mission };
    const { logger, model } = await loggerRig(entry);
    const humidityError = ({ samples }: Log) => Math.max(...samples.map(({ humidity }) => Math.abs(humidity! - 40)));
    const raw = await logger.download({ raw: true });
    expect([raw.calibrated, worstError(raw, 30, 25) > 0.45, humidityError(raw) > 5]).toEqual([false, true, true]);
    model().memory[0x243] ^= 0x80;
    const log = await logger.download();
    expect([log.calibrated, worstError(log, 30, 25) < 0.05, humidityError(log) < 0.3]).toEqual([true, true, true]);
    model().memory.fill(0, 0x240, 0x280);
    expect((await logger.download()).calibrated).toBe(false);
  });

  it.each([
    [8, 8],
    [8, 16],
    [16, 16],
    [0, 8],
  ] as const)('logs temperature in %d bits and humidity in %d', async (temperatureBits, humidityBits) => {
    const { board, logger } = await loggerRig({ rom: DS1922, celsius: 25, humidity: 71 });
    await logger.startMission({ intervalSeconds: 2, temperatureBits, humidityBits, alarms: { highHumidity: 70 } });
    board.advance(4);
    const { mission, samples } = await logger.download();
    expect([mission.raised, samples.length >= 3]).toEqual([['highHumidity'], true]);
    for (const { celsius, humidity } of samples) {
      expect(celsius).toBe(temperatureBits ? 25 : null);
      expect(Math.abs(humidity! - 71)).toBeLessThan(humidityBits === 8 ? 0.33 : 0.03);
    }
  });

  it('gives the sample that starts a mission on an alarm its own time', async () => {
    const { board, logger } = await loggerRig({ rom: DS1922, celsius: 20 });
    await logger.startMission({ intervalSeconds: 5, startOnAlarm: true, alarms: { highCelsius: 30 } });
    board.advance(7);
    const changedMs = START_MS + board.nowUs / 1000;
    board.apply({ device: DS1922, celsius: 31 });
    board.advance(5);
    board.apply({ device: DS1922, celsius: 22 });
    board.advance(10);
    const { samples } = await logger.download();
    expect(samples.map(({ celsius }) => celsius)).toEqual([31, 22, 22]);
    expect(samples[0].time.getTime() - changedMs).toBeGreaterThan(0);
    expect(samples[0].time.getTime() - changedMs).toBeLessThan(5000);
  });

  it('takes passwords only when confirmed, leaves none in the scratchpad, and then needs them', async () => {
    const { client, logger, model } = await loggerRig<Ds1922>({ rom: DS1922 });
    const passwords = { read: pattern(8, 1), full: pattern(8, 2) };
    const scratchpad = () => hex(Reflect.get(model(), 'scratchpad'));
    await expect(logger.setPasswords(passwords)).rejects.toThrow(ConfirmationError);
    await expect(logger.setPasswords({ ...passwords, full: [1] }, YES)).rejects.toThrow('has 8 bytes');
    await logger.setPasswords(passwords, YES);
    expect(scratchpad()).toBe('00'.repeat(32));
    await expect((await openLogger(client, DS1922)).status()).rejects.toThrow('missing or wrong password');
    const reader = (await openLogger(client, DS1922, { password: passwords.read })) as Ds1922;
    expect((await reader.status()).passwords).toBe(true);
    await expect(reader.startMission({ intervalSeconds: 60 })).rejects.toThrow('not that for full access');
    await expect(reader.setPasswords(null)).rejects.toThrow('not that for full access');
    await logger.startMission({ intervalSeconds: 60 });
    await expect(reader.stopMission(YES)).rejects.toThrow('not that for full access');
    await logger.stopMission(YES);
    await logger.setPasswords(null);
    expect((await (await openLogger(client, DS1922)).status()).passwords).toBe(false);
  });

  it('says that the new passwords may be in force when it is pulled as it takes them', async () => {
    const { board, client, logger } = await loggerRig<Ds1922>({ rom: DS1922, pull_in_write: 'copy' });
    const password = pattern(8);
    await expect(logger.setPasswords({ read: password, full: password }, YES)).rejects.toThrow(
      'new passwords may be in force',
    );
    board.apply({ device: DS1922, connected: true });
    expect((await (await openLogger(client, DS1922, { password })).status()).passwords).toBe(true);
  });

  it('says that its battery has failed', async () => {
    const { board, logger } = await loggerRig({ rom: DS1922, mission: { interval_s: 60, samples: 3 } });
    board.apply({ device: DS1922, flat_battery: true });
    await expect(logger.download()).rejects.toThrow(/present but unreadable .*flat battery/);
    board.apply({ device: DS1922, flat_battery: false });
    expect(await logger.status()).toMatchObject({ batteryFailed: true, running: false });
  });
});

it.each([
  [{ rom: DS1921G, mission: { interval_s: 90 } }, 'whole minutes'],
  [{ rom: DS1921G, mission: { samples: 9 } }, 'interval_s'],
  [{ rom: DS1921G, clock: '2030-02-30T00:00:00Z' }, 'must be a time'],
  [{ rom: DS1922, model: 'DS1922T', humidity: 5 }, 'measures no humidity'],
  [{ rom: DS1922, mission: { interval_s: 86_400, samples: 99_999 } }, 'before the year 2000'],
])('the plant refuses %j', (device, cause) => {
  expect(() => parsePlant({ buses: [{ devices: [device] }] })).toThrow(cause);
});
