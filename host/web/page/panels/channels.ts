import type { Snapshot } from '../../../client/index.js';
import { escapeControls } from '../../../client/text.js';
import { post } from '../api.js';
import { openBinding, ROM_HINT } from '../binding.js';
import { button, checkbox, h, put, svg } from '../dom.js';
import { channelLabel, DASH, duration, qualityBadge, temperature } from '../format.js';
import { choiceField, openDialog, textField, type Section } from '../forms.js';
import { history, plotted, setPlotted } from '../history.js';
import type { Card, Panel } from '../panel.js';
import { seriesColour } from '../plot.js';
import { table } from '../table.js';
import { calibrating } from '../two-points.js';

type Row = Snapshot['channels'][number];

const SPARK = { seconds: 120, height: 18, minRangeCelsius: 1 };

const CORRECTION_HINT = "The old sensor's gain and offset stay, so calibrate the new one if the channel has any.";

function sparkline(channel: number): SVGElement {
  const fromMs = Date.now() - 1000 * SPARK.seconds;
  const points = history()
    .slice(-SPARK.seconds)
    .filter(({ timeMs }) => timeMs > fromMs);
  const values = points.map(({ values }): number | undefined => values[`channel${channel}`]);
  const known = values.filter((value) => value !== undefined);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const scale = (SPARK.height - 2) / Math.max(SPARK.minRangeCelsius, high - low);
  const steps = values.map((value, index) => {
    if (value === undefined) return '';
    const x = SPARK.seconds - Math.round((points[points.length - 1].timeMs - points[index].timeMs) / 1000);
    const y = SPARK.height / 2 - (value - (low + high) / 2) * scale;
    return `${values[index - 1] === undefined ? 'M' : 'L'}${x} ${y.toFixed(1)}`;
  });
  const size = { width: SPARK.seconds, height: SPARK.height };
  return svg('svg', { class: 'spark', ...size, 'aria-hidden': 'true' }, svg('path', { d: steps.join('') }));
}

function replacing({ channel }: Row, all: readonly Row[]): Section {
  const others = all.filter((row) => row.channel !== channel && row.quality === 'good');
  const from = choiceField('New sensor', [
    ['', 'The last new one'],
    ...others.map((row) => [row.channel, `${channelLabel(row)} (${row.rom})`] as const),
  ]);
  return {
    title: 'Replace a dead sensor',
    hint: `Connect the new one first. The channel keeps its name, its settings and its registers. ${CORRECTION_HINT}`,
    fields: [from],
    submit: 'Replace',
    async run(_closed, confirm) {
      await post('channels/replace', {
        channel,
        from: from.value() === '' ? undefined : Number(from.value()),
        confirm,
      });
      return `Channel ${channel} has its new sensor.`;
    },
  };
}

function edit(row: Row, all: readonly Row[]): void {
  const { channel } = row;
  const [name, rom] = [textField('Name', row.name), textField('ROM id', row.rom ?? '')];
  const change = (path: string, body: object, done: string): Promise<string> =>
    post(`channels/${path}`, { channel, ...body }).then(() => `Channel ${channel} ${done}.`);
  openDialog(
    `Channel ${channel}`,
    { fields: [name], submit: 'Rename', run: () => change('name', { name: name.value() }, 'is renamed') },
    ...(row.quality === 'good' ? calibrating(channel) : [replacing(row, all)]),
    {
      title: 'Bind another sensor',
      hint: `${ROM_HINT} ${CORRECTION_HINT}`,
      fields: [rom],
      submit: 'Bind',
      run: (_closed, confirm) => change('bind', { rom: rom.value(), confirm }, 'is bound'),
    },
    {
      title: 'Free the channel',
      hint: 'Its registers stop giving a value. While new thermometers are bound automatically, a connected one takes the lowest free channel again.',
      submit: 'Free',
      run: (_closed, confirm) => change('free', { confirm }, 'is free'),
    },
  );
}

function mount({ body, tools, watch }: Card): void {
  let rows: readonly Row[] = [];
  let readSecondsAgo = 0;
  const count = h('span', { class: 'hint' });
  tools.append(
    count,
    button('Bind a sensor…', () => openBinding()),
  );
  const show = table<Row>(body, (row) => row.channel, 'No thermometer has a channel yet.', [
    {
      title: 'Plot',
      look: 'tight',
      controls: (row) => [checkbox(`Plot channel ${row().channel}`, (on) => setPlotted(`channel${row().channel}`, on))],
      sync({ channel }, cell) {
        const [box, colour] = [cell.firstChild as HTMLInputElement, plotted.get(`channel${channel}`)];
        box.checked = colour !== undefined;
        box.style.accentColor = `var(${seriesColour(colour ?? 0)})`;
      },
    },
    { title: 'No.', look: 'number tight', steady: true, cell: (row) => row.channel },
    { title: 'Name', look: 'prose', steady: true, cell: (row) => h('bdi', {}, escapeControls(row.name)) },
    { title: 'Value', look: 'number value', cell: (row) => temperature(row.celsius) },
    { title: 'Quality', cell: (row) => qualityBadge(row.quality) },
    {
      title: 'Age',
      look: 'number',
      cell: (row) => duration(row.ageSeconds === null ? null : row.ageSeconds + readSecondsAgo),
    },
    { title: 'Last 2 min', look: 'wide', cell: (row) => sparkline(row.channel) },
    { title: 'ROM id', look: 'mono wide', steady: true, cell: (row) => row.rom ?? DASH },
    {
      title: '',
      look: 'actions',
      controls: (row) => [button('Edit', () => edit(row(), rows), `Edit channel ${row().channel}`)],
    },
  ]);
  watch<Snapshot>('live', (snapshot, ageMs) => {
    rows = snapshot?.channels ?? [];
    readSecondsAgo = ageMs / 1000;
    put(count, snapshot ? `${rows.filter(({ quality }) => quality === 'good').length} of ${rows.length} good` : '');
    show(snapshot?.channels);
  });
}

export const panels: Panel[] = [{ tab: 'Overview', title: 'Channels', order: 120, mount }];
