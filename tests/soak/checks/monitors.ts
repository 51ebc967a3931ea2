// Each value of a good DS2438 is one that its input had within the record's age.
import { MONITORS, NO_VALUE, Quality } from '../../../host/registers/index.js';
import { distanceFrom, History } from '../history.js';
import { AGE_SLACK_US, AGE_TICK_US, inSeconds } from './promises.js';

/** One round of its conversions. */
const ROUND_US = 750_000;
/** By field: the truth in the register's counts, and half a step of the part and of the register. */
const FIELDS = {
  temperature: [({ celsius }) => 100 * celsius, 2.1],
  supplyVoltage: [({ supplyVolts }) => 1000 * supplyVolts, 5.1],
  inputVoltage: [({ inputVolts }) => 1000 * inputVolts, 5.1],
  senseVoltage: [({ senseMillivolts }) => 100 * senseMillivolts, 12.8],
  // And what 2 °C between its two conversions can make.
  humidity: [({ humidity }) => (humidity === undefined ? NO_VALUE : 100 * humidity), 55],
};

export class Monitors {
  /** By id: the device, and a history for each field. */
  private readonly truths = new Map();
  private readonly ages = [];

  constructor(private readonly watch) {
    for (const device of watch.plant.devices.filter(({ rom }) => rom.startsWith('26'))) {
      this.truths.set(device.rom, { device, histories: Object.keys(FIELDS).map(() => new History()) });
    }
  }

  sampleTruth() {
    const { nowUs } = this.watch;
    for (const { device, histories } of this.truths.values()) {
      const truth = { ...device.truthAt(nowUs), senseMillivolts: device.inputs.sense_millivolts.at(nowUs) };
      Object.values(FIELDS).forEach(([countsOf], place) => histories[place].add(nowUs, countsOf(truth)));
    }
  }

  look() {
    const { watch } = this;
    const { image } = watch;
    const good = new Set();
    for (let index = 0; index < MONITORS; index++) {
      const rom = image.get('monitorBinding.rom', index);
      if (image.get('monitor.quality', index) === Quality.good) {
        good.add(rom);
        this.checkValues(index, this.truths.get(rom));
      } else if (Object.keys(FIELDS).some((field) => image.get(`monitor.${field}`, index) !== NO_VALUE)) {
        watch.find('registers disagree', `monitor ${index}`, 'has a value, and is not good');
      }
    }
    for (const [rom, { device }] of this.truths) {
      const calmUs = Math.min(watch.troubles.deviceCalmUs(device), watch.hasRunForUs);
      if (good.has(rom) || calmUs < watch.buses.returnUs(device)) continue;
      watch.find('no monitor reading', rom, `is not good after ${inSeconds(calmUs)} without a fault`);
    }
  }

  private checkValues(index, { histories }) {
    const { watch } = this;
    const age = watch.image.get('monitor.age', index);
    const sinceUs = watch.nowUs - age * AGE_TICK_US - AGE_SLACK_US - ROUND_US;
    if (age < this.ages[index]) watch.count('monitor readings');
    this.ages[index] = age;
    Object.entries(FIELDS).forEach(([field, [, tolerance]], place) => {
      const value = watch.image.get(`monitor.${field}`, index);
      if (distanceFrom(histories[place].since(sinceUs), value) <= tolerance) return;
      const text = `gave ${field} ${value} as ${age / 10} s old, at a true ${histories[place].latest.toFixed(0)}`;
      watch.find('wrong monitor reading', `monitor ${index}`, text);
    });
  }
}
