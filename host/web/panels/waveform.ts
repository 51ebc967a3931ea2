import { z } from 'zod';
import { WaveformTap } from '../../plant/index.js';
import { BUSES } from '../../registers/index.js';
import { query, type Panel } from '../panel.js';
import { decodeTransactions, type Transaction } from '../transactions.js';

export interface Waveform {
  held: boolean;
  /** Newest first. */
  transactions: Transaction[];
}

export const routes: Panel = ({ plant, closing }) => {
  if (!plant) return [];
  const taps = plant.buses.map((bus) => new WaveformTap(bus));
  closing.addEventListener('abort', () => taps.forEach((tap) => tap.close()));
  return [
    query('waveform', { bus: z.coerce.number().int().min(1).max(BUSES) }, ({ bus }): Waveform => ({
      held: plant.buses[bus - 1].wire.held,
      transactions: decodeTransactions(taps[bus - 1].lows()).reverse(),
    })),
  ];
};
