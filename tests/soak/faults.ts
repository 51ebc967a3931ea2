// The faults that the simulation injects. Each gives its event, and the one that ends it.
import { romOf } from '../logic/rig.js';
import { between, pick } from './random-plant.js';

const junk = (random) =>
  Buffer.from(Array.from({ length: 1 + random.below(40) }, () => random.below(256))).toString('hex');

const lasting = (target, key, during, after) => [
  { ...target, [key]: during },
  { ...target, [key]: after },
];

/** By name: its weight, and its maker. */
export const FAULTS = {
  glitch: [12, ({ device }) => [{ device, power_glitch: true }]],
  unplug: [6, ({ device }) => lasting({ device }, 'connected', false, true)],
  starve: [2, ({ device, random }) => lasting({ device }, 'starved', pick(random, ['full_scale', 'reset']), 'none')],
  lostConversion: [2, ({ device }) => [{ device, lose_conversions: 1 }]],
  brokenGround: [1, ({ device }) => lasting({ device }, 'broken_ground', true, false)],
  firstBitWrong: [1, ({ device }) => lasting({ device }, 'first_bit_wrong', true, false)],
  move: [1, ({ device, bus }) => [{ device, bus }]],
  noise: [5, ({ bus, random }) => lasting({ bus }, 'bit_error_rate', pick(random, [1e-4, 1e-3, 3e-3, 0.02]), 0)],
  missedPresence: [1, ({ bus }) => lasting({ bus }, 'missed_presence_rate', 0.2, 0)],
  short: [1, ({ bus }) => lasting({ bus }, 'shorted', true, false)],
  rise: [1, ({ bus, random }) => [{ bus, rise_us: between(random, 0, 10) }]],
  phantom: [1, ({ bus, serial }) => [{ bus, phantom: romOf(10_000 + serial) }]],
  lineJunk: [3, ({ random }) => [{ send: junk(random) }]],
  powerCut: [
    0.3,
    ({ random }) => [{ reboot: true, off_ms: pick(random, [0, 300]), sensors_stay_powered: random.next() < 0.5 }],
  ],
};

export function randomFault(random) {
  const entries = Object.values(FAULTS);
  let lot = random.next() * entries.reduce((sum, [weight]) => sum + weight, 0);
  return entries.find(([weight]) => (lot -= weight) < 0)[1];
}
