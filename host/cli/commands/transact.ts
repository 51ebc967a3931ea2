import type { Command } from 'commander';
import type { Transaction } from '../../client/index.js';
import { InputError } from '../../input/error.js';
import { toHex } from '../../input/rom.js';
import { blocks, BUSES, TUNNEL_READ_BYTES } from '../../registers/index.js';
import { integer, oneOf } from '../arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { library, parseHex, parseRomArgument } from '../device-options.js';
import { printResult } from '../output.js';
import { confirm } from '../questions.js';

const SELECTIONS = { skip: 'skip', 'read-rom': 'readRom', 'reset-only': 'resetOnly', resume: 'resume' } as const;

interface Options extends ConnectionOptions {
  rom?: string;
  select?: keyof typeof SELECTIONS;
  write?: Uint8Array;
  hold?: number;
  powered?: boolean;
  read?: number;
  overdrive?: boolean;
  yes?: boolean;
}

export function register(program: Command): void {
  boardCommand(program, 'transact')
    .summary('run a raw 1-Wire transaction')
    .description('Reset, select, write, hold and read, and print what was read as hex. Nothing is checked or repeated.')
    .argument('<bus>', 'from 1', integer(1, BUSES))
    .option('--rom <id>', 'the device to match', parseRomArgument)
    .option(
      '--select <how>',
      'skip, read-rom, reset-only, or with --rom resume',
      oneOf('skip', 'read-rom', 'reset-only', 'resume'),
    )
    .option('-w, --write <hex>', 'the bytes to write', parseHex)
    .option('--hold <ms>', 'silence after them', integer(0, blocks.tunnelRequest.fields.holdTime.max))
    .option('--powered', 'with the strong pull-up')
    .option('-r, --read <count>', 'how many bytes to read', integer(0, TUNNEL_READ_BYTES))
    .option('--overdrive', 'if the device and the bus can')
    .option('-y, --yes', 'do not ask before writing')
    .action(async (bus: number, options: Options) => {
      const { rom, select, write, hold: holdMs, read: readBytes = select === 'read-rom' ? 8 : 0 } = options;
      if ((rom !== undefined) !== (select === undefined || select === 'resume'))
        throw new InputError('Give --rom, alone or with "--select resume", or else another --select.');
      const transaction: Transaction = {
        bus,
        rom,
        select: select && SELECTIONS[select],
        options: (['overdrive', 'powered'] as const).filter((option) => options[option]),
        write,
        holdMs,
        readBytes,
      };
      if (write)
        await confirm(options, 'Raw bytes pass every guard: they can end a mission or lock a device for good.');
      await withBoard(options, async (board) => {
        const { data, speed } = await (await library()).withTunnel(board, (tunnel) => tunnel.transact(transaction));
        printResult(options, { hex: toHex(data), speed }, data.length > 0 ? toHex(data) : []);
      });
    });
}
