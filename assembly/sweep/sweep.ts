// Has the shim sweep each input that is enabled in turn, and publishes the results.
import { createTask, nowUs, Task } from '../core/clock';
import { loadAndRun, loadCode } from '../core/code';
import { onWrite, Write } from '../core/writes';
import { checkPins, claimPins, enabledSweeps } from '../io/pins';
import { IoResult } from '../io/result';
import { Exception } from '../registers/exception';
import { NO_VALUE, publishWords, setWord, stageWide, stageWord, wide, word, wordPointer } from '../registers/image';
import * as R from '../registers/map';
import { sweepResult, sweepSelect, sweepStart } from '../shim';
import { letChoiceLapse, planPoints, publishCurve, stagePoints, withdrawCurve } from './curve';
import { INPUTS, resultShift, settingShift } from './inputs';
import { findPeak, peakHeight, peakHz } from './peak';
import { stageNearestState, teachStates } from './states';

const POLL_US: i64 = 20_000;
/** Bounds the processor's load, whatever the settings. */
const SHORTEST_SWEEP_US: i32 = 200_000;
/** A peak has moved when it has by more than a 200th. */
const JUMP_DIVISOR: i32 = 200;
const NONE: i32 = -1;

/** The input whose turn it is. */
let current: i32 = NONE;
/** Its points are still to be staged, which has a call to itself, as it takes as long as finding a peak. */
let needsPoints = false;
let heldBack = false;

/** Sweeps the current input, and says when to look for its result. */
function run(task: Task): void {
  const setting = settingShift(current);
  const points = word(R.SWEEP_SETTING_POINTS + setting);
  const settlingUs = word(R.SWEEP_SETTING_SETTLING + setting);
  sweepStart(wordPointer(R.SWEEP_FREQUENCY), wordPointer(R.SWEEP_LEVEL), points, settlingUs);
  task.runAt(nowUs + max(points * settlingUs, SHORTEST_SWEEP_US));
}

/** Goes on to the next input that is enabled, which may be the same. `replans` says that its settings may be new. */
function takeNext(task: Task, replans: bool): void {
  const enabled = enabledSweeps();
  let next = enabled ? (current + 1) % INPUTS : NONE;
  while (enabled && !((enabled >> next) & 1)) next = (next + 1) % INPUTS;
  needsPoints = next != current || replans;
  current = next;
  heldBack = false;
  if (!needsPoints) return run(task);
  // This also ends a sweep that is under way.
  sweepSelect(max(next, 0));
  task.runAt(nowUs);
}

function publishResult(input: i32, quality: i32): void {
  const good = quality == R.QUALITY_GOOD;
  const result = resultShift(input);
  stageWord(R.SWEEP_QUALITY + result, quality);
  stageWide(R.SWEEP_PEAK_FREQUENCY + result, good ? peakHz : 0);
  stageWord(R.SWEEP_PEAK_HEIGHT + result, good ? peakHeight : NO_VALUE);
  stageWord(R.SWEEP_NEAREST_STATE + result, 0);
  stageWord(R.SWEEP_DISTANCE + result, NO_VALUE);
  if (good) stageNearestState(input, peakHz, peakHeight);
  publishWords(R.SWEEP + result, R.SWEEP_LENGTH);
}

function conclude(quality: i32): void {
  // A sweep during which the electrode changed has parts of two curves, so a result that differs waits for the next.
  const result = resultShift(current);
  const shown = word(R.SWEEP_QUALITY + result);
  const distanceHz = abs(peakHz - wide(R.SWEEP_PEAK_FREQUENCY + result));
  const moved = quality == R.QUALITY_GOOD && distanceHz * JUMP_DIVISOR > peakHz;
  heldBack = !heldBack && shown != R.QUALITY_STARTING && (moved || quality != shown);
  if (heldBack) return;
  if (quality != R.QUALITY_PROBE_FAULT) publishCurve(current);
  stageWord(R.SWEEP_SWEEPS + result, word(R.SWEEP_SWEEPS + result) + 1);
  publishResult(current, quality);
}

function continueSweep(task: Task): void {
  if (current == NONE) return;
  if (needsPoints) {
    needsPoints = false;
    stagePoints(current);
    return run(task);
  }
  const result = sweepResult();
  if (result == IoResult.Busy) return task.runAt(nowUs + POLL_US);
  letChoiceLapse();
  conclude(result == IoResult.Fault ? R.QUALITY_PROBE_FAULT : findPeak(settingShift(current)));
  if (heldBack) run(task);
  else takeNext(task, false);
}

const task: Task = createTask(continueSweep);

/** At the start, and after a change of its settings. */
function beginInput(input: i32): void {
  planPoints(input);
  withdrawCurve(input);
  publishResult(input, (enabledSweeps() >> input) & 1 ? R.QUALITY_STARTING : R.QUALITY_UNUSED);
  if (current == input || current == NONE) takeNext(task, true);
}

function beginInputs(): void {
  for (let input = 0; input < INPUTS; input++) beginInput(input);
}

export function startSweep(): void {
  let enabled = enabledSweeps();
  if (!enabled || (loadCode(beginInputs) && task.start() && loadAndRun(beginInputs))) return;
  for (let input = 0; enabled; input++, enabled >>= 1) {
    if (enabled & 1) setWord(R.SWEEP_QUALITY + resultShift(input), R.QUALITY_NO_MEMORY);
  }
}

function acceptSettings(_write: Write): Exception {
  if (checkPins() != Exception.None) return Exception.IllegalValue;
  for (let input = 0; input < INPUTS; input++) {
    const setting = settingShift(input);
    if (wide(R.SWEEP_SETTING_FIRST_FREQUENCY + setting) >= wide(R.SWEEP_SETTING_LAST_FREQUENCY + setting)) {
      return Exception.IllegalValue;
    }
  }
  return !enabledSweeps() || task.start() ? Exception.None : Exception.DeviceFailure;
}

function applySettings(write: Write): void {
  claimPins();
  for (let input = 0; input < INPUTS; input++) {
    // The least height only judges a curve, so the sweep that is under way goes on.
    const isWritten = (input == 0) == (write.block.address == R.SWEEP_SETTING);
    const setting = R.SWEEP_SETTING + settingShift(input);
    const replans = isWritten && write.changed(setting, R.SWEEP_SETTING_LEAST_HEIGHT - R.SWEEP_SETTING);
    if (replans || word(R.SWEEP_QUALITY + resultShift(input)) == R.QUALITY_NO_MEMORY) beginInput(input);
  }
}

onWrite(R.SWEEP_SETTING, acceptSettings, applySettings);
onWrite(R.EXTRA_SWEEP_SETTING, acceptSettings, applySettings);
onWrite(R.SWEEP_COMMAND, teachStates, null);
onWrite(R.EXTRA_SWEEP_COMMAND, teachStates, null);
