export const PWM_LOADS = 2;

/** What an oscilloscope on a PWM output would show. */
export interface PwmSignal {
  hz: number;
  /** From 0 to 1. */
  duty: number;
  /** When a period began. */
  startUs: number;
}

/** Whatever hangs on a PWM output. */
export class PwmLoad {
  /** Undefined while the pin is not driven. */
  signal: PwmSignal | undefined;
}
