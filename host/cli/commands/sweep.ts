import { Option, type Command } from 'commander';
import type { Wiregauge } from '../../client/index.js';
import { FRESH_SWEEP_SECONDS } from '../../client/sweep.js';
import { inWords } from '../../client/text.js';
import { blocks, SWEEP_INPUTS } from '../../registers/index.js';
import { integer } from '../arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { environment } from '../environment.js';
import { note, pairs, printResult, quantity, table } from '../output.js';
import { confirming } from '../questions.js';
import { addSettingCommands } from '../setting-options.js';

type Options = ConnectionOptions & { input?: number };

function inputOption(): Option {
  return new Option('-i, --input <number>', `1 to ${SWEEP_INPUTS}; 1 unless given`).argParser(integer(1, SWEEP_INPUTS));
}

async function show(board: Wiregauge, options: Options): Promise<void> {
  const sweep = board.sweepInput(options.input ?? 1);
  const [settings, states, reading] = [await sweep.settings(), await sweep.states(), await sweep.read()];
  const { nearest } = reading;
  const summary = pairs([
    ['Quality', inWords(reading.quality)],
    ['Peak', quantity(reading.peakHz, 0, 'Hz')],
    ['Height', quantity(reading.peakMillivolts, 0, 'mV')],
    ['Nearest', nearest && `${nearest.name || nearest.state}, ${quantity(nearest.distancePercent, 1, '%')} away`],
    ['Range', `${settings.firstFrequency} to ${settings.lastFrequency} Hz in ${settings.points} points`],
  ]);
  const taught = table(states, [
    { title: 'State', right: true, cell: (row) => row.state },
    { title: 'Name', cell: (row) => row.name },
    { title: 'Peak', right: true, cell: (row) => quantity(row.peakFrequency, 0, 'Hz') },
    { title: 'Height', right: true, cell: (row) => quantity(row.peakHeight, 0, 'mV') },
  ]);
  printResult(options, { ...reading, settings, states }, states.length > 0 ? [...summary, '', ...taught] : summary);
}

export function register(program: Command): void {
  const sweep = program.command('sweep').description('show, set up and teach swept-frequency sensing');
  boardCommand(sweep, 'show', { isDefault: true })
    .description('show the peak and the taught states')
    .addOption(inputOption())
    .action((options: Options) => withBoard(options, (board) => show(board, options)));
  addSettingCommands(sweep, {
    noun: 'the sweep',
    block: blocks.sweepSetting,
    numberOption: inputOption,
    async configure(board, number, changes) {
      await board.sweepInput(number).configure(changes);
      await board.waitFor(
        'a sweep',
        FRESH_SWEEP_SECONDS,
        async () => (await board.sweepInput(number).read()).quality !== 'starting',
      );
    },
    show,
  });
  boardCommand(sweep, 'curve')
    .description('print the curve as CSV')
    .addOption(inputOption())
    .action((options: Options) =>
      withBoard(options, async (board) => {
        const input = board.sweepInput(options.input ?? 1);
        await input.fresh();
        const curve = await input.curve();
        printResult(options, curve, ['hz,millivolts', ...curve.map(({ hz, millivolts }) => `${hz},${millivolts}`)]);
      }),
    );
  boardCommand(sweep, 'teach <name>')
    .description('store the present peak as a state, such as dry or wet')
    .option('-y, --yes', 'do not ask before replacing a state of that name')
    .addOption(inputOption())
    .action((name: string, options: Options & { yes?: boolean }) =>
      withBoard(options, async (board) => {
        const input = board.sweepInput(options.input ?? 1);
        const before = await input.states();
        // A script that teaches a name again means it.
        const yes = options.yes || !environment.stdin().isTTY;
        const taught = await confirming({ yes }, (consent) => input.teach(name, consent));
        const old = before.find(({ state }) => state === taught.state);
        if (old) note(`It was ${old.peakFrequency} Hz, ${old.peakHeight} mV.`);
        printResult(
          options,
          taught,
          `State ${taught.state}, ${taught.name}: ${taught.peakFrequency} Hz, ${taught.peakHeight} mV.`,
        );
      }),
    );
  boardCommand(sweep, 'forget <state>')
    .description('drop a state, by its name or number')
    .addOption(inputOption())
    .action((state: string, options: Options) =>
      withBoard(options, async (board) => {
        await board.sweepInput(options.input ?? 1).forget(state);
        await show(board, options);
      }),
    );
}
