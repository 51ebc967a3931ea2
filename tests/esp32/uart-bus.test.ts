import { describe, expect, it } from 'vitest';
import { noRig, play, run, times, type Chip, type Slot } from './rig.js';

const [HELD_LOW, DRIVER_FAULT] = [-1, -2];
const UART = 3;
// As the logic has them for a UART.
const RESET: Slot = [560, 840];
const ZERO: Slot = [60.8, 15.2];
const ONE: Slot = [7.6, 68.4];

const wiring = ({ sense = -1, pullUp = -1, polarity = 0 } = {}) => `bus 0 4 ${sense} ${pullUp} -1 ${UART} ${polarity}`;

describe.skipIf(noRig)('a bus on a UART', () => {
  const onBus = (...script: (string | string[])[]) => run('esp32', wiring(), 'wire 0 2 0 0', 'boot', ...script);
  const widthsOf = (...script: (string | string[])[]) => onBus(...script, 'await').one('wave').widths;

  it.each([
    ['earliest and shortest', 15, 60],
    ['latest and shortest', 60, 60],
    ['latest and longest', 60, 240],
  ])('sees the %s presence pulse as a second low', (_which, delayUs, lowUs) => {
    const widths = widthsOf(`answer 0 0 ${562 + delayUs} ${562 + delayUs + lowUs}`, play(0, [RESET]));
    expect(widths).toEqual([5600, lowUs === 60 ? 1400 : 2800]);
  });

  it('sees no presence on an empty bus, and ends only after the high time', () => {
    const wave = onBus(play(0, [RESET]), 'await').one('wave');
    expect(wave.widths).toEqual([5600]);
    expect(Math.round(wave.tookUs / 50)).toBe(28);
  });

  it('adds a bit to a low for each sample that a device holds', () => {
    const answers = ['answer 0 1 1 15', 'answer 0 2 1 28', 'answer 0 3 1 60'];
    expect(widthsOf(answers, play(0, [ZERO, ONE, ONE, ONE, ONE]))).toEqual([608, 152, 304, 608, 76]);
  });

  it("plays tutorial 214's characters, F0 at 9600 baud and 00 and FF at 115200, from their times", () => {
    const slots: Slot[] = [
      [78.1, 8.7],
      [8.6, 78.2],
      [8.6, 78.2],
    ];
    const script = ['answer 0 0 550 670', play(0, [[520.8, 520.8]]), 'await', 'mend 0', 'answer 0 2 1 28'];
    const waves = onBus(script, play(0, slots), 'await').all('wave');
    expect(waves.map(({ widths }) => widths)).toEqual([
      [5208, 1042],
      [781, 86, 86 + 2 * 87],
    ]);
  });

  it('plays 120 slots, and keeps their timing under a load of interrupts', () => {
    const slots = times(60, [ZERO, ONE]).flat();
    expect(widthsOf('interrupts 137 45', play(0, slots))).toEqual(times(60, [608, 76]).flat());
  });

  it.each<[string, Slot[]]>([
    ['overdrive slots', times(8, [1.1, 12])],
    ['more slots than its FIFO is sure to hold', times(121, ONE)],
    ['a waveform that it could not stop soon', times(15, RESET)],
  ])('refuses %s', (_what, slots) => {
    expect(onBus(play(0, slots), 'await').one('wave').lows).toBe(DRIVER_FAULT);
  });

  it.each([
    ['before the waveform', 'low 0 0 0'],
    ['in the middle of it', 'low 0 300 0'],
    ['for a millisecond in the middle of it', 'low 0 300 1000'],
  ])('reports a line held low %s, and works again once it is mended', (_when, short) => {
    const [first, second] = onBus(short, play(0, times(40, ONE)), 'await', 'mend 0', play(0, [ONE]), 'await').all(
      'wave',
    );
    expect([first.lows, second.widths]).toEqual([HELD_LOW, [76]]);
  });

  it.each([
    ['a pulse between two samples of a slot', 'answer 0 1 40 50', 5],
    ['a low over a stop bit', 'answer 0 1 70 74', 3],
  ])('does not take a waveform with %s for whole', (_what, noise, lows) => {
    expect(onBus(noise, play(0, times(4, ONE)), 'await').one('wave').lows).toBe(lows);
  });

  it('gives no low when it hears nothing', () => {
    expect(run('esp32', wiring(), 'wire 0 2 0 1', 'boot', play(0, [ONE]), 'await').one('wave').lows).toBe(0);
  });

  it('holds the line up through the data pin at once, and closes the switch after the stop bit', () => {
    const script = [play(0, [ZERO, ONE], { pullUp: true }), 'await', 'pullUp 0', 'control 0 1', 'pullUp 0'];
    const [held, ended] = run('esp32', wiring({ pullUp: 15 }), 'boot', script).all('pullUp');
    expect(held.drivenAfterUs ?? Infinity).toBeLessThan(1);
    expect(held.switchedAfterUs).toBeCloseTo(71.4, 0);
    expect(ended).toMatchObject({ drivenAfterUs: null, switchedAfterUs: null });
  });

  it('lets a waveform run out on release, and switches no pull-up on afterwards', () => {
    const script = [play(0, times(120, ZERO), { pullUp: true }), 'wait 500', 'release 0', 'pullUp 0'];
    const rig = run('esp32', wiring({ pullUp: 15 }), 'boot', script, play(0, [ONE]), 'await');
    expect(rig.one('pullUp')).toMatchObject({ drivenAfterUs: null, switchedAfterUs: null });
    expect(rig.one('wave').widths).toEqual([76]);
  });

  it.each([0, 4])('drives an isolated bus of polarity %i and reads it on another pin', (polarity) => {
    const rig = run('esp32', wiring({ sense: 15, polarity }), 'boot', 'answer 0 1 1 28', play(0, [ZERO, ONE]), 'await');
    expect(rig.one('wave').widths).toEqual([608, 304]);
  });

  it('delivers a waveform that ended while flash was being written', () => {
    expect(widthsOf(play(0, [ZERO, ONE]), 'stall 60000')).toEqual([608, 76]);
  });

  it.each(['esp_intr_alloc', 'uart_set_baudrate'])('is a fault after a failure of %s, and comes back', (call) => {
    const tries = times(8, [play(0, [ONE]), 'await', 'wait 500000']).flat();
    const failure = call === 'esp_intr_alloc' ? [`fail ${call}`, 'boot'] : ['boot', 'wait 1000', `fail ${call}`];
    const waves = run('esp32', wiring(), failure, tries).all('wave');
    expect([waves[0].lows, waves[7].lows]).toEqual([DRIVER_FAULT, 1]);
  });

  it.each<Chip>(['esp32-c3', 'esp32-c6'])('does not start on an %s, and leaves the other UARTs alone', (chip) => {
    const rig = run(chip, wiring(), 'boot', play(0, [ONE]), 'await');
    expect([rig.one('opened').faults, rig.one('wave').lows]).toEqual([1, DRIVER_FAULT]);
  });
});
