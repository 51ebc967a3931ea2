// The true state of a virtual board's analog probes and resonators. Changes go through plant/apply.
import { view, type Panel } from '../panel.js';

export interface SimulatedProbes {
  millivolts: number[];
  resonanceHz: number;
  /** Of sweep inputs 2 to 4. */
  extraResonancesHz: number[];
}

export const routes: Panel = ({ plant }) =>
  plant
    ? [
        view('plant/probes', 500, async (): Promise<SimulatedProbes> => ({
          millivolts: plant.analog.map((probe) => probe.millivolts),
          resonanceHz: plant.sweep.resonanceHz,
          extraResonancesHz: plant.sweeps.slice(1).map((resonator) => resonator.resonanceHz),
        })),
      ]
    : [];
