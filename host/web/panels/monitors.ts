import { readMonitors } from '../../client/index.js';
import { view, type Panel } from '../panel.js';

export const routes: Panel = ({ board }) => [view('monitors', 3000, () => readMonitors(board))];
