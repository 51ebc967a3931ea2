import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { crc8, toHex } from '../../host/input/rom.js';
import { boot, fieldFile, oneBus, Quality, romOf, sensors } from './rig.js';

const known = fieldFile('roms.json');
const sets = [...new Set(known.map((entry) => entry.bus).filter(Boolean))];

async function found(roms, seconds, busKeys = {}) {
  const devices = roms.map((rom) => ({ rom }));
  const rig = await boot(oneBus(devices, busKeys), seconds);
  expect(rig.plant.violations).toEqual([]);
  return rig.devices();
}

describe('the search', () => {
  it.each(sets)('finds the set %s whole', async (name) => {
    const roms = known.filter((entry) => entry.bus === name).map((entry) => entry.rom);
    expect(await found(roms, 1)).toEqual(roms.sort());
  });

  it('finds every real id at once', async () => {
    const roms = known.map((entry) => entry.rom);
    expect(await found(roms, 4)).toEqual(roms.sort());
  });

  it('finds random sets of up to 64 ids of mixed families', async () => {
    // Few distinct bytes, so that ids share long prefixes and fork late.
    const serialByte = fc.oneof(fc.constantFrom(0, 1, 0x80, 0xff), fc.integer({ min: 0, max: 255 }));
    const rom = fc
      .tuple(
        fc.constantFrom(0x01, 0x10, 0x1d, 0x28, 0x29, 0x3b, 0x80, 0xff),
        fc.array(serialByte, { minLength: 6, maxLength: 6 }),
      )
      .map(([family, serial]) => toHex(Uint8Array.of(family, ...serial, crc8(Uint8Array.of(family, ...serial)))));
    await fc.assert(
      fc.asyncProperty(fc.uniqueArray(rom, { maxLength: 64, size: 'max' }), async (roms) => {
        expect(await found(roms, 3)).toEqual(roms.toSorted());
      }),
      { seed: 1, numRuns: 15 },
    );
  });

  it('finds every device through noise, and no other', async () => {
    const devices = sensors(12);
    const rig = await boot(oneBus(devices, { bit_error_rate: 0.002 }), 8);
    const roms = devices.map(({ rom }) => rom).sort();
    expect(rig.watch(() => rig.devices().join(), 10)).toEqual([roms.join()]);
    expect(rig.get('bus.searchErrors')).toBeGreaterThan(0);
  });

  it('gives no channel to an id that only one pass saw', async () => {
    const rig = await boot(oneBus(sensors(2)), 3);
    rig.apply({ bus: 1, phantom: romOf(99) });
    expect(rig.watch(() => rig.get('binding.rom', 2), 5)).toEqual(['0000000000000000']);
    expect(rig.get('eventQueue.newest')).toBe(2);
  });

  it('makes no devices of a line held low', async () => {
    const rig = await boot(oneBus(sensors(2), { shorted: true }), 5);
    expect(rig.devices()).toEqual([]);
    expect(rig.get('channelQuality', 0)).toBe(Quality.unused);
    expect(rig.get('bus.state')).toBe(3);
  });

  it('counts the devices for which the table has no room', async () => {
    const keys = Array.from({ length: 200 }, (_, index) => ({ rom: romOf(index, 0x01) }));
    const rig = await boot({ buses: [{ devices: keys.slice(0, 100) }, { devices: keys.slice(100) }] }, 5);
    expect(rig.devices()).toHaveLength(192);
    expect(rig.get('status.unlistedDevices')).toBeGreaterThanOrEqual(8);
  });
});
