// A good level is one that the water has just had.
import { NO_VALUE, Quality } from '../../../host/registers/index.js';
import { distanceFrom, History } from '../history.js';
import { AGE_SLACK_US, inSeconds, SECOND_US } from './promises.js';
import { TiedThermometer } from './tied-thermometer.js';

/** A level is an average over the last 1.3 s, published every 0.1 s. */
const WINDOW_US = 1_500_000;
/** Two gates that are each 0.5 % short, and a hertz. */
const TOLERANCE_PERCENT = 0.15;
/** While the signal is failing. */
const FAULT_TOLERANCE_PERCENT = 3;
const RECOVERY_US = 5 * SECOND_US;
const DEFAULT_HOLD_US = 120 * SECOND_US;
const NOTICE_US = SECOND_US;

const permittivity = (celsius) => 87.74 - 0.40008 * celsius + 9.398e-4 * celsius ** 2 - 1.41e-6 * celsius ** 3;

class Tank {
  readonly surface = new History();
  readonly water = new History();
  readonly thermometer;
  calibratedUs = Infinity;

  constructor(
    private readonly watch,
    private readonly index,
    private readonly entry,
  ) {
    this.thermometer = new TiedThermometer(watch, entry.thermometer, 'tankSetting.temperatureChannel', index);
  }

  get name() {
    return `tank ${this.index + 1}`;
  }

  sampleTruth() {
    const { plant, nowUs } = this.watch;
    this.thermometer.sample();
    this.surface.add(nowUs, plant.tanks[this.index].surfacePercent);
    this.water.add(nowUs, plant.tanks[this.index].celsius);
  }

  look() {
    const { watch, index } = this;
    const { image, nowUs } = watch;
    this.thermometer.look();
    const calibrated = image.get('tankSetting.dryFrequency', index) && image.get('tankSetting.fullFrequency', index);
    this.calibratedUs = calibrated ? Math.min(this.calibratedUs, nowUs) : Infinity;
    const quality = image.get('tank.quality', index);
    const level = image.get('tank.level', index);
    if ((quality === Quality.good) === (level === NO_VALUE)) {
      watch.find('registers disagree', this.name, `has quality ${quality} and the level ${level}`);
    } else if (quality === Quality.good) this.checkLevel(level / 100);
    else this.checkMayBeBad(quality);
  }

  private checkLevel(percent) {
    const { watch } = this;
    const sinceUs = watch.nowUs - WINDOW_US;
    const errors = this.thermometer.tied ? this.checkTemperature(sinceUs) : [1];
    const levels = this.surface.since(sinceUs);
    const truths = [Math.min(...levels) * Math.min(...errors), Math.max(...levels) * Math.max(...errors)];
    const failing = watch.troubles.calmUs(this.name) < WINDOW_US;
    const error = distanceFrom(truths, percent);
    watch.count('levels');
    if (error <= (failing ? FAULT_TOLERANCE_PERCENT : TOLERANCE_PERCENT + this.modelErrorPercent)) return;
    watch.find('wrong level', this.name, `gave ${percent} %, which is ${error.toFixed(2)} points out`);
  }

  /** The docs' formula takes insulation to first order only; the plant has the capacitors. */
  private get modelErrorPercent() {
    const share = this.entry.water_share ?? 1;
    const change = permittivity(20) / permittivity(this.water.latest) - 1;
    return 100 * share * (1 - share) * change ** 2;
  }

  /** Gives the factors by which the level may be out, because its thermometer lags. */
  private checkTemperature(sinceUs) {
    const { watch, thermometer, index } = this;
    const { image, nowUs } = watch;
    const used = image.get('tank.temperature', index) / 100;
    const lostForUs = nowUs - thermometer.lostUs;
    const holdUs = SECOND_US * image.get('tankSetting.temperatureHold', index) || DEFAULT_HOLD_US;
    if (lostForUs > holdUs + NOTICE_US || nowUs - thermometer.unboundUs > NOTICE_US) {
      watch.find(
        'outlives its thermometer',
        this.name,
        `is good ${inSeconds(lostForUs)} after it lost its thermometer`,
      );
    }
    if (lostForUs > NOTICE_US && !image.has('tank.flags', 'temperatureLost', index)) {
      watch.find('outlives its thermometer', this.name, 'goes on as if it had its thermometer');
    }
    const shown = thermometer.valuesSince(thermometer.heldFromUs(nowUs - AGE_SLACK_US) - NOTICE_US - WINDOW_US);
    if (distanceFrom(shown, used) > 0.011) {
      watch.find('wrong level', this.name, `is compensated for ${used} °C, which its thermometer did not give`);
    }
    const share = this.entry.water_share ?? 1;
    const factor = (celsius) => 1 - share + (share * (permittivity(20) - 1)) / (permittivity(celsius) - 1);
    return this.water.since(sinceUs).map((celsius) => factor(Math.min(Math.max(used, 0), 100)) / factor(celsius));
  }

  /** Waves and fast filling stay good. */
  private checkMayBeBad(quality) {
    const { watch, thermometer } = this;
    const sinceUs = Math.max(watch.startedUs, this.calibratedUs, thermometer.tied ? thermometer.foundUs : 0);
    const calmUs = Math.min(watch.troubles.calmUs(this.name), watch.nowUs - sinceUs);
    if (calmUs < RECOVERY_US) return;
    // A thermometer that is far out can take the level out of its range.
    const isFarOut = (celsius) => Math.abs(celsius - this.water.latest) > 10;
    if (thermometer.tied && thermometer.celsius.since(watch.nowUs - WINDOW_US).some(isFarOut)) return;
    watch.find('no level', this.name, `has quality ${quality} after ${inSeconds(calmUs)} without a fault`);
  }
}

export class Tanks {
  private readonly tanks;

  constructor(watch) {
    const entries = [...watch.plant.spec.tanks.entries()].filter(([, entry]) => entry.percent !== undefined);
    this.tanks = entries.map(([index, entry]) => new Tank(watch, index, entry));
  }

  sampleTruth() {
    for (const tank of this.tanks) tank.sampleTruth();
  }

  started() {
    for (const tank of this.tanks) tank.thermometer.started();
  }

  look() {
    for (const tank of this.tanks) tank.look();
  }
}
