// How old a reading may be. The server and the page share this file.

/** What was read, with the terms on which it may be shown. */
export interface Fresh<Data> {
  /** Since the reading began. */
  ageMs: number;
  /** How much longer it may pass for current. */
  validMs: number;
  data: Data;
}

const GRACE_MS = 3000;

/** Gives the milliseconds since the call. One clock may stand still in a laptop's sleep, and the other may be set back. */
export function stopwatch(): () => number {
  const [steadyMs, dateMs] = [performance.now(), Date.now()];
  return () => Math.max(performance.now() - steadyMs, Date.now() - dateMs);
}

/** A reading lives until the next is overdue, which on a slow line is later. */
export function fresh<Data>(data: Data, ageMs: number, periodMs: number, tookMs = 0): Fresh<Data> {
  const lifeMs = GRACE_MS + periodMs + 3 * tookMs;
  return { ageMs: Math.round(ageMs), validMs: Math.max(0, Math.round(lifeMs - ageMs)), data };
}
