import type { BlockRecord, Finding } from '../../../client/index.js';
import { inWords } from '../../../client/text.js';
import { post } from '../api.js';
import { button, facts, h, put } from '../dom.js';
import { badge, duration, quantity, type Tone } from '../format.js';
import { attempt } from '../forms.js';
import type { Card, Panel } from '../panel.js';
import { table } from '../table.js';

type BusRow = BlockRecord<'bus'> & { bus: number };
type Board = BlockRecord<'board'>;

const BUS_TONES: Record<string, Tone> = { ok: 'good', unused: 'note', empty: 'note' };

function findingItem({ severity, subject, symptom, advice }: Finding): HTMLElement {
  const text = h(
    'div',
    {},
    h('p', {}, h('strong', {}, h('bdi', {}, subject), ': '), symptom),
    h('p', { class: 'hint' }, advice),
  );
  return h('li', {}, badge(severity, severity), text);
}

function mountAdvice({ body, tools, watch }: Card): void {
  tools.append(button('Clear the counters', () => attempt(post('counters/clear'), 'The fault counters start from 0.')));
  watch<Finding[]>('advice', (findings) => {
    if (findings?.length) put(body, h('ul', { class: 'findings' }, ...findings.map(findingItem)));
    else put(body, h('p', { class: 'empty' }, findings ? 'No faults found.' : 'Waiting for data.'));
  });
}

function mountBuses({ body, watch }: Card): void {
  const show = table<BusRow>(body, (row) => row.bus, '', [
    { title: 'Bus', look: 'number tight', steady: true, cell: (row) => row.bus },
    { title: 'State', cell: (row) => badge(row.state, BUS_TONES[row.state] ?? 'fault') },
    {
      title: 'Power',
      look: 'wide',
      cell: (row) => (row.state !== 'ok' ? '' : row.flags.includes('parasite') ? 'parasite' : 'external'),
    },
    { title: 'Devices', look: 'number', cell: (row) => row.devices },
    {
      title: 'Rise',
      look: 'number',
      cell: (row) =>
        row.flags.includes('uart') ? 'UART' : quantity(row.state === 'ok' ? row.riseTime : null, 1, 'µs'),
    },
    { title: 'Transactions', look: 'number wide', cell: (row) => row.transactions },
    { title: 'CRC errors', look: 'number', cell: (row) => row.crcErrors },
    { title: 'Search errors', look: 'number', cell: (row) => row.searchErrors },
    { title: 'Shorts', look: 'number', cell: (row) => row.shorts },
    { title: 'Supply cycles', look: 'number wide', cell: (row) => row.supplyCycles },
    { title: 'Driver faults', look: 'number wide', cell: (row) => row.driverFaults },
  ]);
  watch('buses', show);
}

function version(packed: number): string {
  return [packed >>> 16, (packed >> 8) & 0xff, packed & 0xff].join('.');
}

function boardFacts(board: Board): HTMLElement {
  return facts([
    ['Chip', board.type.replace(/(?<=32)(?=.)/, '-').toUpperCase()],
    ['Logic', badge(board.logicState, board.logicState === 'running' ? 'good' : 'fault')],
    ['Firmware version', version(board.firmwareVersion)],
    ['Logic version', version(board.logicVersion)],
    ['Up for', duration(board.uptime)],
    ['Logic restarts', String(board.logicRestarts)],
    ['Last start', inWords(board.resetCause)],
    ['Free memory', quantity(board.heapFree / 1024, 0, 'KiB')],
  ]);
}

function lineFacts(board: Board): HTMLElement {
  const counters = [
    'busMessages',
    'requests',
    'exceptions',
    'crcErrors',
    'parityErrors',
    'framingErrors',
    'overruns',
    'echoes',
  ] as const;
  return facts(
    counters.map((name) => [inWords(name).replace(/^./, (first) => first.toUpperCase()), String(board[name])]),
  );
}

function mountFacts(describe: (board: Board) => HTMLElement): Panel['mount'] {
  return ({ body, watch }) => {
    body.classList.add('padded', 'columns');
    watch<Board>('board', (board) => put(body, board ? describe(board) : 'Waiting for data.'));
  };
}

export const panels: Panel[] = [
  { tab: 'Health', title: 'Advice', order: 300, mount: mountAdvice },
  { tab: 'Health', title: '1-Wire buses', order: 310, mount: mountBuses },
  { tab: 'Health', title: 'Board', order: 320, width: 6, mount: mountFacts(boardFacts) },
  { tab: 'Health', title: 'RS-485 line', order: 330, width: 6, mount: mountFacts(lineFacts) },
];
