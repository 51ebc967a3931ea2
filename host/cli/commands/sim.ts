import { InvalidArgumentError, Option, type Command } from 'commander';
import type { SimulationOptions } from '../../virtual/simulation.js';
import { environment } from '../environment.js';
import { CommandError, ExitCode } from '../exit.js';
import { checkReplaceable, forceOption, formatPromisedBy, isJsonWith, type DocumentKind } from '../files.js';
import { listeningWarning, parseListenAddress } from '../listening.js';
import { note } from '../output.js';

type Options = SimulationOptions & { force?: boolean };

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

const ADVERTISEMENTS: DocumentKind = {
  name: 'a list of advertisements',
  format: 'json',
  isOwn: (text) => isJsonWith(text.split('\n', 1)[0], 'at', 'address', 'hex'),
};

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError('A port is from 0 to 65535.');
  return Number(text);
}

function parseSeconds(text: string): number {
  const seconds = Number(text);
  if (text.trim() === '' || !(seconds >= 0 && seconds < Infinity)) {
    throw new InvalidArgumentError('Give a number of seconds, 0 or more.');
  }
  return seconds;
}

function parsePath(text: string): string {
  if (text === '') throw new InvalidArgumentError('The path is empty.');
  return text;
}

function check(plant: string | undefined, options: Options): void {
  const { vcd, ble, listen } = options;
  const isOwn = (text: string): boolean =>
    formatPromisedBy(vcd) === 'vcd' || /^\$(timescale|date|version|comment)\b/.test(text);
  // The recording itself refuses the plant file, and says so.
  if (vcd !== undefined && vcd !== plant) checkReplaceable(vcd, { name: 'a recording', format: 'vcd', isOwn }, options);
  if (ble !== undefined && ble !== plant) checkReplaceable(ble, ADVERTISEMENTS, options);
  if (listen === undefined) return;
  if (options.serial !== undefined && options.tcp === undefined) {
    throw new CommandError('--listen is for Modbus TCP, so with --serial it needs --tcp.', ExitCode.badInput);
  }
  const warning = listeningWarning(listen);
  if (warning) note(warning);
}

export function register(program: Command, extra: Partial<SimulationOptions> = {}): void {
  program
    .command('sim')
    .description('run a virtual board on a simulated plant')
    .argument('[plant]', 'a plant file, YAML or JSON (default: the demo plant)')
    .option(
      '--tcp <port>',
      'serve Modbus TCP on 127.0.0.1; 0 takes a free port (default without --serial: 5020)',
      parsePort,
    )
    .option(
      '--listen <address>',
      'serve Modbus TCP on this IP address, as 0.0.0.0 for a PLC on the network',
      parseListenAddress,
    )
    .option('--serial <path>', 'serve Modbus RTU on a serial port', parsePath)
    .option('--console <path>', "serve the board's USB console on a serial port", parsePath)
    .option('--state <dir>', "keep the board's flash in this folder", parsePath)
    .option('--key <file>', 'give the board this key for updates', parsePath)
    .option('--vcd <file>', 'record the 1-Wire buses', parsePath)
    .option('--ble <file>', 'write a JSON line for each Bluetooth advertisement', parsePath)
    .addOption(forceOption())
    .addOption(
      new Option('--for <seconds>', 'open no port, run this much virtual time at once, and print each frame sent')
        .argParser(parseSeconds)
        .conflicts(['tcp', 'serial', 'listen', 'console']),
    )
    .action(async (plant: string | undefined, options: Options) => {
      check(plant, options);
      const { simulate } = await import('../../virtual/simulation.js');
      const stop = new AbortController();
      const abort = (): void => stop.abort();
      for (const signal of STOP_SIGNALS) process.on(signal, abort);
      try {
        await simulate({ ...options, ...extra, plant }, environment, stop.signal);
      } finally {
        for (const signal of STOP_SIGNALS) process.off(signal, abort);
      }
    });
}
