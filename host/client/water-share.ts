import { InputError } from '../input/error.js';

/** The oscillator's frequency, and the water's temperature at that moment. */
export interface WaterSample {
  readonly hz: number;
  readonly celsius: number;
}

export interface Calibration {
  readonly dryHz: number;
  readonly fullHz: number;
  /** Of the water, when full. */
  readonly celsius: number;
}

// Below these, the change that is to be measured drowns in a probe's noise and drift.
export const MIN_FIT_SPAN_CELSIUS = 10;
const MIN_FIT_LEVEL = 0.2;
/** A fit this far outside 0 to 100 % is put down to noise. */
const TOLERANCE = 0.05;

/** Malmberg and Maryott, 0 to 100 °C. */
function permittivity(celsius: number): number {
  return 87.74 - 0.40008 * celsius + 9.398e-4 * celsius ** 2 - 1.41e-6 * celsius ** 3;
}

/** The water share, in %, with which two samples of one level at two temperatures read the same. */
export function fitWaterShare(calibration: Calibration, first: WaterSample, second: WaterSample): number {
  const { dryHz, fullHz } = calibration;
  if (!(dryHz > 0 && fullHz > 0) || dryHz === fullHz)
    throw new InputError('Calibrate dry and full before the water share.');
  const [a, b] = [first, second].map(({ hz, celsius }) => {
    if (!(celsius >= 0 && celsius <= 100)) throw new InputError(`The fit needs water at 0 to 100 °C, not ${celsius}.`);
    const level = (1 / hz - 1 / dryHz) / (1 / fullHz - 1 / dryHz);
    if (!(hz > 0 && level >= MIN_FIT_LEVEL)) {
      throw new InputError(`The fit needs the tank at least ${100 * MIN_FIT_LEVEL} % full, and ${hz} Hz is less.`);
    }
    return { level, correction: level * ((permittivity(calibration.celsius) - 1) / (permittivity(celsius) - 1) - 1) };
  });
  if (Math.abs(first.celsius - second.celsius) < MIN_FIT_SPAN_CELSIUS) {
    throw new InputError(
      `The fit needs temperatures ${MIN_FIT_SPAN_CELSIUS} °C apart, not ${first.celsius} and ${second.celsius}.`,
    );
  }
  const share = (b.level - a.level) / (a.correction - b.correction);
  if (!(share >= -TOLERANCE && share <= 1 + TOLERANCE)) {
    throw new InputError(
      `The samples give a water share of ${(100 * share).toFixed(0)} %, so the level changed between them.`,
    );
  }
  return Math.round(10000 * Math.min(1, Math.max(0, share))) / 100;
}
