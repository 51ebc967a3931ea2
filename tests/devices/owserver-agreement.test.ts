// The parts that need a bus to themselves, or a DS9097U. They are carried between the board's bus 1 and owserver's bus 4.
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { formatRom, listDevices, openMemory, parseRom, type AddOnlyMemory } from '../../host/client/index.js';
import { missing } from '../support/tools.js';
import { startOwserver } from './owserver.js';
import { DS2409, DS2502, DS2505, DS2506, hex, pattern, rig, rom } from './support.js';

const YES = { confirm: true };
const INNER = rom(61, '1f');
const BRANCHED = [
  { rom: DS2409 },
  { rom: rom(62), coupler: DS2409, branch: 'aux', celsius: 11.5 },
  { rom: INNER, coupler: DS2409, branch: 'main' },
  { rom: rom(63), coupler: INNER, branch: 'aux', celsius: -3.25 },
];
const owfs = (id: string) => formatRom(parseRom(id), 'owfs');

describe.skipIf(missing('owserver', 'owread', 'socat'))('owserver and the board', () => {
  let parts: Awaited<ReturnType<typeof rig>>;
  let ow: Awaited<ReturnType<typeof startOwserver>>;

  /** Gives the board the time to notice. */
  function carry(ids: string[], to: { bus: number } | { connected: false }) {
    for (const device of ids) parts.board.apply({ device, connected: true, ...to });
    parts.board.advance(6);
  }

  beforeAll(async () => {
    const devices = [...[DS2502, DS2505, DS2506].map((id) => ({ rom: id })), ...BRANCHED];
    parts = await rig(devices.map((device) => ({ ...device, connected: false })));
    await parts.client.write('programPins', 0, { bus1: 15 });
    parts.board.setPins({ bus4Data: 0xffff });
    parts.board.advance(1);
    ow = await startOwserver(parts.board.plant, 3, 'DS9097U');
  });

  afterAll(() => {
    ow?.stop();
    expect(parts.board.plant.violations).toEqual([]);
  });

  it.each(Object.entries({ DS2502, DS2505, DS2506 }))('read what the other has programmed in a %s', async (_, id) => {
    carry([id], { bus: 1 });
    const memory = (await openMemory(parts.client, id)) as AddOnlyMemory;
    await memory.write(32, pattern(4), YES);
    await memory.protectPage(1, YES);
    carry([id], { bus: 4 });
    expect((await ow.hex(id, 'memory')).slice(64, 74)).toBe(`${hex(pattern(4))}FF`);
    await ow.writeHex(id, 'pages/page.2', 'C0FFEE');
    await ow.writeHex(id, 'pages/page.1', '00000000').catch(() => undefined);
    carry([id], { bus: 1 });
    expect([hex(await memory.read(32, 4)), hex(await memory.read(64, 4))]).toEqual([hex(pattern(4)), 'C0FFEEFF']);
    carry([id], { connected: false });
  });

  it('find the same paths behind couplers, and the same temperatures at their ends', async () => {
    const ids = BRANCHED.map((device) => device.rom);
    carry(ids, { bus: 1 });
    const devices = await listDevices(parts.client);
    const { channels } = await parts.client.snapshot();
    expect([devices.length, channels.length]).toEqual([4, 2]);
    carry(ids, { bus: 4 });
    for (const { rom: id, path = [] } of devices) {
      const steps = path.flatMap(({ coupler, branch }) => [owfs(coupler), branch]);
      expect(await ow.list(steps.map((step) => `/${step}`).join(''))).toContain(owfs(id));
      const ours = channels.find((channel) => channel.rom === id);
      const below = [...steps.slice(1), owfs(id), 'temperature'].join('/');
      if (ours) expect(await ow.number(DS2409, below)).toBe(ours.celsius);
    }
  });
});
