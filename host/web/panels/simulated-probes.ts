// The true state of a virtual board's analog probes and resonator. Changes go through plant/apply.
import { view, type Panel } from '../panel.js';

export interface SimulatedProbes {
  millivolts: number[];
  resonanceHz: number;
}

export const routes: Panel = ({ plant }) =>
  plant
    ? [
        view('plant/probes', 500, async (): Promise<SimulatedProbes> => ({
          millivolts: plant.analog.map((probe) => probe.millivolts),
          resonanceHz: plant.sweep.resonanceHz,
        })),
      ]
    : [];
