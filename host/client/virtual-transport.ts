import { setImmediate as nextTurn } from 'node:timers/promises';
import { RefusedError } from './errors.js';
import { silence } from './port-errors.js';
import { DEFAULT_LINE, type Line, type Transport } from './transport.js';

/** What the client needs of a `VirtualBoard`. */
export interface SimulatedBoard {
  readonly nowUs: number;
  advance(seconds: number): void;
  request(frame: Uint8Array): Uint8Array | undefined;
}

const READ_HOLDING = 3;
const WRITE_MULTIPLE = 16;

function wordBytes(words: readonly number[]): number[] {
  return words.flatMap((word) => [word >> 8, word & 0xff]);
}

function withCrc(bytes: number[]): Uint8Array {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  }
  return Uint8Array.from([...bytes, crc & 0xff, crc >> 8]);
}

/** Talks to a virtual board in its own time: requests and waits advance the board's clock, and nothing else does. */
export class VirtualTransport implements Transport {
  readonly port = 'the virtual board';
  readonly serial = false;
  line: Line;
  private readonly originMs: number;

  /** `startMs` is the date that `nowMs` gives at first. */
  constructor(
    private readonly board: SimulatedBoard,
    { address = DEFAULT_LINE.address, startMs = Date.now() }: { address?: number; startMs?: number } = {},
  ) {
    this.line = { ...DEFAULT_LINE, address };
    this.originMs = startMs - board.nowUs / 1000;
  }

  async read(address: number, count: number): Promise<number[]> {
    const reply = this.exchange([READ_HOLDING, ...wordBytes([address, count])]);
    return Array.from({ length: count }, (_, index) => (reply[3 + 2 * index] << 8) | reply[4 + 2 * index]);
  }

  async write(address: number, words: readonly number[]): Promise<void> {
    this.exchange([WRITE_MULTIPLE, ...wordBytes([address, words.length]), 2 * words.length, ...wordBytes(words)]);
  }

  async wait(seconds: number, signal?: AbortSignal): Promise<void> {
    if (!signal?.aborted) this.board.advance(seconds);
    // So that a loop of waits cannot starve signals and timers.
    await nextTurn();
  }

  nowMs(): number {
    return this.originMs + this.board.nowUs / 1000;
  }

  async close(): Promise<void> {}

  private exchange(request: number[]): Uint8Array {
    const reply = this.board.request(withCrc([this.line.address, ...request]));
    if (!reply) throw silence(this.port, this.line, false);
    if (reply[1] & 0x80) throw new RefusedError(reply[2]);
    return reply;
  }
}
