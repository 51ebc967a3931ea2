import { readdirSync, readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { packagePath } from '../paths.js';
import { environment } from './environment.js';
import { EXIT_CODE_HELP, ExitCode, report } from './exit.js';

async function createProgram(): Promise<Command> {
  const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string };
  const program = new Command('wiregauge')
    .description('Commission a Wiregauge board, real or virtual, over Modbus.')
    .version(version)
    .addHelpText('after', EXIT_CODE_HELP)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => environment.stdout.write(text),
      writeErr: (text) => environment.stderr.write(text),
      outputError: (text) => report(text.replace(/^error: /, '').trim()),
    });
  const folder = new URL('commands/', import.meta.url);
  const files = readdirSync(folder).filter((file) => /(?<!\.d)\.[jt]s$/.test(file));
  for (const file of files.sort()) {
    const { register } = (await import(new URL(file, folder).href)) as { register(program: Command): void };
    register(program);
  }
  return program;
}

/** Runs one command line and gives its exit code. It never throws. */
export async function run(args: readonly string[]): Promise<number> {
  try {
    await (await createProgram()).parseAsync(args, { from: 'user' });
    return ExitCode.ok;
  } catch (error) {
    if (!(error instanceof CommanderError)) return report(error);
    return error.exitCode === 0 ? ExitCode.ok : ExitCode.badInput;
  }
}
