import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { formatRom, parseRom } from '../../host/input/rom.js';
import { packagePath } from '../../host/paths.js';
import { CHANNELS, Quality, blocks } from '../../host/registers/index.js';
import { PLAN_SECTION } from '../../host/tools/plan-logic.js';
import { VirtualBoard } from '../../host/virtual/index.js';

const KIB = 1024;

it("the board's RAM stays under 200 KiB at full load, and nothing is allocated once its features are in use", async () => {
  const rom = (bus: number, i: number) =>
    formatRom(parseRom(`28-${(0xa0000 + 100 * bus + i).toString(16).padStart(12, '0')}`));
  const buses = [0, 1, 2, 3].map((bus) => ({ devices: Array.from({ length: 30 }, (_, i) => ({ rom: rom(bus, i) })) }));
  const board = await VirtualBoard.create({ plant: { buses, tanks: Array(4).fill({ hz: 50_000 }) } });
  // The thermometers' code is compiled when the first is found, and the names take RAM once there is one.
  const { address, stride } = blocks.channelName;
  const name = [0x4142, ...Array(stride - 1).fill(0)];
  board.advance(2);
  board.writeRegisters(address, name);
  const atStart = board.heap;
  board.advance(6);
  board.writeRegisters(address + stride, name);
  expect(board.readRegisters(blocks.channelQuality.address, CHANNELS)).toEqual(Array(CHANNELS).fill(Quality.good));
  expect(board.heap).toEqual(atStart);
  // The largest block is the logic's memory, with wasm3's header and the heap's.
  const logic = new WebAssembly.Module(readFileSync(packagePath('build/logic.wasm')));
  const memoryBytes = Buffer.from(WebAssembly.Module.customSections(logic, PLAN_SECTION)[0]).readUInt32LE(0);
  expect(atStart.largestBlock).toBeGreaterThan(memoryBytes);
  expect(atStart.largestBlock).toBeLessThanOrEqual(memoryBytes + 32);
  expect(atStart.largestBlock).toBeLessThanOrEqual(65 * KIB);
  expect(atStart.peak).toBeLessThan(200 * KIB);
});
