import { DeviceError } from './errors.js';

export interface ClockState {
  /** `null` if its registers hold no date. */
  time: Date | null;
  running: boolean;
  /** How far it is ahead of this computer. */
  aheadSeconds: number | null;
}

/** What a DS1994, a DS2404 and the loggers share. A logger on a mission refuses any change. */
export interface Clock {
  readClock(): Promise<ClockState>;
  /** Sets it, to this computer's time unless given, and starts it. */
  setClock(time?: Date): Promise<void>;
  /** A stopped clock spares the battery. */
  setClockRunning(running: boolean): Promise<void>;
}

export function clockState(time: Date | null, running: boolean, nowMs: number): ClockState {
  return { time, running, aheadSeconds: time && Math.round((time.getTime() - nowMs) / 1000) + 0 };
}

/** A clock that was set to `setMs` at most `elapsedMs` ago must show a time in between. */
export function checkClockWasSet(label: string, { time, running }: ClockState, setMs: number, elapsedMs: number): void {
  const gainedMs = (time?.getTime() ?? NaN) - setMs;
  if (!running || !(gainedMs > -1000 && gainedMs < elapsedMs + 2000))
    throw new DeviceError('refused', `The clock of ${label} did not take the new time.`);
}
