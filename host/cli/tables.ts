// How readings look in a terminal.
import type { ChannelReading, Snapshot, TankReading } from '../client/index.js';
import type { ChannelLabel } from '../client/readings.js';
import { inWords } from '../client/text.js';
import { convertTemperature, UNIT_SYMBOLS, type TemperatureUnit } from '../client/units.js';
import { quantity, table, type Column } from './output.js';

type LabelledReading = ChannelReading & ChannelLabel;

export function temperatureText(celsius: number | null, unit: TemperatureUnit = 'C'): string | null {
  return celsius === null ? null : quantity(convertTemperature(celsius, unit), 2, UNIT_SYMBOLS[unit]);
}

/** A reading for `--json`: `celsius` stays, and `temperature` is in the unit asked for. */
export function withUnit<Reading extends ChannelReading>(reading: Reading, unit: TemperatureUnit): object {
  return { ...reading, temperature: reading.celsius === null ? null : convertTemperature(reading.celsius, unit), unit };
}

export function snapshotJson(snapshot: Snapshot, unit: TemperatureUnit): object {
  return { ...snapshot, channels: snapshot.channels.map((reading) => withUnit(reading, unit)) };
}

/** As in `channel 3 "Boiler" (28139BBB0B00001F)`. */
export function channelText({ channel, name, rom }: { channel: number } & ChannelLabel): string {
  return `channel ${channel}${name && ` "${name}"`}${rom ? ` (${rom})` : ''}`;
}

export function channelColumns(unit: TemperatureUnit): Column<LabelledReading>[] {
  return [
    { title: 'Channel', right: true, cell: (row) => row.channel },
    { title: 'Name', cell: (row) => row.name },
    { title: 'Temperature', right: true, cell: (row) => temperatureText(row.celsius, unit) },
    { title: 'Quality', cell: (row) => inWords(row.quality) },
    { title: 'Age', right: true, cell: (row) => quantity(row.ageSeconds, 1, 's') },
    { title: 'ROM id', cell: (row) => row.rom },
  ];
}

export function tankTable(tanks: readonly TankReading[], unit: TemperatureUnit): string[] {
  return table(tanks, [
    { title: 'Tank', right: true, cell: (row) => row.tank },
    { title: 'Level', right: true, cell: (row) => quantity(row.percent, 2, '%') },
    { title: 'Quality', cell: (row) => inWords(row.quality) },
    { title: 'Height', right: true, cell: (row) => quantity(row.heightMm, 0, 'mm') ?? '' },
    { title: 'Volume', right: true, cell: (row) => quantity(row.litres, 1, 'l') ?? '' },
    { title: 'Frequency', right: true, cell: (row) => quantity(row.hz, 1, 'Hz') },
    { title: 'Water', right: true, cell: (row) => temperatureText(row.waterCelsius, unit) ?? '' },
    { title: 'Note', cell: (row) => (row.flags.includes('temperatureLost') ? 'temperature lost' : '') },
  ]);
}

export function snapshotLines({ channels, tanks }: Snapshot, unit: TemperatureUnit): string[] {
  const thermometers = channels.length > 0 ? table(channels, channelColumns(unit)) : ['No thermometers.'];
  return tanks.length > 0 ? [...thermometers, '', ...tankTable(tanks, unit)] : thermometers;
}
