import type { Command } from 'commander';
import type { Wiregauge } from '../../client/index.js';
import { blocks, PWM_OUTPUTS } from '../../registers/index.js';
import { decimal, integer } from '../arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { environment } from '../environment.js';
import { note, printResult, quantity, table } from '../output.js';
import { addSettingCommands } from '../setting-options.js';

const WRITES_IN_A_SILENCE = 3;

async function show(board: Wiregauge, options: ConnectionOptions): Promise<void> {
  const settings = await board.readAll('pwmSetting');
  const readings = await board.readAll('pwm');
  const rows = readings.map((reading, index) => ({ output: index + 1, ...reading, settings: settings[index] }));
  const lines = table(rows, [
    { title: 'Output', right: true, cell: (row) => row.output },
    { title: 'State', cell: (row) => row.state },
    { title: 'Duty', right: true, cell: (row) => quantity(row.actualFrequency ? row.actualDuty : null, 2, '%') },
    { title: 'Frequency', right: true, cell: (row) => quantity(row.actualFrequency || null, 2, 'Hz') },
    { title: 'Safe duty', right: true, cell: (row) => quantity(row.settings.safeDuty, 2, '%') },
    { title: 'After', right: true, cell: (row) => quantity(row.settings.silenceLimit || null, 1, 's') ?? 'never' },
  ]);
  printResult(options, rows, lines);
}

async function setDuty(
  board: Wiregauge,
  number: number,
  percent: number,
  options: ConnectionOptions & { hold?: boolean },
): Promise<void> {
  const output = board.pwm(number);
  const { silenceLimit, safeDuty } = await output.settings();
  await output.setDuty(percent);
  await show(board, options);
  if (silenceLimit === 0) return;
  if (!options.hold) return note(`It falls to ${safeDuty} % after ${silenceLimit} s of silence; --hold keeps it up.`);
  note('Holding it. Ctrl-C ends that.');
  const interrupted = environment.interruption();
  while (!interrupted.aborted) {
    await output.setDuty(percent);
    await board.wait(silenceLimit / WRITES_IN_A_SILENCE, interrupted);
  }
}

export function register(program: Command): void {
  const pwm = program.command('pwm').description('show, set up and drive the PWM outputs');
  boardCommand(pwm, 'show', { isDefault: true })
    .description('show what both outputs really make')
    .action((options: ConnectionOptions) => withBoard(options, (board) => show(board, options)));
  addSettingCommands(pwm, {
    noun: 'an output',
    block: blocks.pwmSetting,
    configure: (board, number, changes) => board.pwm(number).configure(changes),
    show,
  });
  boardCommand(pwm, 'duty')
    .description('set a duty, which is not stored')
    .argument('<number>', `1 to ${PWM_OUTPUTS}`, integer(1, PWM_OUTPUTS))
    .argument('<percent>', '0 to 100', decimal(0, 100))
    .option('--hold', 'write it again and again, as a PLC would')
    .action((number: number, percent: number, options: ConnectionOptions) =>
      withBoard(options, (board) => setDuty(board, number, percent, options)),
    );
  boardCommand(pwm, 'sync')
    .description('start a period of both outputs together')
    .action((options: ConnectionOptions) =>
      withBoard(options, async (board) => {
        await board.synchronisePwm();
        await show(board, options);
      }),
    );
}
