import { csvLines, type Cell } from '../csv.js';
import { sourceIdentifier, type TagMap } from './tags.js';

const HEADER = [
  'tag',
  'name',
  'rom',
  'unit_id',
  'address',
  'input_register',
  'holding_register',
  'type',
  'word_order',
  'scale',
  'unit',
  'quality_address',
];

/** Counted from 1 after the table's digit, and with six digits where five will not do. */
function reference(table: 3 | 4, address: number): number {
  return table * (address < 9999 ? 10_000 : 100_000) + address + 1;
}

/** A row for each value and each quality. */
export function tagsAsCsv({ line, sources }: TagMap): string {
  const order = line.lowWordFirst === 'on' ? 'low first' : 'high first';
  const rows = sources.flatMap((source) => {
    const row = (quantity: string, address: number, ...rest: Cell[]): Cell[] => [
      ...[`${sourceIdentifier(source)}_${quantity}`, source.name, source.rom, line.address],
      ...[address, reference(3, address), reference(4, address), ...rest],
    ];
    return [
      ...source.tags.map(({ quantity, address, type, scale, unit }) =>
        row(quantity, address, type, type === 'float32' ? order : null, scale, unit, source.quality.address),
      ),
      row('quality', source.quality.address, 'uint16', null, 1, null, null),
    ];
  });
  return csvLines([HEADER, ...rows]);
}
