// Plants for the fault simulation: any mix of parts, wiring and boards.
import { romOf } from '../logic/rig.js';

export const DRY_HZ = 100_000;
export const FULL_HZ = 20_000;

export const pick = (random, items) => items[random.below(items.length)];
export const between = (random, low, high) => low + (high - low) * random.next();

const PARTS = [
  ...Array(6).fill([0x28, {}]),
  ...['A3', 'B2', 'C', 'D', 'D', 'F', 'G', 'H', 'FIXED', 'NS18B20'].map((clone) => [0x28, { clone }]),
  ...[9, 10, 11].map((resolution) => [0x28, { resolution }]),
  [0x28, { model: 'GX20MH01', resolution: 13 }],
  [0x10, {}],
  [0x22, {}],
  [0x42, {}],
  [0x3b, {}],
  [0x3b, { model: 'MAX31826' }],
  [0x3b, { model: 'MAX31850' }],
];

/** Often near a power-on value, where no jump limit can help. */
export function randomCelsius(random) {
  return pick(random, [between(random, -40, 110), between(random, 18, 32), between(random, 78, 92)]);
}

function randomBus(random, bus) {
  const parasiteShare = pick(random, [0, 0, 0.3, 1]);
  const devices = Array.from({ length: pick(random, [1, 4, 12, 25, 30]) }, (_, index) => {
    const [family, keys] = pick(random, PARTS);
    return {
      rom: romOf(100 * bus + index, family),
      celsius: randomCelsius(random),
      parasite: keys.clone !== 'D' && random.next() < parasiteShare,
      timing: pick(random, ['typical', 'typical', 'early', 'late']),
      ...keys,
    };
  });
  return { rise_us: pick(random, [0.3, 1, 4, 10]), devices };
}

export function randomPlant(random, seed) {
  return {
    seed,
    board: pick(random, ['esp32', 'esp32-s3', 'esp32-c6']),
    buses: [0, 1, 2, 3].map((bus) => randomBus(random, bus)),
    tanks: [{ percent: between(random, 0, 100), dry_hz: DRY_HZ, full_hz: FULL_HZ }],
    line: { echo: random.next() < 0.3 },
  };
}
