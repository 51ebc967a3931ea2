import { OperationError } from '../errors.js';

/**
 * `absent`: it is on no bus, or left. `unreadable`: its ROM answers and its memory does not. `garbled`: its answers
 * fail their checks. `refused`: it is protected, or did not do as told. `missionRunning`: only stopping the mission
 * would allow it. `content`: what it holds is not what was asked for.
 */
export type DeviceFault = 'absent' | 'unreadable' | 'garbled' | 'refused' | 'missionRunning' | 'content';

export class DeviceError extends OperationError {
  constructor(
    readonly fault: DeviceFault,
    message: string,
  ) {
    super(message);
  }
}

/** The call cannot be undone, and lacked `confirm: true`. Nothing was changed. The message says what is at stake. */
export class ConfirmationError extends Error {
  override readonly name = 'ConfirmationError';
}

export interface Confirmable {
  /** Allows what cannot be undone. */
  readonly confirm?: boolean;
}

export function requireConfirmation({ confirm }: Confirmable, warning: string): void {
  if (confirm !== true) throw new ConfirmationError(warning);
}
