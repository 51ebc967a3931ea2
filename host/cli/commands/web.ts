import type { Command } from 'commander';
import { integer } from '../arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { environment } from '../environment.js';
import { CommandError, ExitCode } from '../exit.js';
import { print, printJson } from '../output.js';

interface WebOptions extends ConnectionOptions {
  http?: number;
  tcp?: number;
  state?: string;
}

/** A port from the environment gives way to a plant, but one that was typed does not. */
function objection(plant: string | undefined, options: WebOptions, command: Command): string | undefined {
  if (plant !== undefined) {
    if (options.state === '') return 'The path of --state is empty.';
    return command.getOptionValueSource('port') === 'cli' ? 'Give a plant or --port, not both.' : undefined;
  }
  if (options.tcp !== undefined || options.state !== undefined) return '--tcp and --state go with a plant file.';
  if (options.port !== undefined) return undefined;
  return 'Say where the board is with --port, or give a plant file. "wiregauge demo" needs neither.';
}

export function register(program: Command): void {
  boardCommand(program, 'web')
    .summary('serve the commissioning page')
    .description('Serve the commissioning page on 127.0.0.1, for the board at --port or for a virtual one.')
    .argument('[plant]', 'run a virtual board on this plant file')
    .option('--http <port>', "the page's port; 0 takes a free one (default: 8020 if free)", integer(0, 65535))
    .option('--tcp <port>', 'with a plant: its Modbus TCP port (default: 5020 if free)', integer(0, 65535))
    .option('--state <dir>', "with a plant: keep the board's flash in this folder")
    .action(async (plant: string | undefined, options: WebOptions, command: Command) => {
      const mistake = objection(plant, options, command);
      if (mistake) throw new CommandError(mistake, ExitCode.badInput);
      const { runPage, withSimulation } = await import('../../web/hosting.js');
      const serve: (target: Parameters<typeof runPage>[0]) => Promise<void> = (target) =>
        runPage(target, options.http, environment.interruption(), ({ url }) => {
          const { port } = target.board.transport;
          if (options.json) printJson({ url, port }, true);
          else
            print(
              `The page for the ${target.plant ? 'virtual ' : ''}board on ${port} is at ${url}`,
              'Ctrl-C stops it.',
            );
        });
      await (plant === undefined
        ? withBoard(options, (board) => serve({ board }))
        : withSimulation(plant, options, serve));
    });
}
