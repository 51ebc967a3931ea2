import { Random } from '../plant/index.js';

/** Mostly between the first two, and now and then as long as the third. In µs. */
type Spread = readonly [least: number, usual: number, longest: number];

/** In the order of `delay` in world.h. docs/firmware-sim.md says where each is from. */
export const DELAYS = {
  interrupt: [2, 8, 40],
  taskSwitch: [3, 10, 60],
  driverCall: [1, 5, 50],
  pageProgram: [400, 400, 3000],
  sectorErase: [45_000, 45_000, 400_000],
  logic: [50, 150, 300],
  radioInterrupt: [20, 60, 150],
  radioTask: [50, 200, 1000],
} as const satisfies Record<string, Spread>;

export type Delays = Record<keyof typeof DELAYS, Spread>;

const LONG_SHARE = 0.02;

/** Gives the function that draws each delay, in ns. */
export function drawDelays(seed: number, changes: Partial<Delays> = {}): (kind: number) => number {
  const random = new Random(seed, 'chip');
  const spreads: Spread[] = Object.values({ ...DELAYS, ...changes });
  return (kind) => {
    const [least, usual, longest] = spreads[kind];
    const us =
      random.next() < LONG_SHARE ? usual + random.next() * (longest - usual) : least + random.next() * (usual - least);
    return Math.round(1000 * us);
  };
}
