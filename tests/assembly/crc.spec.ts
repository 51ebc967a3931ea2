import { crc16, crc8, isValidRom } from '../../assembly/onewire/crc';
import { bytesOf } from './bytes';

const DIGITS = '313233343536373839';

describe('CRCs', () => {
  it('give the check values of CRC-8/MAXIM and CRC-16/ARC', () => {
    expect(crc8(bytesOf(DIGITS), 9)).toBe(0xa1);
    expect(crc16(bytesOf(DIGITS), 9)).toBe(0xbb3d);
  });

  it('continue a CRC-16 from a seed', () => {
    const bytes = bytesOf(DIGITS);
    expect(crc16(bytes + 4, 5, crc16(bytes, 4))).toBe(0xbb3d);
  });

  it('leave 0xB001 after an inverted CRC-16', () => {
    expect(crc16(bytesOf(DIGITS + 'C244'), 11)).toBe(0xb001);
  });

  it('accept a real ROM id, and none that differs from it in one bit', () => {
    const rom = load<u64>(bytesOf('28139BBB0B00001F'));
    expect(isValidRom(rom)).toBe(true);
    for (let bit: u64 = 0; bit < 64; bit++) expect(isValidRom(rom ^ (1 << bit))).toBe(false);
  });

  it('refuse family 00 although its CRC is right', () => {
    expect(crc8(bytesOf('000000000000808C'), 8)).toBe(0);
    expect(isValidRom(load<u64>(bytesOf('000000000000808C')))).toBe(false);
    expect(isValidRom(0)).toBe(false);
  });
});
