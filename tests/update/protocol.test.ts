// What the board takes and refuses, whoever the master is.
import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { bytesToWords, wordsToBytes } from '../../host/client/fields.js';
import { blocks, ConnectionError, returnToBuiltIn, updateLogic, Wiregauge } from '../../host/client/index.js';
import { upload } from '../../host/client/update/upload.js';
import { MemoryFlash } from '../../host/virtual/index.js';
import { tapped } from '../client/support.js';
import { exceptionOf } from '../support/puppet.js';
import { bench, BUILT_IN, FOURTH, hashOf, interrupt, isChunk, KEY, OTHER_KEY, padded } from './support.js';
import { SECOND, smallModule, THIRD, type Bench } from './support.js';

const CAPACITY = 128 * 1024;
const snapshot = ({ flash }: Bench) => flash.clone().blobs;

/** Updates through a transport with these hooks. */
async function updateThrough({ board }: Bench, hooks: Parameters<typeof tapped>[1], module = SECOND) {
  return updateLogic(await Wiregauge.connect(tapped(board, hooks)), module, { key: KEY, check: false });
}

describe('an update', () => {
  it('changes the version and hash that the registers give, for good', async () => {
    const { board, logic, update } = await bench();
    expect(await logic()).toMatchObject({
      version: '1.0.0',
      hash: hashOf(BUILT_IN),
      source: 'builtIn',
      outcome: 'none',
    });
    const updated = { version: '2.0.0', hash: hashOf(SECOND), bytes: 4501, source: 'uploaded', outcome: 'kept' };
    expect(await update(SECOND)).toMatchObject({ ...updated, resumedAt: 0, fallBack: 'builtIn' });
    board.apply({ reboot: true });
    expect(await logic()).toMatchObject({ ...updated, running: true, state: 'ready' });
  });

  it('uses the two slots in turn, at any length up to the capacity', async () => {
    const { update } = await bench();
    const lengths = [4096, 4097, CAPACITY, 8192, 2 * 236, 4095];
    for (const module of lengths.map((length) => padded(smallModule(5), length, length))) {
      expect((await update(module)).hash).toBe(hashOf(module));
    }
  });

  it('works with the low word first', async () => {
    const { client, update } = await bench();
    await client.setLine({ lowWordFirst: 'on' });
    expect((await update(SECOND)).hash).toBe(hashOf(SECOND));
  });

  it('is signed as docs/update.md says', async () => {
    const { board, status } = await bench();
    const hash = Buffer.from(hashOf(SECOND), 'hex');
    const numbers = Buffer.from('00000001' + '00000001' + '00001195', 'hex');
    const message = Buffer.concat([Buffer.from('Wiregauge update'), wordsToBytes(board.peek(9232, 8)), numbers, hash]);
    const signature = createHmac('sha256', KEY).update(message).digest();
    board.writeRegisters(9250, [1, 0, 0, 1, 0, 4501, ...bytesToWords(hash), ...bytesToWords(signature)]);
    expect(await status()).toMatchObject({ state: 'receiving', counter: 1 });
  });

  it('erases at most one sector for a request', async () => {
    const rig = await bench();
    const erase = rig.flash.erase.bind(rig.flash);
    const counts: number[] = [];
    rig.flash.erase = (name) => ((counts[counts.length - 1] += Number(name.startsWith('logic'))), erase(name));
    await updateThrough(rig, { before: () => void counts.push(0) }, padded(SECOND, 3 * 4096));
    expect(counts.filter((count) => count > 0)).toEqual([1, 1, 1]);
  });
});

describe('the key', () => {
  it('is needed: a board without one refuses everything, and stores nothing', async () => {
    const rig = await bench({ key: undefined });
    await expect(rig.update(SECOND)).rejects.toThrow('it has no key');
    expect(await rig.command('begin', SECOND, new Uint8Array(32))).toBe('noKey');
    expect(await rig.chunk(0, 0, SECOND.subarray(0, 8))).toBe('noKey');
    expect(rig.flash.blobs.size).toBe(0);
  });

  it('shows in no register, and no module can load it', async () => {
    const { board, update } = await bench();
    await update(SECOND);
    const shim = Object.values(blocks).filter(({ owner }) => owner === 'shim');
    const shown = Buffer.from(
      wordsToBytes(shim.flatMap(({ address, stride }) => board.readRegisters(address, stride))),
    );
    for (const part of [KEY.subarray(0, 4), KEY.subarray(28), Buffer.from(KEY.subarray(0, 4)).swap16()]) {
      expect(shown.includes(part)).toBe(false);
    }
    const ledger = 0x10000 | blocks.update.address;
    const curious = smallModule(6, {
      onStart: `(drop (call $load (i32.const ${ledger}) (i32.const 8) (i32.const 32)))`,
    });
    await expect(update(curious)).rejects.toThrow('gave the shim a bad argument');
  });

  it('can be set again at no cost, but another drops what the old one signed', async () => {
    const { board, logic, update } = await bench();
    await update(SECOND);
    board.setKey(KEY);
    expect((await logic()).version).toBe('2.0.0');
    board.setKey(OTHER_KEY);
    expect(await logic()).toMatchObject({ version: '1.0.0', running: true, outcome: 'keyChanged' });
    await expect(update(THIRD)).rejects.toThrow('wrong key');
    expect((await update(THIRD, { key: OTHER_KEY })).version).toBe('3.0.0');
    board.setKey(null);
    expect(await logic()).toMatchObject({ version: '1.0.0', state: 'noKey' });
  });

  it('is lost with a damaged record, and the board then runs its built-in logic', async () => {
    const { board, flash, logic, update } = await bench();
    await update(SECOND);
    for (const [name, blob] of flash.blobs) if (name.startsWith('000123f0')) blob[60] ^= 1;
    board.apply({ reboot: true });
    expect(await logic()).toMatchObject({ version: '1.0.0', running: true, state: 'noKey', outcome: 'damaged' });
  });
});

describe('a master without the key', () => {
  it('cannot begin, switch or return to the built-in logic, and changes no byte of the flash', async () => {
    const rig = await bench();
    await rig.update(SECOND);
    await rig.update(THIRD);
    const before = snapshot(rig);
    for (const code of ['begin', 'switch', 'builtIn'] as const) {
      expect(await rig.command(code, FOURTH, OTHER_KEY)).toBe('wrongKey');
    }
    expect(await rig.chunk((await rig.status()).counter, 0, FOURTH.subarray(0, 8))).toBe('otherUpload');
    const { updateCommand, updateChunk, update } = blocks;
    const writes = fc.tuple(
      fc.constantFrom(update.address, updateCommand.address, updateCommand.address + 1, updateChunk.address),
      fc.oneof(fc.constant(updateCommand.stride), fc.integer({ min: 1, max: 123 })),
      fc.infiniteStream(fc.oneof(fc.nat(5), fc.nat(0xffff))),
    );
    fc.assert(
      fc.property(writes, ([address, count, words]) => {
        expect([2, 3]).toContain(exceptionOf(() => rig.board.writeRegisters(address, [...words.take(count)])));
      }),
      { seed: 8, numRuns: 150 },
    );
    expect(rig.flash.blobs).toEqual(before);
    expect(await rig.logic()).toMatchObject({ version: '3.0.0', fallBack: 'uploaded', running: true });
  });

  it('cannot alter any signed word of a command', async () => {
    const { board, sign, status } = await bench();
    const { counter, moduleLength, hash, signature } = await sign('begin', SECOND);
    const words = [1, 0, 0, counter, 0, moduleLength, ...hash, ...signature];
    for (const at of [...words.keys()].filter((index) => index !== 1)) {
      const altered = words.with(at, words[at] ^ (at === 0 ? 2 : 1 << (at % 16)));
      expect(exceptionOf(() => board.writeRegisters(blocks.updateCommand.address, altered))).toBe(3);
      expect(await status()).toMatchObject({ refusal: 'wrongKey', counter: 0 });
    }
    board.writeRegisters(blocks.updateCommand.address, words);
  });

  it('can spoil an open upload, which then never reaches wasm3 and is sent afresh', async () => {
    const rig = await bench();
    await interrupt(rig, SECOND, 1000);
    const { counter, received } = await rig.status();
    expect(await rig.chunk(counter, received, new Uint8Array(100))).toBe('none');
    expect(await rig.update(SECOND)).toMatchObject({ hash: hashOf(SECOND), resumedAt: 0 });
    expect((await rig.client.read('board')).logicRestarts).toBe(0);
  });
});

describe('a flipped bit', () => {
  it.each([0, 9, 18, 19])('in chunk %i is found before the running logic is touched', async (spoilt) => {
    const rig = await bench();
    const { allocations } = rig.board.heap;
    let index = 0;
    const before = ({ address, words }) => void (isChunk(address) && index++ === spoilt && (words[4] ^= 0x100));
    await expect(updateThrough(rig, { before })).rejects.toThrow('what it stored is corrupt');
    expect(rig.board.heap.allocations).toBe(allocations);
    expect(await rig.logic()).toMatchObject({ version: '1.0.0', running: true, state: 'ready' });
  });

  it('in a stored module is found at the next start, which falls back', async () => {
    const { board, flash, logic, update } = await bench();
    await update(SECOND);
    await update(THIRD);
    for (const [name, version] of [
      ['logic0.01', '2.0.0'],
      ['logic1.01', '1.0.0'],
    ]) {
      flash.blobs.get(name)![100] ^= 4;
      board.apply({ reboot: true });
      expect(await logic()).toMatchObject({ version, running: true, outcome: 'damaged' });
    }
  });
});

describe('a recorded update', () => {
  async function record(rig: Bench, module: Uint8Array) {
    const writes: [number, readonly number[]][] = [];
    const before = ({ address, words }) => void (words && writes.push([address, words]));
    await updateThrough(rig, { before }, module).catch((error) => expect(error.message).toContain('trapped'));
    return writes;
  }

  async function expectNoEffect(rig: Bench, writes: Awaited<ReturnType<typeof record>>, refusal = 'replay') {
    const [before, logic, { allocations }] = [snapshot(rig), await rig.logic(), rig.board.heap];
    expect(exceptionOf(() => rig.board.writeRegisters(...writes[0]))).toBe(3);
    expect((await rig.status()).refusal).toBe(refusal);
    for (const write of writes) exceptionOf(() => rig.board.writeRegisters(...write));
    expect([rig.flash.blobs, await rig.logic(), rig.board.heap.allocations]).toEqual([before, logic, allocations]);
  }

  it.each<[string, (rig: Bench) => unknown]>([
    ['at once', () => undefined],
    ['after a later update', (rig) => rig.update(THIRD)],
    ['after a return to the built-in logic', (rig) => returnToBuiltIn(rig.client, KEY)],
    ['after a power cut', (rig) => rig.board.apply({ reboot: true })],
    ['while the same file is being sent again', (rig) => interrupt(rig, SECOND, 500)],
  ])('does nothing when replayed %s', async (_when, meanwhile) => {
    const rig = await bench();
    const writes = await record(rig, SECOND);
    await meanwhile(rig);
    await expectNoEffect(rig, writes);
  });

  it('does nothing when replayed after its rollback', async () => {
    const rig = await bench();
    await expectNoEffect(rig, await record(rig, smallModule(2, { onStart: '(unreachable)' })));
  });

  it('does nothing on another board with the same key, nor once the key has been set anew', async () => {
    const [first, second] = [await bench(), await bench({ plant: { seed: 2 } })];
    const writes = await record(first, SECOND);
    await expectNoEffect(second, writes, 'wrongKey');
    first.flash.blobs.clear();
    first.board.apply({ reboot: true });
    first.board.setKey(KEY);
    await expectNoEffect(first, writes, 'wrongKey');
  });

  it('includes commands that were refused', async () => {
    const rig = await bench();
    await rig.command('begin', SECOND);
    const early = await rig.sign('switch', SECOND);
    expect(await rig.send(early)).toBe('incomplete');
    for (let offset = 0; offset < SECOND.length; offset += 200) {
      expect(await rig.chunk(early.counter, offset, SECOND.subarray(offset, offset + 200))).toBe('none');
    }
    expect(await rig.send(early)).toBe('incomplete');
    rig.board.apply({ reboot: true });
    expect(await rig.send(early)).toBe('replay');
  });
});

describe('an upload', () => {
  it('resumes where it stopped, and after a power cut at its last whole sector', async () => {
    const rig = await bench();
    await interrupt(rig, SECOND, 4200);
    expect(await rig.update(SECOND)).toMatchObject({ hash: hashOf(SECOND), resumedAt: 18 * 236 });
    await interrupt(rig, THIRD, 4200);
    rig.board.apply({ reboot: true });
    expect(await rig.update(THIRD)).toMatchObject({ hash: hashOf(THIRD), resumedAt: 4096 });
  });

  it('never goes on from another file, even one of the same length', async () => {
    const rig = await bench();
    await interrupt(rig, SECOND, 4200);
    const old = await rig.status();
    await interrupt(rig, THIRD, 0);
    rig.board.apply({ reboot: true });
    expect((await rig.status()).received).toBe(0);
    expect(await rig.chunk(old.counter, 0, SECOND.subarray(0, 236))).toBe('otherUpload');
    await upload(rig.client, THIRD, KEY);
    expect(await rig.command('switch', SECOND)).toBe('otherUpload');
    expect(await rig.command('switch', THIRD)).toBe('none');
  });

  it('survives the loss of the first reply to every write', async () => {
    const rig = await bench();
    const seen = new Set<string>();
    const after = ({ words }) => {
      if (words && seen.size < seen.add(String(words)).size) throw new ConnectionError('silent', 'Lost.');
    };
    expect((await updateThrough(rig, { after })).hash).toBe(hashOf(SECOND));
    expect(seen.size).toBe(22);
  });

  it.each([3, 19, 20])('follows a board that restarts after chunk %i', async (last) => {
    const rig = await bench();
    let chunks = 0;
    const after = ({ address }) => void (isChunk(address) && ++chunks === last && rig.board.apply({ reboot: true }));
    expect((await updateThrough(rig, { after })).hash).toBe(hashOf(SECOND));
  });

  it('is refused when empty, too large, out of order or past its end', async () => {
    const rig = await bench();
    expect(await rig.command('begin', new Uint8Array())).toBe('badRequest');
    expect(await rig.command('begin', padded(SECOND, CAPACITY + 1))).toBe('tooLarge');
    expect(await rig.command('begin', new Uint8Array(11))).toBe('none');
    const { counter } = await rig.status();
    expect(await rig.chunk(counter, 2, new Uint8Array(2))).toBe('outOfOrder');
    expect(await rig.chunk(counter, 0, new Uint8Array(14))).toBe('badRequest');
    expect(await rig.chunk(counter, 0x7fffffff, new Uint8Array(2))).toBe('badRequest');
    expect(await rig.chunk(counter, 0, new Uint8Array(12))).toBe('none');
    expect((await rig.status()).received).toBe(11);
  });

  it('says so when the flash is full, and goes on once it is not', async () => {
    const rig = await bench();
    rig.flash.capacityBytes = 3000;
    await expect(rig.update(SECOND)).rejects.toThrow(/its flash has failed or is full.*exception 4/);
    rig.flash.capacityBytes = Infinity;
    expect((await rig.update(SECOND)).hash).toBe(hashOf(SECOND));
  });
});

// Boards in the field have these bytes: never make the sample again, add one.
it('a board with update records of format 1 keeps its key, its counter, its module and its fall-back', async () => {
  const sample = JSON.parse(readFileSync(new URL('../shim/stored/update-1.json', import.meta.url), 'utf8'));
  const flash = new MemoryFlash();
  for (const [name, hex] of Object.entries<string>(sample))
    flash.blobs.set(name, new Uint8Array(Buffer.from(hex, 'hex')));
  const rig = await bench({ flash, key: undefined });
  expect(await rig.logic()).toMatchObject({ version: '3.0.0', running: true, outcome: 'kept', fallBack: 'uploaded' });
  expect((await rig.status()).counter).toBe(4);
  for (let crashes = 0; crashes < 3; crashes++) rig.board.crash('panic');
  expect((await rig.logic()).version).toBe('2.0.0');
  expect(await rig.command('builtIn')).toBe('none');
});
