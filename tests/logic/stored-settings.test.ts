// The logic's settings against a flash that loses power, fills up or rots.
import { describe, expect, it } from 'vitest';
import { MemoryFlash, withCrc } from '../../host/virtual/index.js';
import { boot, Command, exceptionOf, oneBus, Quality, romOf, sensors, wideWords } from './rig.js';

const plant = oneBus(sensors(2), {}, { tanks: [{ hz: 50_000 }] });
const CALIBRATION = [...wideWords(1e6), ...wideWords(2e5)];

async function commissioned() {
  const flash = new MemoryFlash();
  const rig = await boot(plant, 2, { flash });
  rig.board.writeRegisters(5000, CALIBRATION);
  rig.set('channelSetting.offset', 100);
  return { rig, flash };
}

function damage(flash, address) {
  const [, blob] = [...flash.blobs].find(([name]) =>
    name.startsWith((0x10000 + address).toString(16).padStart(8, '0')),
  );
  blob[20] ^= 0x10;
}

describe('stored settings', () => {
  it('hold a binding by the time its channel is first good', async () => {
    const rig = await boot(oneBus(sensors(3)), 0);
    rig.until(() => rig.board.peek(1400, 3).includes(Quality.good), 2);
    const bindings = rig.board.peek(3000, 12);
    const rebooted = await boot({}, 0.1, { flash: rig.board.flash });
    expect(rebooted.board.peek(3000, 12)).toEqual(bindings);
  });

  it('are the old ones or the new after a power cut during their save, and the new once acknowledged', async () => {
    const { flash } = await commissioned();
    const changed = [...wideWords(9e5), ...wideWords(3e5)];
    const outcomes = new Set();
    for (let steps = 0; steps < 900; steps += 43) {
      const copy = flash.clone();
      const rig = await boot(plant, 0.1, { flash: copy });
      copy.cutPowerAfter(steps);
      const acknowledged = rig.board.request(
        withCrc([1, 16, 0x13, 0x88, 0, 4, 8, ...changed.flatMap((w) => [w >> 8, w & 255])]),
      );
      rig.apply({ reboot: true });
      rig.advance(0.1);
      expect(acknowledged ? [changed] : [CALIBRATION, changed]).toContainEqual(rig.board.peek(5000, 4));
      expect(rig.get('status.damagedBlocks')).toBe(0);
      outcomes.add(Boolean(acknowledged));
    }
    expect(outcomes.size).toBe(2);
  });

  it('refuse a write that a full flash cannot take, and change nothing', async () => {
    const { rig, flash } = await commissioned();
    flash.capacityBytes = 0;
    expect(exceptionOf(() => rig.set('channelSetting.offset', 200))).toBe(4);
    expect(exceptionOf(() => rig.set('binding.rom', romOf(7)))).toBe(4);
    rig.advance(2);
    expect([rig.get('channelSetting.offset'), rig.get('status.saveFailures')]).toEqual([100, 2]);
    expect(rig.board.peek(1400, 2)).toEqual([1, 1]);
  });

  it.each([
    ['bindings', 3000, 'channelQuality', Quality.unused],
    ['offsets', 4000, 'channelQuality', Quality.notCalibrated],
    ['calibration', 5000, 'tank.quality', Quality.notCalibrated],
  ])('with damaged %s give no good value until the defaults are accepted', async (_name, address, path, quality) => {
    const { flash } = await commissioned();
    damage(flash, address);
    const rig = await boot(plant, 4, { flash });
    expect([rig.get('status.damagedBlocks'), rig.get('status.damagedAddress'), rig.get(path)]).toEqual([
      1,
      address,
      quality,
    ]);
    expect(exceptionOf(() => rig.board.writeRegisters(address, [0, 0, 0, 0]))).toBe(4);
    rig.command(Command.acceptDefaults);
    rig.apply({ reboot: true });
    rig.advance(3);
    expect([rig.get('status.damagedBlocks'), rig.get('channelQuality')]).toEqual([0, Quality.good]);
  });
});
