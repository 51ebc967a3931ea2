// What `watch` and `log` share.
import { clearScreenDown, cursorTo } from 'node:readline';
import type { Command } from 'commander';
import type { Sample, TemperatureUnit, Wiregauge } from '../client/index.js';
import { decimal, integer, unitOption } from './arguments.js';
import type { ConnectionOptions } from './connection.js';
import { environment } from './environment.js';
import { note, print } from './output.js';

export interface SeriesOptions extends ConnectionOptions {
  unit: TemperatureUnit;
  interval: number;
  count?: number;
}

export function addSeriesOptions(command: Command, intervalSeconds: number): Command {
  return command
    .addOption(unitOption())
    .option('-i, --interval <seconds>', 'from one reading to the next', decimal(0.05, 86_400), intervalSeconds)
    .option('-n, --count <number>', 'stop after this many; otherwise at Ctrl-C', integer(1, 1e9));
}

/** Samples until `--count` or Ctrl-C. With `announce`, it says once when the board is lost, and when it is back. */
export async function* series(board: Wiregauge, options: SeriesOptions, announce: boolean): AsyncGenerator<Sample> {
  let left = options.count ?? Infinity;
  let lost = false;
  for await (const sample of board.watch({ intervalSeconds: options.interval, signal: environment.interruption() })) {
    if (announce && lost !== Boolean(sample.error)) {
      note(
        `${sample.time.toISOString()} ${sample.error ? `${sample.error.message} Trying on.` : 'The board is back.'}`,
      );
    }
    lost = Boolean(sample.error);
    yield sample;
    if (--left === 0) return;
  }
}

/** On a terminal, replaces the screen with these lines. Elsewhere, adds them. */
export function redraw(lines: readonly string[]): void {
  const { stdout } = environment;
  if (!stdout.isTTY) return print(...lines, '');
  const room = Math.max(3, (stdout.rows || Infinity) - 1);
  const hidden = lines.length - room + 1;
  cursorTo(stdout, 0, 0);
  clearScreenDown(stdout);
  print(
    ...(lines.length > room ? [...lines.slice(0, room - 1), `… ${hidden} more lines need a taller window`] : lines),
  );
}
