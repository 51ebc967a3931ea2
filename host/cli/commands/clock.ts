import type { Command } from 'commander';
import type { Clock, ClockState, CounterName, Timekeeper, TimekeeperSettings } from '../../client/index.js';
import { InputError } from '../../input/error.js';
import { integer, listOf, oneOf, wordOr } from '../arguments.js';
import { withBoard } from '../connection.js';
import {
  confirming,
  deviceCommand,
  library,
  parseDuration,
  parseTime,
  timeText,
  type DeviceCommandOptions as Options,
} from '../device-options.js';
import { pairs, printResult } from '../output.js';

interface TimerOptions extends Options {
  interval?: number;
  intervalMode?: TimekeeperSettings['intervalMode'];
  cycles?: number;
  delay?: 'short' | 'long';
  clockAlarm?: Date | 'off';
  intervalAlarm?: number | 'off';
  cyclesAlarm?: number | 'off';
}

const parseCycles = integer(0, 2 ** 32 - 1);
const orNull = <T>(value: T | 'off'): T | null => (value === 'off' ? null : value);

function withClock(rom: string, options: Options, task: (clock: Clock) => Promise<void>): Promise<void> {
  return withBoard(options, async (board) => task(await (await library()).openClock(board, rom, options)));
}

function withTimekeeper(rom: string, options: Options, task: (timekeeper: Timekeeper) => Promise<void>): Promise<void> {
  return withClock(rom, options, async (clock) => {
    if (!(clock instanceof (await library()).Timekeeper)) throw new InputError('Only a DS1994 or DS2404 has timers.');
    await task(clock);
    const state = await clock.status();
    const lines = pairs([
      ['Clock', clockText(state.clock)],
      ['Interval timer', `${state.intervalSeconds.toFixed(2)} s, ${state.intervalMode}`],
      ['Cycles', `${state.cycles}, after a ${state.longDelay ? 'long' : 'short'} delay`],
      ['Clock alarm', timeText(state.clockAlarm)],
      ['Interval alarm', state.intervalAlarmSeconds === null ? null : `${state.intervalAlarmSeconds} s`],
      ['Cycles alarm', state.cyclesAlarm],
      ['Alarms raised', state.raised.join(', ') || null],
      ['Protected', state.protected.join(', ') || null],
    ]);
    printResult(options, state, lines);
  });
}

function clockText({ time, running, aheadSeconds }: ClockState): string {
  const error = aheadSeconds ? `, ${Math.abs(aheadSeconds)} s ${aheadSeconds > 0 ? 'ahead' : 'behind'}` : '';
  return `${timeText(time) ?? 'not set'}, ${running ? 'running' : 'stopped'}${error}`;
}

function showAfter(rom: string, options: Options, change?: (clock: Clock) => Promise<void>): Promise<void> {
  return withClock(rom, options, async (clock) => {
    await change?.(clock);
    const state = await clock.readClock();
    printResult(options, state, clockText(state));
  });
}

export function register(program: Command): void {
  const parent = program.command('clock').description('read and set the clock of a DS1994, a DS2404 or a logger');

  deviceCommand(parent, 'show', 'show its time').action((rom: string, options: Options) => showAfter(rom, options));

  deviceCommand(parent, 'set', 'set it and start it')
    .argument('[time]', "with its zone; this computer's unless given", parseTime)
    .action((rom: string, time: Date | undefined, options: Options) =>
      showAfter(rom, options, (clock) => clock.setClock(time)),
    );

  for (const verb of ['start', 'stop']) {
    deviceCommand(parent, verb, `${verb} its oscillator`).action((rom: string, options: Options) =>
      showAfter(rom, options, (clock) => clock.setClockRunning(verb === 'start')),
    );
  }

  deviceCommand(parent, 'timers', "show or set a DS1994's interval timer, cycle counter and alarms")
    .option('--interval <time>', 'as 0s or 2h', parseDuration)
    .option('--interval-mode <mode>', 'running, stopped or automatic', oneOf('running', 'stopped', 'automatic'))
    .option('--cycles <count>', 'of power', parseCycles)
    .option('--delay <length>', 'short or long: a level counts after 3.5 or 123 ms', oneOf('short', 'long'))
    .option('--clock-alarm <time>', 'or off', wordOr(['off'], parseTime))
    .option('--interval-alarm <time>', 'or off', wordOr(['off'], parseDuration))
    .option('--cycles-alarm <count>', 'or off', wordOr(['off'], parseCycles))
    .action((rom: string, options: TimerOptions) =>
      withTimekeeper(rom, options, (timekeeper) =>
        timekeeper.configure({
          intervalSeconds: options.interval,
          intervalMode: options.intervalMode,
          cycles: options.cycles,
          longDelay: options.delay && options.delay === 'long',
          clockAlarm: orNull(options.clockAlarm),
          intervalAlarmSeconds: orNull(options.intervalAlarm),
          cyclesAlarm: orNull(options.cyclesAlarm),
        }),
      ),
    );

  deviceCommand(parent, 'protect', "fix a DS1994's counters for good, so that it expires at their alarms")
    .argument('<counters>', 'clock, interval or cycles, with commas', listOf(oneOf('clock', 'interval', 'cycles')))
    .option('--unreadable', 'once expired, it cannot even be read')
    .option('-y, --yes', 'do not ask')
    .action((rom: string, counters: CounterName[], options: Options & { unreadable?: boolean }) =>
      withTimekeeper(rom, options, (timekeeper) =>
        confirming(options, (consent) =>
          timekeeper.protect(counters, { ...consent, readableAfterExpiry: !options.unreadable }),
        ),
      ),
    );
}
