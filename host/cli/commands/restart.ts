import type { Command } from 'commander';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { printResult } from '../output.js';

export function register(program: Command): void {
  boardCommand(program, 'restart')
    .description('restart the board, which puts new pins to use')
    .action((options: ConnectionOptions) =>
      withBoard(options, async (board) => {
        await board.restart();
        printResult(options, { restarted: true }, 'The board has restarted.');
      }),
    );
}
