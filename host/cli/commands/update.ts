import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { Option, type Command } from 'commander';
import { describeOutcome } from '../../client/update/explain.js';
import type { LogicStatus } from '../../client/update/index.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { CommandError, ExitCode } from '../exit.js';
import { writeFailure } from '../files.js';
import { note, pairs, printResult } from '../output.js';

interface Options extends ConnectionOptions {
  key?: string;
  dryRun?: boolean;
  status?: boolean;
  builtIn?: boolean;
  newKey?: string;
}

const SOURCES: Record<string, string> = { builtIn: 'built in', uploaded: 'uploaded' };
const STATES: Record<string, string> = {
  noKey: 'refused: the board has no key',
  ready: 'accepted',
  receiving: 'one is unfinished, and can be resumed',
  onTrial: 'the module is on trial',
};

function misuse(message: string): CommandError {
  return new CommandError(message, ExitCode.badInput);
}

function describe(logic: LogicStatus): string[] {
  return pairs([
    ['Logic', `${logic.version}, ${SOURCES[logic.source] ?? logic.source}${logic.running ? '' : ', NOT RUNNING'}`],
    ['SHA-256', logic.hash],
    ['Size', `${logic.bytes} B`],
    ['Updates', STATES[logic.state] ?? logic.state],
    ['Last upload', logic.outcome === 'none' ? null : describeOutcome(logic)],
  ]);
}

async function readKey({ key }: Options): Promise<Uint8Array> {
  if (key === undefined) throw misuse('Give the key file with --key. "wiregauge update --new-key FILE" makes one.');
  return (await import('../../input/key.js')).readKeyFile(key);
}

async function makeKey(path: string, options: Options): Promise<void> {
  const { KEY_BYTES } = await import('../../input/key.js');
  try {
    writeFileSync(path, `${randomBytes(KEY_BYTES).toString('hex')}\n`, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw writeFailure(path, error);
    throw misuse(`${path} exists, and may be the only copy of a board's key. Choose another name.`);
  }
  printResult(options, { keyFile: path }, [
    `Wrote a new key to ${path}. Keep it secret, and keep a copy.`,
    'On the board\'s USB console, type "key", a space and the 64 digits.',
  ]);
}

async function update(path: string, options: Options): Promise<void> {
  const key = options.dryRun ? undefined : await readKey(options);
  const module = (await import('../../input/text.js')).readBytes(path);
  await (await import('../../client/update/check.js')).validateModule(module, path);
  const { checkModuleFor, updateLogic } = await import('../../client/update/index.js');
  const { withProgress } = await import('../progress.js');
  await withBoard(options, async (board) => {
    const report = await checkModuleFor(board, module, path);
    const fits = `${path} runs on a virtual board, in ${report.ramBytes} of ${report.ramLimitBytes} B of RAM.`;
    if (key === undefined) return printResult(options, report, fits);
    note(fits);
    const result = await withProgress('Updating', (progress) =>
      updateLogic(board, module, {
        key,
        check: false,
        onProgress: (done, total) => progress(done, total, `${done} of ${total} B`),
        onTrial: () => progress(1, 1, 'on trial'),
      }),
    );
    if (result.resumedAt > 0) note(`Resumed an interrupted upload at byte ${result.resumedAt}.`);
    printResult(options, result, describe(result));
  });
}

async function run(path: string | undefined, options: Options): Promise<void> {
  const chosen = [path, options.status, options.builtIn, options.newKey].filter((each) => each !== undefined);
  if (chosen.length !== 1) throw misuse('Give one of a module (FILE.wasm), --status, --built-in and --new-key.');
  if (path !== undefined) return update(path, options);
  if (options.newKey !== undefined) return makeKey(options.newKey, options);
  const key = options.builtIn ? await readKey(options) : undefined;
  const { readLogic, returnToBuiltIn } = await import('../../client/update/index.js');
  const logic = await withBoard(options, (board) => (key ? returnToBuiltIn(board, key) : readLogic(board)));
  printResult(options, logic, describe(logic));
}

export function register(program: Command): void {
  boardCommand(program, 'update')
    .description("replace the board's logic over Modbus; run it again to resume")
    .argument('[module]', 'a logic module, such as build/logic.wasm')
    .option('--key <file>', "the board's key: 64 hex digits")
    .addOption(new Option('--dry-run', 'only check the module').conflicts(['status', 'builtIn', 'newKey']))
    .option('--status', 'show the logic in use, and what became of the last upload')
    .option('--built-in', 'return to the built-in logic; needs --key')
    .option('--new-key <file>', 'make a key file')
    .action(run);
}
