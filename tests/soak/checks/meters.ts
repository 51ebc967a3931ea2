// Each value of a good counter or converter is one that its input had within the record's age.
import { Ds2423, Ds2450 } from '../../../host/plant/index.js';
import { blocks, NO_COUNT, NO_VALUE, Quality } from '../../../host/registers/index.js';
import { distanceFrom, History } from '../history.js';
import { AGE_SLACK_US, AGE_TICK_US, inSeconds } from './promises.js';

const KINDS = [
  {
    block: 'counter',
    Model: Ds2423,
    fields: 'ab',
    none: NO_COUNT,
    tolerance: 0,
    truth: (device) => (device.sync(), device.counts),
  },
  {
    block: 'converter',
    Model: Ds2450,
    fields: 'abcd',
    none: NO_VALUE,
    tolerance: 0.6,
    truth: (device, nowUs) => device.voltsAt(nowUs).map((volts) => 1000 * volts),
  },
];

export class Meters {
  /** By id: the device, its kind, and a history for each field. */
  private readonly truths = new Map();

  constructor(private readonly watch) {
    for (const device of watch.plant.devices) {
      const kind = KINDS.find(({ Model }) => device instanceof Model);
      if (kind) this.truths.set(device.rom, { device, kind, histories: [...kind.fields].map(() => new History()) });
    }
  }

  sampleTruth() {
    const { nowUs } = this.watch;
    for (const { device, kind, histories } of this.truths.values())
      kind.truth(device, nowUs).forEach((value, place) => histories[place].add(nowUs, value));
  }

  /** A count that starts again passes through 0 unseen. */
  event({ device, power_glitch: glitch, connected, reboot }) {
    for (const [rom, truth] of this.truths) {
      if (reboot || (rom === device && (glitch || connected !== undefined)))
        this.watch.plant.clock.at(this.watch.nowUs, () => truth.kind.block === 'counter' && this.sampleTruth());
    }
  }

  look() {
    const { watch } = this;
    const { image } = watch;
    const good = new Set();
    for (const { block, fields, none } of KINDS) {
      for (let index = 0; index < blocks[block].count; index++) {
        const rom = image.get(`${block}Binding.rom`, index);
        if (image.get(`${block}.quality`, index) === Quality.good)
          this.checkValues(index, good.add(rom) && this.truths.get(rom));
        else if ([...fields].some((field) => image.get(`${block}.${field}`, index) !== none))
          watch.find('registers disagree', `${block} ${index}`, 'has a value, and is not good');
      }
    }
    for (const [rom, { device, kind }] of this.truths) {
      const calmUs = Math.min(watch.troubles.deviceCalmUs(device), watch.hasRunForUs);
      if (good.has(rom) || calmUs < watch.buses.returnUs(device)) continue;
      watch.find(`no ${kind.block} reading`, rom, `is not good after ${inSeconds(calmUs)} without a fault`);
    }
  }

  private checkValues(index, truth) {
    const { watch } = this;
    const { block, fields, tolerance } = truth.kind;
    const age = watch.image.get(`${block}.age`, index);
    if (age < truth.age) watch.count(`${block} readings`);
    truth.age = age;
    [...fields].forEach((field, place) => {
      const value = watch.image.get(`${block}.${field}`, index);
      const history = truth.histories[place];
      if (distanceFrom(history.since(watch.nowUs - age * AGE_TICK_US - AGE_SLACK_US), value) <= tolerance) return;
      const text = `gave ${field} ${value} as ${age / 10} s old, at a true ${history.latest.toFixed(0)}`;
      watch.find(`wrong ${block} reading`, `${block} ${index}`, text);
    });
  }
}
