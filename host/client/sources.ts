// The kinds of value beside thermometer channels. `read`, `watch`, `log` and `map` all take them from this table.
import { blocks, NO_VALUE, Quality, recordsBefore, SWEEP_STATES, type Block, type Field } from '../registers/index.js';
import { orNoneIfLacking } from './errors.js';
import type { AnyRecord, BlockName } from './fields.js';
import { readSome } from './read-some.js';
import type { Registers } from './registers.js';

interface Particulars {
  /** The values worth having; unless given, the fields that read "no value" when they are not good. */
  readonly values?: readonly string[];
  /** Those of them that read 0 for "no value". */
  readonly noneAtZero?: readonly string[];
  /** The field that says whether the values count, unless it is `quality`, and the quality that each state stands for. */
  readonly state?: { readonly field: string; readonly qualities: Readonly<Record<string, keyof typeof Quality>> };
  /** The block that holds each record's ROM id. */
  readonly binding?: BlockName;
  /** The block that holds each record's name. */
  readonly names?: BlockName;
  /** A value that a record has only while this setting is not `none`. */
  readonly optional?: { readonly value: string; readonly block: BlockName; readonly field: string };
  /** What a record is called at present. */
  nameOf?(board: Registers, record: AnyRecord, index: number): Promise<string>;
}

const SWEEP_VALUES: Particulars = {
  values: ['nearestState', 'peakFrequency', 'peakHeight', 'distance'],
  noneAtZero: ['nearestState', 'peakFrequency'],
};

/** A block with a `quality` field joins by itself. It needs a line here only where the defaults do not fit. */
const PARTICULARS: Partial<Record<BlockName, Particulars>> = {
  monitor: {
    binding: 'monitorBinding',
    names: 'monitorName',
    optional: { value: 'humidity', block: 'monitorSensor', field: 'hygrometer' },
  },
  switch: { binding: 'switchBinding', names: 'switchName', values: ['inputs', 'outputs', 'activity'] },
  counter: { binding: 'counterBinding', names: 'counterName', values: ['a', 'b'] },
  converter: { binding: 'converterBinding', names: 'converterName' },
  sweep: {
    ...SWEEP_VALUES,
    nameOf: async (board, { nearestState }) =>
      nearestState ? board.readField('sweepState', 'name', Number(nearestState) - 1) : '',
  },
  extraSweep: {
    ...SWEEP_VALUES,
    nameOf: async (board, { nearestState }, index) =>
      nearestState ? board.readField('extraSweepState', 'name', index * SWEEP_STATES + Number(nearestState) - 1) : '',
  },
  pwm: {
    values: ['actualDuty', 'actualFrequency'],
    state: { field: 'state', qualities: { off: 'unused', running: 'good', safe: 'good', fault: 'probeFault' } },
  },
  // A rule's fault state is as true as any other.
  rule: {
    values: ['on'],
    state: {
      field: 'state',
      qualities: { unused: 'unused', following: 'good', delaying: 'good', fault: 'good', latched: 'good' },
    },
  },
  output: {
    values: ['on'],
    state: {
      field: 'state',
      qualities: { unused: 'unused', safe: 'good', coil: 'good', rule: 'good', override: 'good', fault: 'probeFault' },
    },
  },
};

export interface SourceKind extends Particulars {
  readonly name: BlockName;
  readonly block: Block;
  readonly values: readonly string[];
}

/** Whether a field reads 0x8000 or NaN whenever its record is not good. */
export function isMeasurement(field: Field): boolean {
  return field.type === 'f32' || (field.type === 'i16' && field.initial === NO_VALUE);
}

export const SOURCE_KINDS: readonly SourceKind[] = (Object.entries(blocks) as [BlockName, Block][])
  .filter(([name, block]) => block.fields.quality?.values === Quality || PARTICULARS[name]?.state)
  .map(([name, block]) => {
    const values = Object.keys(block.fields).filter((field) => isMeasurement(block.fields[field]));
    return { name, block, values, ...PARTICULARS[name] };
  });

export function qualityOf({ state }: SourceKind, record: AnyRecord): string {
  return state ? (state.qualities[String(record[state.field])] ?? 'probeFault') : String(record.quality);
}

export interface RecordInUse {
  readonly index: number;
  readonly record: AnyRecord;
  readonly rom: string | null;
  readonly name: string;
  /** Those of its kind that it has. */
  readonly values: readonly string[];
}

/** Nothing for a kind that the board's firmware lacks. */
export async function recordsInUse(board: Registers, kind: SourceKind): Promise<RecordInUse[]> {
  const read = (block: BlockName | undefined, indexes: number[]): Promise<AnyRecord[]> =>
    (block ? readSome(board, block, indexes).catch(orNoneIfLacking) : Promise.resolve([])) as Promise<AnyRecord[]>;
  const all = [...Array(kind.block.count).keys()];
  // Bindings are shorter than records, and most boards have none.
  const bindings = await read(kind.binding, all);
  const candidates = kind.binding ? all.filter((index) => bindings[index]?.rom) : all;
  const found = (await read(kind.name, candidates))
    .map((record, i) => ({ index: candidates[i], record }))
    .filter(({ record }) => qualityOf(kind, record) !== 'unused');
  const used = found.map(({ index }) => index);
  const { optional } = kind;
  const names = await read(kind.names, used);
  const settings = await read(optional?.block, used);
  return found.map(({ index, record }, i) => ({
    index,
    record,
    rom: (bindings[index]?.rom as string | undefined) ?? null,
    name: (names[i]?.text as string | undefined) ?? '',
    values: kind.values.filter(
      (value) => value !== optional?.value || (settings[i]?.[optional.field] ?? 'none') !== 'none',
    ),
  }));
}

/** An analog probe, the sweep, a PWM output, a battery monitor or the like. */
export interface OtherReading {
  /** The name of its block, as in `analog`. */
  kind: string;
  /** From 1, as in `config` and `map`. */
  number: number;
  /** The user's, or "". For the sweep, that of the nearest taught state. */
  name: string;
  rom: string | null;
  quality: string;
  /** Of an output. */
  state?: string;
  /** Each is `null` unless the quality is `good`. */
  values: { quantity: string; value: number | null; unit: string }[];
}

export async function readOthers(board: Registers, kind: SourceKind): Promise<OtherReading[]> {
  const readings: OtherReading[] = [];
  for (const { index, record, rom, ...given } of await recordsInUse(board, kind)) {
    const quality = qualityOf(kind, record);
    const values = given.values.map((quantity) => {
      const none = quality !== 'good' || (record[quantity] === 0 && kind.noneAtZero?.includes(quantity));
      return {
        quantity,
        value: none ? null : (record[quantity] as number | null),
        unit: kind.block.fields[quantity].unit ?? '',
      };
    });
    const name = (quality === 'good' && (await kind.nameOf?.(board, record, index))) || given.name;
    const state = kind.state && { state: String(record[kind.state.field]) };
    const number = recordsBefore(kind.block) + index + 1;
    readings.push({ kind: kind.block.follows ?? kind.name, number, name, rom, quality, ...state, values });
  }
  return readings;
}
