import type { Command } from 'commander';
import { oneOf } from '../arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { CommandError } from '../exit.js';
import { writeDocument } from '../files.js';
import { jsonText } from '../output.js';

const parseFormat = oneOf('csv', 'home-assistant', 'st');

interface Options extends ConnectionOptions {
  format?: ReturnType<typeof parseFormat>;
}

function formatOf(path = ''): Options['format'] {
  return /\.ya?ml$/i.test(path) ? 'home-assistant' : /\.st$/i.test(path) ? 'st' : 'csv';
}

export function register(program: Command): void {
  boardCommand(program, 'map')
    .description("export this board's tags as CSV, for Home Assistant, or as Structured Text")
    .argument('[file]', 'standard output unless given')
    .option('-f, --format <format>', "csv, home-assistant or st (default: by the file's ending, or csv)", parseFormat)
    .action((path: string | undefined, options: Options) =>
      withBoard(options, async (board) => {
        const library = await import('../../client/index.js');
        const { BYTE_ORDER_MARK } = await import('../../client/csv.js');
        const map = await library.readTagMap(board);
        if (options.json) return writeDocument(path, jsonText(map));
        if (map.sources.length === 0)
          throw new CommandError('The board has no sensor and no tank yet, so it has no tags.');
        const format = options.format ?? formatOf(path);
        if (format === 'home-assistant') return writeDocument(path, library.tagsAsHomeAssistant(map));
        if (format === 'st') return writeDocument(path, library.tagsAsStructuredText(map));
        writeDocument(path, (path && path !== '-' ? BYTE_ORDER_MARK : '') + library.tagsAsCsv(map));
      }),
    );
}
