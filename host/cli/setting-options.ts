// The subcommands `enable`, `set` and `disable`, with an option for each field of a block of settings.
import { Option, type Command } from 'commander';
import { describeRange, type AnyRecord } from '../client/fields.js';
import type { Wiregauge } from '../client/index.js';
import { fieldRange, type Block, type Field } from '../registers/index.js';
import { decimal, integer, oneOf, wordOr, type Parser } from './arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from './connection.js';
import { CommandError, ExitCode } from './exit.js';

export interface Configurable {
  /** As in "analog input". With several records, each subcommand takes a number from 1. */
  readonly noun: string;
  readonly block: Block;
  /** Options whose text `configure` understands itself, with their help. */
  readonly ownOptions?: Readonly<Record<string, string>>;
  /** For a block of one record that stands for several: the option that gives the number. */
  readonly numberOption?: () => Option;
  configure(board: Wiregauge, number: number, changes: AnyRecord): Promise<void>;
  show(board: Wiregauge, options: ConnectionOptions): Promise<void>;
}

function parserOf(field: Field): Parser<unknown> {
  if (field.values) return oneOf(...Object.keys(field.values));
  const [min, max] = fieldRange(field);
  const number = field.scale ? decimal(min * field.scale, max * field.scale) : integer(min, max);
  return describeRange(field).endsWith('none') ? wordOr(['none'], number) : number;
}

function optionOf(name: string, field: Field, ownHelp?: string): Option {
  const flags = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)} <value>`;
  return ownHelp ? new Option(flags, ownHelp) : new Option(flags, describeRange(field)).argParser(parserOf(field));
}

export function addSettingCommands(parent: Command, configurable: Configurable): void {
  const { noun, block, ownOptions, numberOption, configure, show } = configurable;
  const names = Object.keys(block.fields).filter((name) => name !== 'enabled');
  const add = (verb: string, summary: string, enabled?: 'on' | 'off'): void => {
    const command = boardCommand(parent, verb).description(summary);
    if (block.count > 1) command.argument('<number>', `1 to ${block.count}`, integer(1, block.count));
    const numbered = numberOption?.();
    if (numbered) command.addOption(numbered);
    if (enabled !== 'off') {
      for (const name of names) command.addOption(optionOf(name, block.fields[name], ownOptions?.[name]));
    }
    command.action(() => {
      const options = command.opts<ConnectionOptions>();
      const values = command.opts<AnyRecord>();
      const given = names.filter((name) => values[name] !== undefined);
      if (!enabled && given.length === 0)
        throw new CommandError('Say what to set; --help lists it.', ExitCode.badInput);
      const changes = Object.fromEntries(given.map((name) => [name, values[name] === 'none' ? null : values[name]]));
      return withBoard(options, async (board) => {
        const number = (numbered ? values[numbered.attributeName()] : command.processedArgs[0]) as number | undefined;
        await configure(board, number ?? 1, { ...changes, ...(enabled && { enabled }) });
        await show(board, options);
      });
    });
  };
  add('enable', `switch ${noun} on, which claims its pins`, 'on');
  add('set', `change the settings of ${noun}`);
  add('disable', `switch ${noun} off, which frees its pins`, 'off');
}
