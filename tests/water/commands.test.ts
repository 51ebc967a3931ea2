import { describe, expect, it } from 'vitest';
import { VirtualBoard } from '../../host/virtual/index.js';
import { scratchPath, wiregauge } from '../cli/support.js';
import { oneBus, romOf } from '../logic/rig.js';

async function session(plant: object = {}) {
  const board = await VirtualBoard.create({ plant: { analog: [{ millivolts: 2500 }], sweep: {}, ...plant } });
  board.advance(2);
  const run = (line: string | string[], options = {}) => wiregauge(board, line, options);
  const succeed = async (line: string | string[]) => {
    const outcome = await run(line);
    expect(outcome.code, outcome.stderr).toBe(0);
    return outcome;
  };
  return { board, run, succeed };
}

describe('wiregauge analog', () => {
  it('enables, ties, calibrates, shows and disables an input', async () => {
    const { board, succeed } = await session(oneBus([{ rom: romOf(1), celsius: 20 }]));
    await succeed('analog enable 1 --averaging 4 --temperature-channel 0 --temperature-coefficient -1.5');
    expect((await succeed('analog take 1 zero')).stdout).toBe('Stored 2500 mV as zero for input 1.\n');
    await succeed('analog set 1 --full-millivolts 1500');
    board.apply({ analog: 1, millivolts: 1750 });
    board.advance(1);
    expect((await succeed('analog')).stdout).toMatch(/^ +1 +75\.0\d % +good +1750 mV +2500 mV +1500 mV +chip +0$/m);
    const [{ settings }] = (
      await succeed('analog set 1 --zero-millivolts none --temperature-channel none --json')
    ).json();
    expect(settings).toMatchObject({ zeroMillivolts: null, temperatureChannel: 0, temperatureCoefficient: -1.5 });
    expect((await succeed('analog disable 1 --json')).json()[0].quality).toBe('unused');
  });

  it.each([
    ['analog take 1 zero', 'analog input 1 is not enabled'],
    ['analog enable 3', 'ioPins.analog3: it needs a pin'],
    ['analog enable 5', 'from 1 to 4'],
    ['analog set 1', 'Say what to set'],
    ['analog set 1 --source a9', 'one of chip'],
    ['sweep teach dry', 'not enabled'],
    ['sweep forget dry', 'No state "dry" is taught'],
    ['sweep set --first-frequency 2000000', 'must be above the first'],
    ['pwm duty 1 50', 'not enabled'],
    ['pwm duty 1 101', 'from 0 to 100'],
    ['config set ioPins.analog1=8', 'no ADC'],
  ])('`%s` fails, and says why', async (line, why) => {
    const { code, stderr } = await (await session({ board: 'esp32-c3' })).run(line);
    expect(code).not.toBe(0);
    expect(stderr).toContain(why);
  });
});

describe('wiregauge sweep', () => {
  it('teaches by name from a sweep that saw only the new state, and prints the curve', async () => {
    const { board, succeed } = await session();
    await succeed('sweep enable --points 100');
    for (const [name, hz] of [
      ['dry', 400_000],
      ['naß', 150_000],
      ['DRY', 300_000],
    ] as const) {
      board.apply({ sweep: { resonance_hz: hz } });
      expect((await succeed(`sweep teach ${name} --json`)).json().peakFrequency / hz).toBeCloseTo(1, 2);
    }
    board.apply({ sweep: { resonance_hz: 160_000 } });
    const [head, ...rows] = (await succeed('sweep curve')).stdout.trim().split('\n');
    expect([head, rows.length, rows[0].split(',')[0]]).toEqual(['hz,millivolts', 100, '29999']);
    expect((await succeed('sweep')).stdout).toMatch(/^Nearest +naß, \d+\.\d % away$/m);
    expect((await succeed('sweep forget naß --json')).json().states).toMatchObject([{ state: 1, name: 'DRY' }]);
  });

  it('has room for eight states, and names of 14 bytes', async () => {
    const { run, succeed } = await session();
    await succeed('sweep enable --points 60');
    expect((await run('sweep teach 123456789012345')).stderr).toContain('room for 14');
    for (const name of 'abcdefgh') await succeed(`sweep teach ${name}`);
    expect((await run('sweep teach i')).stderr).toContain('All 8 states');
  });
});

describe('wiregauge pwm', () => {
  it('says that a duty will lapse, or holds it until interrupted', async () => {
    const { board, run, succeed } = await session();
    await succeed('pwm enable 2 --frequency 9000 --safe-duty 12.5 --silence-limit 1');
    const once = await succeed('pwm duty 2 50');
    expect(once.stdout).toMatch(/2 +running +50\.00 % +8992\.81 Hz/);
    expect(once.stderr).toContain('falls to 12.5 % after 1 s');
    const stop = new AbortController();
    let heldDuty;
    board.plant.clock.at(board.nowUs + 5e6, () => {
      heldDuty = board.plant.pwm[1].signal?.duty;
      stop.abort();
    });
    expect((await run('pwm duty 2 75 --hold', { interruption: () => stop.signal })).code).toBe(0);
    board.advance(1.2);
    expect([heldDuty, board.plant.pwm[1].signal?.duty]).toEqual([0.75, 0.125]);
    await succeed('pwm sync');
  });
});

it('a configuration carries all three to another board, pins first', async () => {
  const [first, second] = [await session({ board: 'esp32-c3' }), await session({ board: 'esp32-c3' })];
  const path = scratchPath('board.yaml');
  for (const line of ['config set ioPins.pwm2=0', 'pwm enable 2', 'sweep enable', 'sweep teach dry'])
    await first.succeed(line);
  await first.succeed(['config', 'export', path]);
  await second.succeed(['config', 'import', path]);
  second.board.advance(1);
  expect((await second.succeed('sweep --json')).json().nearest.name).toBe('dry');
  expect(second.board.plant.pwm[1].signal).toBeDefined();
});

it('the doctor names a missing ADS1115 and a flat curve', async () => {
  const { board, run, succeed } = await session({ sweep: undefined, board: 'esp32-s3' });
  await succeed('analog enable 2 --source a1');
  await succeed('sweep enable');
  board.advance(1);
  const { stdout } = await run('doctor --json');
  expect(stdout).toMatch(/analogAbsent[^]*sweepNoPeak/);
});
