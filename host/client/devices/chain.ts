// Puts DS28EA00 thermometers on channels in the order of the cable.
import { InputError } from '../../input/error.js';
import { parseRom } from '../../input/rom.js';
import { blocks, CHANNELS } from '../../registers/index.js';
import { Bus } from '../bus.js';
import { bytesToWords } from '../fields.js';
import type { Registers } from '../registers.js';
import { checkWhole } from './bytes.js';
import { requireConfirmation, type Confirmable } from './errors.js';

export interface ChainMove {
  /** From 1 along the cable. */
  position: number;
  rom: string;
  fromChannel: number;
  toChannel: number;
}

/** As many bindings as one Modbus request holds. */
const BINDINGS_PER_WRITE = 30;

/**
 * Numbers a bus's chain, and rebinds its sensors in that order: among the channels that they have, or from
 * `firstChannel` on. Names and settings stay with the channels. A PLC then reads other sensors, so it needs `confirm`.
 */
export async function bindInCableOrder(
  board: Registers,
  bus: number,
  options: Confirmable & { firstChannel?: number } = {},
): Promise<ChainMove[]> {
  const chain = await new Bus(board, bus).numberChain();
  const { firstChannel } = options;
  if (firstChannel !== undefined)
    checkWhole('The first channel', firstChannel, 0, CHANNELS - Math.max(1, chain.length));
  const own = chain.map(({ channel }) => channel).sort((a, b) => a - b);
  const moves = chain.flatMap(({ rom, channel, detail }, index): ChainMove[] => {
    const toChannel = firstChannel === undefined ? own[index] : firstChannel + index;
    return rom === null ? [] : [{ position: detail.chainPosition, rom, fromChannel: channel, toChannel }];
  });
  const bindings = await board.readAll('binding');
  const taken = moves.find(({ toChannel }) => bindings[toChannel].rom !== null && !own.includes(toChannel));
  if (taken) throw new InputError(`Channel ${taken.toChannel} has a sensor that is not in this chain. Free it first.`);
  const changes = moves.filter(({ fromChannel, toChannel }) => fromChannel !== toChannel);
  if (changes.length > 0) requireConfirmation(options, `This moves ${changes.length} sensors to other channels.`);
  // Neighbours go by one request, which is one write to the board's flash and leaves no sensor without a channel.
  for (let first = 0, end = 1; first < changes.length; first = end++) {
    while (end - first < BINDINGS_PER_WRITE && changes[end]?.toChannel === changes[end - 1].toChannel + 1) end++;
    const words = changes.slice(first, end).flatMap(({ rom }) => bytesToWords(parseRom(rom)));
    await board.writeWords(blocks.binding.address + changes[first].toChannel * blocks.binding.stride, words, {
      repeatable: true,
    });
  }
  return moves;
}
