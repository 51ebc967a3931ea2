import { escapeControls } from '../../../client/text.js';
import type { JournalEntry } from '../../panels/journal.js';
import { h } from '../dom.js';
import { badge, dateTime } from '../format.js';
import type { Card, Panel } from '../panel.js';
import { table } from '../table.js';

function mount({ body, watch }: Card): void {
  body.classList.add('bounded');
  const show = table<JournalEntry>(body, (row) => row.number, 'No quality has changed since the command started.', [
    { title: 'Time', steady: true, cell: (row) => dateTime(row.timeMs) },
    { title: 'Subject', look: 'prose', steady: true, cell: (row) => h('bdi', {}, escapeControls(row.subject)) },
    { title: 'Became', steady: true, cell: (row) => badge(row.text, row.good ? 'good' : 'warning') },
  ]);
  watch('journal', show);
}

export const panels: Panel[] = [{ tab: 'Devices', title: 'Changes seen', order: 430, width: 6, mount }];
