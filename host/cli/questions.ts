import { createInterface } from 'node:readline';
import { escapeControls } from '../client/text.js';
import type { Parser } from './arguments.js';
import { environment } from './environment.js';
import { CommandError, ExitCode } from './exit.js';
import { note } from './output.js';

/** Asks until `parse` takes the answer. */
export type Ask = <T = string>(question: string, parse?: Parser<T>) => Promise<T>;

/** Runs a dialogue on standard error and standard input, which may be a pipe. Its end cancels the command. */
export async function withQuestions<T>(task: (ask: Ask) => Promise<T>): Promise<T> {
  const input = environment.stdin();
  const reader = createInterface({ input, terminal: false });
  const lines = reader[Symbol.asyncIterator]();
  const ask: Ask = async <Answer>(question: string, parse = (text: string) => text as Answer) => {
    for (;;) {
      environment.stderr.write(`${escapeControls(question)} `);
      const { done, value } = await lines.next();
      if (done || !input.isTTY) environment.stderr.write('\n');
      if (done) throw new CommandError('Cancelled: the input ended before an answer.', ExitCode.cancelled);
      try {
        return parse(value.trim());
      } catch (error) {
        // In a pipe, the next line is the answer to another question.
        if (!input.isTTY) throw new CommandError((error as Error).message, ExitCode.badInput);
        note((error as Error).message);
      }
    }
  };
  try {
    return await task(ask);
  } finally {
    reader.close();
  }
}

export function isYes(answer: string): boolean {
  return /^y(es)?$/i.test(answer);
}

/** Returns only if `--yes` was given or the user agrees. Give the command `.option('-y, --yes', …)`. */
export async function confirm(options: { yes?: boolean }, warning: string): Promise<void> {
  if (options.yes) return;
  if (!environment.stdin().isTTY) throw new CommandError(`${warning} Add --yes to go ahead.`, ExitCode.cancelled);
  const agreed = await withQuestions((ask) => ask(`${warning} Go ahead? [y/N]`, isYes));
  if (!agreed) throw new CommandError('Cancelled; nothing was changed.', ExitCode.cancelled);
}
