import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packagePath } from '../../host/paths.js';
import { loadProfiles, MemoryFlash } from '../../host/virtual/index.js';
import { decodeProfile, parseProfile, usablePins } from '../../host/virtual/profiles.js';
import { boot, exceptionOf } from '../logic/rig.js';

const named = (wanted) => loadProfiles().find(({ name }) => name === wanted);
const file = JSON.parse(readFileSync(packagePath('boards/t-can485.json'), 'utf8'));

describe('a ready-made board', () => {
  it("has its chip's drivers, and only its own pins", () => {
    const profile = named('t-can485');
    expect(profile).toMatchObject({ chip: 'esp32', rmtBuses: 4, pins: { lineTx: 22, lineRx: 21, lineEnable: null } });
    expect(profile.held.high).toEqual([16, 17, 19]);
    expect(usablePins(profile)).toEqual([5, 18, 21, 22, 25, 32, 33, 34, 35]);
  });

  it('has no button where that pin is on the line', () => {
    expect(named('m5stack-stamplc').gpio.button).toBeNull();
  });

  it("gives a relay's pin to nothing else", async () => {
    const rig = await boot({ board: 'waveshare-relay-6ch' }, 0);
    const refusals = [1, 2, 41, 42, 45, 46].flatMap((pin) =>
      ['pins.bus1Supply', 'ioPins.pwm1'].map((path) => exceptionOf(() => rig.set(path, pin))),
    );
    expect(new Set(refusals)).toEqual(new Set([3]));
  });

  it.each([
    [{ name: 'other' }, 'Its name must be "t-can485"'],
    [{ chip: 'esp8266' }, 'chip'],
    [{ source: undefined }, 'source'],
    [{ held: { high: [25] } }, 'GPIO 25 is used twice'],
    [{ held: { low: [36] } }, 'GPIO 36 is an input only'],
    [{ held: { low: [24] } }, 'GPIO 24 is missing'],
    [{ free: [...file.free, 16] }, 'GPIO 16 is both held and free'],
    [{ pins: { ...file.pins, buses: [4] } }, 'GPIO 4 is not free'],
    [{ pins: { ...file.pins, buses: [34], tanks: [] } }, 'GPIO 34 is an input only'],
    [{ ioPins: { analog: [18] } }, 'GPIO 18 has no ADC'],
  ])('is refused with %j', (change, cause) => {
    expect(() => parseProfile('t-can485', { ...file, ...change })).toThrow(
      new RegExp(`^boards/t-can485.json: .*${cause}`, 's'),
    );
  });
});

describe("a board's file", () => {
  const text = '{\r\n  "title": "Süd"\r\n}';

  it('may have a byte-order mark and CR LF', () => {
    expect(decodeProfile('x', Buffer.from(`\uFEFF${text}`))).toEqual({ title: 'Süd' });
  });

  it.each([
    [Buffer.from(text, 'latin1'), 'x.json: it is in another encoding'],
    [Buffer.from(`\uFEFF${text}`, 'utf16le'), 'x.json: it is in another encoding'],
    [Buffer.from(text.replace('d"', 'd",')), 'x.json:3: this is not JSON'],
  ])('is refused with its cause (%#)', (bytes, cause) => {
    expect(() => decodeProfile('x', bytes)).toThrow(cause);
  });
});

describe('the default PWM pins', () => {
  it('are none that a load could keep the chip from being flashed by', () => {
    for (const name of ['esp32-c3', 'esp32-c6']) expect(named(name).ioPins.pwm).not.toContain(8);
  });

  it("leave a C3's output where an earlier firmware had it, and no other", async () => {
    const flash = new MemoryFlash();
    const pinAfterStart = async () => (await boot({ board: 'esp32-c3' }, 0.1, { flash })).get('ioPins.pwm1');
    (await boot({ board: 'esp32-c3' }, 0.1, { flash })).set('pwmSetting.enabled', 1);
    expect(await pinAfterStart()).toBe(1);

    const earlier = new MemoryFlash();
    (await boot({ board: 'esp32-c6' }, 0.1, { flash: earlier })).set('pwmSetting.enabled', 1);
    const rig = await boot({ board: 'esp32-c3' }, 0.1, { flash: earlier });
    expect([rig.get('ioPins.pwm1'), rig.plant.pwm[0].signal?.hz]).toEqual([8, expect.any(Number)]);
  });
});
