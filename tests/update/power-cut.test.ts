import { setImmediate } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { blocks, returnToBuiltIn } from '../../host/client/index.js';
import { PowerCut } from '../../host/virtual/flash.js';
import { MemoryFlash } from '../../host/virtual/index.js';
import { sensors } from '../logic/rig.js';
import { after, bench, BUILT_IN, FOURTH, hashOf, KEY, OTHER_KEY, padded, REAL_LOGIC } from './support.js';
import { SECOND, SETTING, smallModule, THIRD, TRAP, type Bench } from './support.js';

type Cuts = (name: string, steps: number) => number[];

const START_AND_MIDDLE: Cuts = (_name, steps) => [...new Set([0, steps >> 1])];
/** Before every byte of a record; a sector's bytes are all alike. */
const EVERY_STEP: Cuts = (name, steps) =>
  name.startsWith('logic') ? [...new Set([0, steps >> 1, steps - 1])] : [...Array(steps).keys()];

/** Each flash that a power cut during `action` could leave, with the step of that cut; and last the finished one. */
async function remains({ flash }: Bench, cuts: Cuts, action: () => Promise<unknown>) {
  const [write, erase, start] = [flash.write.bind(flash), flash.erase.bind(flash), flash.steps];
  const found: { flash: MemoryFlash; step: number }[] = [];
  const tear = (name: string, steps: number, change: (copy: MemoryFlash) => unknown) => {
    for (const step of steps === 0 ? [] : cuts(name, steps)) {
      const copy = flash.clone();
      copy.cutPowerAfter(step);
      expect(() => change(copy)).toThrow(PowerCut);
      found.push({ flash: copy, step: flash.steps - start + step });
    }
  };
  flash.write = (name, bytes) => (tear(name, bytes.length, (copy) => copy.write(name, bytes)), write(name, bytes));
  flash.erase = (name) => (tear(name, Number(flash.blobs.has(name)), (copy) => copy.erase(name)), erase(name));
  await action();
  return [...found, { flash: flash.clone(), step: flash.steps - start }];
}

/** Both slots have been used, and there is a setting of the logic's and one of the shim's. */
async function usedBoard() {
  const rig = await bench();
  await rig.update(SECOND);
  await rig.update(THIRD);
  rig.board.writeRegisters(SETTING, [4321]);
  await rig.client.setLine({ replyDelay: 0.3 });
  return rig;
}

async function expectWell({ board, client, logic }: Bench) {
  const status = await logic();
  expect(status.running && status.state !== 'onTrial' && status.state !== 'noKey').toBe(true);
  expect(status.outcome).not.toBe('damaged');
  expect([board.peek(SETTING, 1)[0], await client.readField('line', 'replyDelay')]).toEqual([4321, 0.3]);
  expect(await client.read('board')).toMatchObject({ damagedSettings: 0, logicRestarts: 0 });
  return status.hash;
}

/** Without repeats in a row. */
const changes = (values: unknown[]) => values.filter((value, index) => value !== values[index - 1]);

describe('a power cut', () => {
  const trapping = smallModule(7, { onWake: after(1, TRAP) });

  it.each<[string, (rig: Bench) => unknown, Uint8Array[]]>([
    ['an upload, a switch and a trial', (rig) => rig.update(FOURTH), [THIRD, FOURTH]],
    ['a rollback', (rig) => expect(rig.update(trapping)).rejects.toThrow('trapped'), [THIRD]],
    ['a return to the built-in logic', (rig) => returnToBuiltIn(rig.client, KEY), [THIRD, BUILT_IN]],
    ['a change of key', (rig) => rig.board.setKey(OTHER_KEY), [THIRD, BUILT_IN]],
  ])('at every step of %s leaves the old module or the new, with its settings', async (_what, action, modules) => {
    const rig = await usedBoard();
    const hashes = [];
    let counter = (await rig.status()).counter;
    const cuts = await remains(rig, EVERY_STEP, async () => action(rig));
    expect(cuts.length).toBeGreaterThan(190);
    for (const { flash } of cuts) {
      const restarted = await bench({ flash, key: undefined });
      hashes.push(await expectWell(restarted));
      expect((await restarted.status()).counter).toBeGreaterThanOrEqual(counter);
      counter = (await restarted.status()).counter;
      await setImmediate();
    }
    expect(changes(hashes)).toEqual(modules.map(hashOf));
  });

  it('in any change of the flash, with the master still sending, is put right by one more try', async () => {
    const start = (await usedBoard()).flash;
    const rehearsal = await bench({ flash: start.clone() });
    const cuts = await remains(
      rehearsal,
      (_name, steps) => [steps >> 1],
      () => rehearsal.update(FOURTH),
    );
    for (const { step } of cuts.slice(0, -1)) {
      const rig = await bench({ flash: start.clone() });
      let starts = 0;
      const { onPower } = rig.board.plant;
      rig.board.plant.onPower = (on) => ((starts += Number(on)), onPower?.(on));
      rig.flash.cutPowerAfter(step);
      await rig.update(FOURTH).catch(async () => {
        expect(await expectWell(rig)).toBeOneOf([THIRD, FOURTH].map(hashOf));
        await rig.update(FOURTH);
      });
      expect([starts, await expectWell(rig)]).toEqual([1, hashOf(FOURTH)]);
    }
  });

  it('and another during the rollback that follows it leave the old module too', async () => {
    const rig = await usedBoard();
    let onTrial = new MemoryFlash();
    await rig.update(FOURTH, { onTrial: () => (onTrial = rig.flash.clone()) });
    for (let step = 0; step < 197; step += 4) {
      const flash = onTrial.clone();
      flash.cutPowerAfter(step);
      expect(await expectWell(await bench({ flash, key: undefined }))).toBe(hashOf(THIRD));
    }
  });

  it('in an update of the real logic keeps its sensors on their channels', async () => {
    const options = { logic: REAL_LOGIC, plant: { buses: [{ devices: sensors(2) }] } };
    const next = padded(REAL_LOGIC, REAL_LOGIC.length + 16);
    const rig = await bench(options);
    await rig.client.channel(77).bind(sensors(2)[0].rom);
    rig.board.advance(4);
    const values = ({ board }: Bench) => board.peek(blocks.temperature.address, 120);
    const before = values(rig);
    expect(before[77]).toBe(0x10000 - 1000);
    let sectorWrites = 0;
    const cuts: Cuts = (name, steps) =>
      name.startsWith('logic') && sectorWrites++ % 20 !== 0 ? [] : START_AND_MIDDLE(name, steps);
    const hashes = [];
    for (const { flash } of await remains(rig, cuts, () => rig.update(next))) {
      const restarted = await bench({ ...options, flash, key: undefined });
      restarted.board.advance(2.5);
      expect(values(restarted)).toEqual(before);
      hashes.push((await restarted.logic()).hash);
      await setImmediate();
    }
    expect(changes(hashes)).toEqual([REAL_LOGIC, next].map(hashOf));
  });
});
