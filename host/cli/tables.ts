// How readings look in a terminal.
import type { ChannelReading, Snapshot, TankReading } from '../client/index.js';
import type { ChannelLabel } from '../client/readings.js';
import type { OtherReading } from '../client/sources.js';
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
    { title: 'Rate', right: true, cell: (row) => quantity(row.litresPerMinute, 1, 'l/min') ?? '' },
    { title: 'Frequency', right: true, cell: (row) => quantity(row.hz, 1, 'Hz') },
    { title: 'Water', right: true, cell: (row) => temperatureText(row.waterCelsius, unit) ?? '' },
    { title: 'Note', cell: (row) => (row.flags.includes('temperatureLost') ? 'temperature lost' : '') },
  ]);
}

/** A value of another kind, with a temperature in the unit asked for. */
export function inUnitAskedFor(
  item: OtherReading['values'][number],
  unit: TemperatureUnit,
): OtherReading['values'][number] {
  if (item.unit !== UNIT_SYMBOLS.C) return item;
  return {
    ...item,
    value: item.value === null ? null : convertTemperature(item.value, unit),
    unit: UNIT_SYMBOLS[unit],
  };
}

function otherTable(others: readonly OtherReading[], unit: TemperatureUnit): string[] {
  // A device's name is its own, and the sweep's is that of the state in its first value.
  const valuesText = ({ name, rom, values }: OtherReading): string =>
    values
      .map((item) => inUnitAskedFor(item, unit))
      .flatMap((item) => (item.value === null ? [] : `${inWords(item.quantity)} ${item.value} ${item.unit}`.trim()))
      .map((text, index) => (index === 0 && name && !rom ? `${text} "${name}"` : text))
      .join(', ');
  return table(others, [
    { title: 'Source', cell: (row) => `${row.kind}${row.number}${row.rom && row.name ? ` ${row.name}` : ''}` },
    { title: 'Quality', cell: (row) => inWords(row.state ?? row.quality) },
    { title: 'Values', cell: (row) => valuesText(row) || null },
  ]);
}

/** `whole` is false for a choice of values, in which no thermometer need be. */
export function snapshotLines({ channels, tanks, others }: Snapshot, unit: TemperatureUnit, whole = true): string[] {
  const thermometers = channels.length === 0 && whole ? ['No thermometers.'] : table(channels, channelColumns(unit));
  const tables = [thermometers, tankTable(tanks, unit), otherTable(others, unit)].filter((lines) => lines.length > 0);
  return tables.flatMap((lines) => ['', ...lines]).slice(1);
}
