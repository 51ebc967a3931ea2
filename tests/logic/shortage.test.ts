// A feature's code takes RAM only once it is used, and where there is none it is refused while the rest goes on.
import { describe, expect, it } from 'vitest';
import { instantiate } from '../../host/virtual/firmware.js';
import { doctorOf } from './doctor.js';
import { blocks, boot, Command, exceptionOf, oneBus, Quality, romOf } from './rig.js';

const rom = romOf(1);
const monitor = romOf(2, 0x26);
const parasite = romOf(3);
const plant = oneBus(
  [
    { rom, celsius: 21.5 },
    { rom: monitor, connected: false },
    { rom: parasite, celsius: 30, parasite: true, connected: false },
  ],
  {},
  { analog: [{ millivolts: 1000 }], sweep: {} },
);
/** Where the virtual board's heap keeps its size, in words. */
const LIMIT = 5;

async function bootLimited(seconds, options = {}, limitBytes = 1e6) {
  const limited = (...given) => {
    const exports = instantiate(...given);
    const runLogic = (...values) => {
      new Uint32Array(exports.memory.buffer, exports.heap())[LIMIT] = limitBytes;
      return exports.runLogic(...values);
    };
    return { ...exports, runLogic };
  };
  const rig = await boot(plant, seconds, { ...options, instantiate: limited });
  return { rig, limitHeap: (bytes) => (limitBytes = bytes) };
}

const FEATURES = {
  probes: (rig) => rig.set('analogSetting.enabled', 1),
  sweep: (rig) => rig.set('sweepSetting.enabled', 1),
  PWM: (rig) => rig.set('pwmSetting.enabled', 1),
  'the tunnel': (rig) => rig.board.writeRegisters(blocks.tunnelLock.address, [blocks.tunnelLock.fields.key.min, 10]),
  'the alarm search': (rig) => rig.command(Command.alarmSearch),
};

describe('a board with no RAM to spare', () => {
  it.each(Object.keys(FEATURES))('refuses %s, counts that and reads on; with RAM it takes it', async (name) => {
    const { rig, limitHeap } = await bootLimited(2);
    const { used } = rig.board.heap;
    limitHeap(used + 4096);
    expect(exceptionOf(() => FEATURES[name](rig))).toBe(4);
    expect(rig.get('status.shortages')).toBe(1);
    expect(['analog', 'sweep', 'pwm'].map((feature) => rig.get(`${feature}Setting.enabled`))).toEqual([0, 0, 0]);
    expect(rig.watch(() => rig.celsius(rom), 2)).toEqual([21.5]);
    limitHeap(used + 65536);
    expect(exceptionOf(() => FEATURES[name](rig))).toBe(0);
    expect(rig.get('board.logicRestarts')).toBe(0);
  });

  it('binds a device whose driver does not fit, says why it has no value, and reads it once there is room', async () => {
    const { rig, limitHeap } = await bootLimited(2);
    const { used } = rig.board.heap;
    limitHeap(used + 4096);
    rig.apply({ device: monitor, connected: true });
    rig.advance(3);
    expect([rig.get('monitorBinding.rom'), rig.get('monitor.quality')]).toEqual([monitor, Quality.noMemory]);
    expect(rig.celsius(rom)).toBe(21.5);
    const said = await doctorOf(rig);
    expect(said).toMatch(/warning, board: .* for lack of memory\. Switch off a feature/);
    expect(said).toMatch(/fault, monitor 0: The board has no RAM for its driver/);
    limitHeap(used + 65536);
    rig.until(() => rig.get('monitor.quality') === Quality.good, 3);
    expect(rig.board.heap.used).toBeGreaterThan(used);
  });

  it('gives no value of a parasite until there is room to convert it', async () => {
    const { rig, limitHeap } = await bootLimited(2);
    const { used } = rig.board.heap;
    limitHeap(used + 4096);
    rig.apply({ device: parasite, connected: true });
    expect(rig.goodValues(parasite, 4)).toEqual([]);
    expect([rig.celsius(rom), rig.get('status.shortages') > 0]).toEqual([21.5, true]);
    limitHeap(used + 65536);
    rig.until(() => rig.celsius(parasite) === 30, 4);
  });

  it('starts without the stored features that do not fit, and says so in each', async () => {
    const first = await boot(plant, 2);
    for (const name of ['probes', 'sweep', 'PWM']) FEATURES[name](first);
    // The least RAM in which the logic starts at all.
    let limitBytes = (await boot({ board: 'esp32-c3' }, 0.1)).board.heap.used;
    let rig;
    do ({ rig } = await bootLimited(0.1, { flash: first.board.flash }, (limitBytes += 512)));
    while (rig.board.failureText);
    rig.advance(2);
    const qualities = ['channelQuality', 'tank.quality', 'analog.quality', 'sweep.quality'].map((path) =>
      rig.get(path),
    );
    expect(qualities).toEqual(Array(4).fill(Quality.noMemory));
    const said = await doctorOf(rig);
    for (const subject of ['channel 0', 'analog 1', 'sweep'])
      expect(said).toMatch(new RegExp(`fault, ${subject}.*"no memory"\\. Switch off a feature`));
    expect(rig.get('board.logicRestarts')).toBe(0);
  });
});
