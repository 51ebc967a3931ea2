import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { blocks, Command, type Block } from '../../host/registers/index.js';
import { VirtualBoard, type MemoryFlash } from '../../host/virtual/index.js';
import { ask, exceptionOf, puppetBoard, status } from '../support/puppet.js';

const RESTART = '01 06 233C 0001';
const [DRY, FULL] = [1, 2];
const TAKE = blocks.tankCommand.address;

/** Counts the restarts that these steps cause. A number is a wait in seconds. */
function restarts(board: VirtualBoard, steps: (string | number)[]) {
  let count = 0;
  for (const step of steps) {
    board.advance(typeof step === 'number' ? step : 0.1);
    if (typeof step === 'number') continue;
    expect(ask(board, step)).toBe(step.replaceAll(' ', ''));
    board.advance(0.05);
    count += Number(status(board, 'requests') === 0);
  }
  return count;
}

describe('the restart command (fault 44)', () => {
  it.each<[string, (string | number)[], number]>([
    ['acts once while it is held', Array(30).fill([RESTART, 1]).flat(), 1],
    ['is still held with 9.5 s between writes', Array(4).fill([RESTART, 9.5]).flat(), 1],
    ['is armed by 10 s without it', [RESTART, 10, RESTART, 1, RESTART, 10, RESTART], 3],
    ['is armed by 0', [RESTART, '01 06 233C 0000', RESTART], 2],
    ['is armed by another command', [RESTART, '01 06 233C 0002', RESTART], 2],
    ['is not armed by other writes', [RESTART, '01 06 232E 0000', RESTART], 1],
  ])('%s', async (_name, steps, expected) => {
    const board = await puppetBoard();
    expect(restarts(board, steps)).toBe(expected);
    expect((board.flash as MemoryFlash).steps).toBe(0);
  });

  it('is armed after a power cut', async () => {
    const board = await puppetBoard();
    restarts(board, [RESTART]);
    board.apply({ reboot: true });
    expect(restarts(board, [RESTART])).toBe(1);
  });
});

describe("the logic's commands", () => {
  async function tanks() {
    const board = await VirtualBoard.create({ plant: { tanks: [{ hz: 50_000 }, { hz: 50_000 }] } });
    board.advance(2);
    const dryKhz = () =>
      [5000, 5100]
        .map((address) => board.peek(address, 2))
        .map(([high, low]) => Math.round((high * 65536 + low) / 10_000));
    const moveTo = (hz: number) => {
      for (const tank of [1, 2]) board.apply({ tank, hz, over: 2 });
      board.advance(5);
    };
    return { board, dryKhz, moveTo };
  }

  it('are held for each tank apart, in one write', async () => {
    const { board, dryKhz, moveTo } = await tanks();
    board.writeRegisters(TAKE, [DRY, 0]);
    moveTo(49_000);
    board.writeRegisters(TAKE, [DRY, DRY]);
    expect(dryKhz()).toEqual([50, 49]);
  });

  it('stay held across a restart by command, which leaves nothing in the flash', async () => {
    const { board, dryKhz, moveTo } = await tanks();
    board.writeRegisters(TAKE, [DRY]);
    restarts(board, [RESTART]);
    moveTo(49_000);
    board.writeRegisters(TAKE, [DRY]);
    expect(dryKhz()[0]).toBe(50);
    expect([...(board.flash as MemoryFlash).blobs.keys()].filter((name) => name.includes('233c'))).toEqual([]);
  });

  it('are not held by a refusal', async () => {
    const board = await VirtualBoard.create({ plant: { tanks: [{ hz: 0 }] } });
    board.advance(2);
    expect([1, 2].map(() => exceptionOf(() => board.writeRegisters(TAKE, [FULL])))).toEqual([3, 3]);
    board.apply({ tank: 1, hz: 30_000 });
    board.advance(5);
    board.writeRegisters(TAKE, [FULL]);
    expect(board.peek(5002, 2)).not.toEqual([0, 0]);
  });

  it('take their target as part of the command, and repeat where they are meant to', async () => {
    const devices = [{ rom: '28-000000000001' }, { rom: '28-000000000002' }];
    const board = await VirtualBoard.create({ plant: { buses: [{ devices }] } });
    board.advance(3);
    const { channelDetail, bus } = blocks;
    const { flags } = channelDetail.fields;
    const actedOn = (channel: number, ...writes: [number, number[]][]) => {
      for (const [address, words] of writes) board.writeRegisters(address, words);
      const [word] = board.peek(channelDetail.address + channel * channelDetail.stride + flags.offset, 1);
      board.advance(4);
      return (word & flags.flags.commandPending) !== 0;
    };
    const measure = Command.measureConversion;
    expect(actedOn(0, [8200, [measure, 0, 0]])).toBe(true);
    expect(actedOn(0, [8201, [0]], [8202, [0]], [8200, [measure]])).toBe(false);
    expect(actedOn(1, [8201, [1]], [8200, [measure]])).toBe(true);
    expect(actedOn(1, [8200, [measure, 1, 0]])).toBe(false);
    for (let cycle = 0; cycle < 3; cycle++) {
      board.writeRegisters(8200, [Command.bulkConvert, 0, 0]);
      expect(board.peek(bus.address + bus.fields.flags.offset, 1)[0] & bus.fields.flags.flags.bulkPending).not.toBe(0);
      board.advance(3);
    }
  });
});

it('the shim has room to hold every such command at once', () => {
  const held = Object.values<Block>(blocks).filter((block) => Object.values(block.fields).some((field) => field.held));
  const source = readFileSync(new URL('../../host/shim/supervisor/held.c', import.meta.url), 'utf8');
  const room = Number(/#define MAX_HELD (\d+)/.exec(source)![1]);
  expect(held.reduce((sum, block) => sum + block.count, 0)).toBeLessThanOrEqual(room);
});
