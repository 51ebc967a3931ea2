import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import {
  ConnectionError,
  openMemory,
  transactOnce,
  VirtualTransport,
  Wiregauge,
  withTunnel,
} from '../../host/client/index.js';
import { VcdRecorder } from '../../host/plant/index.js';
import { blocks, Quality } from '../../host/registers/index.js';
import { scratchPath } from '../cli/support.js';
import { missing } from '../support/tools.js';
import {
  DS1994,
  DS2431,
  DS2433,
  exceptionOf,
  hex,
  isLocked,
  KEY,
  pattern,
  rig,
  THERMOMETER,
  unlock,
} from './support.js';

const REQUEST = blocks.tunnelRequest.address;
const { select: SELECT } = blocks.tunnelRequest.fields;
const { status: STATUS } = blocks.tunnelReply.fields;
const READ_FOUR = { bus: 1, write: [0xf0, 0, 0], readBytes: 4 };
const MEMORY = '0123456789ABCDEF';

const wordsOf = (digits: string) => (digits.match(/.{1,4}/g) ?? []).map((word) => parseInt(word.padEnd(4, '0'), 16));

function request(sequence: number, { select = 'match', options = 0, rom = DS2433, write = '', hold = 0, read = 0 }) {
  const code = SELECT.values[select as 'match'];
  return [sequence, 1, code, options, ...wordsOf(rom), write.length / 2, hold, read, ...wordsOf(write)];
}

describe('the tunnel of the board', () => {
  it('is locked from the start, takes only its key, and locks again when its time is up', async () => {
    const { board } = await rig([{ rom: DS2433 }]);
    expect(isLocked(board)).toBe(true);
    expect(exceptionOf(() => board.writeRegisters(blocks.tunnelLock.address, [0x1234, 10]))).toBe(3);
    expect(exceptionOf(() => board.writeRegisters(blocks.tunnelLock.address + 1, [10]))).toBe(3);
    expect(isLocked(board)).toBe(true);
    unlock(board, 2);
    expect(board.readRegisters(blocks.tunnelLock.address, 2)).toEqual([0, 0]);
    board.advance(1.8);
    expect(isLocked(board)).toBe(false);
    board.advance(0.2);
    expect(isLocked(board)).toBe(true);
    unlock(board, 600);
    board.apply({ reboot: true });
    board.advance(1);
    expect(isLocked(board)).toBe(true);
  });

  it('runs a repeated request once, and refuses another under the same number', async () => {
    const { board, model } = await rig([{ rom: DS1994 }]);
    unlock(board, 60);
    const send = (words: number[]) => {
      const code = exceptionOf(() => board.writeRegisters(REQUEST, words));
      board.advance(0.3);
      return code;
    };
    send(request(1, { rom: DS1994, write: '0F0000AB' }));
    send(request(2, { rom: DS1994, write: '55000000' }));
    // With its flag set, this authorization stays good, so each run would be a copy.
    const copy = request(3, { rom: DS1994, write: '55000080' });
    expect([send(copy), send(copy), send(copy)]).toEqual([0, 0, 0]);
    expect(send(request(3, { rom: DS1994, write: '0F0000CD' }))).toBe(3);
    expect(send(copy)).toBe(0);
    expect(model().copies).toBe(2);
    expect(send(request(4, { rom: DS1994, write: '55000080' }))).toBe(0);
    expect(model().copies).toBe(3);
  });

  it('refuses a request that is cut short, or that comes while one is pending', async () => {
    const { board } = await rig([{ rom: DS2433, memory: MEMORY }]);
    unlock(board, 60);
    const slow = request(1, { write: 'F00000', hold: 500, read: 2 });
    expect(exceptionOf(() => board.writeRegisters(REQUEST, slow.slice(0, -1)))).toBe(3);
    expect(exceptionOf(() => board.writeRegisters(REQUEST + 1, slow.slice(1)))).toBe(3);
    board.writeRegisters(REQUEST, slow);
    expect(exceptionOf(() => board.writeRegisters(REQUEST, request(2, { write: 'F00200', read: 4 })))).toBe(6);
    board.advance(0.6);
    expect(board.readRegisters(blocks.tunnelReply.address, 5)).toEqual([1, STATUS.values.done, 0, 0x0123, 0]);
  });

  it('goes on with a kept transaction, and takes the bus back from a client that vanishes', async () => {
    const { board, client } = await rig([{ rom: DS2433, memory: MEMORY }, { rom: THERMOMETER }]);
    await withTunnel(client, async (tunnel) => {
      const first = await tunnel.transact({ ...READ_FOUR, rom: DS2433, options: ['keep', 'overdrive'] });
      const rest = await tunnel.transact({ bus: 1, select: 'proceed', options: ['keep'], readBytes: 4 });
      expect(hex([...first.data, ...rest.data])).toBe(MEMORY);
      for (let step = 0; step < 50; step++) {
        board.advance(0.1);
        expect(board.peek(blocks.channelQuality.address, 1)).toEqual([Quality.good]);
        expect(board.peek(blocks.channelAge.address, 1)[0]).toBeLessThanOrEqual(20);
      }
      await expect(tunnel.transact({ bus: 1, select: 'proceed', readBytes: 1 })).rejects.toMatchObject({
        fault: 'busLost',
      });
    });
    expect(board.plant.violations).toEqual([]);
  });

  it('keeps measuring under a client that asks for the longest holds back to back', async () => {
    const { board, client, hooks } = await rig([{ rom: DS2433 }, { rom: THERMOMETER }]);
    const ages: number[] = [];
    const qualities = new Set();
    hooks.after = () => {
      ages.push(board.peek(blocks.channelAge.address, 1)[0]);
      qualities.add(board.peek(blocks.channelQuality.address, 1)[0]);
    };
    await withTunnel(client, async (tunnel) => {
      for (let count = 0; count < 15; count++)
        await tunnel.transact({ ...READ_FOUR, rom: DS2433, holdMs: 800, options: ['keep'] });
    });
    expect([...qualities]).toEqual([Quality.good]);
    expect(Math.max(...ages)).toBeLessThanOrEqual(20);
  });

  it.each([
    ['uses overdrive where it can', DS2433, {}, 'overdrive'],
    ['falls back for a device without overdrive', DS1994, {}, 'standard'],
    ['falls back on a cable too slow for overdrive', DS2433, { rise_us: 2 }, 'standard'],
  ])('%s', async (_, rom, bus, speed) => {
    const { board, client } = await rig([{ rom, memory: MEMORY }, { rom: DS2431 }, { rom: THERMOMETER }], bus);
    const result = await withTunnel(client, (tunnel) => tunnel.transact({ ...READ_FOUR, rom, options: ['overdrive'] }));
    expect([hex(result.data), result.speed]).toEqual(['01234567', speed]);
    board.advance(2);
    expect((await client.channel(0).read()).quality).toBe('good');
    expect(board.plant.violations).toEqual([]);
  });

  it.each([[[]], [['overdrive'] as const]])('reads the ROM and skips it, with the options %j', async (given) => {
    const { board, client } = await rig([{ rom: DS2431, memory: MEMORY }]);
    const options = [...given];
    expect(hex(await transactOnce(client, { bus: 1, select: 'readRom', readBytes: 8, options }))).toBe(DS2431);
    expect(hex(await transactOnce(client, { ...READ_FOUR, select: 'skip', options }))).toBe('01234567');
    expect(board.plant.violations).toEqual([]);
  });

  it('falls back on a bus with the GPIO driver', async () => {
    const { board, client } = await rig([{ rom: DS2433, memory: MEMORY }]);
    board.setPins({ bus1Driver: blocks.pins.fields.bus1Driver.values!.gpio });
    board.advance(1);
    const result = await withTunnel(client, (tunnel) =>
      tunnel.transact({ ...READ_FOUR, rom: DS2433, options: ['overdrive'] }),
    );
    expect([hex(result.data), result.speed]).toEqual(['01234567', 'standard']);
  });

  it('reads a key by the old Read ROM code too', async () => {
    const { client } = await rig([{ rom: KEY }]);
    expect(hex(await transactOnce(client, { bus: 1, select: 'resetOnly', write: [0x0f], readBytes: 8 }))).toBe(KEY);
  });

  it('resumes where that selects the device, and matches where another came between', async () => {
    const { board, client } = await rig([{ rom: DS2431, memory: MEMORY }, { rom: DS2433 }]);
    await withTunnel(client, async (tunnel) => {
      const slotsOf = async (rom: string, select: 'match' | 'resume') => {
        const before = board.plant.buses[0].slotsPlayed;
        const { data } = await tunnel.transact({ ...READ_FOUR, rom, select, options: ['keep'] });
        return [hex(data), board.plant.buses[0].slotsPlayed - before];
      };
      await slotsOf(DS2431, 'match');
      expect(await slotsOf(DS2431, 'resume')).toEqual(['01234567', 1 + 8 * 8]);
      await slotsOf(DS2433, 'match');
      expect(await slotsOf(DS2431, 'resume')).toEqual(['01234567', 1 + 16 * 8]);
      for (let count = 0; count < 20; count++) {
        board.advance(0.37);
        const options = count % 3 ? [] : ['overdrive' as const];
        expect(hex((await tunnel.transact({ ...READ_FOUR, rom: DS2431, select: 'resume', options })).data)).toBe(
          '01234567',
        );
      }
    });
  });

  it('says when nobody is there, and when the bus is shorted', async () => {
    const { board, client } = await rig([{ rom: DS2433, connected: false }]);
    const attempt = () => transactOnce(client, { ...READ_FOUR, rom: DS2433, options: ['overdrive'] });
    await expect(attempt()).rejects.toThrow('no device answered');
    board.apply({ bus: 1, shorted: true });
    await expect(attempt()).rejects.toThrow('the bus is shorted');
    expect(isLocked(board)).toBe(true);
  });
});

describe('a session of the tunnel', () => {
  it('runs each transaction once although replies are lost, and outlasts its unlocking', async () => {
    const { board, client, hooks, model } = await rig([{ rom: DS2433 }]);
    let requests = 0;
    hooks.after = () => {
      if (++requests % 3 === 0) throw new ConnectionError('silent', 'lost');
    };
    await (await openMemory(client, DS2433)).write(0, pattern(512));
    expect(board.nowUs).toBeGreaterThan(13e6);
    expect([hex(model().memory), model().copies]).toEqual([hex(pattern(512)), 16]);
    expect(isLocked(board)).toBe(true);
  });

  it('does not send a request again to a board that has restarted', async () => {
    const { board, client, hooks } = await rig([{ rom: DS2433 }]);
    hooks.after = (address) => {
      if (address !== REQUEST) return;
      hooks.after = undefined;
      board.advance(0.1);
      board.apply({ reboot: true });
      board.advance(1);
      throw new ConnectionError('silent', 'lost');
    };
    await expect(transactOnce(client, { ...READ_FOUR, rom: DS2433 })).rejects.toMatchObject({ fault: 'replyLost' });
  });

  it('takes turns with the other sessions of its client', async () => {
    const { client } = await rig([{ rom: DS2433 }, { rom: DS2431 }]);
    const memories = await Promise.all([DS2433, DS2431].map((rom) => openMemory(client, rom)));
    await Promise.all(memories.map((memory, seed) => memory.write(0, pattern(40, seed))));
    expect(await Promise.all(memories.map((memory) => memory.read(0, 40)))).toEqual([pattern(40, 0), pattern(40, 1)]);
  });

  it("survives another client's transaction in its midst, and never takes its reply", async () => {
    const { board, client } = await rig([{ rom: DS2433, memory: MEMORY }, { rom: DS2431 }]);
    const other = await Wiregauge.connect(new VirtualTransport(board));
    await withTunnel(client, async (tunnel) => {
      await tunnel.transact({ ...READ_FOUR, rom: DS2433 });
      await transactOnce(other, { ...READ_FOUR, rom: DS2431 });
      expect(hex((await tunnel.transact({ ...READ_FOUR, rom: DS2433 })).data)).toBe('01234567');
      const wait = client.wait.bind(client);
      client.wait = async (seconds) => {
        client.wait = wait;
        await wait(seconds + 0.3);
        await transactOnce(other, { ...READ_FOUR, rom: DS2431 });
      };
      await expect(tunnel.transact({ ...READ_FOUR, rom: DS2433 })).rejects.toMatchObject({ fault: 'replyLost' });
    });
  });

  it('refuses bad transactions by their cause', async () => {
    const { client } = await rig([]);
    await expect(transactOnce(client, { bus: 1, write: [1] })).rejects.toThrow('needs a ROM id');
    await expect(transactOnce(client, { bus: 1, select: 'skip', write: [256] })).rejects.toThrow('not 256');
    await expect(transactOnce(client, { bus: 1, select: 'skip', write: pattern(97) })).rejects.toThrow('up to 96');
    await expect(transactOnce(client, { bus: 1, select: 'skip', readBytes: 225 })).rejects.toThrow('225');
    await expect(transactOnce(client, { bus: 1, select: 'skip', options: ['powered'] })).rejects.toThrow('refused');
  });
});

describe.skipIf(missing('sigrok-cli'))('sigrok', () => {
  it.each([0.1, 0.7])('decodes overdrive among measurements, with no warning, at a rise of %d µs', async (rise) => {
    const { board, client } = await rig([{ rom: DS2433, memory: MEMORY }, { rom: THERMOMETER }], { rise_us: rise });
    const memory = await openMemory(client, DS2433);
    await memory.read(0, 1);
    let vcd = '';
    // A recording that began within a transaction would start with warnings of its own.
    await transactOnce(client, { bus: 1, select: 'resetOnly', options: ['keep'] });
    const recorder = new VcdRecorder(board.plant, (text) => (vcd += text));
    await memory.write(4, [0xde, 0xad]);
    await transactOnce(client, { ...READ_FOUR, select: 'skip', options: ['overdrive'] });
    board.advance(0.8);
    recorder.close();
    const path = scratchPath('bus.vcd');
    writeFileSync(path, vcd);
    const decoders = [
      '-P',
      'onewire_link:owr=bus1,onewire_network',
      '-A',
      'onewire_network,onewire_link=warnings:overdrive',
    ];
    const lines = execFileSync('sigrok-cli', ['-I', 'vcd', '-i', path, ...decoders], { encoding: 'utf8' })
      .trim()
      .split('\n');
    const linkLines = lines.filter((line) => line.startsWith('onewire_link'));
    expect(new Set(linkLines.map((line) => line.split(': ')[1]))).toEqual(
      new Set(['Entering overdrive mode', 'Exiting overdrive mode']),
    );
    const transactions = lines
      .join('\n')
      .split('Reset/presence')
      .map((text) =>
        Array.from(text.matchAll(/Data: 0x(\w+)/g), ([, byte]) => byte)
          .join('')
          .toUpperCase(),
      );
    expect(transactions).toEqual(
      expect.arrayContaining(['0F0400DEAD', 'AA040005DEAD', '55040005', 'F00400DEAD', 'F0000001234567']),
    );
    expect(transactions.some((bytes) => /^BE.{18}$/.test(bytes))).toBe(true);
    expect(board.plant.violations).toEqual([]);
  });
});
