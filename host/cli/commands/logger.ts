import type { Command } from 'commander';
import { BYTE_ORDER_MARK } from '../../client/csv.js';
import type { Ds1921, Ds1922, Mission, MissionSettings } from '../../client/index.js';
import { inWords } from '../../client/text.js';
import { InputError } from '../../input/error.js';
import { decimal, integer, oneOf, type Parser } from '../arguments.js';
import { withBoard } from '../connection.js';
import {
  cancellation,
  confirming,
  deviceCommand,
  library,
  parseDuration,
  parseHex,
  timeText,
  type DeviceCommandOptions as Options,
} from '../device-options.js';
import { forceOption, formatPromisedBy, isFileName, isJsonWith, OutputFile } from '../files.js';
import { jsonText, note, pairs, printResult, quantity, table } from '../output.js';
import { withProgress } from '../progress.js';

interface StartOptions
  extends
    Options,
    Pick<MissionSettings, 'rollover' | 'temperatureBits' | 'humidityBits' | 'dataBits' | 'startOnAlarm'> {
  interval: number;
  delay?: number;
  low?: number;
  high?: number;
  lowHumidity?: number;
  highHumidity?: number;
  lowData?: number;
  highData?: number;
}

/** More than a logger drifts in a month. */
const SUSPECT_CLOCK_SECONDS = 900;

const parseBits: Parser<number> = (text) => Number(oneOf('0', '8', '16')(text));

function withLogger(rom: string, options: Options, task: (logger: Ds1921 | Ds1922) => Promise<void>): Promise<void> {
  return withBoard(options, async (board) => task(await (await library()).openLogger(board, rom, options)));
}

function withDs1921(rom: string, options: Options, task: (logger: Ds1921) => Promise<void>): Promise<void> {
  return withLogger(rom, options, async (logger) => {
    if (!('histogram' in logger)) throw new InputError('Only a DS1921 keeps a histogram and an alarm history.');
    await task(logger);
  });
}

function missionLines(mission: Mission): string[] {
  const { running, samples, capacity, rollover, temperatureBits, humidityBits, alarms, raised, clock } = mission;
  const waiting =
    mission.delayMinutes > 0 ? `waiting ${mission.delayMinutes} more minutes` : 'waiting for its first sample';
  const limits = Object.entries(alarms).flatMap(([name, limit]) => (limit === null ? [] : `${inWords(name)} ${limit}`));
  const logged = [
    temperatureBits && `temperature in ${temperatureBits} bits`,
    humidityBits && `humidity in ${humidityBits} bits`,
    mission.dataBits && `serial data in ${mission.dataBits} bits`,
  ];
  return pairs([
    ['Logger', `${mission.part} ${mission.rom}`],
    ['Mission', running ? (samples > 0 ? 'running' : waiting) : 'none running'],
    ['First sample', timeText(mission.start)],
    ['Interval', `${mission.intervalSeconds} s`],
    ['Samples', `${samples}; the log holds the ${rollover ? 'last' : 'first'} ${capacity}`],
    ['Logged', logged.filter(Boolean).join(', ') || null],
    ['Alarm limits', limits.join(', ') || null],
    ['Alarms raised', raised.map(inWords).join(', ') || null],
    ['Clock', `${timeText(clock.time) ?? 'not set'}${clock.running ? '' : ', stopped'}`],
    ['Lifetime samples', mission.lifetimeSamples],
    ['Passwords', mission.passwords ? 'on' : 'off'],
    ...(mission.batteryFailed ? [['Battery', 'has failed: clock and log cannot be trusted'] as const] : []),
  ]);
}

function registerMission(parent: Command): void {
  deviceCommand(parent, 'status', 'show its mission').action((rom: string, options: Options) =>
    withLogger(rom, options, async (logger) => {
      const mission = await logger.status();
      printResult(options, mission, missionLines(mission));
    }),
  );

  deviceCommand(parent, 'start', 'set its clock, clear its log and start a mission')
    .requiredOption('--interval <time>', 'between samples, as 30s, 10m or 2h', parseDuration)
    .option('--delay <time>', 'before the first, in whole minutes', parseDuration)
    .option('--rollover', 'overwrite the oldest samples once the log is full')
    .option('--low <celsius>', 'raise an alarm at or below this', decimal(-273, 1000))
    .option('--high <celsius>', 'raise an alarm at or above this', decimal(-273, 1000))
    .option('--low-humidity <percent>', 'the same for a DS1923', decimal(0, 100))
    .option('--high-humidity <percent>', 'the same for a DS1923', decimal(0, 100))
    .option('--low-data <value>', "the same for a DS2422's serial input", integer(0, 0xffff))
    .option('--high-data <value>', "the same for a DS2422's serial input", integer(0, 0xffff))
    .option('--temperature-bits <bits>', '8 (the default), 16, or 0 for none', parseBits)
    .option('--humidity-bits <bits>', 'the same for a DS1923', parseBits)
    .option('--data-bits <bits>', "8 or 16, to log a DS2422's serial input", parseBits)
    .option('--start-on-alarm', 'log only from the first temperature alarm on')
    .option('-y, --yes', 'do not ask before clearing an old log')
    .action((rom: string, options: StartOptions) =>
      withLogger(rom, options, async (logger) => {
        const { interval, delay = 0, low, high, lowHumidity, highHumidity, lowData, highData } = options;
        const { rollover, temperatureBits, humidityBits, dataBits, startOnAlarm } = options;
        const settings: MissionSettings = {
          intervalSeconds: interval,
          delayMinutes: delay / 60,
          alarms: { lowCelsius: low, highCelsius: high, lowHumidity, highHumidity, lowData, highData },
          rollover,
          temperatureBits,
          humidityBits,
          dataBits,
          startOnAlarm,
        };
        const mission = await confirming(options, (consent) => logger.startMission(settings, consent));
        printResult(options, mission, missionLines(mission));
      }),
    );

  deviceCommand(parent, 'stop', 'end its mission, and keep the log')
    .option('-y, --yes', 'do not ask')
    .action((rom: string, options: Options) =>
      withLogger(rom, options, async (logger) => {
        const stopped = await confirming(options, (consent) => logger.stopMission(consent));
        printResult(options, { rom, stopped }, stopped ? 'The mission has ended.' : 'No mission was running.');
      }),
    );

  deviceCommand(parent, 'clear', 'clear the log of a mission that has ended')
    .option('-y, --yes', 'do not ask')
    .action((rom: string, options: Options) =>
      withLogger(rom, options, async (logger) => {
        await confirming(options, (consent) => logger.clear(consent));
        printResult(options, { rom, cleared: true }, 'The log is cleared.');
      }),
    );

  deviceCommand(parent, 'password', 'set the passwords of a DS1922 or DS1923, or turn them off')
    .option('--full <hex>', 'the new eight bytes for full access', parseHex)
    .option('--read <hex>', 'those for reading; the same unless given', parseHex)
    .option('--off', 'need none from now on')
    .option('-y, --yes', 'do not ask')
    .action((rom: string, options: Options & { full?: Uint8Array; read?: Uint8Array; off?: boolean }) => {
      const { full, read = full, off } = options;
      if (off ? read : !full) throw new InputError('Give either --full, with or without --read, or --off.');
      return withLogger(rom, options, async (logger) => {
        if (!('setPasswords' in logger)) throw new InputError('A DS1921 has no passwords.');
        await confirming(options, (consent) => logger.setPasswords(full && read ? { full, read } : null, consent));
        printResult(options, { rom, passwords: !off }, `The passwords are ${off ? 'off' : 'on'}.`);
      });
    });
}

function registerResults(parent: Command): void {
  deviceCommand(parent, 'download', 'print its log as CSV, or save it; a mission goes on')
    .option('-o, --output <file>', 'save it there')
    .addOption(forceOption())
    .option('--align', "shift the times by the error of the logger's clock")
    .option('--raw', 'apply neither calibration nor compensation')
    .action((rom: string, options: Options & { output?: string; force?: boolean; align?: boolean; raw?: boolean }) =>
      withLogger(rom, options, async (logger) => {
        const { output, align, raw } = options;
        const json = options.json || formatPromisedBy(output) === 'json';
        const isOwn = (text: string): boolean =>
          /^time,sample,(celsius|humidity)/.test(text) || isJsonWith(text, 'mission', 'samples');
        const file = new OutputFile(output, { name: "a logger's log", format: json ? 'json' : 'csv', isOwn }, options);
        const log = await withProgress('Downloading', (onProgress) =>
          logger.download({ onProgress, signal: cancellation(), align, raw }),
        );
        const { clock, batteryFailed } = log.mission;
        const csv = (isFileName(output) ? BYTE_ORDER_MARK : '') + (await library()).logCsv(log);
        file.save(json ? jsonText(log) : csv, `${log.samples.length} sample${log.samples.length === 1 ? '' : 's'}`);
        if (batteryFailed) note('Its battery has failed at some time, so the log cannot be trusted.');
        const ahead = clock.aheadSeconds ?? 0;
        if (!align && clock.running && Math.abs(ahead) > SUSPECT_CLOCK_SECONDS) {
          const error = `${Math.round(Math.abs(ahead) / 60)} minutes ${ahead > 0 ? 'ahead of' : 'behind'}`;
          note(`Its clock is ${error} UTC, and so are these times. --align corrects them.`);
        }
      }),
    );

  deviceCommand(parent, 'measure', 'take one reading, between missions').action((rom: string, options: Options) =>
    withLogger(rom, options, async (logger) => {
      const result = await logger.measure();
      const temperature = quantity(result.celsius, 3, '°C') ?? `too ${result.outOfRange} for its range`;
      const data = result.data !== undefined && `data ${result.data}`;
      printResult(options, result, [temperature, quantity(result.humidity, 1, '%RH'), data].filter(Boolean).join('  '));
    }),
  );

  deviceCommand(parent, 'histogram', "show a DS1921's histogram").action((rom: string, options: Options) =>
    withDs1921(rom, options, async (logger) => {
      const bins = await logger.histogram();
      const lines = table(
        bins.filter(({ samples }) => samples > 0),
        [
          { title: 'From', cell: ({ fromCelsius }) => `${fromCelsius} °C`, right: true },
          { title: 'To', cell: ({ toCelsius }) => `${toCelsius} °C`, right: true },
          { title: 'Samples', cell: ({ samples }) => samples, right: true },
        ],
      );
      printResult(options, bins, lines.length > 0 ? lines : 'It has no samples.');
    }),
  );

  deviceCommand(parent, 'alarms', "show a DS1921's alarm history").action((rom: string, options: Options) =>
    withDs1921(rom, options, async (logger) => {
      const periods = await logger.alarmHistory();
      const lines = table(periods, [
        { title: 'Alarm', cell: ({ kind }) => kind },
        { title: 'From', cell: ({ start }) => timeText(start) },
        { title: 'Samples', cell: ({ samples }) => samples, right: true },
      ]);
      printResult(options, periods, lines.length > 0 ? lines : 'No sample has reached an alarm limit.');
    }),
  );
}

export function register(program: Command): void {
  const parent = program.command('logger').description('run and download a DS1921, DS1922, DS1923 or DS2422');
  registerMission(parent);
  registerResults(parent);
}
