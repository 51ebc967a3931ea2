// Finds the resonance in a curve. The two passes are separate calls, to keep each call into the logic short.
import { wide, word } from '../registers/image';
import * as R from '../registers/map';

/** Of the last peak found. */
export let peakHz: i32 = 0;
export let peakHeight: i32 = 0;

let top: i32 = 0;
let topAddress: i32 = 0;
let floor: i32 = 0;

function curveEnd(): i32 {
  return R.SWEEP_LEVEL + word(R.SWEEP_SETTING_POINTS);
}

export function findExtremes(): void {
  top = -1;
  floor = 0xffff;
  for (let at = curveEnd() - 1; at >= R.SWEEP_LEVEL; at--) {
    const level = word(at);
    if (level < floor) floor = level;
    if (level <= top) continue;
    top = level;
    topAddress = at;
  }
}

/** Gives `good` if there is exactly one peak, and all of it is in the range. */
export function findPeak(): i32 {
  const height = top - floor;
  if (height < word(R.SWEEP_SETTING_LEAST_HEIGHT)) return R.QUALITY_NO_SIGNAL;
  const half = floor + (height >> 1);
  // The peak ends well below half its height, so that noise on a flank is not taken for a second one.
  const foot = floor + ((height * 3) >> 3);
  const end = curveEnd();
  let first = topAddress;
  let last = first;
  while (word(first) > foot) if (--first < R.SWEEP_LEVEL) return R.QUALITY_OUT_OF_RANGE;
  while (word(last) > foot) if (++last == end) return R.QUALITY_OUT_OF_RANGE;

  let frequencies: f32 = 0;
  let periods: f32 = 0;
  for (let at = R.SWEEP_LEVEL; at < end; at++) {
    const weight = word(at) - half;
    if (weight <= 0) continue;
    // The wave's harmonics ring a resonance above the range at a third and a fifth of it: two peaks, both false.
    if (at < first || at > last) return R.QUALITY_OUT_OF_RANGE;
    const hz = <f32>wide(R.SWEEP_FREQUENCY + (at - R.SWEEP_LEVEL) * R.SWEEP_FREQUENCY_STRIDE);
    frequencies += <f32>weight * hz;
    periods += <f32>weight / hz;
  }
  // The centre of the upper half on a scale of ratios, on which a resonance is symmetrical.
  peakHz = <i32>nearest(sqrt(frequencies / periods));
  peakHeight = height;
  return R.QUALITY_GOOD;
}
