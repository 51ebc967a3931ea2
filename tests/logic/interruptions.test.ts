// Writes, commands and replugging land in the middle of bus traffic. Afterwards nothing may be stuck.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { blocks, boot, Command, exceptionOf, Quality, romOf } from './rig.js';

const RUNS = Number(process.env.INTERRUPTION_RUNS ?? 6);
const SENSORS = 8;
const KINDS = [{}, {}, { parasite: true }, { clone: 'F' }, { clone: 'D' }, { conversion_ms: 300 }, { resolution: 9 }];
const celsiusOf = (serial) => 5 * serial;

const ACTIONS = [
  (rig, sensor, pick) => rig.command(Command.saveEeprom + (pick % 5), sensor, pick % 3),
  (rig, sensor) => rig.command(Command.measureConversion, sensor),
  (rig, sensor, pick) => rig.command(Command.bulkConvert + (pick % 3), sensor % 2),
  (rig, sensor, pick) => rig.set('channelSetting.resolution', [0, 9, 10, 12, 14][pick % 5], sensor),
  (rig, sensor, pick) => rig.set('channelSetting.polling', pick % 2, sensor),
  (rig, sensor, pick) => rig.set('channelSetting.alarmHigh', pick, sensor),
  (rig, sensor, pick) => rig.set('binding.rom', pick % 3 ? romOf(pick % SENSORS) : '0'.repeat(16), sensor),
  (rig, sensor, pick) => rig.set('busSetting.samplingPeriod', [0, 5, 20, 6000][pick % 4], sensor % 2),
  (rig, sensor, pick) => rig.set('busSetting.strongPullUp', pick % 3, sensor % 2),
  (rig, sensor, pick) => rig.set('busSetting.fastScan', pick % 2, sensor % 2),
  (rig, sensor, pick) => rig.apply({ device: romOf(sensor), bus: 1 + (pick % 2) }),
  (rig, sensor, pick) => rig.apply({ device: romOf(sensor), connected: pick % 2 === 0 }),
  (rig, sensor) => rig.apply({ device: romOf(sensor), power_glitch: true }),
  (rig, sensor, pick) => rig.apply({ bus: 1 + (sensor % 2), shorted: pick % 4 === 0 }),
];

const below = (limit) => fc.noBias(fc.nat(limit - 1));
const exactly = (length, item) => fc.array(item, { minLength: length, maxLength: length });
const script = exactly(40, fc.tuple(below(ACTIONS.length), below(SENSORS), below(120), below(400)));

function expectNoWrongValue(rig) {
  for (let serial = 0; serial < SENSORS; serial++) {
    if (rig.quality(romOf(serial)) !== Quality.good) continue;
    // One step at 9 bits.
    expect(Math.abs(rig.celsius(romOf(serial)) - celsiusOf(serial))).toBeLessThan(0.5);
  }
}

function mend(rig) {
  for (const bus of [0, 1]) {
    rig.apply({ bus: bus + 1, shorted: false });
    rig.set('busSetting.strongPullUp', 1, bus);
  }
  for (let serial = 0; serial < SENSORS; serial++) rig.apply({ device: romOf(serial), connected: true });
  for (const on of [0, 1]) rig.set('general.autoBind', on);
}

function whatIsPending(rig) {
  const channels = Array.from({ length: blocks.binding.count }, (_, channel) => channel);
  return [
    ...['commandPending', 'settingUp'].flatMap((flag) =>
      channels.filter((channel) => rig.has('channelDetail.flags', flag, channel)).map((at) => `${flag} ${at}`),
    ),
    ...['bulkPending', 'alarmSearchPending', 'chainPending'].filter((flag) =>
      [0, 1].some((bus) => rig.has('bus.flags', flag, bus)),
    ),
  ];
}

describe('writes and commands in the middle of traffic', () => {
  it('give no wrong value, and leave every sensor reading and no command pending', { timeout: RUNS * 5000 }, () =>
    fc.assert(
      fc.asyncProperty(exactly(SENSORS, below(KINDS.length)), script, async (kinds, steps) => {
        const devices = kinds.map((kind, serial) => ({
          rom: romOf(serial),
          celsius: celsiusOf(serial),
          ...KINDS[kind],
        }));
        const rig = await boot({ buses: [{ devices: devices.slice(0, 5) }, { devices: devices.slice(5) }] }, 0.3);
        for (const [action, sensor, pick, pauseMs] of steps) {
          expect([0, 3, 6]).toContain(exceptionOf(() => ACTIONS[action](rig, sensor, pick)));
          rig.advance(pauseMs / 1000);
          expectNoWrongValue(rig);
        }
        mend(rig);
        rig.advance(15);
        expect(whatIsPending(rig)).toEqual([]);
        expect(devices.map(({ rom }) => rig.celsius(rom))).toEqual(devices.map(({ celsius }) => celsius));
        expect(rig.get('board.logicRestarts')).toBe(0);
      }),
      { seed: 1, numRuns: RUNS, endOnFailure: true },
    ),
  );
});
