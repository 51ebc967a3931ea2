import type { SimulatedProbes } from '../../panels/simulated-probes.js';
import { post } from '../api.js';
import { button } from '../dom.js';
import { quantity } from '../format.js';
import { numberField, openDialog } from '../forms.js';
import type { Card, Panel } from '../panel.js';
import { table } from '../table.js';

interface Row {
  name: string;
  value: number;
  unit: string;
  event(value: number): object;
}

function rowsOf({ millivolts, resonanceHz, extraResonancesHz }: SimulatedProbes): Row[] {
  const probes = millivolts.map((value, index): Row => {
    const analog = index + 1;
    return { name: `Analog probe ${analog}`, value, unit: 'mV', event: (mv) => ({ analog, millivolts: mv }) };
  });
  const resonances = [resonanceHz, ...extraResonancesHz].map((value, index): Row => {
    const input = index + 1;
    const name = input === 1 ? 'Resonance' : `Sweep input ${input}`;
    return { name, value, unit: 'Hz', event: (hz) => ({ sweep: { resonance_hz: hz }, input }) };
  });
  return [...probes, ...resonances];
}

function edit({ name, value, unit, event }: Row): void {
  const field = numberField(`${name}, ${unit}`, Math.round(value));
  openDialog(`Simulated ${name.toLowerCase()}`, {
    fields: [field],
    submit: 'Apply',
    run: () => post('plant/apply', { event: event(field.value()) }).then(() => 'The plant has changed.'),
  });
}

function mount({ body, watch }: Card): void {
  const show = table<Row>(body, (row) => row.name, '', [
    { title: 'Part', steady: true, cell: (row) => row.name },
    { title: 'True', look: 'number', cell: (row) => quantity(row.value, 0, row.unit) },
    {
      title: '',
      look: 'actions',
      controls: (row) => [button('Set', () => edit(row()), `Set ${row().name.toLowerCase()}`)],
    },
  ]);
  watch<SimulatedProbes>('plant/probes', (probes) => show(probes && rowsOf(probes)));
}

export const panels: Panel[] = [
  { tab: 'Simulation', virtualOnly: true, title: 'Simulated probes', order: 930, width: 6, mount },
];
