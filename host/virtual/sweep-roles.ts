// Which of the plant's resonators a role of board.h's `wg_io_role` senses.
import type { Plant } from '../plant/index.js';
import type { Resonator } from '../plant/resonator.js';
import { blocks } from '../registers/index.js';

const FIRST_EXTRA_ROLE = blocks.sweepPins.address - blocks.ioPins.address;

export function resonatorAt(plant: Plant, role: number): Resonator | undefined {
  if (role === blocks.ioPins.fields.sweepSense.offset) return plant.sweep;
  return role >= FIRST_EXTRA_ROLE ? plant.sweeps[1 + role - FIRST_EXTRA_ROLE] : undefined;
}
