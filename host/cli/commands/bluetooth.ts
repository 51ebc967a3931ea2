import type { Command } from 'commander';
import { inWords, type BluetoothMode, type Wiregauge } from '../../client/index.js';
import { RefusedError } from '../../client/errors.js';
import { decodeText, readBytes } from '../../input/text.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { CommandError } from '../exit.js';
import { note, pairs, printResult, table } from '../output.js';
import { confirming } from '../questions.js';

type KeyOptions = ConnectionOptions & { yes?: boolean };

const MODES: Record<BluetoothMode, string> = {
  off: 'send nothing',
  broadcast: 'broadcast the readings as BTHome, for Home Assistant',
  connectable: 'broadcast, and let a phone connect and look',
};

/** There are none to list while the logic is down. */
function noSenders(error: unknown): never[] {
  if (error instanceof RefusedError) return [];
  throw error;
}

async function show(board: Wiregauge, options: ConnectionOptions): Promise<void> {
  const status = await board.bluetooth.status();
  const senders = status.mode === 'off' ? [] : await board.bluetooth.senders().catch(noSenders);
  const list = table(senders, [
    { title: 'Name', cell: (row) => row.name },
    { title: 'Address', cell: (row) => row.address },
    { title: 'Sensor', cell: (row) => row.rom ?? '' },
  ]);
  printResult(options, { ...status, senders }, [
    ...pairs([
      ['Mode', status.mode],
      ['State', inWords(status.state) + (status.connected ? ', a phone is connected' : '')],
      ['Broadcast', status.encrypted ? 'encrypted' : 'not encrypted'],
    ]),
    ...(list.length > 0 ? ['', ...list] : []),
  ]);
}

async function setMode(board: Wiregauge, mode: BluetoothMode, options: ConnectionOptions): Promise<void> {
  const { state } = await board.bluetooth.setMode(mode);
  await show(board, options);
  if (state !== 'on' && state !== 'off') {
    throw new CommandError('The mode is stored, but Bluetooth does not work. Run "wiregauge doctor".');
  }
}

export function register(program: Command): void {
  const bluetooth = program.command('bluetooth').description('send the readings to Home Assistant and to phones');
  boardCommand(bluetooth, 'show', { isDefault: true })
    .description("show the mode, the state and each sensor's address")
    .action((options: ConnectionOptions) => withBoard(options, (board) => show(board, options)));
  for (const [mode, description] of Object.entries(MODES)) {
    boardCommand(bluetooth, mode)
      .description(description)
      .action((options: ConnectionOptions) =>
        withBoard(options, (board) => setMode(board, mode as BluetoothMode, options)),
      );
  }

  const key = bluetooth.command('key').description('encrypt the broadcast');
  const changing = (name: string): Command =>
    boardCommand(key, name).option('-y, --yes', 'replace a key without asking');
  changing('new')
    .description('give the board a random key, and print it')
    .action((options: KeyOptions) =>
      withBoard(options, async (board) => {
        const made = await confirming(options, (consent) => board.bluetooth.newKey(consent));
        printResult(options, { key: made }, made);
        note('Keep this key for Home Assistant. The board does not show it again, and no export holds it.');
      }),
    );
  changing('set')
    .description('give the board the key in a file')
    .argument('<file>', 'a file with 32 hex digits')
    .action((file: string, options: KeyOptions) => {
      const { text } = decodeText(readBytes(file), file);
      return withBoard(options, async (board) => {
        await confirming(options, (consent) => board.bluetooth.setKey(text, consent));
        printResult(options, { encrypted: true }, 'The broadcast is encrypted with that key.');
      });
    });
  changing('none')
    .description('take the key away')
    .action((options: KeyOptions) =>
      withBoard(options, async (board) => {
        await confirming(options, (consent) => board.bluetooth.setKey(null, consent));
        printResult(options, { encrypted: false }, 'The broadcast is not encrypted.');
      }),
    );
}
