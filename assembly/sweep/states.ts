// A taught state is a peak's frequency and height, so it outlasts a change of the range.
import { Exception } from '../registers/exception';
import { stageWide, stageWord, wide, word } from '../registers/image';
import * as R from '../registers/map';
import { blockAt } from '../registers/table';
import { beginChange, commitChange } from '../settings';

/** The difference of two values in 0.1 % of their mean. */
function difference(present: i32, taught: i32): f32 {
  return (<f32>(present - taught) * 2000) / <f32>(present + taught);
}

export function stageNearestState(): void {
  let least: f32 = Infinity;
  for (let state = 0; state < R.SWEEP_STATE_COUNT; state++) {
    const record = state * R.SWEEP_STATE_STRIDE;
    const taughtHz = wide(R.SWEEP_STATE_PEAK_FREQUENCY + record);
    const across = difference(wide(R.SWEEP_PEAK_FREQUENCY), taughtHz);
    const up = difference(word(R.SWEEP_PEAK_HEIGHT), word(R.SWEEP_STATE_PEAK_HEIGHT + record));
    const distance = sqrt(across * across + up * up);
    if (!taughtHz || distance >= least) continue;
    least = distance;
    stageWord(R.SWEEP_NEAREST_STATE, state + 1);
    stageWord(R.SWEEP_DISTANCE, <i32>nearest(distance));
  }
}

export function teachState(): Exception {
  const record = (word(R.SWEEP_COMMAND_TEACH) - 1) * R.SWEEP_STATE_STRIDE;
  if (record < 0) return Exception.None;
  if (word(R.SWEEP_QUALITY) != R.QUALITY_GOOD) return Exception.IllegalValue;
  const states = blockAt(R.SWEEP_STATE);
  beginChange(states);
  stageWord(R.SWEEP_COMMAND_TEACH, 0);
  stageWide(R.SWEEP_STATE_PEAK_FREQUENCY + record, wide(R.SWEEP_PEAK_FREQUENCY));
  stageWord(R.SWEEP_STATE_PEAK_HEIGHT + record, word(R.SWEEP_PEAK_HEIGHT));
  return commitChange(states) ? Exception.None : Exception.DeviceFailure;
}
