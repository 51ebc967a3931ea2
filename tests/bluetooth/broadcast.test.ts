import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { MemoryFlash } from '../../host/virtual/index.js';
import { scratchPath, wiregauge } from '../cli/support.js';
import { calibrateTank, frame } from '../firmware-sim/support.js';
import { boot, exceptionOf, oneBus, Quality, romOf, sensors } from '../logic/rig.js';
import { missingPythonModule } from '../support/tools.js';
import { KEY, keyWords, listen, Mode, parseAsHomeAssistant, State } from './support.js';

const TURN_S = 0.4;
const KEY_RECORD = '00012526';
const s3 = (devices, keys = {}) => oneBus(devices, {}, { board: 'esp32-s3', ...keys });

async function broadcasting(plant, { key = undefined, seconds = 3, ...options } = {}) {
  const rig = await boot(plant, seconds, options);
  if (key) rig.set('bluetoothKey.key', keyWords(key));
  const heard = listen(rig.board);
  rig.set('bluetooth.mode', Mode.broadcast);
  return { rig, ...heard };
}

function longestGap(readings, address) {
  const times = readings.filter((it) => it.address === address).map(({ at }) => at);
  return Math.max(...times.slice(1).map((at, index) => at - times[index]));
}

describe.skipIf(missingPythonModule('bthome_ble'))("Home Assistant's parser", () => {
  it.each([
    ['plain', undefined],
    ['encrypted', KEY],
  ])('reads 12 sensors as 12 entities that never change sensor, %s', async (_, key) => {
    const devices = sensors(12);
    const { rig, readings } = await broadcasting(s3(devices), { key });
    const { air } = rig.board;
    const collect = air.onAdvertisement;
    const notGood = [];
    air.onAdvertisement = (advertisement, atUs) => {
      collect(advertisement, atUs);
      const { name } = readings.at(-1);
      const channel = Number(name.slice('Temp '.length));
      // The logic is in mid-call, so its registers are looked at just after.
      rig.plant.clock.at(atUs, () => rig.get('channelQuality', channel) === Quality.good || notGood.push(name));
    };
    rig.advance(11);
    for (const { address } of readings) expect(longestGap(readings, address)).toBeCloseTo(12 * TURN_S, 1);

    // Every sensor is lost for a while, three at a time, and the power fails twice.
    for (let group = 0; group < 4; group++) {
      const lost = devices.filter((__, index) => index % 4 === group);
      for (const { rom } of lost) rig.apply({ device: rom, connected: false });
      rig.advance(8);
      if (group % 2 === 0) rig.apply({ reboot: true });
      for (const { rom } of lost) rig.apply({ device: rom, connected: true });
    }
    rig.advance(6);
    // Two swap their channels.
    const [first, second] = [0, 1].map((channel) => rig.get('binding.rom', channel));
    rig.set('binding.rom', second, 0);
    rig.set('binding.rom', first, 1);
    const swappedAt = rig.board.nowUs / 1e6;
    rig.advance(10);

    const { updates, complaints } = parseAsHomeAssistant(readings, key);
    const entities = new Map();
    for (const { address, values } of updates) {
      expect(Object.keys(values)).toEqual(['temperature']);
      entities.set(address, (entities.get(address) ?? new Set()).add(values.temperature));
    }
    const byValue = (a, b) => a[0] - b[0];
    expect([...entities.values()].map((seen) => [...seen]).sort(byValue)).toEqual(devices.map((it) => [it.celsius]));
    expect(new Set(updates.filter(({ at }) => at > swappedAt).map(({ address }) => address)).size).toBe(12);
    expect({ complaints, notGood }).toEqual({ complaints: [], notGood: [] });
    expect(readings.every(({ counter }) => (counter !== undefined) === (key !== undefined))).toBe(true);
  });

  it('reads a tank, a probe and a hot thermocouple, encrypted, and nothing with another key', async () => {
    const plant = s3([{ rom: romOf(1, 0x3b), model: 'MAX31850', celsius: 812.5 }], {
      tanks: [{ percent: 62.5 }, { percent: 10 }],
      analog: [{ millivolts: 1000 }],
    });
    const { rig, readings } = await broadcasting(plant, { key: KEY });
    calibrateTank(rig, 0);
    rig.set('tankSetting.fullHeight', 2000);
    rig.set('tankSetting.capacity', 120_000);
    rig.set('analogSetting.enabled', [1, 600, 1600]);
    rig.advance(6);
    const { updates, complaints } = parseAsHomeAssistant(readings, KEY);
    const latest = Object.fromEntries(updates.map(({ title, values }) => [title.slice(0, -5), values]));
    expect({ ...latest, complaints }).toEqual({
      'Temp 0': { temperature: 812.5 },
      'Tank 1': { moisture: 62.5, distance: 1250, volume_storage: expect.closeTo(7500, -0.5) },
      'Probe 1': { moisture: 40 },
      complaints: [],
    });
    const stranger = parseAsHomeAssistant(readings, KEY.replace('2', '3')).updates;
    expect(stranger.flatMap(({ values }) => Object.keys(values))).toEqual([]);
  });
});

describe('the broadcast', () => {
  it('is off at first, and then sends nothing and has compiled nothing', async () => {
    const rig = await boot(s3(sensors(2)), 3);
    const heard = listen(rig.board);
    rig.apply({ reboot: true });
    rig.advance(4);
    const { used } = rig.board.heap;
    expect(heard).toEqual({ readings: [], invitations: [] });
    expect([rig.get('bluetooth.mode'), rig.get('bluetoothStatus.state')]).toEqual([Mode.off, State.off]);
    rig.set('bluetooth.mode', Mode.broadcast);
    rig.advance(2);
    expect(rig.board.heap.used - used).toBeLessThanOrEqual(7 * 1024);
    expect([heard.readings.length, heard.invitations.length]).toEqual([rig.get('bluetoothStatus.advertisements'), 0]);
    expect(heard.readings.length).toBeGreaterThan(3);

    rig.set('bluetooth.mode', Mode.off);
    heard.readings.length = 0;
    rig.advance(2);
    rig.apply({ reboot: true });
    rig.advance(4);
    expect(heard.readings).toEqual([]);
    expect(rig.board.heap.used).toBe(used);
    expect(exceptionOf(() => rig.set('bluetooth.mode', 3))).toBe(3);
  });

  it('has the bytes and the address that the manual gives', async () => {
    const plant = s3([{ rom: '28139BBB0B00001F', celsius: 21.5 }], { serial: 'A0B765123E9A' });
    const { rig, readings } = await broadcasting(plant);
    rig.advance(1);
    const manual = readFileSync(new URL('../../docs/shim.md', import.meta.url), 'utf8');
    expect(manual).toContain(`"address": "${readings[0].address}", "hex": "${readings[0].hex.toUpperCase()}"`);
  });

  it('gives each of 120 sensors a turn in 48 s, and fits the longest name when it is encrypted', async () => {
    const buses = [0, 1, 2, 3].map((bus) => ({ devices: sensors(30, {}, 30 * bus) }));
    const { rig, readings } = await broadcasting({ board: 'esp32-s3', buses }, { key: KEY });
    for (let bus = 0; bus < 4; bus++) rig.set('busSetting.samplingPeriod', 600, bus);
    rig.advance(50);
    expect(new Set(readings.map(({ address }) => address)).size).toBe(120);
    expect(longestGap(readings, readings[2].address)).toBeCloseTo(120 * TURN_S, 1);
    expect(Math.max(...readings.map(({ hex }) => hex.length / 2))).toBeLessThanOrEqual(31);
    expect(readings.map(({ name }) => name)).toContain('Temp 119');
    // Static random addresses have both top bits set.
    for (const { address } of readings) expect(address).toMatch(/^[C-F].(:[\dA-F]{2}){5}$/);
  });

  it('sends a level a little under the dry point as 0, and no volume that BTHome cannot hold', async () => {
    const { rig, readings } = await broadcasting(s3([], { tanks: [{ percent: 0 }, { percent: 100 }] }));
    for (const tank of [0, 1]) calibrateTank(rig, tank);
    rig.set('tankSetting.dryFrequency', 950_000, 0);
    rig.set('tankSetting.capacity', 10_000, 0);
    rig.set('tankSetting.capacity', 50_000_000, 1);
    readings.length = 0;
    rig.advance(4);
    expect(rig.get('tank.level', 0)).toBeLessThan(0);
    const sent = new Set(readings.slice(-6).map(({ name, objects }) => `${name} ${objects}`));
    expect([...sent].sort()).toEqual(['Tank 1 140000', 'Tank 1 5500000000', 'Tank 2 141027']);
  });
});

describe('the key', () => {
  it('reads 0, is taken only whole, and can be taken away', async () => {
    const { rig, readings } = await broadcasting(s3(sensors(1)), { key: KEY });
    expect(rig.board.readRegisters(9510, 8)).toEqual(Array(8).fill(0));
    expect(rig.has('bluetoothStatus.flags', 'keySet')).toBe(true);
    expect(exceptionOf(() => rig.board.writeRegisters(9510, [0]))).toBe(3);
    expect(exceptionOf(() => rig.board.writeRegisters(9511, Array(7).fill(0)))).toBe(3);
    const saves = () => rig.get('board.flashSaves');
    rig.advance(1);
    const before = saves();
    rig.set('bluetoothKey.key', keyWords(KEY));
    expect(saves()).toBe(before);
    rig.set('bluetoothKey.key', Array(8).fill(0));
    rig.advance(1);
    expect([readings[0].counter, readings.at(-1).objects]).toEqual([0, '0218fc']);
  });

  it('never repeats a count, wherever the power is cut and whichever key comes back', async () => {
    const flash = new MemoryFlash();
    const { rig, readings } = await broadcasting(s3(sensors(1)), { key: KEY, flash });
    rig.advance(1);
    // A save writes 36 bytes, and then erases the old ones.
    for (const steps of [0, 1, 20, 35, 36]) {
      rig.apply({ reboot: true });
      flash.cutPowerAfter(steps);
      rig.advance(6);
    }
    for (const key of ['0'.repeat(32), KEY.replace('2', '3'), KEY]) {
      rig.set('bluetoothKey.key', keyWords(key));
      rig.advance(1);
    }
    const counts = readings.flatMap(({ counter }) => counter ?? []);
    expect(counts.length).toBeGreaterThan(20);
    expect(counts.filter((count, index) => index > 0 && count <= counts[index - 1])).toEqual([]);
  });

  it('saves its counter at the start and after seven minutes, and not again for hours', async () => {
    const { rig, readings } = await broadcasting(s3(sensors(1)), { key: KEY });
    rig.set('busSetting.samplingPeriod', 600);
    rig.advance(1);
    const before = rig.get('board.flashSaves');
    rig.advance(900);
    expect(rig.get('board.flashSaves') - before).toBe(1);
    expect(readings.map(({ counter }) => counter)).toEqual(readings.map((_, index) => index));
    rig.apply({ reboot: true });
    rig.advance(3);
    expect(readings.at(-1).counter).toBeGreaterThanOrEqual(1024 + 65536);
  });

  it('sends nothing while its record is damaged, or the flash will not note the counter', async () => {
    const flash = new MemoryFlash();
    const { rig, readings } = await broadcasting(s3(sensors(1)), { key: KEY, flash });
    const silentIn = (state) => {
      rig.apply({ reboot: true });
      readings.length = 0;
      rig.advance(5);
      expect([rig.get('bluetoothStatus.state'), readings]).toEqual([state, []]);
    };
    rig.advance(1);
    flash.capacityBytes = 0;
    silentIn(State.flashRefused);
    flash.capacityBytes = Infinity;
    const name = ['a', 'b'].map((slot) => `${KEY_RECORD}.${slot}`).find((it) => flash.read(it));
    flash.write(
      name,
      flash.read(name).map((byte, index) => (index === 14 ? ~byte : byte)),
    );
    silentIn(State.keyLost);
    rig.set('bluetoothKey.key', keyWords(KEY.replace('2', '3')));
    rig.advance(1);
    expect([rig.get('bluetoothStatus.state'), readings[0].counter]).toEqual([State.on, 0]);
  });
});

describe('sim --ble', () => {
  const text = `board: esp32-s3
buses: [{ devices: [{ rom: 28139BBB0B00001F, celsius: 21.5 }] }]
events: [{ at: 1, send: '${Buffer.from(frame('01 06 251C 0002')).toString('hex')}' }]
`;

  it('writes a line for each advertisement, in place of an earlier list and of nothing else', async () => {
    const plant = scratchPath('ble.yaml');
    writeFileSync(plant, text);
    const file = scratchPath('air.jsonl');
    for (const seconds of ['9', '4'])
      expect((await wiregauge(undefined, ['sim', plant, '--for', seconds, '--ble', file])).code).toBe(0);
    const lines = readFileSync(file, 'utf8').trim().split('\n');
    expect(lines.length).toBeGreaterThan(6);
    for (const line of lines) {
      expect(line).toMatch(/^\{"at": [1-3]\.\d+, "address": "(..:){5}..", "hex": "020106([\dA-F]{2}){1,28}"\}$/);
    }
    writeFileSync(file, 'notes');
    expect((await wiregauge(undefined, ['sim', plant, '--for', '1', '--ble', file])).stderr).toContain(
      'not a list of advertisements',
    );
    expect((await wiregauge(undefined, ['sim', plant, '--for', '1', '--ble', plant])).stderr).toContain(
      'it is the plant file',
    );
    expect([readFileSync(file, 'utf8'), readFileSync(plant, 'utf8')]).toEqual(['notes', text]);
  });
});
