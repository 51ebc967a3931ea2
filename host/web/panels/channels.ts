import { z } from 'zod';
import { action, query, type Panel } from '../panel.js';

const channel = z.int();

export const routes: Panel = ({ board, monitor }) => {
  const thenReread = (change: Promise<void>): Promise<void> => change.finally(() => monitor.refresh());
  return [
    query('live', {}, () => monitor.current()),
    action('channels/name', { channel, name: z.string() }, (body) =>
      thenReread(board.channel(body.channel).setName(body.name)),
    ),
    action('channels/bind', { channel, rom: z.string() }, (body) =>
      thenReread(board.channel(body.channel).bind(body.rom)),
    ),
    action('channels/free', { channel }, (body) => thenReread(board.channel(body.channel).free())),
    action('channels/replace', { channel, from: channel.optional() }, (body) =>
      thenReread(board.channel(body.channel).replaceSensor(body.from)),
    ),
  ];
};
