// Faults that meet, as the fault simulation found them: values that would be older than their age says, or wrong, and
// sound sensors that would lose their reading.
import { describe, expect, it } from 'vitest';
import { boot, Command, oneBus, Quality, romOf, sensors } from './rig.js';

const rom = romOf(100);
const other = romOf(101);
const coupler = romOf(102, 0x1f);

/** By how much its good value is older than its age says, at the worst, while it warms by 1 K a second. */
function worstLagSeconds(rig, seconds) {
  const channel = rig.channelOf(rom);
  const lag = () =>
    rig.plant.thermometer(rom).celsius - rig.get('temperatureFloat', channel) - rig.get('channelAge', channel) / 10;
  return Math.max(...rig.watch(() => lag() || 0, seconds));
}

/** Cuts the coupler's branch off, this long after the device has next heard the command. */
function cutAfter(rig, id, code, delayUs, skipped = 0) {
  const { clock } = rig.plant;
  const device = rig.plant.device(id);
  const command = device.command.bind(device);
  device.command = (heard) => {
    if (heard === code && skipped-- === 0)
      clock.at(clock.nowUs + delayUs, () => rig.apply({ device: coupler, power_glitch: true }));
    return command(heard);
  };
}

describe('a thermometer that has slowed down', () => {
  it('does not confirm a spike by being read twice', async () => {
    const rig = await boot(oneBus([{ rom, celsius: 20 }]), 3);
    rig.apply({ device: rom, conversion_ms: 1900 });
    rig.advance(1);
    rig.apply({ device: rom, spike_celsius: 60 });
    expect(rig.goodValues(rom, 8)).toEqual([20]);
  });

  it('does not confirm a spike by the flag that this has turned late', async () => {
    const rig = await boot(oneBus([{ rom, celsius: 20 }, ...sensors(15)]), 4);
    rig.set('busSetting.strongPullUp', 2);
    rig.apply({ bus: 1, shorted: true });
    rig.advance(1.5);
    rig.apply({ bus: 1, shorted: false });
    rig.apply({ device: rom, conversion_ms: 1050, spike_celsius: 60 });
    expect(rig.goodValues(rom, 7)).toEqual([20]);
  });

  it('is not read a sample behind once its temperature moves', async () => {
    const rig = await boot(oneBus([{ rom, celsius: 20 }, ...sensors(19)]), 3);
    rig.set('busSetting.samplingPeriod', 30);
    rig.advance(1);
    rig.apply({ device: rom, conversion_ms: 850 });
    rig.advance(3);
    rig.apply({ device: rom, celsius: 80, over: 60 });
    rig.advance(7);
    expect(worstLagSeconds(rig, 6)).toBeLessThan(1);
    expect(rig.quality(rom)).toBe(Quality.good);
  });

  it('and cannot say busy is dated from its last read when its proof fails', async () => {
    const rig = await boot(oneBus([{ rom, celsius: 20, clone: 'F' }]), 2);
    rig.set('busSetting.samplingPeriod', 11);
    rig.apply({ device: rom, celsius: 80, over: 60 });
    rig.advance(5);
    rig.apply({ device: rom, conversion_ms: 790 });
    expect(worstLagSeconds(rig, 6)).toBeLessThan(1);
  });

  it('gives no undefined bits when its resolution is raised', async () => {
    const rig = await boot(oneBus([{ rom, celsius: 20, resolution: 9 }]), 2);
    for (let round = 0; round < 3; round++) {
      rig.apply({ device: rom, conversion_ms: 3750 });
      rig.advance(0.3 + 0.13 * round);
      rig.apply({ device: rom, conversion_ms: 750 });
      rig.set('channelSetting.resolution', 12);
      expect(rig.goodValues(rom, 2)).toEqual([20]);
      rig.set('channelSetting.resolution', 9);
      rig.advance(2);
    }
  });
});

describe('a parasite that stops converting', () => {
  it('is not too young for even one long cycle', async () => {
    const rig = await boot(oneBus([rom, other].map((id) => ({ rom: id, celsius: 20, parasite: true }))), 2);
    rig.set('channelSetting.conversionTime', 1900, rig.channelOf(other));
    rig.apply({ device: rom, celsius: 80, over: 60 });
    rig.advance(8);
    rig.apply({ device: rom, lose_conversions: 1e6 });
    expect(worstLagSeconds(rig, 6)).toBeLessThan(0.3);
  });

  it.each([1, 2, 3])('is not proved by noise (seed %i)', async (seed) => {
    const rig = await boot(oneBus([{ rom, celsius: 20, parasite: true }], {}, { seed }), 2);
    rig.apply({ device: rom, celsius: 80, over: 60 });
    rig.advance(4);
    rig.apply({ device: rom, lose_conversions: 1e6 });
    rig.apply({ bus: 1, bit_error_rate: 0.002 });
    expect(worstLagSeconds(rig, 15)).toBeLessThan(1);
  });

  // The flag must turn on at one sample, and off at the next.
  it.each([5, 9])('is not proved by the silence of a broken contact (after %i s)', async (seconds) => {
    const rig = await boot(oneBus([{ rom, parasite: true }, { rom: other }]), 2);
    const age = () => rig.get('channelAge', rig.channelOf(rom));
    rig.set('busSetting.samplingPeriod', 40);
    rig.advance(seconds);
    rig.until(() => age() === 26, 4);
    rig.apply({ device: rom, lose_conversions: 1e6 });
    const sensor = rig.plant.thermometer(rom);
    const { command } = sensor;
    sensor.command = (code) => {
      if (code === 0x44) {
        sensor.command = command;
        rig.apply({ device: rom, broken_ground: true });
        rig.plant.clock.at(rig.board.nowUs + 860_000, () => rig.apply({ device: rom, broken_ground: false }));
      }
      return command.call(sensor, code);
    };
    expect(Math.min(...rig.watch(age, 1.9))).toBe(26);
  });

  it('is found out while a faulty neighbour keeps the bus converting between samples', async () => {
    const rig = await boot(oneBus([rom, other].map((id) => ({ rom: id, parasite: true }))), 2);
    rig.set('busSetting.samplingPeriod', 40);
    rig.apply({ device: other, starved: 'reset' });
    rig.advance(5);
    rig.apply({ device: rom, lose_conversions: 1e6 });
    rig.until(() => rig.quality(rom) === Quality.stale, 9);
  });

  it('is found out at its next sample, also among powered sensors that are due first', async () => {
    const rig = await boot(oneBus([{ rom, parasite: true }, ...sensors(14)]), 4);
    rig.set('busSetting.samplingPeriod', 40);
    rig.advance(9);
    rig.apply({ device: rom, lose_conversions: 1e6 });
    rig.until(() => rig.quality(rom) === Quality.stale, 8);
  });
});

it.each(['MAX31826', 'MAX31850'])(
  'a %s that has stopped converting gives no old value after a restart',
  async (model) => {
    const quick = romOf(103, 0x3b);
    const rig = await boot(oneBus([{ rom: quick, model, celsius: 30 }]), 1);
    rig.apply({ device: quick, lose_conversions: 1e6 });
    rig.apply({ reboot: true, sensors_stay_powered: true });
    expect(rig.goodValues(quick, 3)).toEqual([]);
  },
);

describe('sound thermometers', () => {
  const allGood = (rig, count) => () => rig.board.peek(1400, count).every((quality) => quality === Quality.good);

  it('read on beside a quick one that keeps contradicting itself', async () => {
    const quick = { rom: romOf(103, 0x3b), model: 'MAX31850', connected: false };
    const rig = await boot(oneBus([{ rom, parasite: true }, quick]), 2);
    rig.apply({ device: quick.rom, connected: true, starved: 'wrong_value' });
    expect(rig.watch(allGood(rig, 1), 12)).toEqual([true]);
  });

  it('read on through long bulk cycles while settings change', async () => {
    const rig = await boot(oneBus([...sensors(26), ...sensors(4, { parasite: true }, 26)]), 6);
    rig.set('channelSetting.conversionTime', 1900, rig.channelOf(romOf(26)));
    for (let step = 0; step < 40; step++) {
      rig.set('channelSetting.offset', step);
      expect(rig.watch(allGood(rig, 30), 0.3)).toEqual([true]);
    }
  });

  it.each([0, 1])('read on while a master keeps commanding a bulk conversion (%i parasites)', async (parasites) => {
    const rig = await boot(oneBus([...sensors(30 - parasites), ...sensors(parasites, { parasite: true }, 29)]), 6);
    for (let step = 0; step < 80; step++) {
      rig.command(Command.bulkConvert);
      expect(rig.watch(allGood(rig, 30), 0.1)).toEqual([true]);
    }
  });

  it('read on while a master keeps forcing the pull-up and letting it go', async () => {
    const rig = await boot(oneBus(sensors(30)), 6);
    for (let step = 0; step < 60; step++) {
      rig.set('busSetting.strongPullUp', 2 - (step % 2));
      expect(rig.watch(allGood(rig, 30), 0.3)).toEqual([true]);
      expect(Math.max(...rig.board.peek(1600, 30))).toBeLessThan(50);
    }
  });

  it('on branches that convert in turn end a commanded conversion, and leave the search its turn', async () => {
    const onBranches = ['main', 'aux'].map((branch, serial) => ({
      rom: romOf(serial),
      parasite: true,
      coupler,
      branch,
    }));
    const rig = await boot(oneBus([{ rom: coupler }, ...onBranches, { rom: other }, { rom, connected: false }]), 6);
    rig.command(Command.bulkConvert);
    rig.until(() => !rig.has('bus.flags', 'bulkPending'), 8);
    rig.apply({ device: rom, connected: true });
    rig.until(() => rig.quality(rom) === Quality.good, 10);
  });

  it('on a branch are not reset by the numbering of a chain on the trunk', async () => {
    const chain = [2, 1].map((position) => ({ rom: romOf(position, 0x42) }));
    const rig = await boot(oneBus([{ rom: coupler }, ...chain, { rom, parasite: true, coupler, branch: 'aux' }]), 5);
    rig.command(Command.numberChain);
    expect(rig.watch(allGood(rig, 3), 6)).toEqual([true]);
    expect(chain.map(({ rom: id }) => rig.get('channelDetail.chainPosition', rig.channelOf(id)))).toEqual([1, 2]);
  });

  it('are found within 10 s on a bus with long cycles', async () => {
    const late = sensors(3, { connected: false }, 27);
    const rig = await boot(oneBus([...sensors(26), ...sensors(1, { parasite: true }, 26), ...late]), 5);
    rig.set('channelSetting.conversionTime', 1200, rig.channelOf(romOf(26)));
    for (const { rom: id } of late) {
      rig.apply({ device: id, connected: true });
      rig.until(() => rig.quality(id) === Quality.good, 10);
    }
  });
});

it.each([
  ['another register', '01063430000087f5'],
  ['another value', '010638b90001948f'],
])('answers a write of %s that follows one whose reply noise has kept off the line', async (_, next) => {
  const rig = await boot({}, 1);
  const replies = [];
  rig.plant.line.board.onFrame = (bytes) => replies.push(Buffer.from(bytes).toString('hex'));
  for (const [send, seconds] of [
    ['010638B900FF150F', 0.006],
    ['F7CD8D4B', 0.03],
    [next, 0.03],
  ]) {
    rig.apply({ send });
    rig.advance(seconds);
  }
  expect(replies).toEqual([next]);
});

describe('a branch that is cut off', () => {
  const behind = (entry) => oneBus([{ rom: coupler }, { ...entry, coupler, branch: 'main' }]);

  it.each([0, 1])('in poll %i of a measurement leaves no time that is too short', async (skipped) => {
    const rig = await boot(behind({ rom }), 3);
    rig.command(Command.measureConversion, 0);
    cutAfter(rig, rom, 0x44, 300_000, skipped);
    rig.until(() => !rig.has('channelDetail.flags', 'commandPending'), 8);
    expect(rig.get('channelSetting.conversionTime')).toBeGreaterThanOrEqual(900);
  });

  it("in the last byte of a DS2450's Convert leaves no old voltage as new", async () => {
    const converter = romOf(104, 0x20);
    const rig = await boot(behind({ rom: converter, volts: [1] }), 2);
    rig.until(() => rig.get('converter.age') === 5, 2);
    rig.apply({ device: converter, volts: [2] });
    cutAfter(rig, converter, 0x3c, 1900);
    const fresh = rig.watch(() => rig.get('converter.age') < 3 && rig.get('converter.a'), 2);
    expect(fresh.filter(Boolean)[0]).toBe(2000);
  });
});
