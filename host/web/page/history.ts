// The page's copy of the last hour, which the trend and the sparklines share.
import type { Trend, TrendPoint } from '../panels/trend.js';
import { get } from './api.js';

const KEPT_MS = 3_600_000;
const RENEW_MS = 900;

let points: TrendPoint[] = [];
let askedMs = -Infinity;
let asking = false;

/** What is known so far, oldest first. Calling it keeps it up to date. */
export function history(): readonly TrendPoint[] {
  if (!asking && performance.now() - askedMs > RENEW_MS) {
    asking = true;
    askedMs = performance.now();
    get<Trend>(`trend?afterMs=${points.at(-1)?.timeMs ?? 0}`)
      .then(({ nowMs, points: added }) => {
        points = [...points, ...added].filter(({ timeMs }) => timeMs > nowMs - KEPT_MS && timeMs <= nowMs);
      })
      // The shell says that the server is lost.
      .catch(() => undefined)
      .finally(() => (asking = false));
  }
  return points;
}

/** The series that the trend plots, each with the number of its colour. */
export const plotted = new Map<string, number>();

export function setPlotted(key: string, on: boolean): void {
  if (!on) return void plotted.delete(key);
  let colour = 0;
  while ([...plotted.values()].includes(colour)) colour++;
  plotted.set(key, colour);
}
