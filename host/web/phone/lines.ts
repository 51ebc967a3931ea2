// Reads what the console's `read` prints.

export interface Reading {
  kind: 'Channel' | 'Tank' | 'Probe';
  number: number;
  /** In °C or %; `null` unless it is good. */
  value: number | null;
  quality: string;
  name: string;
  litres: number | null;
}

const READING = /^(Channel|Tank|Probe) (\d+) +(?:(-?\d+\.\d+) [C%]|-) +(\w+) +(.*)$/;

/** Undefined for any other line. */
export function parseReading(line: string): Reading | undefined {
  const [, kind, number, value, quality, rest] = READING.exec(line) ?? [];
  if (kind === undefined) return undefined;
  const good = quality === 'good';
  const litres = kind === 'Tank' && good ? / (-?[\d.]+) l$/.exec(rest)?.[1] : undefined;
  return {
    kind: kind as Reading['kind'],
    number: Number(number),
    value: good && value !== undefined ? Number(value) : null,
    quality,
    name: kind === 'Channel' ? rest.replace(/^[\dA-F]{16} */, '') : '',
    litres: litres === undefined ? null : Number(litres),
  };
}
