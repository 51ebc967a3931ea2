// The command, `doctor`, `config` and the refusal for want of RAM.
import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { instantiate } from '../../host/virtual/firmware.js';
import { scratchPath, wiregauge } from '../cli/support.js';
import { calibrateTank, consoleOf } from '../firmware-sim/support.js';
import { boot, exceptionOf, oneBus, Quality, sensors } from '../logic/rig.js';
import { KEY, listen, Mode, State } from './support.js';

const PLANT = oneBus(sensors(2), {}, { board: 'esp32-s3', tanks: [{ percent: 50 }], analog: [{ millivolts: 900 }] });
/** Where the virtual board's heap keeps its size, in words. */
const LIMIT = 5;

/** `leave` makes the heap so small that this much of it is free. */
async function bootShrinkable() {
  let figures;
  const spy = (...given) => {
    const exports = instantiate(...given);
    figures = () => new Uint32Array(exports.memory.buffer, exports.heap());
    return exports;
  };
  const rig = await boot(PLANT, 3, { instantiate: spy });
  return { rig, leave: (bytes) => (figures()[LIMIT] = figures()[0] + bytes) };
}

const codes = async ({ board }) =>
  (await wiregauge(board, 'doctor --json')).stdout.match(/(?<="code": ")bluetooth\w+/g) ?? [];

describe('wiregauge bluetooth', () => {
  it('switches it on, and lists the addresses that are then heard', async () => {
    const rig = await boot(PLANT, 3);
    calibrateTank(rig, 0);
    rig.set('analogSetting.enabled', [1, 600, 1600]);
    const { readings } = listen(rig.board);
    expect((await wiregauge(rig.board, 'bluetooth broadcast')).stdout).toMatch(/^Mode +broadcast\nState +on\n/);
    rig.advance(4);
    const { senders } = (await wiregauge(rig.board, 'bluetooth --json')).json();
    const label = ({ name, address }) => `${name} ${address}`;
    expect(new Set(readings.map(label)).size).toBe(4);
    expect(senders.map(label)).toEqual(expect.arrayContaining(readings.map(label)));
  });

  it('makes a key, asks before it replaces one, and exports none', async () => {
    const rig = await boot(PLANT, 3);
    const { board } = rig;
    const key = (await wiregauge(board, 'bluetooth key new')).stdout.trim();
    expect(key).toMatch(/^[\da-f]{32}$/);
    const file = scratchPath('key.txt');
    writeFileSync(file, `\uFEFF${KEY.toUpperCase()}\r\n`);
    for (const line of ['new', 'none', `set ${file}`]) {
      expect((await wiregauge(board, `bluetooth key ${line}`)).stderr).toContain('cannot be read back');
    }
    expect((await wiregauge(board, `bluetooth key set ${file} --yes`)).code).toBe(0);
    writeFileSync(file, KEY.slice(1));
    const { stderr } = await wiregauge(board, `bluetooth key set ${file} --yes`);
    expect([stderr.includes('32 hex digits'), stderr.includes(KEY.slice(1))]).toEqual([true, false]);

    await wiregauge(board, 'config set bluetooth.mode=connectable');
    const { stdout } = await wiregauge(board, 'config export');
    expect(stdout).toMatch(/^bluetooth:\s+\{?\s*mode: connectable/m);
    expect(stdout).not.toMatch(/bluetoothKey|231d|8989/i);
    expect(await codes(rig)).toEqual(['bluetoothOpen']);
    await wiregauge(board, 'bluetooth key none --yes');
    expect(await codes(rig)).toEqual([]);
  });
});

describe('a board that would be left with under 24 KiB', () => {
  it('refuses the mode and says why, and takes it with a byte more', async () => {
    const { rig, leave } = await bootShrinkable();
    leave(30 * 1024);
    rig.advance(1);
    expect(exceptionOf(() => rig.set('bluetooth.mode', Mode.broadcast))).toBe(4);
    const needed = rig.get('bluetoothStatus.heapNeeded');
    for (const line of ['bluetooth broadcast', 'config set bluetooth.mode=broadcast']) {
      const why = `needs ${needed / 1024} KiB of free heap, so that 24 KiB stay, and has 30 KiB`;
      expect((await wiregauge(rig.board, line)).stderr).toContain(why);
    }
    expect(consoleOf(rig.board)('bluetooth broadcast\r')).toContain(`That needs ${needed} B of free heap`);
    leave(needed - 1);
    expect(exceptionOf(() => rig.set('bluetooth.mode', Mode.broadcast))).toBe(4);
    expect(rig.get('bluetooth.mode')).toBe(Mode.off);

    leave(needed);
    rig.set('bluetooth.mode', Mode.broadcast);
    rig.advance(2);
    expect(rig.get('bluetoothStatus.advertisements')).toBeGreaterThan(0);
    expect(rig.get('board.heapFree')).toBeGreaterThanOrEqual(24 * 1024);
    // A visit takes 6 KiB more.
    leave(30 * 1024 - 1);
    expect(exceptionOf(() => rig.set('bluetooth.mode', Mode.connectable))).toBe(4);
    leave(30 * 1024);
    rig.set('bluetooth.mode', Mode.connectable);
    expect(rig.get('bluetooth.mode')).toBe(Mode.connectable);
  });

  it('measures first at a start, and says that the stored mode has no room', async () => {
    const { rig, leave } = await bootShrinkable();
    rig.set('bluetooth.mode', Mode.connectable);
    const heard = listen(rig.board);
    rig.apply({ reboot: true });
    rig.advance(0.9);
    leave(30 * 1024);
    rig.advance(3);
    expect([rig.get('bluetoothStatus.state'), rig.get('channelQuality')]).toEqual([State.noMemory, Quality.good]);
    expect(heard.readings).toEqual([]);
    expect(await codes(rig)).toEqual(['bluetoothNoMemory']);
  });
});
