import uPlot from 'uplot';
import { h } from './dom.js';

const COLOURS = 8;

/** Read at each drawing, so that a plot follows the light and dark themes. */
export function themed(variable: string): () => string {
  return () => getComputedStyle(document.body).getPropertyValue(variable);
}

export function seriesColour(index: number): string {
  return `--series-${index % COLOURS}`;
}

export function axis(options: uPlot.Axis = {}): uPlot.Axis {
  const font = `11px ${getComputedStyle(document.body).fontFamily}`;
  const rule = { stroke: themed('--rule'), width: 1 };
  return {
    font,
    labelFont: font,
    labelSize: 16,
    stroke: themed('--faint'),
    grid: rule,
    ticks: { ...rule, size: 4 },
    ...options,
  };
}

/** Local time on a 24-hour clock, or ISO dates where ticks are days apart. */
export function timeAxis(): uPlot.Axis {
  const values: uPlot.Axis.Values = (_plot, ticks, _axis, _space, stepSeconds) => {
    const time = stepSeconds < 60 ? '{HH}:{mm}:{ss}' : stepSeconds < 3600 ? '{HH}:{mm}' : '{MM}-{DD} {HH}:{mm}';
    const write = uPlot.fmtDate(stepSeconds < 86_400 ? time : '{YYYY}-{MM}-{DD}');
    return ticks.map((seconds) => write(new Date(seconds * 1000)));
  };
  return axis({ values, space: 84, size: 28 });
}

/** With a margin, so that one step of a steady sensor does not fill the plot. */
export const TEMPERATURE_SCALE: uPlot.Scale = {
  range(_plot, low, high) {
    const margin = Math.max(1, (high - low) / 12);
    return low === null ? [null, null] : [low - margin, high + margin];
  },
};

export const PERCENT_SCALE: uPlot.Scale = {
  range: (_plot, low, high) => (low === null ? [null, null] : [Math.min(0, low), Math.max(100, high)]),
};

export const TIME_SERIES: uPlot.Series = { label: 'Time', value: '{YYYY}-{MM}-{DD} {HH}:{mm}:{ss}' };

/** A uPlot that keeps to the width of its place. */
export class Plot {
  readonly element: HTMLElement;
  chart?: uPlot;

  constructor(
    label: string,
    private readonly height: number,
  ) {
    this.element = h('div', { class: 'plot', role: 'group', 'aria-label': label });
    new ResizeObserver(() => {
      const width = this.element.clientWidth;
      if (width > 0 && width !== this.chart?.width) requestAnimationFrame(() => this.chart?.setSize({ width, height }));
    }).observe(this.element);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.chart?.redraw());
  }

  /** For new series. New data alone go to `chart.setData`. */
  draw(options: Omit<uPlot.Options, 'width' | 'height'>, data: uPlot.AlignedData): void {
    this.clear();
    this.chart = new uPlot({ ...options, width: this.element.clientWidth, height: this.height }, data, this.element);
  }

  clear(): void {
    this.chart?.destroy();
    this.chart = undefined;
  }
}
