import { describe, expect, it } from 'vitest';
import { blocks, boot, exceptionOf, wideWords } from '../logic/rig.js';

const State = blocks.pwm.fields.state.values;

/** Both outputs at 1 kHz, with safe duties of 25 % and 100 % after 2 s. */
async function outputs(keptAliveBy = 0) {
  const rig = await boot({}, 0.1);
  const record = (safeDuty: number) => [1, safeDuty, ...wideWords(1000), 20, keptAliveBy, 0, 0, 0, 0];
  rig.board.writeRegisters(blocks.pwmSetting.address, [...record(2500), ...record(10_000)]);
  return rig;
}

const duties = (rig) => rig.plant.pwm.map(({ signal }) => signal?.duty);

describe('a PWM output', () => {
  it('drives nothing until it is enabled, and forgets a duty written before', async () => {
    const rig = await boot({}, 1);
    rig.set('pwmDuty', 5000);
    expect([duties(rig)[0], rig.get('pwm.state')]).toEqual([undefined, State.off]);
    rig.set('pwmSetting.enabled', 1);
    expect([duties(rig)[0], rig.get('pwm.state')]).toEqual([0, State.safe]);
    rig.set('pwmDuty', 5000);
    rig.set('pwmSetting.enabled', 0);
    expect([duties(rig)[0], rig.get('pwm.state'), rig.get('pwm.actualFrequency')]).toEqual([undefined, State.off, 0]);
  });

  it.each([
    [10, 3333, 1000, 3333],
    [9000, 1, 899_281, 1],
    [25_000, 10_000, 2_500_000, 10_000],
    [999_000, 3333, 100_000_000, 3281],
  ])('asked for %d Hz and %d reads back what the pin shows', async (hz, duty, centihertz, madeDuty) => {
    const rig = await outputs();
    rig.set('pwmSetting.frequency', hz);
    rig.set('pwmDuty', duty);
    expect([rig.get('pwm.actualFrequency'), rig.get('pwm.actualDuty')]).toEqual([centihertz, madeDuty]);
    const { signal } = rig.plant.pwm[0];
    expect([signal.hz * 100, signal.duty * 10_000].map(Math.round)).toEqual([centihertz, madeDuty]);
  });

  it('refuses what it cannot make', async () => {
    const rig = await outputs();
    const writes = [
      ['pwmDuty', 10_001],
      ['pwmSetting.frequency', 9],
      ['pwmSetting.frequency', 1_000_001],
    ];
    expect(writes.map(([name, value]) => exceptionOf(() => rig.set(name, value)))).toEqual([3, 3, 3]);
    expect(duties(rig)).toEqual([0.25, 1]);
  });

  it('takes a duty in every cycle without touching the flash, and is safe at power-up', async () => {
    const rig = await outputs();
    const { steps } = rig.board.flash;
    for (let cycle = 1; cycle <= 200; cycle++) rig.board.writeRegisters(blocks.pwmDuty.address, [25 * cycle, 0]);
    expect(duties(rig)).toEqual([0.5, 0]);
    expect(rig.board.flash.steps).toBe(steps);
    rig.apply({ reboot: true });
    expect(duties(rig)).toEqual([0.25, 1]);
  });

  it('falls to its safe duty when its own duty is no longer written, whatever else is asked', async () => {
    const rig = await outputs();
    rig.board.writeRegisters(blocks.pwmDuty.address, [5000, 5000]);
    const startUs = rig.board.nowUs;
    while (duties(rig)[0] === 0.5 && rig.board.nowUs < startUs + 5e6) rig.set('pwmDuty', 5000, 1);
    expect((rig.board.nowUs - startUs) / 1e6).toBeGreaterThan(1.99);
    expect((rig.board.nowUs - startUs) / 1e6).toBeLessThan(2.13);
    expect([...duties(rig), rig.get('pwm.state'), rig.get('pwm.actualDuty')]).toEqual([0.25, 0.5, State.safe, 2500]);
    rig.set('pwmDuty', 5000);
    expect(rig.get('pwm.state')).toBe(State.running);
  });

  it('can be kept alive by any request for this board, but not brought back by one', async () => {
    const rig = await outputs(1);
    rig.set('pwmDuty', 5000);
    for (let poll = 0; poll < 5; poll++) {
      rig.advance(1.5);
      rig.board.readRegisters(0, 1);
    }
    expect(duties(rig)[0]).toBe(0.5);
    for (let poll = 0; poll < 5; poll++) {
      rig.apply({ send: '020400000001' + '31F9' });
      rig.advance(0.5);
    }
    rig.board.readRegisters(0, 1);
    expect(rig.watch(() => duties(rig)[0], 1)).toEqual([0.25]);
  });

  it('holds its duty for good with a limit of 0', async () => {
    const rig = await outputs();
    rig.set('pwmSetting.silenceLimit', 0);
    rig.set('pwmDuty', 7500);
    expect(rig.watch(() => duties(rig)[0], 30)).toEqual([0.75]);
  });

  it('starts together with the other, at a change of settings and on command', async () => {
    const rig = await outputs();
    const starts = () => rig.plant.pwm.map(({ signal }) => signal.startUs);
    for (const name of ['pwmSetting.frequency', 'pwmCommand.synchronise']) {
      const beforeUs = rig.board.nowUs;
      rig.set(name, name.endsWith('frequency') ? 500 : 1);
      const [first] = starts();
      rig.set('pwmDuty', 5000, 1);
      expect(starts()).toEqual([first, first]);
      expect(first).toBeGreaterThan(beforeUs);
    }
  });
});
