import { appendFileSync, closeSync, fstatSync, openSync, readSync } from 'node:fs';
import type { Command } from 'commander';
import { BYTE_ORDER_MARK, csvLines, type Cell } from '../../client/csv.js';
import type { Sample } from '../../client/index.js';
import { convertTemperature, UNIT_SYMBOLS, type TemperatureUnit } from '../../client/units.js';
import { boardCommand, withBoard } from '../connection.js';
import { environment } from '../environment.js';
import { CommandError, ExitCode } from '../exit.js';
import { writeFailure } from '../files.js';
import { addSeriesOptions, series, type SeriesOptions } from '../live.js';
import { jsonText, note } from '../output.js';
import { snapshotJson } from '../tables.js';

// A row for each value, so that the columns hold when sensors come and go.
const HEADER = [
  'time',
  'kind',
  'number',
  'name',
  'rom',
  'value',
  'unit',
  'quality',
  'age_s',
  'height_mm',
  'volume_l',
  'frequency_hz',
];

function rowsOf({ time, snapshot }: Sample, unit: TemperatureUnit): Cell[][] {
  const rows: Cell[][] = [];
  for (const { channel, name, rom, celsius, quality, ageSeconds } of snapshot?.channels ?? []) {
    const value = celsius === null ? null : convertTemperature(celsius, unit);
    rows.push(['channel', channel, name, rom, value, UNIT_SYMBOLS[unit], quality, ageSeconds]);
  }
  for (const { tank, percent, quality, heightMm, litres, hz } of snapshot?.tanks ?? []) {
    rows.push(['tank', tank, null, null, percent, '%', quality, null, heightMm, litres, hz]);
  }
  if (!snapshot) rows.push(['board', null, null, null, null, null, 'unreachable']);
  return rows.map((row) => HEADER.map((_, column) => (column === 0 ? time.toISOString() : row[column - 1])));
}

/** What must be added to a file before more rows: its header if it is new, or a line end after a cut row. */
function preamble(path: string, json: boolean): string {
  const header = json ? '' : csvLines([HEADER]);
  const file = openSync(path, 'a+');
  try {
    const { size } = fstatSync(file);
    if (size === 0) return header && BYTE_ORDER_MARK + header;
    const textAt = (position: number): string => {
      const bytes = Buffer.alloc(256);
      return bytes.toString('utf8', 0, readSync(file, bytes, 0, bytes.length, position));
    };
    if (
      !textAt(0)
        .replace(BYTE_ORDER_MARK, '')
        .startsWith(json ? '{"time":' : header.trimEnd())
    ) {
      throw new CommandError(
        `${path} exists and is not such a log, so it is left alone. Choose another name.`,
        ExitCode.badInput,
      );
    }
    return textAt(size - 1) === '\n' ? '' : '\r\n';
  } finally {
    closeSync(file);
  }
}

/** Opens the file for each sample. While Excel has it locked or the disk is full, rows wait in memory. */
class LogFile {
  private waiting: string;
  private failure?: CommandError;

  constructor(
    private readonly path: string,
    json: boolean,
  ) {
    try {
      this.waiting = preamble(path, json);
    } catch (error) {
      throw error instanceof CommandError ? error : writeFailure(path, error);
    }
  }

  write(text: string): void {
    this.waiting += text;
    try {
      appendFileSync(this.path, this.waiting);
      this.waiting = '';
      this.failure = undefined;
    } catch (error) {
      const first = !this.failure;
      this.failure = writeFailure(this.path, error);
      if (first) note(`${this.failure.message} Keeping the rows until it can be written.`);
    }
  }

  finish(): void {
    if (this.failure) this.write('');
    if (this.failure) throw this.failure;
  }
}

export function register(program: Command): void {
  addSeriesOptions(boardCommand(program, 'log'), 10)
    .summary('write temperatures and tank levels to a CSV file')
    .description(
      'Add readings to a CSV file, a row for each value. It carries on when the adapter is unplugged and plugged back.',
    )
    .argument('[file]', 'standard output unless given')
    .action((path: string | undefined, options: SeriesOptions) =>
      withBoard(options, async (board) => {
        const file = path === undefined || path === '-' ? undefined : new LogFile(path, Boolean(options.json));
        const output = file ?? environment.stdout;
        if (!file && !options.json) output.write(csvLines([HEADER]));
        if (file && options.count === undefined) note(`Logging to ${path} every ${options.interval} s. Ctrl-C stops.`);
        for await (const sample of series(board, options, true)) {
          const { time, snapshot, error } = sample;
          const record = error ? { time, error: error.message } : snapshotJson(snapshot, options.unit);
          output.write(options.json ? jsonText(record, true) : csvLines(rowsOf(sample, options.unit)));
        }
        file?.finish();
      }),
    );
}
