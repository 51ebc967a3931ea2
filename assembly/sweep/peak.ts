// Finds the resonance in a curve. A point is named by the address of its level in memory.
import { wide, word, wordPointer } from '../registers/image';
import * as R from '../registers/map';

/** Of the last peak found. */
export let peakHz: i32 = 0;
export let peakHeight: i32 = 0;

const POINT_BYTES: usize = 2;
/** For four levels at once, each of which is under 0x8000. Those beyond the last point are 0. */
const EACH_LEVEL: u64 = 0x0001000100010001;
const TOP_BITS: u64 = EACH_LEVEL << 15;

/** Gives `good` if there is exactly one peak, and all of it is in the range. `setting` is the input's `settingShift`. */
export function findPeak(setting: i32): i32 {
  const start = wordPointer(R.SWEEP_LEVEL);
  const end = start + <usize>word(R.SWEEP_SETTING_POINTS + setting) * POINT_BYTES;
  let top = start;
  let floor: i32 = load<u16>(start);
  let height = 0;
  let point = start;
  do {
    const above = <i32>load<u16>(point) - floor;
    // One test for the many points that are neither the lowest so far nor the highest.
    if (<u32>above > <u32>height) {
      if (above > 0) top = point;
      else floor += above;
      height = <i32>load<u16>(top) - floor;
    }
  } while ((point += POINT_BYTES) < end);
  if (height < word(R.SWEEP_SETTING_LEAST_HEIGHT + setting)) return R.QUALITY_NO_SIGNAL;

  const half = floor + (height >> 1);
  // The peak ends well below half its height, so that noise on a flank is not taken for a second one.
  const foot = floor + ((height * 3) >> 3);
  let first = top;
  while (<i32>load<u16>(first) > foot) if ((first -= POINT_BYTES) < start) return R.QUALITY_OUT_OF_RANGE;
  let frequencies: f32 = 0;
  let periods: f32 = 0;
  let inUpperHalf: u64 = 0;
  for (point = first + POINT_BYTES; <i32>load<u16>(point) > foot;) {
    const weight = <i32>load<u16>(point) - half;
    if (weight > 0) {
      // A frequency has as many words as a level has bytes.
      const hz = <f32>wide(R.SWEEP_FREQUENCY + <i32>(point - start));
      frequencies += <f32>weight * hz;
      periods += <f32>weight / hz;
      inUpperHalf++;
    }
    if ((point += POINT_BYTES) == end) return R.QUALITY_OUT_OF_RANGE;
  }

  // The wave's harmonics ring a resonance above the range at a third and a fifth of it: two peaks, both false.
  const overHalf = <u64>(0x7fff - half) * EACH_LEVEL;
  point = start;
  do inUpperHalf -= popcnt((load<u64>(point) + overHalf) & TOP_BITS);
  while ((point += 4 * POINT_BYTES) < end);
  if (inUpperHalf) return R.QUALITY_OUT_OF_RANGE;

  // The centre of the upper half on a scale of ratios, on which a resonance is symmetrical.
  peakHz = <i32>nearest(sqrt(frequencies / periods));
  peakHeight = height;
  return R.QUALITY_GOOD;
}
