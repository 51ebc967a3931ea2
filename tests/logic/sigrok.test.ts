// sigrok, a decoder that we did not write, judges the wires that `wiregauge sim --vcd` records.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { crc8 } from '../../host/input/rom.js';
import { withCrc } from '../../host/virtual/index.js';
import { spawnSim } from '../support/sim.js';
import { missing } from '../support/tools.js';
import { romOf } from './rig.js';

const buses = [
  {
    rise_us: 1,
    devices: [
      { rom: '28139BBB0B00001F', celsius: 21.5 },
      { rom: '28CAD610100000FE', celsius: -10.125 },
    ],
  },
  { rise_us: 0, devices: [{ rom: '283E438700000018', celsius: 60, parasite: true }] },
  { rise_us: 10, devices: [{ rom: '2802544927190167', celsius: 0.5, timing: 'early' }] },
  // This one is on a UART.
  {
    rise_us: 2,
    devices: [
      { rom: romOf(0), celsius: 33.5 },
      { rom: romOf(1), celsius: -40, parasite: true },
    ],
  },
];

describe.skipIf(missing('sigrok-cli'))('sigrok', () => {
  const folder = mkdtempSync(join(tmpdir(), 'wiregauge-sigrok-'));
  const vcd = join(folder, 'wires.vcd');
  const decode = (bus, annotations) =>
    execFileSync(
      'sigrok-cli',
      ['-I', 'vcd', '-i', vcd, '-P', `onewire_link:owr=bus${bus},onewire_network`, '-A', annotations],
      {
        encoding: 'utf8',
      },
    );

  beforeAll(async () => {
    const simulate = async (plant, ...options) => {
      writeFileSync(join(folder, 'plant.json'), JSON.stringify(plant));
      const args = [join(folder, 'plant.json'), '--state', join(folder, 'state'), ...options];
      expect((await spawnSim(args).ended).code).toBe(0);
    };
    // Writes 3 to register 9130.
    const send = Buffer.from(withCrc([1, 6, 0x23, 0xaa, 0, 3])).toString('hex');
    await simulate({ events: [{ at: 0.1, send }] }, '--for', '0.3');
    await simulate({ buses }, '--for', '2', '--vcd', vcd);
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  it('sees slots of 76 µs on the UART alone', () => {
    const decoder = (bus) => ['-P', `timing:data=bus${bus}:edge=falling`, '-A', 'timing=time'];
    const periods = (bus) =>
      execFileSync('sigrok-cli', ['-I', 'vcd', '-i', vcd, ...decoder(bus)], { encoding: 'utf8' });
    expect([1, 4].map((bus) => (periods(bus).match(/ 76\.000 /g)?.length ?? 0) > 1000)).toEqual([false, true]);
  });

  it.each([1, 2, 3, 4])("decodes bus %i, with no warning, to the plant's ids and scratchpads", (bus) => {
    expect(decode(bus, 'onewire_link=warnings')).toBe('');
    const transactions = decode(bus, 'onewire_network')
      .split('Reset/presence')
      .map((text) => ({
        rom: Buffer.from(/ROM: 0x(\w+)/.exec(text)?.[1] ?? '', 'hex')
          .reverse()
          .toString('hex')
          .toUpperCase(),
        data: Buffer.from(Array.from(text.matchAll(/Data: 0x(\w+)/g), ([, digits]) => parseInt(digits, 16))),
      }));
    const { devices } = buses[bus - 1];
    const roms = new Set(transactions.map(({ rom }) => rom).filter(Boolean));
    expect(roms).toEqual(new Set(devices.map(({ rom }) => rom)));
    for (const { rom, celsius } of devices) {
      // The last transaction may be cut off by the recording's end.
      const reads = transactions.slice(0, -1).filter((read) => read.rom === rom && read.data[0] === 0xbe);
      const scratchpads = reads.map(({ data }) => data.subarray(1));
      for (const bytes of scratchpads) expect([bytes.length, crc8(bytes)]).toEqual([9, 0]);
      expect([...new Set(scratchpads.map((bytes) => bytes.readInt16LE(0) / 16))]).toEqual([85, celsius]);
    }
  });
});
