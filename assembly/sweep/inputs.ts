// Input 0 has blocks of its own, and the others share a second set. Each function gives what to add to input 0's constants.
import * as R from '../registers/map';

export const INPUTS: i32 = 1 + R.EXTRA_SWEEP_COUNT;

export function resultShift(input: i32): i32 {
  return input ? R.EXTRA_SWEEP - R.SWEEP + (input - 1) * R.SWEEP_STRIDE : 0;
}

export function settingShift(input: i32): i32 {
  return input ? R.EXTRA_SWEEP_SETTING - R.SWEEP_SETTING + (input - 1) * R.SWEEP_SETTING_STRIDE : 0;
}

export function stateShift(input: i32): i32 {
  return input ? R.EXTRA_SWEEP_STATE - R.SWEEP_STATE + (input - 1) * R.SWEEP_STATE_LENGTH : 0;
}
