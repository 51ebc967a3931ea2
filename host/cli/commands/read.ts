import type { Command } from 'commander';
import type { Snapshot, TemperatureUnit, Wiregauge } from '../../client/index.js';
import { sameName } from '../../client/names.js';
import { sameWord } from '../../input/spelling.js';
import { unitOption } from '../arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { CommandError, ExitCode } from '../exit.js';
import { printResult } from '../output.js';
import { noteUnbound } from '../remarks.js';
import { snapshotJson, snapshotLines } from '../tables.js';

interface Options extends ConnectionOptions {
  unit: TemperatureUnit;
}

/** A tank, a probe or the like that is in use, by a name such as `tank1`. */
function pick({ tanks, others }: Snapshot, reference: string): Pick<Snapshot, 'tanks' | 'others'> {
  return {
    tanks: tanks.filter(({ tank }) => sameWord(`tank${tank}`, reference)),
    others: others.filter(({ kind, number }) => sameWord(`${kind}${number}`, reference)),
  };
}

async function only(board: Wiregauge, references: readonly string[]): Promise<Snapshot> {
  const snapshot = await board.snapshot();
  const unused = { quality: 'unused', celsius: null, ageSeconds: null, rom: null, name: '' } as const;
  const chosen: Snapshot = { ...snapshot, channels: [], tanks: [], others: [] };
  for (const reference of references) {
    const { tanks, others } = pick(snapshot, reference);
    // A thermometer may be named "Tank 1", and is then the one that is meant.
    if (tanks.length + others.length === 0 || snapshot.channels.some(({ name }) => sameName(name, reference))) {
      const { number: channel } = await board.findChannel(reference);
      chosen.channels.push(snapshot.channels.find((reading) => reading.channel === channel) ?? { channel, ...unused });
    } else {
      chosen.tanks.push(...tanks);
      chosen.others.push(...others);
    }
  }
  return chosen;
}

export function register(program: Command): void {
  boardCommand(program, 'read')
    .summary('show temperatures, tank levels and all other values once')
    .description(
      'Show temperatures, tank levels and all other values once. With some named, exit with 5 unless all of them are good.',
    )
    .argument('[sources...]', 'channels by number from 0, name or ROM id; or as in tank1 and analog2')
    .addOption(unitOption())
    .action((references: string[], options: Options) =>
      withBoard(options, async (board) => {
        const all = references.length === 0;
        const snapshot = all ? await board.snapshot() : await only(board, references);
        printResult(options, snapshotJson(snapshot, options.unit), snapshotLines(snapshot, options.unit, all));
        if (all) return noteUnbound(board);
        if ([...snapshot.channels, ...snapshot.tanks, ...snapshot.others].some(({ quality }) => quality !== 'good')) {
          throw new CommandError('', ExitCode.finding);
        }
      }),
    );
}
