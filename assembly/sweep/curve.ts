// The registers have room for one curve. The logic's copy of them is where every input's sweep is taken, and it is
// published only for the input that is chosen.
import { afterMs, nowUs } from '../core/clock';
import { onWrite, Write, WRITE_BUFFER } from '../core/writes';
import { Exception } from '../registers/exception';
import { publishWords, setWord, stageWide, wide, word, wordPointer } from '../registers/image';
import * as R from '../registers/map';
import { publish } from '../shim';
import { INPUTS, settingShift } from './inputs';

/** A master that knows only the first input must get its curve back. */
const CHOICE_LASTS_MS: i32 = 10_000;
/** A part of both blocks that fits the write buffer. */
const BLANK_WORDS: i32 = 100;

/** Fractional bits. A ratio is under 4 and a frequency under 2^22, so each fits 32 bits. */
const RATIO_BITS: i32 = 30;
const HZ_BITS: i32 = 10;
/** From one point to the next, for each input. */
const RATIOS: usize = memory.data(4 * INPUTS, 4);

let chosenUntilUs: i64 = 0;

/** By square roots, one for each bit of 1/degree: the library's `pow` would take more RAM than the whole sweep. */
function root(value: f64, degree: i32): f64 {
  let result: f64 = 1;
  for (let remainder = 1; value > 1; remainder %= degree) {
    value = sqrt(value);
    remainder <<= 1;
    if (remainder >= degree) result *= value;
  }
  return result;
}

/** After a change of an input's settings. The chip may have no floating point, so a turn cannot afford this. */
export function planPoints(input: i32): void {
  const setting = settingShift(input);
  const span =
    <f64>wide(R.SWEEP_SETTING_LAST_FREQUENCY + setting) / <f64>wide(R.SWEEP_SETTING_FIRST_FREQUENCY + setting);
  const ratio = root(span, word(R.SWEEP_SETTING_POINTS + setting) - 1);
  store<u32>(RATIOS + (input << 2), <u32>nearest(ratio * <f64>(1 << RATIO_BITS)));
}

export function stagePoints(input: i32): void {
  const setting = settingShift(input);
  memory.fill(wordPointer(R.SWEEP_FREQUENCY), 0, R.SWEEP_FREQUENCY_LENGTH << 1);
  memory.fill(wordPointer(R.SWEEP_LEVEL), 0, R.SWEEP_LEVEL_LENGTH << 1);
  const points = word(R.SWEEP_SETTING_POINTS + setting);
  const ratio: u64 = load<u32>(RATIOS + (input << 2));
  let hz = (<u64>wide(R.SWEEP_SETTING_FIRST_FREQUENCY + setting)) << HZ_BITS;
  for (let point = 0; point < points; point++) {
    stageWide(R.SWEEP_FREQUENCY + point * R.SWEEP_FREQUENCY_STRIDE, <i32>((hz + (1 << (HZ_BITS - 1))) >> HZ_BITS));
    hz = (hz * ratio + (1 << (RATIO_BITS - 1))) >> RATIO_BITS;
  }
}

function isChosen(input: i32): bool {
  return word(R.SWEEP_CURVE_INPUT) == input + 1;
}

/** Leaves the logic's copy alone, since a sweep may be using it. */
function publishBlank(): void {
  memory.fill(WRITE_BUFFER, 0, BLANK_WORDS << 1);
  for (let at = 0; at < R.SWEEP_FREQUENCY_LENGTH; at += BLANK_WORDS) {
    publish(R.SWEEP_FREQUENCY + at, WRITE_BUFFER, BLANK_WORDS);
    if (at < R.SWEEP_LEVEL_LENGTH) publish(R.SWEEP_LEVEL + at, WRITE_BUFFER, BLANK_WORDS);
  }
}

export function withdrawCurve(input: i32): void {
  if (isChosen(input)) publishBlank();
}

export function publishCurve(input: i32): void {
  if (!isChosen(input)) return;
  publishWords(R.SWEEP_FREQUENCY, R.SWEEP_FREQUENCY_LENGTH);
  publishWords(R.SWEEP_LEVEL, R.SWEEP_LEVEL_LENGTH);
}

export function letChoiceLapse(): void {
  if (isChosen(0) || nowUs < chosenUntilUs) return;
  publishBlank();
  setWord(R.SWEEP_CURVE_INPUT, R.SWEEP_CURVE_INPUT_INITIAL);
}

function chooseCurve(write: Write): Exception {
  chosenUntilUs = afterMs(CHOICE_LASTS_MS);
  if (write.changed(R.SWEEP_CURVE_INPUT, 1)) publishBlank();
  return Exception.None;
}

onWrite(R.SWEEP_CURVE, chooseCurve, null);
