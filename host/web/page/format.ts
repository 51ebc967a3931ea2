// How values read. `DASH` stands wherever there is none.
import { escapeControls, inWords } from '../../client/text.js';
import { convertTemperature, UNIT_SYMBOLS, type TemperatureUnit } from '../../client/units.js';
import { h } from './dom.js';

export const DASH = '–';
export type Tone = 'good' | 'warning' | 'fault' | 'note';

export const display = { unit: 'C' as TemperatureUnit };

export function quantity(value: number | null | undefined, digits: number, unit: string): string {
  if (value === null || value === undefined) return DASH;
  return `${value
    .toFixed(digits)
    .replace(/^-(?=[0.]*$)/, '')
    .replace('-', '−')}\u00A0${unit}`;
}

export function temperature(celsius: number | null | undefined): string {
  const { unit } = display;
  return quantity(typeof celsius === 'number' ? convertTemperature(celsius, unit) : null, 2, UNIT_SYMBOLS[unit]);
}

export function duration(seconds: number | null): string {
  if (seconds === null) return DASH;
  if (seconds < 60) return quantity(seconds, seconds < 10 ? 1 : 0, 's');
  const [days, hours, minutes] = [seconds / 86_400, (seconds / 3600) % 24, (seconds / 60) % 60].map(Math.floor);
  if (days > 0) return `${days} d ${hours} h`;
  return hours > 0 ? `${hours} h ${minutes} min` : `${minutes} min ${Math.floor(seconds % 60)} s`;
}

/** Local time, as in 2030-01-31 13:00:00, which is how Sweden writes it. */
export function dateTime(time: string | number): string {
  return new Date(time).toLocaleString('sv');
}

/** A state in words. Its colour only repeats them. */
export function badge(text: string, tone: Tone): HTMLElement {
  return h('span', { class: `badge ${tone}` }, text);
}

export function qualityBadge(quality: string | undefined): HTMLElement {
  if (quality === undefined) return badge('no data', 'note');
  const tones: Record<string, Tone> = { good: 'good', unused: 'note', starting: 'note', notCalibrated: 'warning' };
  return badge(inWords(quality), tones[quality] ?? 'fault');
}

export function channelLabel({ channel, name }: { channel: number; name: string }): string {
  return name ? `${channel} ${escapeControls(name)}` : `Channel ${channel}`;
}
