import { expect, it } from 'vitest';
import { Quality } from '../logic/rig.js';

export function sweepScenarios(start) {
  it('sweeps four inputs in turn, each on its own pin', async () => {
    const resonances = [250_000, 60_000, 900_000, 120_000];
    const rig = await start({ board: 'esp32-s3', sweeps: resonances.map((hz) => ({ resonance_hz: hz })) }, 0.1);
    rig.board.writeRegisters(9154, [1, 2, 4]);
    for (const address of [5600, 5740, 5750, 5760]) rig.board.writeRegisters(address, [1]);
    rig.advance(1.5);
    const read = (field) => [rig.get(`sweep.${field}`), ...[0, 1, 2].map((x) => rig.get(`extraSweep.${field}`, x))];
    expect(read('quality')).toEqual(Array(4).fill(Quality.good));
    read('peakFrequency').forEach((hz, input) => expect(hz / resonances[input]).toBeCloseTo(1, 2));
  });
}
