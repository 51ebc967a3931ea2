import type { Command } from 'commander';
import type { I2cSpeed } from '../../client/index.js';
import { toHex } from '../../input/rom.js';
import { integer, oneOf } from '../arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { library, parseHex, parseRomArgument } from '../device-options.js';
import { printResult } from '../output.js';

interface Options extends ConnectionOptions {
  write?: Uint8Array;
  read?: number;
  speed?: string;
}

export function register(program: Command): void {
  boardCommand(program, 'i2c')
    .summary('run an I²C transfer through a DS28E17')
    .description('Write bytes to an I²C slave behind a DS28E17, then read some and print them as hex.')
    .argument('<rom>', "the bridge's ROM id, in any spelling", parseRomArgument)
    .argument('<slave>', 'its address of 7 bits, as 0x50', integer(0, 0x7f))
    .option('-w, --write <hex>', 'the bytes to write', parseHex)
    .option('-r, --read <count>', 'how many to read', integer(1, 255))
    .option('--speed <kHz>', '100, 400 or 900', oneOf('100', '400', '900'))
    .action((rom: string, slave: number, options: Options) =>
      withBoard(options, async (board) => {
        const bridge = await (await library()).openI2c(board, rom);
        if (options.speed) await bridge.setSpeed(Number(options.speed) as I2cSpeed);
        const hex = toHex(await bridge.transfer(slave, options.write, options.read));
        printResult(options, { rom, slave, hex }, hex === '' ? [] : hex);
      }),
    );
}
