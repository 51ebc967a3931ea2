import { wakeAt } from './shim';

export const NEVER: i64 = i64.MAX_VALUE;
/** The beat of gates and ages. */
export const TICK_US: i32 = 100_000;

/** When the present call into the logic began. */
export let nowUs: i64 = 0;
export let nextWakeUs: i64 = NEVER;
let ioWakeUs: i64 = NEVER;

export function setTime(timeUs: i64): void {
  nowUs = timeUs;
}

export function afterMs(delayMs: i32): i64 {
  return nowUs + <i64>delayMs * 1000;
}

/** The shim keeps one alarm, so everything that waits asks again at each `wake`. */
export function requestWake(timeUs: i64): void {
  if (timeUs >= nextWakeUs) return;
  nextWakeUs = timeUs;
  wakeAt(min(timeUs, ioWakeUs));
}

/** Probes and sweep wake often. Their time is kept apart, so that the rest need not ask again each time. */
export function setIoWake(timeUs: i64): void {
  ioWakeUs = timeUs;
  wakeAt(min(timeUs, nextWakeUs));
}

export function forgetWake(): void {
  nextWakeUs = NEVER;
}
