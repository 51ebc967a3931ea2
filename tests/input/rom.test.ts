import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { crc8, formatRom, parseRom } from '../../host/input/rom.js';

describe('ROM ids', () => {
  it.each([
    '28139BBB0B00001F',
    ' 28139bbb0b00001f\n',
    '28-00000bbb9b13',
    '28\u201300000BBB9B13',
    '28.139BBB0B0000',
    '28.139BBB0B0000.1F',
    '28.139BBB0B00001F',
    '0x1f00000bbb9b1328',
    '0X1F00000BBB9B1328',
    '{0x28, 0x13, 0x9B, 0xBB, 0x0B, 0x00, 0x00, 0x1F}',
    '{ 0x28,0x13,0x9B,0xBB,0xB,0x0,0x0,0x1F, };',
    '28 13 9B BB B 0 0 1F',
    '28:13:9B:BB:0B:00:00:1F',
    '28-13-9B-BB-0B-00-00',
  ])('reads %j', (text) => expect(formatRom(parseRom(text))).toBe('28139BBB0B00001F'));

  it.each([
    ['28139BBB0B00001E', /CRC is 1E but the other bytes give 1F/],
    ['1F00000BBB9B1328', /opposite order.*28139BBB0B00001F/],
    ['0x28139BBB0B00001F', /opposite order.*28139BBB0B00001F/],
    ['28139BBB0B0000', /ambiguous.*28-139bbb0b0000.*28\.139BBB0B0000/],
    ['28139BBB0B00001', /15 hex digits/],
    ['{0x28, 0x13}', /2 bytes/],
    ['0000000000000000', /shorted/],
    ['boiler', /write it like/],
    ['', /write it like/],
  ])('refuses %j and says why', (text, cause) => expect(() => parseRom(text)).toThrow(cause));

  it('reads back every spelling that it writes', () => {
    const spellings = fc.constantFrom('plain', 'linux', 'owfs', 'esphome', 'arduino' as const);
    const serials = fc.uint8Array({ minLength: 6, maxLength: 6 });
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 255 }), serials, spellings, (family, serial, spelling) => {
        const rom = [family, ...serial, crc8([family, ...serial])];
        expect([...parseRom(formatRom(rom, spelling))]).toEqual(rom);
      }),
      { seed: 1, numRuns: 500 },
    );
  });
});
