// Signed commands, and the chunks of one upload.
import { blocks } from '../../registers/index.js';
import { Exception, OperationError, RefusedError } from '../errors.js';
import { bytesToWords, type BlockRecord } from '../fields.js';
import type { Registers } from '../registers.js';
import { describeRefusal } from './explain.js';
import { signCommand, type CommandCode } from './signing.js';

const CHUNK_BYTES = 2 * blocks.updateChunk.fields.data.length;
/** A board that restarts goes back to its last whole sector, and the upload follows it this often. */
const MAX_REWINDS = 5;

type Refusal = BlockRecord<'update'>['refusal'];

/** The board refused a step of an update. `refusal` is the name of the reason in its register. */
export class UpdateRefusedError extends RefusedError {
  constructor(
    readonly refusal: Refusal,
    exceptionCode: number = Exception.illegalValue,
  ) {
    super(exceptionCode, 'the update', describeRefusal(refusal));
  }
}

async function withReason(board: Registers, request: Promise<void>): Promise<void> {
  try {
    await request;
  } catch (error) {
    const explained: number[] = [Exception.illegalValue, Exception.deviceFailure];
    if (!(error instanceof RefusedError) || !explained.includes(error.exceptionCode)) throw error;
    throw new UpdateRefusedError(await board.readField('update', 'refusal'), error.exceptionCode);
  }
}

/** Gives the command's counter. The board answers a repeat as it did the first, so a lost reply does no harm. */
export async function sendCommand(
  board: Registers,
  key: Uint8Array,
  code: CommandCode,
  module?: Uint8Array,
): Promise<number> {
  const command = signCommand(key, await board.read('update'), code, module);
  await withReason(board, board.write('updateCommand', 0, command, { repeatable: true }));
  return command.counter;
}

export interface UploadOptions {
  /** In bytes. The first call says where the upload resumes. */
  onProgress?: (done: number, total: number) => void;
  /** Stops between two chunks. */
  signal?: AbortSignal;
}

/** Sends what the board still lacks of a module, and gives the number of bytes that it had already. */
export async function upload(
  board: Registers,
  module: Uint8Array,
  key: Uint8Array,
  { onProgress, signal }: UploadOptions = {},
): Promise<number> {
  const counter = await sendCommand(board, key, 'begin', module);
  const resumedAt = await board.readField('update', 'received');
  // Chunks go as plain words: a write by name would ask for the word order before each.
  const lowWordFirst = (await board.readField('line', 'lowWordFirst')) === 'on';
  const wide = (value: number): number[] =>
    lowWordFirst ? [value & 0xffff, value >>> 16] : [value >>> 16, value & 0xffff];

  for (let offset = resumedAt, rewinds = 0; offset < module.length;) {
    onProgress?.(offset, module.length);
    if (signal?.aborted) throw new OperationError(`The upload was stopped at byte ${offset}, and can be resumed.`);
    const data = module.subarray(offset, offset + CHUNK_BYTES);
    const words = [...wide(counter), ...wide(offset), ...bytesToWords(data)];
    try {
      await withReason(board, board.writeWords(blocks.updateChunk.address, words, { repeatable: true }));
      offset += data.length;
    } catch (error) {
      if (!isRefusal(error, 'outOfOrder') || ++rewinds > MAX_REWINDS) throw error;
      offset = await board.readField('update', 'received');
    }
  }
  onProgress?.(module.length, module.length);
  return resumedAt;
}

export function isRefusal(error: unknown, refusal: Refusal): boolean {
  return error instanceof UpdateRefusedError && error.refusal === refusal;
}
