import { environment } from './environment.js';

export const ExitCode = {
  ok: 0,
  failed: 1,
  badInput: 2,
  unreachable: 3,
  refused: 4,
  finding: 5,
  cancelled: 6,
} as const;

export const EXIT_CODE_HELP = `
Exit codes:
  0  done
  1  failed for another reason
  2  a bad argument or file; nothing was changed
  3  no board: the port is missing, busy or silent
  4  the board refused
  5  it ran and found something: a difference, a fault
  6  cancelled at a question`;

/** Ends a command with a one-line message, or with none when the output has said it all. */
export class CommandError extends Error {
  constructor(
    message: string,
    readonly exitCode: number = ExitCode.failed,
  ) {
    super(message);
  }
}

// By name, so that reporting an error loads no library.
const EXIT_CODES: Record<string, number> = {
  InputError: ExitCode.badInput,
  ConnectionError: ExitCode.unreachable,
  RefusedError: ExitCode.refused,
};

/** Prints an error as one line and gives its exit code. */
export function report(error: unknown): number {
  const message = error instanceof Error ? error.message : String(error);
  if (message !== '') environment.stderr.write(`wiregauge: ${message.replace(/\s*[\p{Cc}\u2028\u2029]+\s*/gu, ' ')}\n`);
  if (process.env.WIREGAUGE_DEBUG && error instanceof Error) environment.stderr.write(`${error.stack}\n`);
  if (error instanceof CommandError) return error.exitCode;
  return (error instanceof Error && EXIT_CODES[error.name]) || ExitCode.failed;
}
