import type { MonitorView } from '../../panels/monitors.js';
import { qualityBadge, quantity, temperature } from '../format.js';
import type { Card, Panel } from '../panel.js';
import { table } from '../table.js';

function mount({ body, watch, hide }: Card): void {
  const show = table<MonitorView>(body, (row) => row.monitor, '', [
    { title: 'No.', look: 'number tight', steady: true, cell: (row) => row.monitor },
    { title: 'Quality', cell: (row) => qualityBadge(row.quality) },
    { title: 'Temperature', look: 'number', cell: (row) => temperature(row.temperature) },
    { title: 'Supply', look: 'number', cell: (row) => quantity(row.supplyVoltage, 0, 'mV') },
    { title: 'Input', look: 'number', cell: (row) => quantity(row.inputVoltage, 0, 'mV') },
    { title: 'Shunt', look: 'number', cell: (row) => quantity(row.senseVoltage, 2, 'mV') },
    { title: 'Current', look: 'number', cell: (row) => quantity(row.current, 0, 'mA') },
  ]);
  hide(true);
  watch<MonitorView[]>('monitors', (rows) => {
    if (rows) hide(rows.length === 0);
    show(rows);
  });
}

export const panels: Panel[] = [{ tab: 'Overview', title: 'Battery monitors', order: 130, mount }];
