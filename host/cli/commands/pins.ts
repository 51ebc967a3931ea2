import type { Command } from 'commander';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { printResult } from '../output.js';

export function register(program: Command): void {
  const pins = program.command('pins').description('put stored pins to use; "config set pins.NAME=GPIO" stores them');
  boardCommand(pins, 'apply')
    .description("put the buses' new pins and drivers to use, without a restart")
    .action((options: ConnectionOptions) =>
      withBoard(options, async (board) => {
        await board.applyBusPins();
        const restartNeeded = (await board.readField('board', 'flags')).includes('restartNeeded');
        printResult(options, { applied: true, restartNeeded }, [
          'The buses have their stored pins.',
          ...(restartNeeded ? ['Those of the line, the LED and the tanks apply after "wiregauge restart".'] : []),
        ]);
      }),
    );
}
