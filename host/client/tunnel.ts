import { randomInt } from 'node:crypto';
import { TUNNEL_KEY } from '../registers/index.js';
import { OperationError } from './errors.js';
import { bytesToWords, wordsToBytes, type BlockRecord } from './fields.js';
import type { Registers } from './registers.js';
import { inWords } from './text.js';

/** One raw 1-Wire transaction: reset and select, write, hold, read. */
export interface Transaction {
  /** From 1. */
  readonly bus: number;
  /** `match` unless given. */
  readonly select?: BlockRecord<'tunnelRequest'>['select'];
  readonly rom?: string;
  readonly options?: BlockRecord<'tunnelRequest'>['options'];
  readonly write?: ArrayLike<number>;
  readonly holdMs?: number;
  readonly readBytes?: number;
}

const UNLOCK_SECONDS = 30;
const TIMEOUT_SECONDS = 10;

/** Unlocks the tunnel for one transaction, locks it again, and gives the bytes read. */
export async function transactOnce(board: Registers, transaction: Transaction): Promise<Uint8Array> {
  const { bus, select = 'match', rom = null, options = [], write = [], holdMs = 0, readBytes = 0 } = transaction;
  const unlock = (duration: number): Promise<void> =>
    board.write('tunnelLock', 0, { key: TUNNEL_KEY, duration }, { repeatable: true });
  await unlock(UNLOCK_SECONDS);
  try {
    // Any number but the last one; by chance, so that two clients do not take each other's reply.
    const sequence = (((await board.readField('tunnelReply', 'sequence')) + randomInt(0xfffe)) % 0xffff) + 1;
    const data = bytesToWords(write);
    const request = {
      sequence,
      bus,
      select,
      options,
      rom,
      writeBytes: write.length,
      holdTime: holdMs,
      readBytes,
      data,
    };
    await board.write('tunnelRequest', 0, request, { repeatable: true });
    const reply = await board.waitFor(`a transaction on bus ${bus}`, TIMEOUT_SECONDS, async () => {
      const record = await board.read('tunnelReply');
      return record.sequence === sequence && record.status !== 'pending' && record;
    });
    if (reply.status !== 'done')
      throw new OperationError(`The transaction on bus ${bus} failed: ${inWords(reply.status)}.`);
    return wordsToBytes(reply.data).slice(0, readBytes);
  } finally {
    // It locks by itself soon, and the error that matters is the first.
    await unlock(0).catch(() => undefined);
  }
}
