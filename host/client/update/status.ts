import { wordsToBytes, type BlockRecord } from '../fields.js';
import type { Registers } from '../registers.js';

export type LogicStatus = Pick<BlockRecord<'update'>, 'state' | 'source' | 'fallBack' | 'outcome' | 'failure'> & {
  /** As in `0.1.0`. */
  version: string;
  /** SHA-256, as `sha256sum` prints it. */
  hash: string;
  bytes: number;
  running: boolean;
};

/** Which logic the board has in use, and what became of the last that was uploaded. */
export async function readLogic(board: Registers): Promise<LogicStatus> {
  const { state, source, fallBack, outcome, failure, hash, moduleLength } = await board.read('update');
  const { logicVersion, logicState } = await board.read('board');
  return {
    version: [logicVersion >>> 16, (logicVersion >> 8) & 0xff, logicVersion & 0xff].join('.'),
    hash: Buffer.from(wordsToBytes(hash)).toString('hex'),
    bytes: moduleLength,
    running: logicState === 'running',
    source,
    fallBack,
    state,
    outcome,
    failure,
  };
}
