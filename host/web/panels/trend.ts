import { z } from 'zod';
import type { Snapshot } from '../../client/index.js';
import { query, type Panel } from '../panel.js';

const KEPT_MS = 3_600_000;
/** The slowest line gives a snapshot sooner than this, so a longer pause is the computer's sleep. */
const GAP_MS = 60_000;

export interface TrendPoint {
  timeMs: number;
  /** Good values only, as `channel0` in °C or `tank1` in %. */
  values: Record<string, number>;
}

export interface Trend {
  nowMs: number;
  points: TrendPoint[];
}

function goodValues({ channels, tanks }: Snapshot): TrendPoint['values'] {
  const values: TrendPoint['values'] = {};
  for (const { channel, celsius } of channels) if (celsius !== null) values[`channel${channel}`] = celsius;
  for (const { tank, percent } of tanks) if (percent !== null) values[`tank${tank}`] = percent;
  return values;
}

export const routes: Panel = ({ monitor }) => {
  let points: TrendPoint[] = [];
  monitor.listen(({ snapshot }) => {
    const timeMs = Date.now();
    // The clock may have been set back.
    points = points.filter((point) => point.timeMs > timeMs - KEPT_MS && point.timeMs < timeMs);
    const lastMs = points.at(-1)?.timeMs ?? timeMs;
    if (timeMs - lastMs > GAP_MS) points.push({ timeMs: lastMs + 1, values: {} });
    points.push({ timeMs, values: snapshot ? goodValues(snapshot) : {} });
  });
  return [
    query('trend', { afterMs: z.coerce.number().default(0) }, ({ afterMs }): Trend => ({
      nowMs: Date.now(),
      points: points.filter(({ timeMs }) => timeMs > afterMs),
    })),
  ];
};
