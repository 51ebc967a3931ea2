import type { Command } from 'commander';
import type { Config, Difference, Setting, Wiregauge } from '../../client/index.js';
import { describeFraming } from '../../client/transport.js';
import { listOf } from '../arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { environment } from '../environment.js';
import { CommandError, ExitCode } from '../exit.js';
import { forceOption, formatPromisedBy, OutputFile } from '../files.js';
import { jsonText, note, printResult, table } from '../output.js';
import { withProgress } from '../progress.js';
import { confirming } from '../questions.js';
import { noteIfVacant } from '../remarks.js';

interface Options extends ConnectionOptions {
  skip?: string[];
  merge?: boolean;
  force?: boolean;
  yes?: boolean;
}

async function load(path: string, { skip = [] }: Options): Promise<Config> {
  const { readConfigFile } = await import('../../client/config/file.js');
  const { sectionNamed } = await import('../../client/config/model.js');
  skip.forEach(sectionNamed);
  const config = readConfigFile(path);
  for (const section of skip) delete config.sections[section];
  return config;
}

function valueText(value: Setting['value'], setting: string): string {
  // The register holds the channel plus 1.
  if (setting.endsWith('.temperatureChannel') && value) return `${value} (channel ${Number(value) - 1})`;
  return Array.isArray(value) ? `[${value.join(', ')}]` : value === '' ? '""' : String(value ?? 'none');
}

function differenceTable(differences: readonly Difference[], from: string, to: string): string[] {
  return table(differences, [
    { title: 'Setting', cell: (row) => row.setting },
    { title: from, cell: (row) => valueText(row.from, row.setting) },
    { title: to, cell: (row) => valueText(row.to, row.setting) },
  ]);
}

function settingTable(settings: readonly Setting[]): string[] {
  return table(settings, [
    { title: 'Setting', cell: (row) => row.setting },
    {
      title: 'Value',
      cell: ({ setting, value, unit }) => `${valueText(value, setting)}${unit && value !== null ? ` ${unit}` : ''}`,
    },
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
    note('The pins apply after "wiregauge restart". For those of the buses, "wiregauge pins apply" is enough.');
}

async function exportTo(path: string | undefined, options: Options): Promise<void> {
  const { exportConfig } = await import('../../client/config/board.js');
  const { exportedConfigIn, formatConfig } = await import('../../client/config/file.js');
  const { listSettings, lostCalibrations } = await import('../../client/config/review.js');
  const { parse } = await import('yaml');
  const json = options.json || formatPromisedBy(path) === 'json';
  const isOwn = (text: string): boolean => exportedConfigIn(text) !== undefined;
  const file = new OutputFile(
    path,
    { name: 'an exported configuration', format: json ? 'json' : 'yaml', isOwn },
    options,
  );
  const config = await withBoard(options, (board) =>
    withProgress('Reading', (onProgress) => exportConfig(board, { onProgress })),
  );
  const text = formatConfig(config);
  file.save(json ? jsonText(parse(text)) : text, "the board's settings", (old) => {
    const lost = lostCalibrations(exportedConfigIn(old) ?? config, config);
    return lost.length > 0 ? `holds a calibration that this board lacks (${listSettings(lost)})` : undefined;
  });
}

async function importFrom(board: Wiregauge, config: Config, options: Options): Promise<void> {
  const { importConfig } = await import('../../client/config/board.js');
  const { doubtsAbout } = await import('../../client/config/review.js');
  const changes = await confirming(options, (consent) =>
    withProgress('Importing', (onProgress) =>
      importConfig(board, config, { ...consent, merge: options.merge, signal: environment.interruption(), onProgress }),
    ),
  );
  printResult(
    options,
    changes,
    changes.length > 0 ? differenceTable(changes, 'Was', 'Now') : 'The board had these settings already.',
  );
  for (const { setting, doubt } of doubtsAbout(config)) note(`${setting}: ${doubt}`);
}

/** Says where a setting of a monitor or a channel has met no device, which is how a miscount shows. */
async function noteVacancies(board: Wiregauge, settings: readonly Setting[]): Promise<void> {
  const records = new Set(settings.map(({ setting }) => setting.replace(/\.\w+$/, '')));
  for (const [section, number] of [...records].map((record) => record.split('.'))) {
    if (section.startsWith('channel')) await noteIfVacant(board, Number(number));
    if (section === 'monitorSetting' && !(await board.readField('monitorBinding', 'rom', Number(number) - 1))) {
      note(`${section}.${number} has no DS2438. Here monitors count from 1, and in "wiregauge monitors" from 0.`);
    }
  }
}

async function diff(path: string, otherPath: string | undefined, options: Options): Promise<void> {
  const { diffConfig } = await import('../../client/config/model.js');
  const { readConfig } = await import('../../client/config/board.js');
  const { merged } = await import('../../client/config/review.js');
  const first = await load(path, options);
  const [from, to] =
    otherPath === undefined
      ? [await withBoard(options, (board) => readConfig(board, Object.keys(first.sections))), first]
      : [first, await load(otherPath, options)];
  const differences = diffConfig(from, options.merge ? merged(from, to) : to);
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
      const settings = await confirming(options, (consent) => setSettings(board, Object.fromEntries(entries), consent));
      printResult(options, settings, settingTable(settings));
      await noteVacancies(board, settings);
    }),
  );
}

export function register(program: Command): void {
  const config = program.command('config').description('export, import, compare, get and set all settings');
  const skip = ['--skip <sections>', 'leave these alone, as in line,pins', listOf(String)] as const;
  boardCommand(config, 'export')
    .description('write all settings as YAML')
    .argument('[file]', 'standard output unless given')
    .addOption(forceOption())
    .action(exportTo);
  boardCommand(config, 'import')
    .description('make the board hold the settings of a file: all of them, or none')
    .argument('<file>')
    .option(...skip)
    .option('--merge', 'change only what the file gives, and keep all else')
    .option('-y, --yes', 'do not ask before erasing a calibration, or what the file leaves out')
    .action(async (path: string, options: Options) => {
      const settings = await load(path, options);
      await withBoard(options, (board) => withAdvice(board, () => importFrom(board, settings, options)));
    });
  boardCommand(config, 'diff')
    .description('show what an import would change, and exit with 5 if anything')
    .argument('<file>')
    .argument('[second]', 'compare the two files, with no board')
    .option(...skip)
    .option('--merge', 'as an import with --merge: only what the file gives')
    .action(diff);
  boardCommand(config, 'get')
    .description('show settings by name, or with no name list the sections')
    .argument('[names...]', 'as in line, pins, busSetting.2 or general.autoBind')
    .action(get);
  boardCommand(config, 'set')
    .description('change settings by name')
    .argument('<assignments...>', 'as in line.address=7 busSetting.2.strongPullUp=forced')
    .option('-y, --yes', 'do not ask before taking a sensor that is in use off its channel')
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
