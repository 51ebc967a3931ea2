// The corrections that the DS1922 and DS1923 datasheets leave to software.

/** A reference value, and what the logger read there. */
export type CalibrationPoint = readonly [reference: number, reading: number];

/** The error is the parabola through the three points. It is fitted on the references, and applied to a reading. */
export function correction(points: readonly CalibrationPoint[]): (reading: number) => number {
  const errorAt = (value: number): number =>
    points.reduce((sum, point) => {
      const others = points.filter((other) => other !== point);
      const weight = others.reduce((product, [other]) => (product * (value - other)) / (point[0] - other), 1);
      return sum + (point[1] - point[0]) * weight;
    }, 0);
  return (reading) => reading - errorAt(reading);
}

const VOLTS_PER_PERCENT = 0.0307;
const VOLTS_WHEN_DRY = 0.958;
const VOLTS_PER_COUNT = 5.02 / 0x10000;

/** From the converter's result as 16 bits. */
export function humidityOfCounts(counts: number): number {
  return (counts * VOLTS_PER_COUNT - VOLTS_WHEN_DRY) / VOLTS_PER_PERCENT;
}

export function countsOfHumidity(percent: number): number {
  return (percent * VOLTS_PER_PERCENT + VOLTS_WHEN_DRY) / VOLTS_PER_COUNT;
}

/** The sensor is calibrated at 25 °C. */
export function compensateHumidity(percent: number, celsius: number): number {
  const rise = celsius - 25;
  const volts = percent * VOLTS_PER_PERCENT + 0.0035 * rise - 0.000043 * rise ** 2;
  return volts / (VOLTS_PER_PERCENT + (celsius > 15 ? 0.00001 : -0.00005) * rise - 0.000002 * rise ** 2);
}
