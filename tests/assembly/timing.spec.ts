import { NIBBLE_TABLE_BYTES, startAlike, Timing } from '../../assembly/onewire/timing';

const timing = changetype<Timing>(memory.data(64, 8));
timing.nibbles = memory.data(NIBBLE_TABLE_BYTES, 8);
const BYTE: usize = memory.data(8, 8);
const ENCODED: usize = memory.data(8, 8);
const SLOTS: usize = memory.data(256, 8);
const WIDTHS: usize = memory.data(32, 8);

function lowOf(slot: u32): i32 {
  return slot & 0xffff;
}

function highOf(slot: u32): i32 {
  return slot >> 16;
}

/** What the wire shows when the master reads and a device sends this byte, holding each 0 for `holdTicks`. */
function answer(byte: i32, riseTicks: i32, holdTicks: i32): void {
  for (let bit = 0; bit < 8; bit++) {
    store<u16>(WIDTHS + 2 * bit, riseTicks + ((byte >> bit) & 1 ? lowOf(timing.oneSlot) : holdTicks));
  }
}

describe('slot timing', () => {
  it("keeps to the datasheet's windows on cables that add up to 10 µs", () => {
    for (let rise = 0; rise <= 100; rise += 5) {
      timing.tune(rise);
      expect(lowOf(timing.resetSlot)).toBeGreaterThanOrEqual(4800);
      expect(highOf(timing.resetSlot) - rise).toBeGreaterThan(4800);
      expect(lowOf(timing.zeroSlot)).toBeGreaterThanOrEqual(600);
      expect(highOf(timing.zeroSlot) - rise).toBeGreaterThanOrEqual(50);
      expect(lowOf(timing.oneSlot) + rise).toBeLessThan(150);
      expect(lowOf(timing.oneSlot) + rise).toBeGreaterThanOrEqual(50);
      expect(timing.idleTicks).toBeGreaterThan(max(lowOf(timing.zeroSlot) + rise, highOf(timing.oneSlot)));
    }
  });

  it('suits a DS2408 and a DS2413 below 4.5 V with long resets, on a UART too', () => {
    timing.longReset = true;
    for (let byUart = 0; byUart < 2; byUart++) {
      timing.byUart = byUart == 1;
      timing.tune(0);
      expect(lowOf(timing.resetSlot)).toBe(7000);
      expect(lowOf(timing.zeroSlot)).toBeGreaterThanOrEqual(620);
      expect(lowOf(timing.zeroSlot) + highOf(timing.zeroSlot)).toBeGreaterThanOrEqual(670);
    }
    timing.longReset = timing.byUart = false;
  });

  it('gives a UART whole bits', () => {
    timing.byUart = true;
    timing.tune(0);
    expect(timing.resetSlot).toBe(5600 | (8400 << 16));
    expect(timing.zeroSlot).toBe(608 | (152 << 16));
    expect(timing.oneSlot).toBe(76 | (684 << 16));
    timing.byUart = false;
  });

  it('writes each byte lowest bit first', () => {
    timing.tune(10);
    for (let byte = 0; byte < 256; byte++) {
      store<u8>(BYTE, byte);
      timing.encode(BYTE, 1, ENCODED, SLOTS);
      let written = 0;
      for (let bit = 0; bit < 8; bit++) written |= (<i32>(load<u32>(SLOTS + 4 * bit) == timing.oneSlot)) << bit;
      expect(written).toBe(byte);
    }
  });

  it('reads each byte from the quickest device and the slowest, on a short cable and a long one', () => {
    for (let byte = 0; byte < 256; byte++) {
      const rise = byte & 1 ? 100 : 0;
      timing.tune(rise);
      answer(byte, rise, byte & 2 ? 150 : 600);
      timing.decode(WIDTHS, 1, BYTE);
      expect(<i32>load<u8>(BYTE)).toBe(byte);
    }
  });

  it('writes a byte afresh once the timing has changed', () => {
    store<u8>(BYTE, 0);
    timing.tune(0);
    timing.encode(BYTE, 1, ENCODED, SLOTS);
    timing.tune(100);
    timing.encode(BYTE, 1, ENCODED, SLOTS);
    expect(load<u32>(SLOTS)).toBe(timing.zeroSlot);
  });

  it('says whether the wire carried the bytes that were sent, whatever follows them', () => {
    for (let spoilt = 0; spoilt < 8; spoilt++) {
      store<u64>(BYTE, 0x4444444444444444);
      store<u64>(ENCODED, 0x4444444444444444);
      store<u8>(ENCODED + spoilt, 0xc4);
      for (let count = 0; count <= 8; count++) expect(startAlike(BYTE, ENCODED, count)).toBe(count <= spoilt);
    }
  });

  it('takes a low of 15 µs for a 1 when sampling late', () => {
    timing.lateSampling = true;
    timing.tune(0);
    answer(0, 0, 150);
    timing.decode(WIDTHS, 1, BYTE);
    expect(<i32>load<u8>(BYTE)).toBe(0xff);
    timing.lateSampling = false;
  });
});
