import type { Command } from 'commander';
import type { Config, Difference, Setting, Wiregauge } from '../../client/index.js';
import { describeFraming } from '../../client/transport.js';
import { listOf } from '../arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { environment } from '../environment.js';
import { CommandError, ExitCode } from '../exit.js';
import { writeDocument } from '../files.js';
import { jsonText, note, printResult, table } from '../output.js';
import { withProgress } from '../progress.js';

interface Options extends ConnectionOptions {
  skip?: string[];
}

async function load(path: string, { skip = [] }: Options): Promise<Config> {
  const { readConfigFile } = await import('../../client/config/file.js');
  const { sectionNamed } = await import('../../client/config/model.js');
  skip.forEach(sectionNamed);
  const config = readConfigFile(path);
  for (const section of skip) delete config.sections[section];
  return config;
}

function valueText(value: Setting['value']): string {
  return Array.isArray(value) ? `[${value.join(', ')}]` : value === '' ? '""' : String(value ?? 'none');
}

function differenceTable(differences: readonly Difference[], from: string, to: string): string[] {
  return table(differences, [
    { title: 'Setting', cell: (row) => row.setting },
    { title: from, cell: (row) => valueText(row.from) },
    { title: to, cell: (row) => valueText(row.to) },
  ]);
}

function settingTable(settings: readonly Setting[]): string[] {
  return table(settings, [
    { title: 'Setting', cell: (row) => row.setting },
    { title: 'Value', cell: ({ value, unit }) => `${valueText(value)}${unit && value !== null ? ` ${unit}` : ''}` },
    { title: 'Takes', cell: (row) => row.takes },
  ]);
}

/** Runs a change, and then says what the user must do about it. */
async function withAdvice(board: Wiregauge, change: () => Promise<void>): Promise<void> {
  const before = JSON.stringify(board.transport.line);
  await change();
  const { line, serial } = board.transport;
  if (JSON.stringify(line) !== before) {
    note(`The board now answers at address ${line.address}${serial ? `, ${describeFraming(line)}` : ''}.`);
  }
  if ((await board.readField('board', 'flags')).includes('restartNeeded'))
    note('The pins apply after "wiregauge restart".');
}

async function exportTo(board: Wiregauge, path: string | undefined, options: Options): Promise<void> {
  const { exportConfig, formatConfig } = await import('../../client/index.js');
  const text = formatConfig(await withProgress('Reading', (onProgress) => exportConfig(board, { onProgress })));
  const { parse } = await import('yaml');
  writeDocument(path, options.json ? jsonText(parse(text)) : text);
}

async function importFrom(board: Wiregauge, config: Config, options: Options): Promise<void> {
  const { importConfig } = await import('../../client/config/board.js');
  const signal = environment.interruption();
  const changes = await withProgress('Importing', (onProgress) => importConfig(board, config, { signal, onProgress }));
  printResult(
    options,
    changes,
    changes.length > 0 ? differenceTable(changes, 'Was', 'Now') : 'The board had these settings already.',
  );
}

async function diff(path: string, otherPath: string | undefined, options: Options): Promise<void> {
  const { diffConfig } = await import('../../client/config/model.js');
  const { readConfig } = await import('../../client/config/board.js');
  const first = await load(path, options);
  const differences =
    otherPath === undefined
      ? diffConfig(await withBoard(options, (board) => readConfig(board, Object.keys(first.sections))), first)
      : diffConfig(first, await load(otherPath, options));
  const lines =
    otherPath === undefined
      ? differenceTable(differences, 'Board', 'File')
      : differenceTable(differences, 'First', 'Second');
  printResult(options, differences, differences.length > 0 ? lines : 'No differences.');
  if (differences.length > 0) throw new CommandError('', ExitCode.finding);
}

async function get(names: readonly string[], options: Options): Promise<void> {
  const { getSettings } = await import('../../client/config/by-name.js');
  if (names.length === 0) {
    const { firstNumber, SECTIONS } = await import('../../client/config/model.js');
    const sections = [...SECTIONS].map(([section, block]) => ({
      section,
      numbers: block.count > 1 ? `${firstNumber(block)} to ${firstNumber(block) + block.count - 1}` : '',
      title: block.title,
    }));
    return printResult(
      options,
      sections,
      table(sections, [
        { title: 'Section', cell: (row) => row.section },
        { title: 'Numbers', cell: (row) => row.numbers },
        { title: 'Holds', cell: (row) => row.title },
      ]),
    );
  }
  await withBoard(options, async (board) => {
    const settings: Setting[] = [];
    for (const name of names) settings.push(...(await getSettings(board, name)));
    const meaning = settings.length === 1 ? ['', `${settings[0].meaning}.`] : [];
    printResult(options, settings, [...settingTable(settings), ...meaning]);
  });
}

async function set(assignments: readonly string[], options: Options): Promise<void> {
  const entries = assignments.map((assignment) => {
    const parts = /^([^=]+)=(.*)$/s.exec(assignment);
    if (!parts) throw new CommandError(`"${assignment}" is not NAME=VALUE, as in line.baud=9600.`, ExitCode.badInput);
    return [parts[1], parts[2]];
  });
  const { setSettings } = await import('../../client/config/by-name.js');
  await withBoard(options, (board) =>
    withAdvice(board, async () => {
      const settings = await setSettings(board, Object.fromEntries(entries));
      printResult(options, settings, settingTable(settings));
    }),
  );
}

export function register(program: Command): void {
  const config = program.command('config').description('export, import, compare, get and set all settings');
  const skip = ['--skip <sections>', 'leave these alone, as in line,pins', listOf(String)] as const;
  boardCommand(config, 'export')
    .description('write all settings as YAML')
    .argument('[file]', 'standard output unless given')
    .action((path: string | undefined, options: Options) =>
      withBoard(options, (board) => exportTo(board, path, options)),
    );
  boardCommand(config, 'import')
    .description('make the board hold the settings of a file: all of them, or none')
    .argument('<file>')
    .option(...skip)
    .action(async (path: string, options: Options) => {
      const settings = await load(path, options);
      await withBoard(options, (board) => withAdvice(board, () => importFrom(board, settings, options)));
    });
  boardCommand(config, 'diff')
    .description('show what an import would change, and exit with 5 if anything')
    .argument('<file>')
    .argument('[second]', 'compare the two files, with no board')
    .option(...skip)
    .action(diff);
  boardCommand(config, 'get')
    .description('show settings by name, or with no name list the sections')
    .argument('[names...]', 'as in line, pins, busSetting.2 or general.autoBind')
    .action(get);
  boardCommand(config, 'set')
    .description('change settings by name')
    .argument('<assignments...>', 'as in line.address=7 busSetting.2.strongPullUp=forced')
    .action(set);
  boardCommand(config, 'accept-defaults')
    .description('store the defaults in place of settings that were found damaged')
    .action((options: Options) =>
      withBoard(options, async (board) => {
        const damaged = await board.readField('status', 'damagedBlocks');
        await board.write('command', 0, { code: 'acceptDefaults' }, { repeatable: true });
        printResult(options, { damaged }, damaged > 0 ? 'The defaults are stored.' : 'Nothing was damaged.');
      }),
    );
  boardCommand(config, 'keep-pins')
    .description('keep RS-485 pins that are on trial after a power cut; "restart" does this by itself')
    .action((options: Options) =>
      withBoard(options, async (board) => {
        const onTrial = (await board.readField('board', 'flags')).includes('pinsOnTrial');
        if (onTrial) await board.write('boardCommand', 0, { code: 'keepPins' }, { repeatable: true });
        printResult(options, { kept: onTrial }, onTrial ? 'The pins are kept.' : 'No pins were on trial.');
      }),
    );
}
