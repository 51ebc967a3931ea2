import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { Wiregauge } from 'wiregauge';
import { VirtualBoard } from 'wiregauge/virtual';

const flow = { rom: '28-000000000001', celsius: 60 };
const back = { rom: '28-000000000002', celsius: 41.5 };
const logic = readFileSync('build/difference.wasm');
const board = await VirtualBoard.create({ logic, plant: { buses: [{ devices: [flow, back] }] } });
const gauge = await Wiregauge.connect(board);
await gauge.channel(0).bind(flow.rom);
await gauge.channel(1).bind(back.rom);

board.advance(5);
assert.deepEqual(board.readRegisters(20000, 1), [1850]);

board.apply({ device: back.rom, connected: false });
board.advance(5);
assert.deepEqual(board.readRegisters(20000, 1), [0x8000]);
console.log('The difference is right, and goes when a sensor does.');
