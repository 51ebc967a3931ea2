import type { TaughtState } from '../../../client/index.js';
import { escapeControls } from '../../../client/text.js';
import { SWEEP_INPUTS } from '../../../registers/sweep.js';
import type { SweepView } from '../../panels/sweep.js';
import { Feed, post } from '../api.js';
import { button, facts, h, put, select } from '../dom.js';
import { badge, DASH, qualityBadge, quantity } from '../format.js';
import { attempt, openDialog, textField } from '../forms.js';
import type { Card, Panel } from '../panel.js';
import { axis, Plot, seriesColour, themed } from '../plot.js';
import { OFF_ON, settingsSection } from '../settings-form.js';
import { table } from '../table.js';

/** uPlot's name for a logarithmic scale. */
const LOGARITHMIC = 3;

/** The input that both cards show, and what turns each of them to another. */
let input = 1;
const followers: ((path: string) => void)[] = [];

const pathOf = (number: number): string => (number === 1 ? 'sweep' : `sweep/${number}`);

function inputChoice(): HTMLElement {
  const inputs = Array.from({ length: SWEEP_INPUTS }, (_, index) => [index + 1, `Input ${index + 1}`] as const);
  return select('Sweep input', inputs, input, (value) => {
    input = Number(value);
    for (const follow of followers) follow(pathOf(input));
  });
}

function kilohertz(hz: number | null | undefined): string {
  return quantity(hz ? hz / 1000 : null, 2, 'kHz');
}

function nameOf({ name, state }: { name: string; state: number }): HTMLElement {
  return h('bdi', {}, escapeControls(name) || `State ${state}`);
}

function setUp(): void {
  const settings = Feed.of<SweepView>(pathOf(input)).data?.settings;
  if (!settings) return;
  openDialog(
    input === 1 ? 'Sweep' : `Sweep input ${input}`,
    settingsSection('sweep/configure', { input }, settings, {
      enabled: ['Enabled', OFF_ON],
      firstFrequency: 'From, Hz',
      lastFrequency: 'To, Hz',
      points: 'Points',
      settling: 'Settling, µs',
      leastHeight: 'Least peak, mV',
    }),
  );
}

function teach(): void {
  const name = textField('Name');
  openDialog('Teach a state', {
    hint: 'Bring the electrode into that state, and keep it there.',
    fields: [name],
    submit: 'Teach',
    busy: 'Waiting for a sweep.',
    run: (_closed, confirm) => post('sweep/teach', { input, name: name.value(), confirm }).then(() => 'Taught.'),
  });
}

function drawCurve(plot: Plot, curve: SweepView['curve']): void {
  if (curve.length === 0) return plot.clear();
  const data: [number[], number[]] = [curve.map(({ hz }) => hz / 1000), curve.map(({ millivolts }) => millivolts)];
  if (plot.chart) return plot.chart.setData(data);
  const line = { label: 'Envelope, mV', width: 1.75, stroke: themed(seriesColour(0)), points: { show: false } };
  plot.draw(
    {
      series: [{ label: 'Frequency, kHz' }, line],
      axes: [
        axis({ label: 'kHz', size: 28, filter: (_plot, ticks) => ticks.map(labelled) }),
        axis({ label: 'mV', size: 48 }),
      ],
      scales: {
        x: { time: false, distr: LOGARITHMIC, range: (_plot, low, high) => [low, high] },
        y: { range: (_plot, _low, high) => [0, 1.1 * Math.max(high, 100)] },
      },
      cursor: { y: false, drag: { x: false } },
    },
    data,
  );
}

/** Of a decade's ticks, those that have room for a label. */
function labelled(tick: number): number | null {
  return /^[0.]*[1235]0*$/.test(String(tick)) ? tick : null;
}

function mountCurve({ body, tools, watch }: Card): void {
  const plot = new Plot('Envelope against frequency', 260);
  const summary = h('div', { class: 'padded columns' });
  let drawn: SweepView | undefined;
  body.append(summary, plot.element);
  tools.append(inputChoice(), button('Set up', setUp, 'Set up the sweep'));
  const follow = watch<SweepView>(pathOf(input), (sweep) => {
    const nearest = sweep?.nearest;
    const entries = [
      ['Quality', qualityBadge(sweep?.quality)],
      ['Peak', kilohertz(sweep?.peakHz)],
      ['Height', quantity(sweep?.peakMillivolts, 0, 'mV')],
      ['Nearest state', nearest ? nameOf(nearest) : DASH],
      ['Distance', quantity(nearest?.distancePercent, 1, '%')],
    ] as const;
    put(summary, facts(entries));
    if (sweep !== drawn) drawCurve(plot, sweep?.curve ?? []);
    drawn = sweep;
  });
  followers.push(follow);
}

function mountStates({ body, tools, watch }: Card): void {
  tools.append(button('Teach', teach, 'Teach a state'));
  const forget = (state: number): Promise<unknown> => attempt(post('sweep/forget', { input, state }), 'Forgotten.');
  const show = table<TaughtState & { nearest: boolean }>(body, (row) => row.state, 'No state is taught.', [
    { title: 'Name', look: 'prose', steady: true, cell: nameOf },
    { title: 'Peak', look: 'number', cell: (row) => kilohertz(row.peakFrequency) },
    { title: '', cell: (row) => (row.nearest ? badge('nearest', 'good') : '') },
    {
      title: '',
      look: 'actions',
      controls: (row) => [button('Forget', () => forget(row().state), `Forget state ${row().state}`)],
    },
  ]);
  const follow = watch<SweepView>(pathOf(input), (sweep) =>
    show(sweep?.states.map((row) => ({ ...row, nearest: row.state === sweep.nearest?.state }))),
  );
  followers.push(follow);
}

export const panels: Panel[] = [
  { tab: 'Probes', title: 'Sweep', order: 670, width: 8, mount: mountCurve },
  { tab: 'Probes', title: 'Taught states', order: 680, width: 4, mount: mountStates },
];
