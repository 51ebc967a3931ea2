import type { Snapshot, TankReading } from '../../../client/index.js';
import { facts, h, put, svg } from '../dom.js';
import { badge, DASH, qualityBadge, quantity, temperature } from '../format.js';
import type { Card, Panel } from '../panel.js';

const TOP = 8;
const DEPTH = 200;

/** Without a level the vessel is crossed out, since an empty one would read as 0 %. */
function vessel(percent: number | null | undefined): SVGElement {
  const heightOf = (level: number): number => TOP + (DEPTH * (100 - Math.min(100, Math.max(0, level)))) / 100;
  const wall = { x: 34, y: TOP, width: 76, height: DEPTH };
  const content =
    typeof percent === 'number'
      ? svg('rect', { ...wall, class: 'water', y: heightOf(percent), height: TOP + DEPTH - heightOf(percent) })
      : svg('path', {
          class: 'cross',
          d: `M${wall.x} ${TOP}l${wall.width} ${DEPTH}m0 -${DEPTH}l-${wall.width} ${DEPTH}`,
        });
  const marks = [0, 25, 50, 75, 100].flatMap((level) => [
    svg('path', { class: 'wall', d: `M28 ${heightOf(level)}h6` }),
    svg('text', { x: 24, y: heightOf(level) + 4 }, String(level)),
  ]);
  return svg(
    'svg',
    { viewBox: '0 0 112 216', 'aria-hidden': 'true' },
    content,
    svg('rect', { ...wall, class: 'wall' }),
    ...marks,
  );
}

function gauge(tank: number, reading: TankReading | undefined): HTMLElement {
  const details = facts([
    ['Volume', quantity(reading?.litres, 0, 'l')],
    ['Height', quantity(reading?.heightMm, 0, 'mm')],
    [
      'Water',
      reading?.flags.includes('temperatureLost')
        ? badge('temperature lost', 'warning')
        : temperature(reading?.waterCelsius),
    ],
    ['Probe', quantity(reading?.hz, 1, 'Hz')],
  ]);
  const level = h('p', { class: 'level' }, reading ? quantity(reading.percent, 1, '%') : DASH);
  const text = h('div', {}, h('h3', {}, `Tank ${tank}`), level, qualityBadge(reading?.quality), details);
  return h('div', { class: 'gauge', role: 'group', 'aria-label': `Tank ${tank}` }, vessel(reading?.percent), text);
}

function mount({ body, watch }: Card): void {
  let tanks: number[] = [];
  body.classList.add('gauges');
  watch<Snapshot>('live', (snapshot) => {
    tanks = snapshot?.tanks.map(({ tank }) => tank) ?? tanks;
    const gauges = tanks.map((tank, index) => gauge(tank, snapshot?.tanks[index]));
    put(
      body,
      ...(gauges.length > 0 ? gauges : [h('p', { class: 'empty' }, snapshot ? 'No tank is in use.' : 'No data.')]),
    );
  });
}

export const panels: Panel[] = [{ tab: 'Overview', title: 'Tank levels', order: 110, width: 4, mount }];
