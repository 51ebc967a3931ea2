import { OperationError } from './errors.js';
import { readChannels } from './readings.js';
import type { Registers } from './registers.js';

export interface IdentifyOptions {
  /** The candidates; all channels in use unless given. */
  readonly channels?: readonly number[];
  /** 1.5 unless given. */
  readonly riseCelsius?: number;
  /** 60 unless given. */
  readonly timeoutSeconds?: number;
  readonly signal?: AbortSignal;
  /** Called once the starting temperatures are known. */
  readonly onReady?: () => void;
}

export interface Warmed {
  readonly channel: number;
  readonly riseCelsius: number;
}

const POLL_SECONDS = 0.5;
/** Sensors convert one after another, so a rise that all of them share shows first in one. */
const CONFIRM_MS = 1500;
/** How many times the runner-up's rise the winner's must be. */
const LEAD = 2;

/** Waits for one probe to be warmed, and says which. Gives `undefined` if none stands out in time. */
export async function identify(board: Registers, options: IdentifyOptions = {}): Promise<Warmed | undefined> {
  const { riseCelsius = 1.5, timeoutSeconds = 60, signal } = options;
  // From the lowest reading, since a probe may still be cooling from the last try.
  const lowest = new Map<number, number>();
  const rises = async (): Promise<Warmed[]> => {
    const good = (await readChannels(board, options.channels)).filter((reading) => reading.quality === 'good');
    const warmed = good.map(({ channel, celsius }) => {
      const from = Math.min(celsius, lowest.get(channel) ?? celsius);
      lowest.set(channel, from);
      return { channel, riseCelsius: Number((celsius - from).toFixed(2)) };
    });
    return warmed.sort((a, b) => b.riseCelsius - a.riseCelsius);
  };
  if ((await rises()).length === 0)
    throw new OperationError('No channel has a good reading, so there is nothing to tell apart.');
  options.onReady?.();
  const deadlineMs = board.transport.nowMs() + timeoutSeconds * 1000;
  let leader: { channel: number; sinceMs: number } | undefined;
  while (!signal?.aborted && board.transport.nowMs() < deadlineMs) {
    await board.wait(POLL_SECONDS, signal);
    const [first, second] = await rises();
    const nowMs = board.transport.nowMs();
    if (!first || first.riseCelsius < Math.max(riseCelsius, LEAD * (second?.riseCelsius ?? 0))) leader = undefined;
    else if (leader?.channel !== first.channel) leader = { channel: first.channel, sinceMs: nowMs };
    else if (nowMs - leader.sinceMs >= CONFIRM_MS) return first;
  }
  return undefined;
}
