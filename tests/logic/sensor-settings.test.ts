import { describe, expect, it } from 'vitest';
import { addressOf, boot, Command, exceptionOf, oneBus, Quality, romOf, sensors } from './rig.js';

const rom = romOf(1);
const bootOne = (keys = {}) => boot(oneBus([{ rom, celsius: 21.5625, ...keys }]), 3);
const settle = (rig) => rig.until(() => !rig.has('channelDetail.flags', 'settingUp'), 3);

describe("a channel's settings", () => {
  it('set the resolution, in RAM only, with no gap in the readings', async () => {
    const rig = await bootOne();
    rig.set('channelSetting.resolution', 9);
    expect(rig.watch(() => rig.celsius(rom), 4)).toEqual([21.5625, 21.5]);
    expect(rig.get('channelDetail.resolution')).toBe(9);
    expect(rig.refreshMs(rom)).toBeLessThan(150);
    expect(rig.plant.thermometer(rom).eepromWrites).toBe(0);
  });

  it.each([
    [{ clone: 'FIXED' }, 9],
    [{}, 13],
  ])('report that %o ignores %i bits, and leave it at 12', async (keys, bits) => {
    const rig = await bootOne(keys);
    rig.set('channelSetting.resolution', bits);
    settle(rig);
    expect(rig.get('channelDetail.resolution')).toBe(12);
    expect(rig.has('channelDetail.flags', 'resolutionIgnored')).toBe(true);
    expect(rig.goodValues(rom, 4)).toEqual([21.5625]);
  });

  it('apply whole or not at all', async () => {
    const rig = await bootOne();
    const write = (...words) =>
      exceptionOf(() => rig.board.writeRegisters(addressOf('channelSetting.resolution'), words));
    const before = rig.board.readRegisters(4000, 6);
    expect([
      write(8),
      write(15),
      write(9, 2001),
      write(9, 0, 2),
      write(9, 0, 0, 2001),
      write(9, 0, 0, 0, 30, 20),
    ]).toEqual(Array(6).fill(3));
    expect(rig.board.readRegisters(4000, 6)).toEqual(before);
    expect(exceptionOf(() => rig.board.writeRegisters(1000, [1]))).toBe(2);
    expect(exceptionOf(() => rig.board.writeRegisters(8009, [1]))).toBe(2);
  });

  it('touch no flash when written unchanged', async () => {
    const rig = await bootOne();
    rig.set('channelSetting.offset', -50);
    const saves = rig.get('board.flashSaves');
    rig.set('channelSetting.offset', -50);
    rig.set('binding.rom', rom);
    expect(rig.watch(() => rig.quality(rom), 3)).toEqual([Quality.good]);
    expect(rig.get('board.flashSaves')).toBe(saves);
    expect(rig.get('temperature')).toBe(2106);
  });

  it('raise the alarm bit at a limit, and the alarm search agrees', async () => {
    const devices = [29.9375, 30, 10.9375, 11].map((celsius, index) => ({ rom: romOf(index), celsius }));
    const rig = await boot(oneBus(devices), 3);
    const channels = devices.map((device) => rig.channelOf(device.rom));
    for (const channel of channels) rig.set('channelSetting.alarmLow', [10, 30], channel);
    rig.advance(4);
    rig.command(Command.alarmSearch, 0);
    rig.until(() => !rig.has('bus.flags', 'alarmSearchPending'), 1);
    for (const first of [200, 400]) {
      const bits = rig.board.readInputs(first, 4);
      expect(channels.map((channel) => Boolean(bits[channel]))).toEqual([false, true, true, false]);
    }
  });

  it.each([{}, { parasite: true }])('reach the EEPROM on command, once, and come back from it (%o)', async (keys) => {
    const rig = await bootOne(keys);
    const sensor = rig.plant.thermometer(rom);
    rig.set('channelSetting.resolution', [10, 0, 0, 0, -5, 40]);
    expect(rig.sensorCommand(Command.saveEeprom, 0)).toBe(true);
    expect(rig.sensorCommand(Command.saveEeprom, 0)).toBe(true);
    expect([sensor.eeprom, sensor.eepromWrites]).toEqual([[40, 0xfb, 0x3f], 1]);
    rig.set('channelSetting.resolution', [12, 0, 0, 0, 0, 1]);
    expect(rig.sensorCommand(Command.restoreEeprom, 0)).toBe(true);
    expect(rig.board.readRegisters(4000, 6)).toEqual([10, 0, 0, 0, 0xfffb, 40]);
    // The mark must differ from what is now stored.
    rig.advance(3);
    rig.apply({ device: rom, power_glitch: true });
    rig.until(() => rig.get('channelDetail.resets') === 1, 2);
    expect(rig.plant.violations).toEqual([]);
  });

  it('report a save that the sensor did not keep', async () => {
    const rig = await bootOne({ clone: 'F' });
    expect(rig.sensorCommand(Command.writeUserBytes, 0, 0x1234)).toBe(true);
    expect(rig.sensorCommand(Command.saveEeprom, 0)).toBe(false);
  });

  it('keep two user bytes', async () => {
    const rig = await bootOne();
    expect(rig.get('channelDetail.userBytes')).toBe(0x4b46);
    rig.sensorCommand(Command.writeUserBytes, 0, 0xbeef);
    expect([rig.get('channelDetail.userBytes'), rig.get('channelDetail.storedBytes')]).toEqual([0xbeef, 0x4b46]);
    rig.sensorCommand(Command.saveEeprom, 0);
    rig.apply({ reboot: true });
    rig.advance(2);
    expect(rig.get('channelDetail.userBytes')).toBe(0xbeef);
    rig.set('channelSetting.alarmHigh', 50);
    expect(exceptionOf(() => rig.command(Command.writeUserBytes, 0, 1))).toBe(3);
  });

  it('measure the conversion time, with a fifth to spare, until the resolution changes', async () => {
    const rig = await bootOne({ conversion_ms: 600 });
    expect(rig.sensorCommand(Command.measureConversion, 0)).toBe(true);
    expect(rig.get('channelSetting.conversionTime')).toBeGreaterThanOrEqual(720);
    rig.advance(5);
    expect(rig.refreshMs(rom)).toBeLessThan(745);
    rig.set('channelSetting.resolution', 11);
    expect(rig.get('channelSetting.conversionTime')).toBe(0);
  });

  it('cannot measure a parasite, or a part that never says busy', async () => {
    const parasite = await bootOne({ parasite: true });
    expect(exceptionOf(() => parasite.command(Command.measureConversion, 0))).toBe(3);
    expect((await bootOne({ clone: 'F' })).sensorCommand(Command.measureConversion, 0)).toBe(false);
  });

  it('do not let a set time cut a conversion short', async () => {
    const rig = await bootOne({ conversion_ms: 600 });
    rig.set('channelSetting.conversionTime', 100);
    expect(Math.min(...rig.watch(() => rig.get('channelDetail.conversionTime'), 6))).toBeGreaterThan(600);
    expect(rig.get('channelDetail.conversionTime')).toBeLessThan(660);
    expect(rig.has('channelDetail.flags', 'slow')).toBe(true);
  });

  it('poll for completion when asked to', async () => {
    const rig = await boot(oneBus(sensors(3, { conversion_ms: 300 })), 3);
    for (const channel of [0, 1, 2]) rig.set('channelSetting.polling', 1, channel);
    expect(rig.watch(() => rig.board.peek(1400, 3).join(), 4)).toEqual(['1,1,1']);
    expect(rig.refreshMs(romOf(0))).toBeLessThan(400);
  });
});

describe('commands', () => {
  it('convert a whole bus at once', async () => {
    const rig = await boot(oneBus(sensors(3)), 3);
    rig.set('busSetting.samplingPeriod', 36000);
    rig.advance(3);
    for (const device of sensors(3)) rig.apply({ device: device.rom, celsius: -4 });
    rig.command(Command.bulkConvert, 0);
    expect(rig.until(() => !rig.has('bus.flags', 'bulkPending'), 1)).toBeGreaterThan(0.7);
    expect(sensors(3).map((device) => rig.celsius(device.rom))).toEqual([-4, -4, -4]);
  });

  it.each([
    ['changes', 0.5],
    ['stands still', 0],
  ])('end a bulk conversion with a young value where the temperature %s', async (_, step) => {
    const rig = await boot(oneBus([{ rom, celsius: 5 }]), 3);
    rig.set('busSetting.samplingPeriod', 36000);
    for (let round = 1; round <= 3; round++) {
      rig.advance(round === 2 ? 2 : 10);
      rig.apply({ device: rom, celsius: 5 + step * round });
      rig.command(Command.bulkConvert, 0);
      rig.until(() => !rig.has('bus.flags', 'bulkPending'), step ? 1 : 2);
      expect([rig.celsius(rom), rig.get('channelAge') <= 1]).toEqual([5 + step * round, true]);
    }
  });

  it('keep a bulk conversion pending until a jump in it is confirmed', async () => {
    const rig = await boot(oneBus([{ rom, celsius: 5 }]), 3);
    rig.set('busSetting.samplingPeriod', 36000);
    rig.advance(3);
    rig.apply({ device: rom, celsius: 40 });
    rig.command(Command.bulkConvert, 0);
    rig.until(() => !rig.has('bus.flags', 'bulkPending'), 2);
    expect(rig.celsius(rom)).toBe(40);
  });

  it('time several sensors in turn without waiting for a long sampling period', async () => {
    const rig = await boot(oneBus(sensors(3)), 3);
    rig.set('busSetting.samplingPeriod', 36000);
    for (const channel of [0, 1, 2]) rig.command(Command.measureConversion, channel);
    rig.advance(10);
    expect([0, 1, 2].map((channel) => rig.get('channelSetting.conversionTime', channel) >= 900)).not.toContain(false);
  });

  it('fail the timing of a sensor that then turns out to be a parasite', async () => {
    const rig = await boot(oneBus([{ rom }]), 3);
    rig.apply({ device: rom, parasite: true });
    expect(rig.sensorCommand(Command.measureConversion, 0)).toBe(false);
    rig.until(() => rig.quality(rom) === Quality.good, 3);
  });

  it('set a slow sensor up again without taking its unfinished conversion for a quick one', async () => {
    const rig = await boot(oneBus([{ rom, celsius: 0, conversion_ms: 1900 }]), 8);
    rig.apply({ device: rom, celsius: 60, over: 60 });
    rig.advance(1.3);
    rig.set('channelSetting.alarmHigh', 100);
    rig.advance(10);
    expect(rig.get('channelDetail.conversionTime')).toBeGreaterThan(1900);
  });

  it('number DS28EA00s in cable order', async () => {
    const devices = [5, 2, 9, 1].map((serial) => ({ rom: romOf(serial, 0x42) }));
    const rig = await boot(oneBus([{ rom }, ...devices]), 3);
    rig.command(Command.numberChain, 0);
    rig.until(() => !rig.has('bus.flags', 'chainPending'), 2);
    const positions = [{ rom }, ...devices].map((device) =>
      rig.get('channelDetail.chainPosition', rig.channelOf(device.rom)),
    );
    expect(positions).toEqual([0, 1, 2, 3, 4]);
    expect([rig.get('bus.chainLength'), rig.has('bus.flags', 'chainFailed')]).toEqual([4, false]);
  });

  it('fail the numbering of a bus that has none', async () => {
    const rig = await bootOne();
    rig.command(Command.numberChain, 0);
    rig.until(() => !rig.has('bus.flags', 'chainPending'), 2);
    expect(rig.has('bus.flags', 'chainFailed')).toBe(true);
  });

  it('clear the counters', async () => {
    const rig = await boot(oneBus([{ rom }], { bit_error_rate: 0.005 }), 10);
    rig.apply({ bus: 1, bit_error_rate: 0 });
    rig.advance(1);
    expect(Math.min(rig.get('channelDetail.crcErrors'), rig.get('bus.crcErrors'))).toBeGreaterThan(0);
    rig.command(Command.clearCounters);
    expect([rig.get('channelDetail.crcErrors'), rig.get('bus.crcErrors')]).toEqual([0, 0]);
  });

  it('are refused for a target that is not there', async () => {
    const rig = await bootOne();
    for (const words of [[1, 120], [1, 5], [6, 4], [5, 1, 121], [11]])
      expect(exceptionOf(() => rig.command(...words))).toBe(3);
  });
});
