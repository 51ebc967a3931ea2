import { z } from 'zod';
import { action, confirm, view, type Panel } from '../panel.js';

export const routes: Panel = ({ board: { bluetooth } }) => [
  view('bluetooth', 3000, () => bluetooth.status()),
  action('bluetooth/mode', { mode: z.enum(['off', 'broadcast', 'connectable']) }, (body) =>
    bluetooth.setMode(body.mode),
  ),
  action('bluetooth/new-key', { confirm }, async (body) => ({ key: await bluetooth.newKey(body) })),
  action('bluetooth/no-key', { confirm }, (body) => bluetooth.setKey(null, body)),
];
