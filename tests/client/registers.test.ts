import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeField, encodeField } from '../../host/client/fields.js';
import { blocks, ConnectionError, RefusedError, Wiregauge, type BlockName } from '../../host/client/index.js';
import { fieldRange, type Block } from '../../host/registers/index.js';
import { A, running, tapped, twoSensors } from './support.js';

const silence = () => new ConnectionError('silent', 'No answer.');

describe('fields', () => {
  it('every count of every writable number survives the trip through real units', () => {
    const fields = Object.values<Block>(blocks)
      .flatMap((block) => (block.access === 'read' ? [] : Object.values(block.fields)))
      .filter((field) => ['u16', 'i16', 'u32'].includes(field.type) && !field.values && !field.flags);
    for (const field of fields) {
      const [min, max] = fieldRange(field);
      const property = fc.property(fc.integer({ min, max }), (counts) => {
        const words = field.type === 'u32' ? [counts >>> 16, counts & 0xffff] : [counts & 0xffff];
        expect(encodeField(field, decodeField(field, words), 'it')).toEqual(words);
      });
      fc.assert(property, { seed: 1, numRuns: 30 });
    }
  });

  it.each([
    [blocks.channelSetting.fields.offset, 20.01, 'it takes -20 to 20 °C'],
    [blocks.channelSetting.fields.offset, NaN, 'cannot be NaN'],
    [blocks.channelSetting.fields.offset, null, 'cannot be null'],
    [blocks.channelSetting.fields.alarmLow, 1.5, 'whole numbers'],
    [blocks.channelSetting.fields.polling, 'constructor', 'it takes off, on'],
    [blocks.channelName.fields.text, 'ü'.repeat(13), '26 bytes of UTF-8, and there is room for 24'],
  ])('a value that does not fit is refused with the reason (%#)', (field, value, message) => {
    expect(() => encodeField(field, value, 'it')).toThrow(message);
  });

  it('a name that is no UTF-8 still fits when it is written back', () => {
    const { text } = blocks.channelName.fields;
    expect(encodeField(text, decodeField(text, new Array(12).fill(0xe4f6)), 'it')).toHaveLength(12);
  });
});

describe('access by name', () => {
  it('reads every block of the table', async () => {
    const { client } = await twoSensors();
    for (const [name, block] of Object.entries(blocks)) {
      expect(await client.readAll(name as BlockName), name).toHaveLength(block.count);
    }
  });

  it.each(['off', 'on'] as const)('scales, names and orders values, with lowWordFirst %s', async (lowWordFirst) => {
    const { board, client } = await twoSensors();
    await client.setLine({ lowWordFirst });
    await client.write('tankSetting', 1, { dryFrequency: 100000.5, shape: 'lyingCylinder', capacity: 7000 });
    expect(board.peek(5100, 12)).toEqual([0x000f, 0x4245, 0, 0, 2000, 0, 10000, 1, 0, 0, 0x0001, 0x1170]);
    expect(await client.read('tankSetting', 1)).toMatchObject({ dryFrequency: 100000.5, waterShare: 100 });
    expect(await client.read('board')).toMatchObject({ testInteger: 0x12345678, testFloat: 1234.5, type: 'esp32' });
    expect(await client.readAll('temperature', 0, 3)).toEqual([{ value: 21.56 }, { value: -10.25 }, { value: null }]);
    expect(await client.readField('temperatureFloat', 'value', 0)).toBe(21.5625);
    expect(await client.readField('binding', 'rom')).toBe(A);
    expect(await client.readField('channelDetail', 'flags')).toContain('marked');
  });

  it('writes the right value after another master has changed the word order', async () => {
    const { board, client } = await twoSensors();
    board.writeRegisters(9004, [1]);
    await client.write('tankSetting', 0, { capacity: 1 });
    expect(board.peek(5010, 2)).toEqual([0, 10]);
  });

  it('refuses a record or a field that does not exist', async () => {
    const { client } = await running();
    await expect(client.read('tank', 4)).rejects.toThrow('tank has records 0 to 3, and no record 4');
    await expect(client.write('general', 0, { autobind: 'on' } as never)).rejects.toThrow('no field "autobind"');
  });
});

describe('the connection', () => {
  it('repeats a read and a setting whose reply was lost, but never a command', async () => {
    const { board } = await twoSensors();
    let losses = 0;
    let commands = 0;
    const after = ({ address }: { address: number }) => {
      if (address === blocks.command.address) commands++;
      if (address !== 0 && losses-- > 0) throw silence();
    };
    const client = await Wiregauge.connect(tapped(board, { after }));
    losses = 2;
    await client.channel(0).setName('Flow');
    losses = 2;
    expect(await client.read('channelName')).toEqual({ text: 'Flow' });
    losses = 3;
    await expect(client.read('channelName')).rejects.toThrow(ConnectionError);
    losses = 1;
    await expect(client.write('command', 0, { code: 'clearCounters' })).rejects.toThrow(ConnectionError);
    expect(commands).toBe(1);
  });

  it('checks after a break that it is still a Wiregauge that answers', async () => {
    const { board } = await twoSensors();
    const transport = tapped(board, {});
    const client = await Wiregauge.connect(transport, { retries: 0 });
    transport.read = () => Promise.reject(silence());
    await expect(client.read('general')).rejects.toMatchObject({ fault: 'silent' });
    transport.read = async (_address, count) => new Array(count).fill(1);
    await expect(client.read('general')).rejects.toMatchObject({ fault: 'foreign' });
    transport.read = () => Promise.reject(new RefusedError(2));
    await expect(client.read('general')).rejects.toThrow('is not a Wiregauge');
  });

  it('has one request out at a time', async () => {
    const { board } = await twoSensors();
    const out: number[] = [];
    let count = 0;
    const client = await Wiregauge.connect(tapped(board, { before: () => out.push(++count), after: () => count-- }));
    await Promise.all([client.snapshot(), client.channel(1).setName('x'), client.readTanks()]);
    expect(new Set(out)).toEqual(new Set([1]));
  });
});
