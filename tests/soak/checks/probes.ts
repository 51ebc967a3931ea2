// A good probe reads what its soil has just been, by the points that its user meant.
import { FLOATING_MV } from '../../../host/plant/analog.js';
import { blocks, NO_VALUE, Quality } from '../../../host/registers/index.js';
import { distanceFrom, History } from '../history.js';
import { inSeconds, SECOND_US } from './promises.js';
import { TiedThermometer } from './tied-thermometer.js';

/** Two rounds of four inputs, two of them on an ADS1115: a reading is taken in one and stands through the next. */
const WINDOW_US = 1_500_000;
/** A step of the ADC, and the rounding of three registers. */
const STEPS_MV = 2.5;
/** For the mean of ten samples, at five standard deviations. */
const NOISE_SHARE = 5 / Math.sqrt(10);
/** A value that is further outside 0 to 100 % is no probe's. */
const PLAUSIBLE_PERCENT = [-25, 130];
const RECOVERY_US = 5 * SECOND_US;
/** To follow its thermometer there and back, and for a look. */
const FOLLOW_US = 900_000;
const REFERENCE_CELSIUS = 20;

class Probe {
  readonly millivolts = new History();
  readonly celsius = new History();
  readonly thermometer;
  unpluggedUs = -Infinity;
  /** The first that were set. Nobody here means to change them. */
  points;
  calibratedUs = Infinity;
  goodUs = 0;

  constructor(
    private readonly watch,
    private readonly index,
    private readonly entry,
  ) {
    this.thermometer = new TiedThermometer(watch, entry.thermometer, 'analogSetting.temperatureChannel', index);
  }

  get name() {
    return `analog ${this.index + 1}`;
  }

  sampleTruth() {
    const { plant, nowUs } = this.watch;
    const probe = plant.analog[this.index];
    this.thermometer.sample();
    this.millivolts.add(nowUs, probe.compensatedMillivolts);
    this.celsius.add(nowUs, probe.celsius);
    if (!probe.connected) this.unpluggedUs = nowUs;
  }

  look() {
    const { watch, index } = this;
    const { image } = watch;
    this.thermometer.look();
    const points = [image.get('analogSetting.zeroMillivolts', index), image.get('analogSetting.fullMillivolts', index)];
    if (!this.points && !points.includes(NO_VALUE)) [this.points, this.calibratedUs] = [points, watch.nowUs];
    const quality = image.get('analog.quality', index);
    const value = image.get('analog.value', index);
    if ((quality === Quality.good) === (value === NO_VALUE)) {
      watch.find('registers disagree', this.name, `has quality ${quality} and the value ${value}`);
    } else if (quality === Quality.good) this.checkValue(value / 100);
    else this.checkMayBeBad(quality);
  }

  private checkValue(percent) {
    const { watch, thermometer, entry } = this;
    const sinceUs = watch.nowUs - WINDOW_US;
    this.goodUs = watch.nowUs;
    if (thermometer.tied && thermometer.lostUs < sinceUs) {
      const text = `is good ${inSeconds(watch.nowUs - thermometer.lostUs)} after it lost its thermometer`;
      return watch.find('outlives its thermometer', this.name, text);
    }
    const [zero, full] = this.points;
    const millivolts = zero + ((full - zero) * percent) / 100;
    const used = thermometer.tied ? thermometer.valuesSince(sinceUs) : [REFERENCE_CELSIUS];
    const drifts = (truths) =>
      [Math.min(...truths), Math.max(...truths)].flatMap((truth) =>
        used.map((celsius) => (entry.mv_per_kelvin ?? 0) * (truth - celsius)),
      );
    const spanOf = (values, by) => [Math.min(...values) + Math.min(...by), Math.max(...values) + Math.max(...by)];
    const tolerance = STEPS_MV + NOISE_SHARE * (entry.noise_mv ?? 0);
    const error = distanceFrom(spanOf(this.millivolts.since(sinceUs), drifts(this.celsius.since(sinceUs))), millivolts);
    watch.count('probe readings');
    if (error <= tolerance) return;

    const floating = spanOf([FLOATING_MV], drifts([REFERENCE_CELSIUS]));
    const floatingPercents = floating.map((each) => (100 * (each - zero)) / (full - zero));
    const looksReal = floatingPercents.some((each) => distanceFrom(PLAUSIBLE_PERCENT, each) === 0);
    if (this.unpluggedUs >= sinceUs && looksReal)
      return watch.excuse('an unplugged probe that floats within its range');
    watch.find('wrong probe reading', this.name, `gave ${percent} %, which is ${error.toFixed(0)} mV out`);
  }

  private checkMayBeBad(quality) {
    const { watch, thermometer, index } = this;
    const onChip = watch.image.get('analogSetting.source', index) === blocks.analogSetting.fields.source.values.chip;
    const sinceUs = Math.max(watch.startedUs, this.calibratedUs, thermometer.tied ? thermometer.foundUs : 0);
    const calmUs = Math.min(watch.troubles.calmUs(this.name, ...(onChip ? [] : ['ads1115'])), watch.nowUs - sinceUs);
    if (calmUs < RECOVERY_US) return;
    // A thermometer with a fault may have lost its value for a moment between two looks.
    if (thermometer.tied && thermometer.isTroubled && watch.nowUs - this.goodUs < FOLLOW_US) return;
    watch.find('no probe reading', this.name, `has quality ${quality} after ${inSeconds(calmUs)} without a fault`);
  }
}

export class Probes {
  private readonly probes;

  constructor(watch) {
    this.probes = watch.plant.spec.analog.map((entry, index) => new Probe(watch, index, entry));
  }

  sampleTruth() {
    for (const probe of this.probes) probe.sampleTruth();
  }

  started() {
    for (const probe of this.probes) probe.thermometer.started();
  }

  look() {
    for (const probe of this.probes) probe.look();
  }
}
