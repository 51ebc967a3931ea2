import uPlot from 'uplot';
import type { Waveform } from '../../panels/waveform.js';
import type { Transaction } from '../../transactions.js';
import { get } from '../api.js';
import { button, h, optionElements, put, select } from '../dom.js';
import { dateTime } from '../format.js';
import type { Card, Panel } from '../panel.js';
import { axis, Plot, themed } from '../plot.js';

const BUSES = [1, 2, 3, 4].map((bus) => [bus, `Bus ${bus}`] as const);
const MARGIN_US = 150;
const MIN_VIEW_US = 50;
const LABEL_LEVEL = 1.3;

function levelsOf({ lows }: Transaction): uPlot.AlignedData {
  const times = [-MARGIN_US, ...lows.flatMap(({ fromUs, untilUs }) => [fromUs, untilUs])];
  times.push(times[times.length - 1] + MARGIN_US);
  return [times, times.map((_time, index) => (index % 2 === 0 || index === times.length - 1 ? 1 : 0))];
}

/** A box above each byte, with its text where that fits. */
function drawLabels(chart: uPlot, { labels }: Transaction): void {
  const { ctx, bbox } = chart;
  const [y, half] = [chart.valToPos(LABEL_LEVEL, 'y', true), 10 * devicePixelRatio];
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  Object.assign(ctx, { font: `${11 * devicePixelRatio}px monospace`, textAlign: 'center', textBaseline: 'middle' });
  for (const { fromUs, untilUs, text } of labels) {
    const [left, right] = [fromUs, untilUs].map((timeUs) => chart.valToPos(timeUs, 'x', true));
    ctx.fillStyle = themed('--tint')();
    ctx.fillRect(left, y - half, right - left - 1, 2 * half);
    ctx.fillStyle = themed('--ink')();
    if (ctx.measureText(text).width < right - left) ctx.fillText(text, (left + right) / 2, y);
  }
  ctx.restore();
}

function draw(plot: Plot, transaction: Transaction): void {
  plot.draw(
    {
      scales: { x: { time: false }, y: { range: [-0.15, 1.55] } },
      series: [
        {},
        {
          stroke: themed('--accent'),
          width: 1.25,
          points: { show: false },
          paths: uPlot.paths.stepped?.({ align: 1 }),
        },
      ],
      axes: [
        axis({ size: 28, space: 90, values: (_chart, ticks) => ticks.map((timeUs) => `${timeUs} µs`) }),
        axis({ size: 40, splits: [0, 1], values: ['low', 'high'] }),
      ],
      legend: { show: false },
      cursor: { y: false, points: { show: false } },
      hooks: { draw: [(chart) => drawLabels(chart, transaction)] },
    },
    levelsOf(transaction),
  );
}

/** Scales the view about its middle, and moves it by a share of its width. */
function move({ chart }: Plot, factor: number, shift: number): void {
  if (!chart) return;
  const { min = 0, max = 0 } = chart.scales.x;
  const [first, last] = [chart.data[0][0], chart.data[0][chart.data[0].length - 1]];
  const width = Math.min(last - first, Math.max(MIN_VIEW_US, (max - min) * factor));
  const from = Math.min(last - width, Math.max(first, (min + max - width) / 2 + shift * width));
  chart.setScale('x', { min: from, max: from + width });
}

function mount({ body, tools }: Card): void {
  let transactions: Transaction[] = [];
  const plot = new Plot('Level of the wire during the chosen transaction', 170);
  const notice = h('p', { class: 'hint', role: 'status' });
  const list = select('Transaction', [], '', (index) => draw(plot, transactions[Number(index)]));
  const bus = select('Bus', BUSES, 1, () => capture());

  async function capture(): Promise<void> {
    try {
      const waveform = await get<Waveform>(`waveform?bus=${bus.value}`);
      transactions = waveform.transactions;
      const state = waveform.held
        ? 'The line is held low; this is what came before.'
        : transactions.length === 0
          ? 'Nothing has happened on this bus.'
          : 'Drag across the plot to zoom.';
      put(notice, `Captured at ${dateTime(Date.now())}. ${state}`);
    } catch (error) {
      transactions = [];
      put(notice, (error as Error).message);
    }
    // The newest may still be under way.
    const chosen = Math.min(1, transactions.length - 1);
    const options = transactions.map(
      ({ startUs, summary }, index) => [index, `${(startUs / 1e6).toFixed(3)} s: ${summary}`] as const,
    );
    list.replaceChildren(...optionElements(options, chosen));
    if (chosen >= 0) draw(plot, transactions[chosen]);
    else plot.clear();
  }

  tools.append(bus, button('Capture', capture));
  const moves = [
    button('−', () => move(plot, 2, 0), 'Zoom out'),
    button('+', () => move(plot, 0.5, 0), 'Zoom in'),
    button('←', () => move(plot, 1, -0.5), 'Earlier'),
    button('→', () => move(plot, 1, 0.5), 'Later'),
  ];
  list.className = 'grow mono';
  body.append(h('div', { class: 'buttons' }, list, ...moves), plot.element, h('div', { class: 'buttons' }, notice));
  void capture();
}

export const panels: Panel[] = [{ tab: 'Simulation', title: 'Waveform', order: 990, virtualOnly: true, mount }];
