import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ConfirmationError, DeviceError, openFiles, openMemory } from '../../host/client/index.js';
import { crc16 } from '../../host/plant/devices/crc.js';
import { blocks } from '../../host/registers/index.js';
import { DS1921G, DS1922, DS1994, DS2431, DS2433, hex, isLocked, KEY, pattern, rig, THERMOMETER } from './support.js';

const PARTS = Object.entries({ DS2431, DS2433, DS1994, DS1921G, DS1922 });
const PENDING = blocks.tunnelReply.fields.status.values.pending;
/** A pull takes effect when its waveform ends, and a waveform has up to 63 slots. */
const PULL_EVERY_LOWS = 61;

describe.each(PARTS)('the memory of a %s', (_, rom) => {
  it('takes any bytes at any address, and leaves the rest alone', async () => {
    const { board, client, model } = await rig([{ rom, memory: hex(pattern(128, 9)) }, { rom: THERMOMETER }]);
    const memory = await openMemory(client, rom);
    const { bytes: size } = memory.banks[0];
    const expected = Buffer.from(model().memory.subarray(0, size));
    const writes = fc.tuple(fc.nat(size - 40), fc.uint8Array({ minLength: 1, maxLength: 40, size: 'max' }));
    for (const [address, bytes] of [...fc.sample(writes, { seed: 7, numRuns: 4 }), [size - 1, [0xff]] as const]) {
      await memory.write(address, bytes);
      expected.set(bytes, address);
      expect(hex(model().memory.subarray(0, size))).toBe(hex(expected));
    }
    expect(hex(await memory.read(0, size))).toBe(hex(expected));
    expect(hex(await memory.read(31, 3))).toBe(hex(expected.subarray(31, 34)));
    expect(board.plant.violations).toEqual([]);
    expect(isLocked(board)).toBe(true);
  });

  it.each(['scratchpad', 'copy'])('gives a clear error when it is pulled in the %s of a write', async (moment) => {
    const { board, client } = await rig([{ rom, pull_in_write: moment }, { rom: THERMOMETER }]);
    await expect((await openMemory(client, rom)).write(8, pattern(8))).rejects.toThrow(
      /failed while writing 0x0008: it has left bus 1\. 0 of 8 bytes were written; 0x000[08] to 0x00[01]F may hold old, new or damaged data\./,
    );
    expect(isLocked(board)).toBe(true);
  });

  // Ones are what an empty bus reads as, so they are the bytes most likely to pass for written.
  it.each([
    ['for good', Infinity],
    ['for an instant', 2],
  ])('never reports a write that is not there, wherever it is pulled %s', async (_how, awayMs) => {
    const { board, client, model } = await rig([{ rom }, { rom: KEY }]);
    const { clock, buses } = board.plant;
    const memory = await openMemory(client, rom);
    const old = pattern(32, 1);
    const wanted = Buffer.from(old).fill(0xff, 3, 7);
    const plug = (connected: boolean) => board.apply({ device: rom, connected });
    const outcomes = new Set();
    let [lowsLeft, pulled] = [Infinity, true];
    buses[0].wire.listen({
      held() {},
      low() {
        if (board.peek(blocks.tunnelReply.address + 1, 1)[0] !== PENDING || lowsLeft-- !== 0) return;
        pulled = true;
        clock.at(clock.nowUs, () => plug(false));
        if (awayMs < Infinity) clock.at(clock.nowUs + awayMs * 1000, () => plug(true));
      },
    });
    for (let lows = 0; pulled; lows += PULL_EVERY_LOWS) {
      board.apply({ device: rom, connected: true, memory: hex(old) });
      [lowsLeft, pulled] = [lows, false];
      const failure = await memory.write(3, [0xff, 0xff, 0xff, 0xff]).catch((error) => error);
      outcomes.add(failure ? 'error' : 'success');
      if (failure)
        expect(failure).toMatchObject({ fault: 'absent', message: expect.stringContaining('has left bus 1') });
      else expect(hex(model().memory.subarray(0, 32))).toBe(hex(wanted));
    }
    expect([...outcomes]).toEqual(awayMs < Infinity ? ['success'] : ['error', 'success']);
  });

  it('gives the right bytes or an error on a noisy bus', async () => {
    const { client, board, model } = await rig([{ rom, memory: hex(pattern(128)) }]);
    const memory = await openMemory(client, rom);
    await memory.read(0, 1);
    board.apply({ bus: 1, bit_error_rate: 0.0005 });
    let successes = 0;
    for (let round = 1; round <= 6; round++) {
      try {
        await memory.write(20, pattern(16, round));
        expect(hex(model().memory.subarray(20, 36))).toBe(hex(pattern(16, round)));
        expect(hex(await memory.read(0, 128))).toBe(hex(model().memory.subarray(0, 128)));
        successes++;
      } catch (error) {
        if (!(error instanceof DeviceError)) throw error;
      }
    }
    expect(successes).toBeGreaterThanOrEqual(4);
    expect(board.plant.buses[0].wire.bitErrors).toBeGreaterThan(5);
  });

  it('is called present but unreadable when only its ROM answers', async () => {
    const { client } = await rig([{ rom, ...(/^2[D3]/.test(rom) ? { unreadable: true } : { flat_battery: true }) }]);
    await expect((await openMemory(client, rom)).read(0, 8)).rejects.toMatchObject({
      fault: 'unreadable',
      message: expect.stringContaining('present but unreadable'),
    });
  });
});

describe('a memory', () => {
  it('refuses spans, bytes and devices that it does not have', async () => {
    const { client, model } = await rig([{ rom: DS1921G }]);
    const memory = await openMemory(client, DS1921G);
    await expect(memory.read(0x270, 32)).rejects.toThrow('0x0270-0x028F is not all in DS1921G');
    await expect(memory.read(-1, 2)).rejects.toThrow('An address must be');
    await expect(memory.write(0, [])).rejects.toThrow('number of bytes');
    await expect(memory.write(0, [1.5])).rejects.toThrow('not 1.5');
    await expect(memory.write(0x1000, [1], { confirm: true })).rejects.toThrow('log bank of DS1921G');
    await expect(memory.write(0x1ff, [1, 2], { confirm: true })).rejects.toThrow('Set its clock instead');
    await expect(memory.write(0x20b, [1])).rejects.toThrow(ConfirmationError);
    expect(model().copies).toBe(0);
    await memory.write(0x20b, [0x46, 0x50], { confirm: true });
    await expect(memory.write(0x21d, [9], { confirm: true })).rejects.toThrow('read-only');
    await expect(openMemory(client, THERMOMETER)).rejects.toThrow('(DS18B20) has no memory');
    await expect(openMemory(client, DS2431, { password: pattern(8) })).rejects.toThrow('takes no password');
    await expect((await openMemory(client, DS2431)).read(0, 1)).rejects.toThrow('is on no bus');
  });

  it('follows its device to another bus', async () => {
    const { board, client } = await rig([{ rom: DS2433, memory: '42' }]);
    const memory = await openMemory(client, DS2433);
    await memory.read(0, 1);
    board.apply({ device: DS2433, bus: 3 });
    await expect(memory.read(0, 1)).rejects.toThrow('has left bus 1');
    board.advance(10);
    expect(hex(await memory.read(0, 1))).toBe('42');
  });

  it('protects a page of a DS2431 only when confirmed, and then says so', async () => {
    const { client, model } = await rig([{ rom: DS2431, memory: 'F0'.repeat(128) }]);
    const memory = await openMemory(client, DS2431);
    await expect(memory.protectPage(1)).rejects.toThrow(ConfirmationError);
    await expect(memory.write(0x7f, [1, 0x55])).rejects.toThrow(ConfirmationError);
    expect(model().copies).toBe(0);
    await memory.protectPage(1, { confirm: true });
    await memory.protectPage(2, { confirm: true, addOnly: true });
    await expect(memory.write(32, [1])).rejects.toMatchObject({ fault: 'refused' });
    await memory.write(64, [0x30]);
    await expect(memory.write(65, [0x0f])).rejects.toMatchObject({ fault: 'refused' });
    await expect(memory.write(0x81, [0], { confirm: true })).rejects.toMatchObject({ fault: 'refused' });
    expect(hex(model().memory.subarray(63, 66))).toBe('F030F0');
  });

  it("keeps packets whose CRC starts from the page's number", async () => {
    const { client, model } = await rig([{ rom: DS2433 }]);
    const memory = await openMemory(client, DS2433);
    await memory.writePacket(5, pattern(29));
    expect(crc16(model().memory.subarray(160, 192), 5)).toBe(0xb001);
    expect(await memory.readPacket(5)).toEqual(pattern(29));
    model().memory.copy(model().memory, 192, 160, 192);
    await expect(memory.readPacket(6)).rejects.toThrow('holds no packet');
    await expect(memory.writePacket(0, pattern(30))).rejects.toThrow('up to 29');
    await expect(memory.readPacket(16)).rejects.toThrow('from 0 to 15');
  });
});

function packet(page: number, digits: string) {
  const bytes = [digits.length / 2, ...Buffer.from(digits, 'hex')];
  const crc = crc16(bytes, page) ^ 0xffff;
  return hex([...bytes, crc & 0xff, crc >> 8]).padEnd(64, 'F');
}

describe('files', () => {
  const DEMO = packet(0, 'AA008003000000' + '44454D4F0C0101' + '00') + packet(1, '5465737400');

  it('are laid out as TMEX lays them out', async () => {
    const { client, model } = await rig([{ rom: DS2433 }]);
    const files = await openFiles(client, DS2433);
    await expect(files.list()).rejects.toThrow('format it first');
    await files.format();
    await files.write('demo.012', Buffer.from('Test'));
    expect(hex(model().memory.subarray(0, 64))).toBe(DEMO);
    expect(await files.list()).toEqual({
      files: [{ name: 'DEMO.12', firstPage: 1, pages: 1, readOnly: false, directory: false }],
      freeBytes: 14 * 28,
    });
  });

  it('fill the device, spill the directory over pages, and give every page back', async () => {
    const { client } = await rig([{ rom: DS1921G }]);
    const files = await openFiles(client, DS1921G);
    await files.format();
    const contents = [0, 28, 29, 1, 100, 5, 6, 7].map(
      (length, index) => [`F${index}.1`, pattern(length, index)] as const,
    );
    for (const [name, bytes] of contents) await files.write(name, bytes);
    await expect(files.write('MORE.1', pattern(29))).rejects.toThrow('has 1 free pages, and 29 bytes need 2');
    await files.write('F5.1', contents[5][1], { confirm: true });
    for (const [name, bytes] of contents) expect(await files.read(name)).toEqual(bytes);
    for (const index of [3, 4, 5, 6, 0, 7, 1, 2]) await files.remove(contents[index][0], { confirm: true });
    expect(await files.list()).toEqual({ files: [], freeBytes: 15 * 28 });
  });

  it('are not lost without a confirmation, nor to a bad name', async () => {
    const { client, model } = await rig([{ rom: DS2431, memory: DEMO }]);
    const files = await openFiles(client, DS2431);
    await expect(files.format()).rejects.toThrow(ConfirmationError);
    await expect(files.write('DEMO.12', [1])).rejects.toThrow(ConfirmationError);
    await expect(files.remove('DEMO.12')).rejects.toThrow(ConfirmationError);
    for (const name of ['TOOLONG.1', 'A', 'A.127', 'A B.1', 'É.1'])
      await expect(files.write(name, [1])).rejects.toThrow('no file name');
    await expect(files.read('NONE.1')).rejects.toThrow('has no file NONE.1');
    expect(model().copies).toBe(0);
  });

  it('keep their old content when the device is pulled while the new is written', async () => {
    const { board, client } = await rig([{ rom: DS2433, memory: DEMO, pull_in_write: 'copy' }]);
    const files = await openFiles(client, DS2433);
    await expect(files.write('DEMO.12', pattern(60), { confirm: true })).rejects.toThrow('has left');
    board.apply({ device: DS2433, connected: true });
    expect(Buffer.from(await files.read('DEMO.12')).toString()).toBe('Test');
  });

  it.each([
    ['loops', packet(1, '5401')],
    ['leaves the device', packet(1, '5463')],
    ['has a bad CRC', packet(2, '5400')],
    ['is longer than its entry says', packet(1, '5402') + packet(2, '5400')],
  ])('are called damaged when their chain %s, and can still be removed', async (_, pages) => {
    const { client } = await rig([{ rom: DS2433, memory: DEMO.slice(0, 64) + pages }]);
    const files = await openFiles(client, DS2433);
    await expect(files.read('DEMO.12')).rejects.toThrow('damaged');
    await files.remove('DEMO.12', { confirm: true });
    expect((await files.list()).files).toEqual([]);
  });
});
