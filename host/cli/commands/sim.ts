import { InvalidArgumentError, Option, type Command } from 'commander';
import type { SimulationOptions } from '../../virtual/simulation.js';
import { environment } from '../environment.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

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

export function register(program: Command): void {
  program
    .command('sim')
    .description('run a virtual board on a simulated plant')
    .argument('[plant]', 'a plant file, YAML or JSON (default: the demo plant)')
    .option(
      '--tcp <port>',
      'serve Modbus TCP on 127.0.0.1; 0 takes a free port (default without --serial: 5020)',
      parsePort,
    )
    .option('--serial <path>', 'serve Modbus RTU on a serial port', parsePath)
    .option('--state <dir>', "keep the board's flash in this folder", parsePath)
    .option('--key <file>', 'give the board this key for updates', parsePath)
    .option('--vcd <file>', 'record the 1-Wire buses', parsePath)
    .addOption(
      new Option('--for <seconds>', 'open no port, run this much virtual time at once, and print each frame sent')
        .argParser(parseSeconds)
        .conflicts(['tcp', 'serial']),
    )
    .action(async (plant: string | undefined, options: SimulationOptions) => {
      const { simulate } = await import('../../virtual/simulation.js');
      const stop = new AbortController();
      const abort = (): void => stop.abort();
      for (const signal of STOP_SIGNALS) process.on(signal, abort);
      try {
        await simulate({ ...options, plant }, environment, stop.signal);
      } finally {
        for (const signal of STOP_SIGNALS) process.off(signal, abort);
      }
    });
}
