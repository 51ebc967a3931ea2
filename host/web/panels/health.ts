import { diagnose } from '../../client/index.js';
import { action, view, type Panel } from '../panel.js';

export const routes: Panel = ({ board }) => [
  view('board', 2000, () => board.read('board')),
  view('buses', 2000, async () => (await board.readAll('bus')).map((record, index) => ({ bus: index + 1, ...record }))),
  view('advice', 4000, () => diagnose(board)),
  action('counters/clear', {}, () => board.clearCounters()),
];
