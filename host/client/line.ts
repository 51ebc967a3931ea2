// Changes that can cut the client off from the board.
import { InputError } from '../input/error.js';
import { blocks } from '../registers/index.js';
import { ConnectionError, Exception, explainRefusal, OperationError, RefusedError } from './errors.js';
import type { BlockRecord } from './fields.js';
import { explainPinRefusal } from './pin-refusal.js';
import type { Registers } from './registers.js';
import { describeFraming, type Line } from './transport.js';

export const BAUD_RATES = [1200, 2400, 4800, 9600, 14400, 19200, 28800, 38400, 56000, 57600, 76800, 115200];

const APPLIES_FROM_REVISION = 2;
const SETTLE_SECONDS = 0.1;
const RESTART_SECONDS = 20;

async function answers(board: Registers): Promise<boolean> {
  try {
    await board.check();
    return true;
  } catch (error) {
    if (error instanceof ConnectionError) return false;
    throw error;
  }
}

export function checkBaud(baud: number): void {
  if (!BAUD_RATES.includes(baud))
    throw new InputError(`The board has no rate of ${baud} baud. It has ${BAUD_RATES.join(', ')}.`);
}

/** Refuses an address at which something answers already, since two devices there would garble each other. */
async function checkVacant(board: Registers, address: number): Promise<void> {
  const { transport } = board;
  const present = await board.exclusively(async () => {
    const own = transport.line;
    transport.line = { ...own, address };
    try {
      await transport.read(blocks.board.address, 1);
      return true;
    } catch (error) {
      return error instanceof RefusedError || (error instanceof ConnectionError && error.fault === 'garbled');
    } finally {
      transport.line = own;
    }
  });
  if (present) throw new InputError(`Another device answers at address ${address} already.`);
}

/** Changes line settings, follows the board to them, and sees that it answers there. */
export async function changeLine(board: Registers, changes: Partial<BlockRecord<'line'>>): Promise<void> {
  const { transport } = board;
  const old = transport.line;
  const stored = await board.read('line');
  const {
    address = transport.console ? stored.address : old.address,
    baud = stored.baud,
    parity = stored.parity,
    stopBits = stored.stopBits,
  } = changes;
  checkBaud(baud);
  const next = (transport.serial ? { address, baud, parity, stopBits } : { ...old, address }) as Line;
  if (address !== stored.address && address !== old.address && !transport.console) await checkVacant(board, address);
  try {
    await board.write('line', 0, changes, { repeatable: false });
  } catch (error) {
    // Only the reply may be lost, with the board on its new settings.
    if (!(error instanceof ConnectionError)) throw error;
  }
  await board.wait(SETTLE_SECONDS);
  for (const line of [next, old]) {
    transport.line = line;
    if (!(await answers(board))) continue;
    const now = await board.read('line');
    const keys = Object.keys(changes) as (keyof typeof now)[];
    if (keys.every((key) => changes[key] === undefined || near(now[key], changes[key]))) return;
    throw new OperationError('The board did not get the new line settings, and is still on the old ones.');
  }
  transport.line = next;
  const where = `address ${address}, ${describeFraming({ address, baud, parity, stopBits } as Line)}`;
  const advice = transport.serial ? 'Run "wiregauge scan", or hold BOOT for 5 s' : 'Set the gateway to match';
  throw new ConnectionError('silent', `The board was told to go to ${where}, and no longer answers. ${advice}.`);
}

/** The board keeps times to 0.1 ms. */
function near(stored: unknown, asked: unknown): boolean {
  return stored === asked || Math.abs(Number(stored) - Number(asked)) <= 0.051;
}

/** Stores pins, which apply at the next restart. A refusal names the pin and the reason. */
export async function changePins(board: Registers, changes: Partial<BlockRecord<'pins'>>): Promise<void> {
  try {
    await board.write('pins', 0, changes);
  } catch (error) {
    if (!(error instanceof RefusedError) || error.exceptionCode !== Exception.illegalValue) throw error;
    const refusal = await explainPinRefusal(board, 'pins', changes);
    throw new RefusedError(error.exceptionCode, refusal.setting ?? 'the pins', refusal.why);
  }
}

/** Puts the buses' stored pins and drivers to use. A refusal names the pin and the reason. */
export async function applyBusPins(board: Registers): Promise<void> {
  try {
    await board.write('boardCommand', 0, { code: 'applyBusPins' });
  } catch (error) {
    if (!(error instanceof RefusedError)) throw error;
    const what = "the buses' pins";
    if (error.exceptionCode === Exception.deviceFailure) {
      throw new OperationError('The buses have their pins, but a driver did not start. Run "wiregauge doctor".');
    }
    if (error.exceptionCode !== Exception.illegalValue) throw error;
    if ((await board.readField('board', 'interfaceRevision')) < APPLIES_FROM_REVISION) {
      throw new RefusedError(error.exceptionCode, what, 'its firmware needs "wiregauge restart" for that');
    }
    const { setting, why } = await explainPinRefusal(board, 'pins', {});
    throw new RefusedError(error.exceptionCode, setting ?? what, why);
  }
}

/**
 * Restarts the board and waits for it. RS-485 pins on trial are kept, since an answer proves them; and
 * whoever is on the USB console can mend them there.
 */
export async function restart(board: Registers): Promise<void> {
  const upBefore = await board.readField('board', 'uptime');
  const sentMs = board.transport.nowMs();
  let lost: ConnectionError | undefined;
  await explainRefusal(board.write('boardCommand', 0, { code: 'restart' }), 'to restart').catch((error: unknown) => {
    // Only the reply may be lost, as when a USB port goes down with the board. The uptime tells.
    if (!(error instanceof ConnectionError)) throw error;
    lost = error;
  });
  await board.wait(SETTLE_SECONDS);
  const state = await board
    .waitFor('the board to restart', RESTART_SECONDS, async () => {
      const now = (await answers(board)) && (await board.read('board'));
      const sinceSeconds = (board.transport.nowMs() - sentMs) / 1000;
      const fresh = now && now.uptime <= sinceSeconds + 1 && (!lost || now.uptime < upBefore + sinceSeconds - 1);
      if (now && !fresh && lost) throw lost;
      return fresh && now.logicState !== 'starting' && now;
    })
    .catch((error) => {
      if (!(error instanceof OperationError)) throw error;
      const advice = 'If its RS-485 pins were changed, it goes back to the old ones in 5 minutes';
      throw new ConnectionError('silent', `The board does not answer after its restart. ${advice}.`);
    });
  // Either of them arms the restart again.
  const code = state.flags.includes('pinsOnTrial') ? 'keepPins' : 'none';
  await board.write('boardCommand', 0, { code }, { repeatable: true });
}
