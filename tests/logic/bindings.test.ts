import { describe, expect, it } from 'vitest';
import { addressOf, boot, Command, exceptionOf, oneBus, Quality, romOf, romWords, sensors } from './rig.js';

const FREE = '0000000000000000';

describe('channels', () => {
  it('keep their sensors when others come and go, and over a power cut', async () => {
    const devices = sensors(6, { connected: false });
    const rig = await boot(oneBus(devices), 0);
    for (const { rom } of devices) {
      rig.apply({ device: rom, connected: true });
      rig.until(() => rig.quality(rom) === Quality.good, 10);
    }
    rig.apply({ device: romOf(0), connected: false });
    rig.apply({ reboot: true });
    rig.advance(3);
    expect(devices.map(({ rom }) => rig.channelOf(rom))).toEqual([0, 1, 2, 3, 4, 5]);
    expect(rig.board.peek(1400, 7)).toEqual([3, 1, 1, 1, 1, 1, 0]);
  });

  it('follow a sensor to another bus', async () => {
    const rig = await boot({ buses: [{ devices: sensors(2) }, {}] }, 3);
    const channel = rig.channelOf(romOf(1));
    rig.apply({ device: romOf(1), bus: 2, celsius: -5 });
    rig.until(() => rig.get('temperature', channel) === -500, 10);
    expect(rig.get('channelDetail.bus', channel)).toBe(2);
    expect(rig.get('binding.rom', 2)).toBe(FREE);
  });

  it('are bound by hand when automatic binding is off', async () => {
    const rig = await boot(oneBus(sensors(2, { connected: false })), 1);
    rig.set('general.autoBind', 0);
    for (const { rom } of sensors(2)) rig.apply({ device: rom, connected: true });
    rig.advance(3);
    expect(rig.get('binding.rom', 0)).toBe(FREE);
    rig.set('binding.rom', romOf(1), 119);
    expect(rig.get('channelQuality', 119)).toBe(Quality.starting);
    rig.until(() => rig.get('temperature', 119) === -950, 2);
    rig.set('general.autoBind', 1);
    rig.until(() => rig.channelOf(romOf(0)) === 0, 2);
  });

  it("never show the old sensor's value under a new id", async () => {
    const rig = await boot(oneBus(sensors(2)), 3);
    const [first, second] = [rig.get('binding.rom', 0), rig.get('binding.rom', 1)];
    const celsius = rig.celsius(second);
    rig.board.writeRegisters(addressOf('binding.rom'), [...romWords(second), ...romWords(first)]);
    expect(rig.watch(() => rig.get('temperatureFloat', 0), 3)).toEqual([NaN, celsius]);
  });

  it('give up an id that is written to another', async () => {
    const rig = await boot(oneBus(sensors(1)), 3);
    rig.set('binding.rom', romOf(0), 7);
    expect(rig.get('binding.rom', 0)).toBe(FREE);
    expect([rig.get('channelQuality', 0), rig.get('temperature', 0)]).toEqual([Quality.unused, -0x8000]);
    rig.until(() => rig.get('channelQuality', 7) === Quality.good, 3);
  });

  it('stay free once freed, until the sensor is newly found', async () => {
    const rig = await boot(oneBus(sensors(1)), 3);
    rig.set('binding.rom', FREE);
    expect(rig.watch(() => rig.get('channelQuality'), 4)).toEqual([Quality.unused]);
    rig.apply({ device: romOf(0), connected: false });
    rig.advance(3);
    rig.apply({ device: romOf(0), connected: true });
    rig.until(() => rig.get('channelQuality') === Quality.good, 10);
  });

  it('refuse a bad CRC, another family, and one id twice, and change nothing', async () => {
    const rig = await boot(oneBus([]), 1);
    const write = (...roms) => exceptionOf(() => rig.board.writeRegisters(3000, roms.flatMap(romWords)));
    expect(write(romOf(1), '28139BBB0B00001E')).toBe(3);
    expect(write(romOf(1), romOf(2, 0x01))).toBe(3);
    expect(write(romOf(1), romOf(1))).toBe(3);
    expect(rig.board.readRegisters(3000, 8)).toEqual(Array(8).fill(0));
    expect(write(romOf(1))).toBe(0);
    rig.until(() => rig.get('channelQuality') === Quality.absent, 1);
  });

  it('take a new sensor in place of a dead one by one command', async () => {
    const rig = await boot(oneBus([...sensors(2), ...sensors(1, { connected: false }, 50)]), 3);
    const channel = rig.channelOf(romOf(0));
    rig.apply({ device: romOf(50), connected: true });
    rig.until(() => rig.quality(romOf(50)) === Quality.good, 10);
    expect(exceptionOf(() => rig.command(Command.replaceSensor, channel))).toBe(3);
    rig.apply({ device: romOf(0), connected: false });
    rig.advance(3);
    rig.command(Command.replaceSensor, channel);
    rig.apply({ reboot: true });
    rig.until(() => rig.get('temperature', channel) === 1500, 3);
    expect(rig.get('binding.rom', 2)).toBe(FREE);
  });

  it('take the new sensor, never a working one, when it was fitted with the power off', async () => {
    const rig = await boot(oneBus([...sensors(6), ...sensors(1, { connected: false }, 50)]), 3);
    const channel = rig.channelOf(romOf(0));
    const restartWith = (device, connected) => {
      rig.apply({ device, connected });
      rig.apply({ reboot: true });
      rig.advance(3);
    };
    restartWith(romOf(0), false);
    expect(exceptionOf(() => rig.command(Command.replaceSensor, channel))).toBe(3);
    restartWith(romOf(50), true);
    rig.command(Command.replaceSensor, channel);
    expect(rig.get('binding.rom', channel)).toBe(romOf(50));
  });
});
