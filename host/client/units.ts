export type TemperatureUnit = 'C' | 'F' | 'K';

export const UNIT_SYMBOLS: Record<TemperatureUnit, string> = { C: '°C', F: '°F', K: 'K' };

export function convertTemperature(celsius: number, unit: TemperatureUnit): number {
  const value = { C: celsius, F: celsius * 1.8 + 32, K: celsius + 273.15 }[unit];
  return Number(value.toFixed(6));
}
