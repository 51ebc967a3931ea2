import type { Command } from 'commander';
import type { Wiregauge } from '../../client/index.js';
import { serialIn } from '../../client/serials.js';
import { decimal } from '../arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { CommandError, ExitCode } from '../exit.js';
import { printResult, quantity, table } from '../output.js';
import { withProgress } from '../progress.js';

interface Options extends ConnectionOptions {
  fresh?: number;
}

function version(packed: number): string {
  return [packed >>> 16, (packed >> 8) & 0xff, packed & 0xff].join('.');
}

async function countAfresh(board: Wiregauge, seconds: number): Promise<void> {
  await board.clearCounters();
  await withProgress('Counting', async (progress) => {
    for (let done = 0; done < seconds; done++) {
      progress(done, seconds);
      await board.wait(Math.min(1, seconds - done));
    }
  });
}

async function run(board: Wiregauge, options: Options): Promise<void> {
  const { diagnose } = await import('../../client/doctor/index.js');
  if (options.fresh !== undefined) await countAfresh(board, options.fresh);
  const findings = await diagnose(board);
  const state = await board.read('board');
  const records = state.logicState === 'running' ? await board.readAll('bus') : [];
  const buses = records.map((record, index) => ({ bus: index + 1, ...record }));
  const serial = serialIn(state.serial);
  const healthy = findings.every(({ severity }) => severity === 'note');
  printResult(options, { healthy, findings, serial, board: state, buses }, [
    `${state.type}, firmware ${version(state.firmwareVersion)}, logic ${version(state.logicVersion)}, up for ${state.uptime} s`,
    ...(serial ? [`Serial number ${serial}`] : []),
    '',
    ...table(buses, [
      { title: 'Bus', right: true, cell: (row) => row.bus },
      { title: 'State', cell: (row) => row.state },
      { title: 'Devices', right: true, cell: (row) => row.devices },
      {
        title: 'Rise',
        right: true,
        cell: (row) =>
          row.flags.includes('uart') ? 'UART' : quantity(row.state === 'ok' ? row.riseTime : null, 1, 'µs'),
      },
      { title: 'Transactions', right: true, cell: (row) => row.transactions },
      { title: 'Errors', right: true, cell: (row) => row.crcErrors + row.searchErrors },
      { title: 'Shorts', right: true, cell: (row) => row.shorts },
    ]),
    '',
    ...findings.flatMap(({ severity, subject, symptom, advice }) => [
      `${severity.padEnd(7)}  ${subject}: ${symptom}`,
      `${' '.repeat(9)}${advice}`,
    ]),
    ...(healthy ? ['No faults found.'] : []),
  ]);
  if (!healthy) throw new CommandError('', ExitCode.finding);
}

export function register(program: Command): void {
  boardCommand(program, 'doctor')
    .summary('turn fault counters into advice')
    .description("Turn the board's states and fault counters into advice. Exit with 5 at a fault or a warning.")
    .option(
      '--fresh <seconds>',
      'clear the counters and count for this long first, as after a repair',
      decimal(0, 86_400),
    )
    .action((options: Options) => withBoard(options, (board) => run(board, options)));
}
