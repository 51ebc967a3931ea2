import { setImmediate as nextTurn } from 'node:timers/promises';
import { beforeAll, describe, expect, it } from 'vitest';
import { measureCpu } from '../../host/bench/cpu.js';
import { FIGURES, type Figure, type FigureId, type Measurements } from '../../host/bench/figures.js';
import { measureLoad } from '../../host/bench/load.js';
import { missingPackages, replayTape } from '../../host/bench/rv32.js';
import { measureWire } from '../../host/bench/wire.js';
import { lacks } from '../support/tools.js';

const WIRE: FigureId[] = [
  'refresh20',
  'refresh20Measured',
  'refresh120',
  'refresh20Parasite',
  'searchUnknown',
  'searchKnown',
];
const LOAD: FigureId[] = ['replyDelay', 'replyDelayFast', 'heap', 'largestBlock', 'logicSize'];
const CPU = (Object.entries(FIGURES) as [FigureId, Figure][]).flatMap(([id, { budget }]) =>
  budget === undefined || [...WIRE, ...LOAD].includes(id) ? [] : [id],
);

const measured: Measurements = {};
let tape: Uint8Array;

function itKeepsTheBudgets(ids: FigureId[]) {
  for (const id of ids) {
    const { title, budget, unit }: Figure = FIGURES[id];
    it(`is at most ${Number(budget!.toFixed(3))} ${unit}: ${title}`, () => {
      expect(measured[id]).toBeGreaterThan(0);
      expect(measured[id]).toBeLessThanOrEqual(budget!);
    });
  }
}

beforeAll(async () => {
  const load = await measureLoad();
  Object.assign(measured, load.measurements);
  tape = load.tape;
  await nextTurn();
});

describe('on the wires', () => {
  beforeAll(async () => void Object.assign(measured, await measureWire()));
  itKeepsTheBudgets(WIRE);

  it('nothing is faster than the datasheets allow', () => {
    expect(measured.refresh20).toBeGreaterThan(766);
    expect(measured.refresh20Measured).toBeGreaterThan(600 * 1.2);
    expect(measured.refresh20Parasite).toBeGreaterThan(957);
    expect(measured.searchKnown).toBeGreaterThan(13.2);
  });
});

describe('at full load', () => itKeepsTheBudgets(LOAD));

const absent = missingPackages();

describe.skipIf(lacks(absent.join(', '), absent.length === 0))('on RV32', () => {
  beforeAll(async () => void Object.assign(measured, await measureCpu(tape)));
  itKeepsTheBudgets(CPU);

  it('a sensor costs no more on a full board than on one half full', () => {
    expect(measured.lastSensors).toBeLessThanOrEqual(measured.firstSensors!);
  });

  it('a replay that does not do as the recorded run did is refused', async () => {
    const spoilt = Buffer.from(tape);
    // The start of the board's first reply, to a read of its registers.
    const reply = spoilt.indexOf(Buffer.from([0x57, 0x47, 0x00, 0x01]));
    expect(reply).toBeGreaterThan(0);
    spoilt[reply] ^= 1;
    await expect(replayTape(spoilt)).rejects.toThrow("differs from the recorded run in lineSend's bytes");
  });
});
