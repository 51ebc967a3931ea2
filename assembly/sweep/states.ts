// A taught state is a peak's frequency and height, so it outlasts a change of the range.
import { beginChange, commitChange, undoChange } from '../core/settings';
import { Write } from '../core/writes';
import { Exception } from '../registers/exception';
import { stageWord, wide, word, wordPointer } from '../registers/image';
import * as R from '../registers/map';
import { blockAt } from '../registers/table';
import { resultShift, stateShift } from './inputs';

/** States count from 1. */
function stateAt(input: i32, state: i32): R.SweepStateRecord {
  return changetype<R.SweepStateRecord>(
    wordPointer(R.SWEEP_STATE + stateShift(input) + (state - 1) * R.SWEEP_STATE_STRIDE),
  );
}

/** The square of the difference of two values, in 0.1 % of their mean. The chip may have no floating point. */
function squaredDifference(present: i32, taught: i32): i32 {
  const difference = <i32>((<i64>(present - taught) * 2000) / (present + taught));
  return difference * difference;
}

/** For a good peak, whose frequency and height are above 0. */
export function stageNearestState(input: i32, hz: i32, height: i32): void {
  let least = i32.MAX_VALUE;
  for (let state = 1; state <= R.SWEEP_STATE_COUNT; state++) {
    const taught = stateAt(input, state);
    if (!taught.peakFrequency) continue;
    const squared = squaredDifference(hz, taught.peakFrequency) + squaredDifference(height, taught.peakHeight);
    if (squared >= least) continue;
    least = squared;
    stageWord(R.SWEEP_NEAREST_STATE + resultShift(input), state);
    stageWord(R.SWEEP_DISTANCE + resultShift(input), <i32>nearest(sqrt(<f32>squared)));
  }
}

/** One write may teach several inputs, and then teaches all of them or none. */
export function teachStates(write: Write): Exception {
  const first = write.address - R.SWEEP_COMMAND;
  const states = blockAt(R.SWEEP_STATE + stateShift(first));
  let taughtAny = false;
  beginChange(states);
  for (let input = first; input < first + write.count; input++) {
    const state = word(R.SWEEP_COMMAND_TEACH + input);
    if (!state) continue;
    const result = resultShift(input);
    if (word(R.SWEEP_QUALITY + result) != R.QUALITY_GOOD) {
      undoChange(states);
      return Exception.IllegalValue;
    }
    stageWord(R.SWEEP_COMMAND_TEACH + input, 0);
    const taught = stateAt(input, state);
    taught.peakFrequency = wide(R.SWEEP_PEAK_FREQUENCY + result);
    taught.peakHeight = <u16>word(R.SWEEP_PEAK_HEIGHT + result);
    taughtAny = true;
  }
  if (taughtAny) return commitChange(states) ? Exception.None : Exception.DeviceFailure;
  undoChange(states);
  return Exception.None;
}
