import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WaveformTap } from '../../host/plant/index.js';
import { HAND_OVER_US, type VirtualBoard } from '../../host/virtual/index.js';
import { Order, Puppet, exceptionOf, frame, order, puppetBoard, signed, status } from '../support/puppet.js';

const ONE_SENSOR = { devices: [{ rom: '28139BBB0B00001F' }] };
const DRIVER_FAULT = -2;

function play(board: VirtualBoard, bus: number, lowTicks: number, highTicks: number, count = 1) {
  order(board, Order.fillSlots, lowTicks, highTicks);
  order(board, Order.busPlay, bus, Puppet.slotsAt, count, Puppet.scratchAt, 7000);
  board.advance(0.05);
  return signed(board.peek(Puppet.lows, 1)[0]);
}

describe('the virtual port', () => {
  it('captures a reset and its presence pulse', async () => {
    const board = await puppetBoard({ plant: { buses: [{ ...ONE_SENSOR, rise_us: 2 }] } });
    expect(play(board, 0, 5000, 5000)).toBe(2);
    const [reset, presence] = board.peek(Puppet.scratch, 2);
    expect(reset).toBe(5020);
    expect(presence).toBeGreaterThan(600);
  });

  it('reports a line that is held low', async () => {
    expect(play(await puppetBoard({ plant: { buses: [{ shorted: true }] } }), 0, 5000, 5000)).toBe(-1);
  });

  it('starts a waveform half the hand-over after it is asked for', async () => {
    const board = await puppetBoard();
    const tap = new WaveformTap(board.plant.buses[0]);
    let replyUs = 0;
    board.onSend = (_frame, startUs) => (replyUs = startUs);
    play(board, 0, 5000, 5000);
    // The write reached the logic half a character before its reply began.
    const askedUs = replyUs - board.plant.line.board.characterUs / 2;
    expect(Math.abs(tap.lows(0)[0].fromUs - askedUs - HAND_OVER_US / 2)).toBeLessThan(4);
  });

  it('plays overdrive slots on an RMT bus only, and no time that a chip could not', async () => {
    const board = await puppetBoard({ plant: { board: 'esp32-c6' } });
    expect([play(board, 1, 15, 85, 8), play(board, 2, 15, 85, 8), play(board, 2, 60, 640, 256)]).toEqual([
      8,
      DRIVER_FAULT,
      256,
    ]);
    expect([play(board, 0, 0, 700), play(board, 0, 60, 0x8000)]).toEqual([DRIVER_FAULT, DRIVER_FAULT]);
  });

  it("switches the sensors' supply only where a pin is set, and back on when the logic fails", async () => {
    const board = await puppetBoard({ plant: { buses: [ONE_SENSOR] } });
    const present = () => play(board, 0, 5000, 5000) === 2;
    order(board, Order.busControl, 0, 0);
    expect(present()).toBe(true);
    board.setPins({ bus1Supply: 33 });
    order(board, Order.busControl, 0, 0);
    expect(present()).toBe(false);
    exceptionOf(() => order(board, Order.trap));
    board.advance(1);
    expect(present()).toBe(true);
  });

  it('counts edges through the 32-bit wrap, with the time of each sample', async () => {
    const board = await puppetBoard({ plant: { tanks: [{ hz: 100_000 }] }, startUs: 2 ** 40 });
    const sample = () => {
      order(board, Order.counterRead, 0, Puppet.scratchAt);
      const bytes = Buffer.from(Uint16Array.from(board.peek(Puppet.scratch, 6)).buffer);
      return { timeUs: Number(bytes.readBigInt64LE(0)), edges: bytes.readUInt32LE(8) };
    };
    const first = sample();
    board.advance(1);
    const second = sample();
    expect(second.edges).toBeLessThan(first.edges);
    expect(first.timeUs).toBeGreaterThan(2 ** 40);
    expect(Math.abs(((second.edges - first.edges) >>> 0) - (second.timeUs - first.timeUs) / 10)).toBeLessThanOrEqual(1);
  });

  it('has no counters on a C3', async () => {
    const board = await puppetBoard({ plant: { board: 'esp32-c3', tanks: [{ hz: 1000 }] } });
    expect(order(board, Order.counterRead, 0, Puppet.scratchAt)).toBe(0);
  });
});

describe('the virtual board', () => {
  it('is silent without power, and counts its uptime from when that returns', async () => {
    const board = await puppetBoard();
    board.advance(5);
    board.apply({ reboot: true, off_ms: 500 });
    expect([board.powered, board.request(frame('01 03 0000 0001'))]).toEqual([false, undefined]);
    board.advance(2);
    expect(status(board, 'uptime')).toBe(1);
  });

  it('gives no reply that a power cut broke off', async () => {
    const board = await puppetBoard({ plant: { events: [{ at: 0.05, reboot: true }] } });
    expect(board.request(frame('01 03 0000 0064'))).toBeUndefined();
  });

  it('keeps its flash in a state folder, among files that it leaves alone', async () => {
    const stateDir = mkdtempSync(join(tmpdir(), 'wiregauge-state-'));
    onTestFinished(() => rmSync(stateDir, { recursive: true }));
    writeFileSync(join(stateDir, 'notes.txt'), 'mine');
    const board = await puppetBoard({ stateDir });
    for (const value of [6, 7]) board.writeRegisters(Puppet.stored, [value]);
    expect(readdirSync(stateDir)).toEqual(['00010064.b', 'notes.txt']);
    expect((await puppetBoard({ stateDir })).readRegisters(Puppet.stored, 1)).toEqual([7]);
  });
});
