import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parsePlant } from '../../host/plant/index.js';
import { scratchPath, wiregauge } from '../cli/support.js';
import { blocks, boot, exceptionOf, Quality } from '../logic/rig.js';
import { eventually, PLANT, served } from '../web/support.js';

const HZ = [250_000, 60_000, 900_000, 120_000];
const plant = { board: 'esp32-s3', sweeps: HZ.map((hz) => ({ resonance_hz: hz })) };
const SETTINGS = [5600, 5740, 5750, 5760];

async function swept(inputs = [1, 2, 3, 4]) {
  const rig = await boot(plant, 0.1);
  rig.board.writeRegisters(9154, [1, 2, 4]);
  for (const input of inputs) rig.board.writeRegisters(SETTINGS[input - 1], [1]);
  rig.advance(1.5);
  return rig;
}

const each = (rig, field) => [rig.get(`sweep.${field}`), ...[0, 1, 2].map((x) => rig.get(`extraSweep.${field}`, x))];
const kilohertz = (rig) => each(rig, 'peakFrequency').map((hz) => Number((hz / 1000).toPrecision(2)));

/** Where the curve that the registers show is highest, in kHz. */
function curveTop(rig) {
  const levels = rig.board.peek(blocks.sweepLevel.address, 200);
  return Number((rig.get('sweepFrequency', levels.indexOf(Math.max(...levels))) / 1000).toPrecision(2));
}

describe('several sweep inputs', () => {
  it('share the time evenly, each with its own range, and one that fails leaves the others good', async () => {
    const rig = await swept();
    rig.board.writeRegisters(5741, [50, 0, 30_000, 2, 0]);
    rig.apply({ sweep: { connected: false }, input: 3 });
    rig.advance(3);
    const before = each(rig, 'sweeps');
    rig.advance(8);
    for (const [input, count] of each(rig, 'sweeps').entries()) expect([9, 10]).toContain(count - before[input]);
    expect(each(rig, 'quality')).toEqual([Quality.good, Quality.good, Quality.noSignal, Quality.good]);
    expect(kilohertz(rig)).toEqual([250, 60, 0, 120]);
  });

  it('never show a value between two states, or that of another input', async () => {
    const rig = await swept();
    const seen = new Set();
    for (let step = 0; step < 12; step++) {
      rig.apply({ sweep: { resonance_hz: step % 2 ? 60_000 : 500_000 }, input: 2 });
      for (const values of rig.watch(() => kilohertz(rig).join(), 1.47)) seen.add(values);
      expect(kilohertz(rig)[1]).toBe(step % 2 ? 60 : 500);
    }
    expect([...seen].sort()).toEqual(['250,500,900,120', '250,60,900,120']);
  });

  it('work without the first, and free the drive pin only with the last', async () => {
    const rig = await swept([2, 4]);
    expect(kilohertz(rig)).toEqual([0, 60, 0, 120]);
    rig.board.writeRegisters(5740, [0]);
    rig.advance(0.5);
    expect(each(rig, 'quality')).toEqual([0, 0, 0, Quality.good]);
    expect(exceptionOf(() => rig.set('outputPins.output1', 7))).toBe(3);
    rig.board.writeRegisters(5760, [0]);
    rig.set('outputPins.output1', 7);
    expect(rig.plant.sweeps[3].driveHz).toBe(0);
  });

  it.each([
    ['no pin', -1, 'required'],
    ["the first input's pin", 6, 'usedTwice'],
  ])('cannot be enabled with %s', async (_what, pin, reason) => {
    const rig = await swept([1]);
    rig.set('sweepPins.sense3', pin);
    expect(exceptionOf(() => rig.board.writeRegisters(5750, [1]))).toBe(3);
    const { values } = blocks.board.fields.pinRefusal;
    expect([rig.get('board.pinRefusal'), rig.get('board.pinRefusalAddress')]).toEqual([values[reason], 9155]);
  });

  it("show the first input's curve, unless another's has just been asked for", async () => {
    const rig = await swept();
    expect(rig.watch(() => curveTop(rig), 2)).toEqual([250]);
    rig.set('sweepCurve.input', 4);
    expect(rig.watch(() => curveTop(rig), 12).filter(Boolean)).toEqual([120, 250]);
    expect(rig.get('sweepCurve.input')).toBe(1);
  });

  it('learn their own states, several in one write or none, and keep all through a power cut', async () => {
    const rig = await swept([1, 2, 4]);
    expect(exceptionOf(() => rig.board.writeRegisters(5611, [1, 1, 1]))).toBe(3);
    expect(rig.get('extraSweepState.peakFrequency', 0)).toBe(0);
    rig.board.writeRegisters(5611, [3, 0, 8]);
    rig.apply({ reboot: true });
    rig.advance(3);
    expect(each(rig, 'nearestState')).toEqual([0, 3, 0, 8]);
    expect(rig.get('extraSweepState.peakFrequency', 23) / HZ[3]).toBeCloseTo(1, 2);
  });

  it('are not given twice in a plant', () => {
    expect(() => parsePlant('sweep: {}\nsweeps: [{}]\n')).toThrow(/either "sweep", or "sweeps"/);
  });
});

describe('the tools', () => {
  it('set up, teach, read, export and diagnose input 3', async () => {
    const { board } = await boot(plant, 0.1);
    const succeed = async (line, target = board) => {
      const outcome = await wiregauge(target, line);
      expect(outcome.code, outcome.stderr).toBe(0);
      return outcome.stdout;
    };
    expect((await wiregauge(board, 'sweep enable --input 3')).stderr).toContain('config set sweepPins.sense3=GPIO');
    await succeed('config set sweepPins.sense3=2');
    await succeed('sweep enable');
    expect(await succeed('sweep enable --input 3 --points 150')).toMatch(/Peak +(899|900)\d{3} Hz[^]*150 points/);
    await succeed('sweep teach wet -i 3');
    expect(await succeed('sweep')).not.toContain('wet');
    const lengths = [];
    for (const input of [3, 1, 3]) lengths.push(JSON.parse(await succeed(`sweep curve -i ${input} --json`)).length);
    expect(lengths).toEqual([150, 200, 150]);
    expect(await succeed('read')).toMatch(/sweep3 +good +nearest state 1 "wet"/);
    expect(await succeed('map')).toMatch(/sweep3.*,352,/);
    expect(await succeed('rule set 1 --source sweep3.peakFrequency --on 800000 --off 700000')).toContain('sweep3');

    const exported = await succeed('config export');
    expect(exported).toMatch(/extraSweepSetting:\n +3:/);
    const other = (await boot(plant, 0.1)).board;
    const file = scratchPath('board.yaml');
    writeFileSync(file, exported);
    await succeed(`config import ${file} --yes`, other);
    other.advance(1);
    expect(await succeed('sweep --input 3', other)).toMatch(/Nearest +wet/);

    board.apply({ sweep: { connected: false }, input: 3 });
    board.advance(2);
    expect((await wiregauge(board, 'doctor')).stdout).toMatch(/sweep 3.*The curve is flat/);
  });

  it('give two pages that look at different inputs each its own curve', async () => {
    const { api, virtual } = await served({ ...PLANT, sweeps: plant.sweeps });
    virtual.writeRegisters(9154, [34]);
    await api('sweep/configure', { settings: { enabled: 'on', points: 20 } });
    await api('sweep/configure', { input: 2, settings: { enabled: 'on', points: 30 } });
    await eventually(async () => {
      const views = await Promise.all([api('sweep'), api('sweep/2')]);
      expect(views.map(({ data }) => data.curve.length)).toEqual([20, 30]);
    });
  });
});
