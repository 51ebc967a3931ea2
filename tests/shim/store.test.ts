import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { blocks } from '../../host/registers/index.js';
import { MemoryFlash, VirtualBoard } from '../../host/virtual/index.js';
import {
  Order,
  Puppet,
  ask,
  exceptionOf,
  order,
  puppetBoard,
  puppetModule,
  signed,
  status,
} from '../support/puppet.js';

const Flags = blocks.board.fields.flags.flags;
const MISSING = -1;
const DAMAGED = -2;
const RECORD = '00010064';

const reboot = (board: VirtualBoard) => {
  board.apply({ reboot: true });
  board.advance(0.01);
};
const loaded = (board: VirtualBoard) => [signed(board.peek(Puppet.loadResult, 1)[0]), board.peek(Puppet.stored, 1)[0]];

async function flashHolding(...values: number[]) {
  const flash = new MemoryFlash();
  const board = await puppetBoard({ flash });
  for (const value of values) board.writeRegisters(Puppet.stored, [value]);
  return flash;
}

describe('a power cut at any step of a save', () => {
  it.each([
    ['the first', [], 1],
    ['the second', [7], 7],
    ['the third', [6, 7], 7],
  ])('of the line settings leaves the old or the new: %s', async (_name, earlier, old) => {
    const seen = new Set<number>();
    for (let steps = 0, acknowledged = false; !acknowledged; steps++) {
      const flash = new MemoryFlash();
      const board = await puppetBoard({ flash });
      for (const address of earlier) board.writeRegisters(blocks.line.address, [address]);
      flash.cutPowerAfter(steps);
      acknowledged = ask(board, `0${old} 06 2328 0009`) !== undefined;
      flash.cutPowerAfter(Infinity);
      reboot(board);
      expect(acknowledged ? [9] : [old, 9]).toContain(board.address);
      expect(status(board, 'flags')).toBe(0);
      seen.add(board.address);
      // The board goes on from whatever the cut left.
      board.writeRegisters(blocks.line.address, [33]);
      reboot(board);
      expect([board.address, flash.blobs.size]).toEqual([33, 1]);
    }
    expect([...seen]).toEqual([old, 9]);
  });

  it("of the logic's leaves the old or the new, even after cuts in the recovery", async () => {
    const logic = await puppetModule();
    const cuts = fc.array(fc.oneof(fc.nat(3), fc.nat(420), fc.integer({ min: 413, max: 420 })), {
      minLength: 1,
      maxLength: 6,
    });
    await fc.assert(
      fc.asyncProperty(cuts, fc.boolean(), async (steps, cutRecovery) => {
        const flash = new MemoryFlash();
        const board = await VirtualBoard.create({ flash, logic });
        for (const [i, step] of steps.entries()) {
          const [, old] = loaded(board);
          flash.cutPowerAfter(step);
          if (cutRecovery) {
            const { onPower } = board.plant;
            board.plant.onPower = (on) => {
              if (on) board.plant.onPower = onPower;
              if (on) flash.cutPowerAfter(0);
              onPower?.(on);
            };
          }
          const acknowledged = ask(board, `01 06 0064 000${i + 1}`) !== undefined;
          reboot(board);
          const [result, value] = loaded(board);
          expect(result).not.toBe(DAMAGED);
          expect(acknowledged ? [i + 1] : [old, i + 1]).toContain(value);
        }
      }),
      { seed: 4, numRuns: 40 },
    );
  });
});

describe('damage', () => {
  it('is reported and never read as settings, nor are superseded ones', async () => {
    const good = await flashHolding(6, 7);
    const [[name, blob], ...others] = good.blobs;
    expect(others).toEqual([]);
    const flipped = fc
      .nat(8 * blob.length - 1)
      .map((bit) => blob.map((byte, i) => (i === bit >> 3 ? byte ^ (1 << (bit % 8)) : byte)));
    const cut = fc.nat(blob.length - 1).map((length) => blob.slice(0, length));
    const longer = fc.integer({ min: 1, max: 4000 }).map((more) => Uint8Array.from([...blob, ...Array(more).fill(0)]));
    await fc.assert(
      fc.asyncProperty(fc.oneof(flipped, cut, longer, fc.uint8Array({ maxLength: 40 })), async (bytes) => {
        const flash = new MemoryFlash();
        flash.blobs.set(name, bytes);
        const board = await puppetBoard({ flash });
        expect([...loaded(board), status(board, 'damagedSettings')]).toEqual([DAMAGED, 0, 1]);
        board.writeRegisters(Puppet.stored, [8]);
        reboot(board);
        expect(loaded(board)).toEqual([400, 8]);
      }),
      { seed: 5, numRuns: 80 },
    );
  });

  it("includes a good record under another's name", async () => {
    const flash = await flashHolding(7);
    flash.blobs.set('00012328.a', flash.blobs.get(`${RECORD}.a`)!);
    expect(status(await puppetBoard({ flash }), 'flags')).toBe(Flags.lineSettingsDamaged);
  });

  it('to the line settings gives the default line, until any write mends it', async () => {
    const flash = new MemoryFlash();
    const board = await puppetBoard({ flash });
    board.writeRegisters(blocks.line.address, [9]);
    flash.blobs.get('00012328.a')![12] ^= 1;
    reboot(board);
    expect([board.address, status(board, 'flags')]).toEqual([1, Flags.lineSettingsDamaged]);
    board.writeRegisters(blocks.line.address, [1]);
    reboot(board);
    expect([board.address, status(board, 'flags')]).toEqual([1, 0]);
  });
});

describe('the store', () => {
  it('writes the documented bytes', async () => {
    const flash = new MemoryFlash();
    (await puppetBoard({ flash })).writeRegisters(blocks.line.address, [17, 96, 0, 2]);
    const blob = Buffer.from(flash.blobs.get('00012328.a')!);
    const header = '57 01 1400 28230100 01000000';
    expect(blob.toString('hex', 0, 32)).toBe(`${header} 1100 6000 0000 0200 ${'0000'.repeat(6)}`.replaceAll(' ', ''));
    expect(blob.readUInt32LE(32)).toBe(crc32(blob.subarray(0, 32)));
  });

  it('touches no flash for values that have not changed, stored or default', async () => {
    const flash = await flashHolding(7);
    const board = await puppetBoard({ flash });
    const { steps } = flash;
    for (const { address, stride } of [blocks.line, blocks.pins])
      board.writeRegisters(address, board.peek(address, stride));
    board.writeRegisters(Puppet.stored, [7]);
    reboot(board);
    expect(flash.steps).toBe(steps);
  });

  it('answers exception 04 and changes nothing when the flash is full', async () => {
    const flash = await flashHolding(7);
    flash.capacityBytes = flash.usedBytes + 10;
    const before = flash.clone().blobs;
    const board = await puppetBoard({ flash });
    for (const address of [Puppet.stored, blocks.line.address, blocks.pins.address]) {
      const words = board.peek(address, 1);
      expect(exceptionOf(() => board.writeRegisters(address, [5]))).toBe(4);
      expect(board.readRegisters(address, 1)).toEqual(words);
    }
    expect(flash.blobs).toEqual(before);
    expect(status(board, 'flashFailures')).toBe(3);
  });

  it('keeps the largest record, copies only what fits, and leaves other keys alone', async () => {
    const board = await puppetBoard();
    order(board, Order.fillSlots, 0x1111, 0x2222);
    expect(order(board, Order.settingsSave, 0x70500, Puppet.slotsAt, 2880)).toBe(1);
    board.writeRegisters(Puppet.stored, [1]);
    reboot(board);
    expect(order(board, Order.settingsLoad, 0x60500, Puppet.scratchAt, 4)).toBe(MISSING);
    expect(order(board, Order.settingsLoad, 0x70500, Puppet.scratchAt, 4)).toBe(2880);
    expect(board.peek(Puppet.scratch, 3)).toEqual([0x1111, 0x2222, 0]);
  });
});
