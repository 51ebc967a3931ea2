import type { BlockRecord } from '../../client/index.js';
import { view, type Panel } from '../panel.js';

export type MonitorView = BlockRecord<'monitor'> & { monitor: number };

/** The DS2438 battery monitors. */
export const routes: Panel = ({ board }) => [
  view('monitors', 2000, async (): Promise<MonitorView[]> => {
    const records = await board.readAll('monitor');
    return records.map((record, monitor) => ({ monitor, ...record })).filter(({ quality }) => quality !== 'unused');
  }),
];
