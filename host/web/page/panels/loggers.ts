import type uPlot from 'uplot';
import type { PresentDevice } from '../../../client/index.js';
import { inWords } from '../../../client/text.js';
import { convertTemperature, UNIT_SYMBOLS } from '../../../client/units.js';
import type { DevicesView } from '../../panels/devices.js';
import type { Download, LogView } from '../../panels/loggers.js';
import { get, post, type Json } from '../api.js';
import { button, facts, h, put } from '../dom.js';
import { badge, DASH, dateTime, display, duration, temperature } from '../format.js';
import { attempt, choiceField, openDialog, textField } from '../forms.js';
import type { Card, Panel } from '../panel.js';
import { axis, PERCENT_SCALE, Plot, seriesColour, TEMPERATURE_SCALE, themed, TIME_SERIES, timeAxis } from '../plot.js';
import { table } from '../table.js';

type Log = Json<LogView>;

function openDownload({ rom, family }: PresentDevice): void {
  const password = textField('Password, if any: 16 hex digits');
  const times = choiceField('Clock', [
    ['own', "The logger's, as UTC"],
    ['aligned', "Shifted to this computer's"],
  ]);
  openDialog(`Download the log of ${rom}`, {
    hint: 'A running mission goes on, and so do the thermometers.',
    fields: family === '21' ? [times] : [times, password],
    submit: 'Download',
    async run() {
      await post('loggers/download', {
        rom,
        password: password.value() || undefined,
        align: times.value() === 'aligned',
      });
      return 'The download has started.';
    },
  });
}

function mountList({ body, watch }: Card): void {
  const show = table<PresentDevice>(body, (row) => row.rom, 'No DS1921, DS1922 or DS1923 is connected.', [
    { title: 'Bus', look: 'number tight', cell: (row) => row.bus },
    { title: 'ROM id', look: 'mono', steady: true, cell: (row) => row.rom },
    { title: 'Family', look: 'wide', steady: true, cell: (row) => row.name },
    {
      title: '',
      look: 'actions',
      controls: (row) => [button('Download…', () => openDownload(row()), `Download ${row().rom}`)],
    },
  ]);
  watch<DevicesView>('devices', (view) => show(view?.devices.filter(({ can }) => can.includes('logger'))));
}

function summary({ mission, samples, calibrated }: Log): HTMLElement {
  const values = samples.flatMap(({ celsius }) => celsius ?? []).sort((a, b) => a - b);
  const time = (index: number): string => (samples.length > 0 ? dateTime(samples.at(index)?.time ?? '') : DASH);
  const { aheadSeconds } = mission.clock;
  return facts([
    ['Logger', mission.part],
    ['Mission', mission.batteryFailed ? badge('battery failed', 'fault') : mission.running ? 'running' : 'stopped'],
    ['Samples', `${samples.length} of ${mission.samples}`],
    ['Interval', duration(mission.intervalSeconds)],
    ['First', time(0)],
    ['Last', time(-1)],
    ['Lowest', temperature(values.at(0))],
    ['Highest', temperature(values.at(-1))],
    ['Out of range', String(samples.filter(({ outOfRange }) => outOfRange).length)],
    ['Alarms', mission.raised.length > 0 ? badge(mission.raised.map(inWords).join(', '), 'warning') : 'none'],
    [
      'Its clock',
      aheadSeconds === null ? DASH : `${duration(Math.abs(aheadSeconds))} ${aheadSeconds < 0 ? 'behind' : 'ahead'}`,
    ],
    ['Factory calibration', calibrated ? 'applied' : 'not applied'],
  ]);
}

function draw(plot: Plot, { mission, samples }: Log): void {
  const line = (label: string, colour: number, scale: string): uPlot.Series => ({
    label,
    scale,
    width: 1.5,
    stroke: themed(seriesColour(colour)),
  });
  const curves = [
    {
      logged: mission.temperatureBits > 0,
      series: line('Temperature', 0, 'y'),
      axis: axis({ label: UNIT_SYMBOLS[display.unit], size: 44 }),
      values: samples.map(({ celsius }) => (celsius === null ? null : convertTemperature(celsius, display.unit))),
    },
    {
      logged: mission.humidityBits > 0,
      series: line('Humidity', 1, 'humidity'),
      axis: axis({ label: 'Humidity, %', scale: 'humidity', side: 1, size: 40, grid: { show: false } }),
      values: samples.map(({ humidity }) => humidity),
    },
  ].filter(({ logged }) => logged);
  plot.draw(
    {
      series: [TIME_SERIES, ...curves.map(({ series }) => series)],
      axes: [timeAxis(), ...curves.map((curve) => curve.axis)],
      scales: { y: TEMPERATURE_SCALE, humidity: PERCENT_SCALE },
      cursor: { y: false },
    },
    [samples.map(({ time }) => Date.parse(time) / 1000), ...curves.map(({ values }) => values)],
  );
}

function save({ mission, csv }: Log): void {
  const href = URL.createObjectURL(new Blob([csv], { type: 'text/csv' }));
  h('a', { href, download: `${mission.rom}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function stateText(download: Download | null): string {
  if (!download) return 'No log has been downloaded.';
  const texts = {
    running: `Downloading the log of ${download.rom}…`,
    done: `The log of ${download.rom}, in local time. Drag across the plot to zoom, and double-click to return.`,
    cancelled: 'The download was cancelled.',
    failed: `The download failed. ${download.error}`,
  };
  return texts[download.state];
}

function mountLog({ body, tools, watch }: Card): void {
  let log: Log | undefined;
  let fetched: number | undefined;
  let drawnUnit = '';
  const plot = new Plot('The logged samples', 300);
  const [state, details] = [h('p', { class: 'empty', role: 'status' }), h('div', { class: 'padded columns' })];
  const progress = h('progress', { 'aria-label': 'Download' });
  const cancel = button('Cancel', () => attempt(post('loggers/cancel'), 'Cancelling.'));
  const saving = button('Save as CSV', () => log && save(log));
  tools.append(progress, cancel, saving);
  body.append(state, plot.element, details);

  const fetchLog = async (number: number): Promise<void> => {
    fetched = number;
    const result = await get<Log>('loggers/log').catch(() => undefined);
    if (fetched !== number) return;
    [log, drawnUnit] = [result, ''];
    if (!result) fetched = undefined;
  };

  watch<Download | null>('loggers/progress', (download) => {
    progress.hidden = cancel.hidden = download?.state !== 'running';
    // A log is a record of the past, and so stays when the server is lost.
    if (download !== undefined) {
      put(state, stateText(download));
      progress.value = download?.totalBytes ? download.doneBytes / download.totalBytes : 0;
      if (download?.number !== fetched) log = fetched = undefined;
      if (download?.state === 'done' && fetched === undefined) void fetchLog(download.number);
    }
    saving.hidden = details.hidden = !log;
    plot.element.hidden = !log?.samples.length;
    if (!log || drawnUnit === display.unit) return;
    drawnUnit = display.unit;
    put(details, summary(log));
    draw(plot, log);
  });
}

export const panels: Panel[] = [
  { tab: 'Loggers', title: 'Loggers', order: 500, mount: mountList },
  { tab: 'Loggers', title: 'Log', order: 510, mount: mountLog },
];
