import { InvalidArgumentError, Option, type Command } from 'commander';
import type { Parity, Transport, Wiregauge } from '../client/index.js';
import { DEFAULT_LINE } from '../client/transport.js';
import { quote } from '../input/error.js';
import { integer, oneOf, type Parser } from './arguments.js';
import { environment } from './environment.js';
import { CommandError, ExitCode } from './exit.js';

export interface ConnectionOptions {
  port?: string;
  address: number;
  baud: number;
  parity: Parity;
  stopBits: 1 | 2;
  timeout: number;
  json?: boolean;
}

export const parseAddress = integer(1, 247);
export const parseBaud = integer(1200, 115200);
export const parseParity: Parser<Parity> = (text) => {
  const parities = ['none', 'odd', 'even'] as const;
  return parities.find((parity) => parity[0] === text.toLowerCase()) ?? oneOf(...parities)(text);
};

/** As in `1-10,17`. */
export function parseAddresses(text: string): number[] {
  const addresses = text.split(',').flatMap((part) => {
    const [first, last = first, ...surplus] = part.split('-').map(parseAddress);
    if (last < first || surplus.length > 0) throw new InvalidArgumentError('A range is written as in 1-10.');
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
  return [...new Set(addresses)];
}

export function portOption(): Option {
  return new Option('-p, --port <port>', 'COM3, /dev/ttyUSB0, tcp://HOST:PORT, rtu+tcp://HOST:PORT or usb:PATH').env(
    'WIREGAUGE_PORT',
  );
}

/** A default subcommand gets every word that names no other, as in `output 1 on`. */
function refuseStrayWords(parent: Command, { args, registeredArguments }: Command): void {
  if (args.length <= registeredArguments.length) return;
  const names = parent.commands.map((command) => command.name()).join(', ');
  const message = `After "${parent.name()}" comes one of ${names}, and not ${quote(args[0])}.`;
  throw new CommandError(message, ExitCode.badInput);
}

/** Adds a subcommand that talks to a board: it has `--port`, the line options and `--json`. */
export function boardCommand(
  parent: Command,
  usage: string,
  options: { isDefault?: boolean; several?: boolean } = {},
): Command {
  const command = parent.command(usage, { isDefault: options.isDefault });
  if (options.isDefault) command.allowExcessArguments().hook('preAction', () => refuseStrayWords(parent, command));
  const line = (flags: string, help: string, name: string, parse: Parser<unknown>, initial: unknown): Option =>
    new Option(flags, help).env(`WIREGAUGE_${name}`).argParser(parse).default(initial);
  for (const option of [
    portOption(),
    options.several
      ? line('-a, --address <list>', "the boards' Modbus addresses, as in 1-3,17", 'ADDRESS', parseAddresses, undefined)
      : line('-a, --address <number>', "the board's Modbus address", 'ADDRESS', parseAddress, DEFAULT_LINE.address),
    line('-b, --baud <rate>', 'of a serial port', 'BAUD', parseBaud, DEFAULT_LINE.baud),
    line('--parity <parity>', 'none, odd or even', 'PARITY', parseParity, DEFAULT_LINE.parity),
    line('--stop-bits <count>', '1 or 2', 'STOP_BITS', integer(1, 2), DEFAULT_LINE.stopBits),
    line('--timeout <ms>', 'wait for each reply', 'TIMEOUT', integer(10, 60_000), 1000),
  ]) {
    command.addOption(option.helpGroup('Connection:'));
  }
  return command.option('--json', 'print JSON');
}

export function requirePort({ port }: { port?: string }): string {
  if (port !== undefined) return port;
  const message = 'Say where the board is, with --port or WIREGAUGE_PORT. "wiregauge ports" lists the serial ports.';
  throw new CommandError(message, ExitCode.badInput);
}

/** How long a search waits at an address where there may be nobody. */
export const SEARCH_TIMEOUTS_MS = { serial: 60, network: 300 };

export function searchTimeoutMs(port: string): number {
  return /^(rtu\+)?tcp:/i.test(port) ? SEARCH_TIMEOUTS_MS.network : SEARCH_TIMEOUTS_MS.serial;
}

/** Lends the port, without asking who is there. */
export async function withPort<T>(options: ConnectionOptions, task: (transport: Transport) => Promise<T>): Promise<T> {
  const transport = await openPort(options);
  return task(transport).finally(() => transport.close());
}

function openPort(options: ConnectionOptions): Promise<Transport> {
  const { address, baud, parity, stopBits, timeout: timeoutMs } = options;
  return environment.openTransport({ port: requirePort(options), address, baud, parity, stopBits, timeoutMs });
}

/** For a command that searches: lends the port with the short timeout, unless the user has chosen one. */
export function withSearch<T>(command: Command, task: (transport: Transport) => Promise<T>): Promise<T> {
  const options = command.opts<ConnectionOptions>();
  const chosen = command.getOptionValueSource('timeout') !== 'default';
  const timeout = chosen ? options.timeout : searchTimeoutMs(requirePort(options));
  return withPort({ ...options, address: DEFAULT_LINE.address, timeout }, task);
}

/** Connects, runs `task`, and releases the port whatever happens. */
export async function withBoard<T>(options: ConnectionOptions, task: (board: Wiregauge) => Promise<T>): Promise<T> {
  const transport = await openPort(options);
  const { Wiregauge } = await import('../client/wiregauge.js');
  const board = await Wiregauge.connect(transport);
  try {
    return await task(board);
  } finally {
    await board.close();
  }
}
