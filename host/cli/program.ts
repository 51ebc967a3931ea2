import { readdirSync, readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { packagePath } from '../paths.js';
import { environment } from './environment.js';
import { EXIT_CODE_HELP, ExitCode, report } from './exit.js';

/** The parts of the help. A command that is in none of them comes last. */
const HELP_GROUPS: Record<string, string[]> = {
  'Commands:': ['read', 'watch', 'log', 'web', 'doctor', 'map'],
  'Setting up a board:': ['flash', 'ports', 'scan', 'address', 'config', 'pins', 'bluetooth', 'restart', 'update'],
  'Thermometers and tanks:': ['channels', 'identify', 'sensor', 'calibrate', 'extremes'],
  'Probes and control:': ['analog', 'sweep', 'pwm', 'rule', 'output', 'user-map'],
  'Without hardware:': ['demo', 'sim'],
};
const LAST_HELP_GROUP = 'Other devices:';

function groupHelp(program: Command): void {
  const order = Object.values(HELP_GROUPS).flat();
  const place = (command: Command): number =>
    order.includes(command.name()) ? order.indexOf(command.name()) : order.length;
  for (const command of program.commands) {
    const group = Object.keys(HELP_GROUPS).find((heading) => HELP_GROUPS[heading].includes(command.name()));
    command.helpGroup(group ?? LAST_HELP_GROUP);
  }
  (program.commands as Command[]).sort((a, b) => place(a) - place(b));
}

export async function createProgram(): Promise<Command> {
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
  groupHelp(program);
  return program;
}

const EARLY_OPTION = /^(-[pab]|--(port|address|baud|parity|stop-bits|timeout|json))(=|$)/;

/** Lets `--port` and its like stand before the command's name too, as in `wiregauge -p COM3 config export`. */
function withOptionsLast(program: Command, args: readonly string[]): string[] {
  const rest = [...args];
  const names: string[] = [];
  const options: string[] = [];
  for (let command = program; rest.length > 0 && command.commands.length > 0;) {
    const child = command.commands.find((candidate) => candidate.name() === rest[0]);
    if (child) names.push(...rest.splice(0, 1));
    else if (EARLY_OPTION.test(rest[0])) options.push(...rest.splice(0, /^--json|=/.test(rest[0]) ? 1 : 2));
    else break;
    command = child ?? command;
  }
  return [...names, ...options, ...rest];
}

/** Runs one command line and gives its exit code. It never throws. */
export async function run(args: readonly string[]): Promise<number> {
  try {
    const program = await createProgram();
    await program.parseAsync(withOptionsLast(program, args), { from: 'user' });
    return ExitCode.ok;
  } catch (error) {
    if (!(error instanceof CommanderError)) return report(error);
    return error.exitCode === 0 ? ExitCode.ok : ExitCode.badInput;
  }
}
