import { describe, expect, it } from 'vitest';
import { loadProfiles } from '../../host/virtual/profiles.js';
import { ONE, RESET, ZERO, noRig, play, run, times, type Chip, type Slot } from './rig.js';

const HELD_LOW = -1;
const DRIVER_FAULT = -2;
const [RMT, GPIO] = [1, 2];
const [PULL_UP_ACTIVE_LOW, SUPPLY_ACTIVE_LOW, DATA_INVERTED] = [1, 2, 4];
const reset = (bus: number) => play(bus, [RESET], { idleUs: 535 });

/** The GPIO driver polls, so it is allowed half a microsecond. */
function expectWidths(widths: number[] | undefined, expectedUs: number[]) {
  expect(widths).toHaveLength(expectedUs.length);
  expectedUs.forEach((us, index) => expect(Math.abs(widths![index]! - us * 10)).toBeLessThanOrEqual(5));
}

const drivers: [string, Chip, number][] = [
  ['RMT on the ESP32', 'esp32', RMT],
  ['RMT on the C6', 'esp32-c6', RMT],
  ['the GPIO driver', 'esp32-c6', GPIO],
];

describe.skipIf(noRig).each(drivers)('%s', (_name, chip, driver) => {
  const wiring = ({ sense = -1, pullUp = -1, supply = -1, polarity = 0 } = {}) =>
    `bus 0 4 ${sense} ${pullUp} ${supply} ${driver} ${polarity}`;
  const onBus = (...script: (string | string[])[]) => run(chip, wiring(), 'wire 0 2 0 0', 'boot', ...script);

  it('captures a reset and its presence pulse, and ends only after the high time', () => {
    const wave = onBus('answer 0 0 520 640', reset(0), 'await').one('wave');
    expectWidths(wave.widths, [492, 122]);
    expect(wave.tookUs).toBeGreaterThanOrEqual(1020);
    expect(wave.tookUs).toBeLessThan(1250);
  });

  it('captures the latest and longest presence pulse', () => {
    expectWidths(onBus('answer 0 0 552 792', reset(0), 'await').one('wave').widths, [492, 242]);
  });

  it("gives the cable's and the devices' share of each low", () => {
    const wave = onBus('answer 0 2 1 28', play(0, [ZERO, ONE, ONE, ONE]), 'await').one('wave');
    expectWidths(wave.widths, [62, 5, 30, 5]);
  });

  it('keeps its timing under a load of interrupts', () => {
    // The waits move each round against the interrupts, so that some fall on the end of a reset.
    const round = [reset(0), 'await', play(0, [ZERO, ONE]), 'await'];
    const script = times(12, round).flatMap((commands, index) => [`wait ${200 + 23 * index}`, ...commands]);
    const waves = onBus('interrupts 137 45', script).all('wave');
    expect(waves).toHaveLength(24);
    waves.forEach((wave, index) => expectWidths(wave.widths, index % 2 === 0 ? [492] : [62, 5]));
  });

  it('waits out a last high time that is longer than the capture', () => {
    expect(onBus(play(0, [[3, 3000]]), 'await').one('wave').tookUs).toBeGreaterThanOrEqual(3003);
  });

  it('gives one low more than was played, however many surplus lows there are', () => {
    const noise = times(40, 0).map((_, slot) => `answer 0 ${slot} 30 35`);
    expect(onBus(noise, play(0, times(40, ONE)), 'await').one('wave').lows).toBe(41);
  });

  it.each([
    ['before the waveform', ['low 0 0 0', play(0, [ONE])]],
    ['in the middle of it', ['low 0 300 0', play(0, times(16, ONE))]],
    ['for a millisecond in the middle of it', ['low 0 300 1000', play(0, times(40, ONE))]],
    ['in the presence window', ['low 0 540 0', reset(0)]],
    ['in a long last high time', ['low 0 1000 0', play(0, [[3, 3000]])]],
  ])('reports a line held low %s, and works again once it is mended', (_when, script) => {
    const [first, second] = onBus(script, 'await', 'mend 0', play(0, [ONE]), 'await').all('wave');
    expect(first).toMatchObject({ lows: HELD_LOW });
    expect(first!.tookUs).toBeLessThan(3200);
    expectWidths(second!.widths, [5]);
  });

  it('takes no spike of 200 ns for a low, in a waveform or before it', () => {
    const spikes = times(20, 0).map((_, slot) => `answer 0 ${slot} ${30 + slot / 20} ${30.2 + slot / 20}`);
    const rig = run(chip, wiring(), 'boot', spikes, 'low 0 0 0.2', play(0, times(20, ONE)), 'await');
    expectWidths(rig.one('wave').widths, times(20, 3));
  });

  it('ends a waveform of which it sees nothing, and works again', () => {
    const script = [play(0, [ONE]), 'await', 'mend 0', play(0, [ONE]), 'await'];
    const [first, second] = run(chip, wiring(), 'wire 0 2 0 1', 'boot', script).all('wave');
    expect(first).toMatchObject({ lows: driver === RMT ? DRIVER_FAULT : 0 });
    expect(first!.tookUs).toBeLessThan(5500);
    expectWidths(second!.widths, [5]);
  });

  it.each<[string, Slot, number]>([
    ['no low time', [0, 70], 75],
    ['no high time', [60, 0], 75],
    ['a time over 15 bits', [3, 3276.8], 75],
    ['no idle threshold', ONE, 0],
    ['an idle threshold over 15 bits', ONE, 3276.8],
  ])('refuses a waveform with %s', (_what, slot, idleUs) => {
    const wave = onBus(play(0, [slot], { idleUs }), 'await').one('wave');
    expect(wave.lows).toBe(DRIVER_FAULT);
    expect(wave.tookUs).toBeLessThan(50);
  });

  it('plays a level that is too short for RMT', () => {
    expectWidths(onBus(play(0, [[60, 0.1]]), 'await').one('wave').widths, [62]);
  });

  it("plays as many slots as the board's profile promises", () => {
    const limit = driver === GPIO ? 256 : loadProfiles().find(({ name }) => name === chip)!.rmtMaxSlots;
    expectWidths(onBus(play(0, times(limit, ONE)), 'await').one('wave').widths, times(limit, 5));
  });

  it(`${driver === RMT ? 'plays' : 'refuses'} overdrive slots`, () => {
    const { lows } = run(chip, wiring(), 'boot', play(0, times(8, [1.1, 12]), { idleUs: 18 }), 'await').one('wave');
    expect(lows).toBe(driver === RMT ? 8 : DRIVER_FAULT);
  });

  it('holds the line up through the data pin from the last low until it is told to stop', () => {
    const script = [play(0, [ZERO, ONE], { pullUp: true }), 'await', 'wait 750000', 'pullUp 0', 'control 0 1'];
    const [held, ended] = onBus(script, 'pullUp 0').all('pullUp');
    expect(held!.drivenAfterUs ?? Infinity).toBeLessThan(1);
    expect(ended!.drivenAfterUs).toBeNull();
  });

  it.each([0, PULL_UP_ACTIVE_LOW])(
    'closes a pull-up switch of polarity %i within 10 µs of the last low',
    (polarity) => {
      const script = ['pullUp 0', play(0, [ZERO, [3, 500]], { pullUp: true }), 'await', 'pullUp 0', 'answer 0 0 1 28'];
      const rig = run(chip, wiring({ pullUp: 15, polarity }), 'boot', script, play(0, [ONE]), 'await', 'pullUp 0');
      const [before, during, after] = rig.all('pullUp').map((probe) => probe.switchedAfterUs);
      expect([before, after]).toEqual([null, null]);
      expect(during ?? Infinity).toBeLessThan(10);
      expect(rig.all('wave')[0]!.tookUs).toBeGreaterThanOrEqual(573);
      expectWidths(rig.all('wave')[1]!.widths, [28]);
    },
  );

  it('does not leave a strong pull-up feeding a short', () => {
    const script = ['low 0 100 0', play(0, [ZERO, ZERO], { pullUp: true }), 'await', 'wait 1000', 'pullUp 0'];
    const rig = run(chip, wiring({ pullUp: 15 }), 'boot', script);
    expect(rig.one('wave').lows).toBe(HELD_LOW);
    expect(rig.one('pullUp')).toMatchObject({ drivenAfterUs: null, switchedAfterUs: null });
  });

  it('drops a waveform on release, and switches no pull-up on afterwards', () => {
    const script = [play(0, times(40, ZERO), { pullUp: true }), 'wait 500', 'release 0', 'wait 5000', 'pullUp 0'];
    const rig = run(chip, wiring({ pullUp: 15 }), 'boot', script, play(0, [ONE]), 'await');
    expect(rig.one('pullUp')).toMatchObject({ drivenAfterUs: null, switchedAfterUs: null });
    expectWidths(rig.one('wave').widths, [3]);
  });

  it.each([0, DATA_INVERTED])('drives an isolated bus of polarity %i and reads it on another pin', (polarity) => {
    const rig = run(chip, wiring({ sense: 15, polarity }), 'boot', 'answer 0 1 1 28', play(0, [ZERO, ONE]), 'await');
    expectWidths(rig.one('wave').widths, [60, 28]);
  });

  it.each([0, SUPPLY_ACTIVE_LOW])('switches a supply of polarity %i, and feeds no sensor meanwhile', (polarity) => {
    const script = ['pad 15', 'control 0 0', 'pad 15', 'release 0', 'pad 15', 'pad 4'];
    const pads = run(chip, wiring({ supply: 15, polarity }), 'boot', script).all('pad');
    expect(pads.slice(0, 3).map(({ level }) => level)).toEqual(polarity === 0 ? [1, 0, 1] : [0, 1, 0]);
    expect(pads[3]).toMatchObject({ pull: 0 });
  });

  it('reads a bus with nothing wired as empty', () => {
    expect(run(chip, wiring(), 'wire 0 0 1 0', 'boot', reset(0), 'await').one('wave').lows).toBe(1);
  });

  it('delivers a waveform that ended while flash was being written', () => {
    expectWidths(onBus(play(0, [ZERO, ONE]), 'stall 60000', 'await').one('wave').widths, [62, 5]);
  });
});

describe.skipIf(noRig)('the buses together', () => {
  it.each<[Chip, number]>([
    ['esp32', 64],
    ['esp32-c6', 48],
  ])('refuses on the %s a waveform of %i slots, which would overflow the capture', (chip, count) => {
    expect(run(chip, 'boot', play(0, times(count, ONE)), 'await').one('wave').lows).toBe(DRIVER_FAULT);
  });

  it("does not take an ESP32's overflowed capture for a good one", () => {
    const noise = times(10, 0).map((_, slot) => `answer 0 ${slot} 30 35`);
    expect(run('esp32', 'boot', noise, play(0, times(63, ONE)), 'await').one('wave').lows).toBe(64);
  });

  it('reports a bus for which no RMT channel is left, and runs the others', () => {
    const rig = run('esp32-c3', `bus 2 3 -1 -1 -1 ${RMT} 0`, 'boot', play(2, [ONE]), play(3, [ONE]), 'await');
    expect(rig.one('opened').faults).toBe(0b100);
    expect(rig.all('wave').map(({ lows }) => lows)).toEqual([DRIVER_FAULT, 1]);
  });

  const tries = times(30, [play(0, [ONE]), 'await', 'wait 500000']).flat();

  it.each([
    ['that its own sender holds low', ['boot', 'upset 0 0', 'wait 10'], HELD_LOW],
    ['whose driver did not start', ['fail rmt_new_tx_channel', 'boot'], DRIVER_FAULT],
  ])('sets a bus %s up afresh', (_what, script, fault) => {
    const lows = run('esp32-c3', script, tries)
      .all('wave')
      .map((wave) => wave.lows);
    expect(lows[0]).toBe(fault);
    expect(lows.slice(6)).toEqual(times(24, 1));
  });

  it.each(['rmt_del_channel', 'rmt_new_rx_channel', 'rmt_enable'])('tries again after a failure of %s', (call) => {
    const rig = run('esp32-c3', 'boot', 'upset 0 0', 'wait 10', `fail ${call}`, tries);
    expect(rig.one('end').failureCame).toBe(1);
    expect(rig.all('wave').at(-1)).toMatchObject({ lows: 1 });
  });

  it('takes back the fault of a driver that has started after all', () => {
    const { console } = run('esp32-c3', 'fail rmt_new_tx_channel', 'boot', tries, 'usb status\r', 'wait 100000');
    expect(console.match(/^Bus 1: .*/gm)!.at(-1)).toBe('Bus 1: RMT driver, data GPIO 4');
  });

  it('masks interrupts for one slot, one presence window, or no time at all with RMT', () => {
    const longestMaskUs = (command: string) => run('esp32-c3', 'boot', command, 'await').one('wave').longestMaskUs;
    expect(longestMaskUs(play(2, times(100, ZERO)))).toBeLessThan(72);
    expect(longestMaskUs(reset(2))).toBeLessThan(302);
    expect(longestMaskUs(play(0, times(40, ZERO)))).toBe(0);
  });

  it('lets two GPIO buses take turns, and RMT and Modbus go first', () => {
    const long = times(256, ONE);
    const rig = run('esp32-c3', 'boot', play(2, long), play(3, long), play(0, [ONE]), 'hear 0 0104', 'await');
    const order = rig.all('low').map(({ bus }) => bus);
    expect(order).toEqual(times(256, [2, 3]).flat());
    expect(rig.all('wave')[0]).toMatchObject({ bus: 0 });
    expect(rig.all('wave')[0]!.tookUs).toBeLessThan(200);
    const timeoutUs = (33 * 1e6) / 19200;
    expect(rig.one('frame').us - rig.one('heard').endUs).toBeLessThan(timeoutUs + 80);
  });

  it("does not let a GPIO bus delay an RMT bus's pull-up switch", () => {
    const script = [play(2, times(5, RESET), { idleUs: 535 }), play(0, times(8, ZERO), { pullUp: true }), 'await'];
    const probe = run('esp32-c3', `bus 0 4 -1 0 -1 ${RMT} 0`, 'boot', script, 'pullUp 0').one('pullUp');
    expect(probe.switchedAfterUs ?? Infinity).toBeLessThan(10);
  });

  it('lets no interrupt stretch a programming pulse, and leaves its pin low', () => {
    const rig = run('esp32', 'boot', 'interrupts 137 45', 'program 0 33', 'pad 33');
    expect(rig.one('program').widthUs).toBe(500);
    expect(rig.one('pad')).toMatchObject({ output: 1, level: 0 });
  });

  it('lets no task stretch a reset on a GPIO bus', () => {
    const low = run('esp32-c3', 'boot', reset(2), 'wait 200', 'stall 5000', 'await').one('low');
    expect(low.lowUs).toBeCloseTo(490, -1);
  });
});
