// The imports of world.h that are not about time or the buses: the line, tanks, probes, loads and flash.
import type { Plant } from '../plant/index.js';
import { blocks } from '../registers/index.js';
import { storeImports } from '../virtual/board-chip.js';
import type { Flash } from '../virtual/flash.js';
import { serialOf } from '../virtual/serial-number.js';
import { resonatorAt } from '../virtual/sweep-roles.js';
import { updateImports } from '../virtual/update-drivers.js';

const { analog1, sweepDrive, pwm1 } = blocks.ioPins.fields;
const PARITIES = ['none', 'odd', 'even'] as const;
const I2C_NO_ANSWER = -1;
// The calibration that adc.c gives.
const ADC_OFFSET_MV = 100;
const ADC_MV_A_COUNT = 0.75;
const ADC_TOP_COUNT = 4095;
const SUPPLY_MV = 3300;

export interface Memory {
  view(address: number, length: number): Uint8Array;
  text(address: number): string;
}

export type Imports = Record<string, (...values: number[]) => number | boolean | void>;

/** Where pins that nothing drives leave the plant. */
export function leaveUndriven(plant: Plant): void {
  for (const probe of plant.analog) probe.excite(false);
  for (const load of plant.pwm) load.signal = undefined;
  plant.driveSweeps(0);
}

function millivoltsAt(plant: Plant, role: number, pull: number): number {
  const resonator = resonatorAt(plant, role);
  if (resonator) return resonator.sample();
  const probe = plant.analog[role - analog1.offset];
  if (probe.connected || pull === 0) return probe.sample();
  return pull > 0 ? SUPPLY_MV : 0;
}

export function lineImports(plant: Plant, memory: Memory, onSend: (frame: Uint8Array, endUs: number) => void): Imports {
  const { clock, line } = plant;
  return {
    lineFormat: (baud, parity, stopBits) => {
      line.board.settings = { baud, parity: PARITIES[parity], stopBits };
    },
    lineSend: (bytes, length, addedBits) => {
      const frame = memory.view(bytes, length).slice();
      const { settings } = line.board;
      line.board.settings = { ...settings, stopBits: settings.stopBits + addedBits };
      const endUs = line.board.send(frame);
      line.board.settings = settings;
      onSend(frame, endUs);
    },
    lineBusy: () =>
      line.transmissions.some(
        ({ sender, startUs, endUs }) =>
          (line.board.echo || sender !== line.board) && startUs < clock.nowUs && clock.nowUs < endUs,
      ),
  };
}

export function plantImports(plant: Plant, flash: Flash, memory: Memory): Imports {
  return {
    ...updateImports(plant, flash, memory.view),
    ...storeImports(flash, memory.view, memory.text),
    serialNumber: (serial) => memory.view(serial, 6).set(serialOf(plant.spec)),
    tankEdges: (index, filterNs) => {
      const tank = plant.tanks[index];
      return tank.hz * 2 * filterNs > 1e9 ? 0 : tank.edges();
    },
    adcCounts: (role, pull) => {
      const counts = Math.round((millivoltsAt(plant, role, pull) - ADC_OFFSET_MV) / ADC_MV_A_COUNT);
      return Math.min(Math.max(counts, 0), ADC_TOP_COUNT);
    },
    excite: (input, on) => plant.analog[input].excite(on !== 0),
    output: (output, level) => plant.outputs[output].drive(level < 0 ? undefined : level > 0),
    wave: (role, hz, duty, ageNs) => {
      if (role === sweepDrive.offset) return plant.driveSweeps(duty > 0 && duty < 1 ? hz : 0);
      plant.pwm[role - pwm1.offset].signal =
        hz === 0 ? undefined : { hz, duty, startUs: plant.clock.nowUs - ageNs / 1000 };
    },
    i2c: (address, register, value) =>
      plant.ads1115.transfer(address, register, value < 0 ? undefined : value) ?? I2C_NO_ANSWER,
  };
}
