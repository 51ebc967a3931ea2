import { UNIT_SYMBOLS, type TemperatureUnit } from '../../client/units.js';
import { select } from './dom.js';
import { display } from './format.js';

const UNIT_KEY = 'wiregauge.unit';

export function unitChoice(): HTMLElement {
  const stored = localStorage.getItem(UNIT_KEY) ?? '';
  if (Object.hasOwn(UNIT_SYMBOLS, stored)) display.unit = stored as TemperatureUnit;
  return select('Temperature unit', Object.entries(UNIT_SYMBOLS), display.unit, (unit) => {
    display.unit = unit as TemperatureUnit;
    localStorage.setItem(UNIT_KEY, unit);
  });
}
