import { blocks, fieldAddress, NO_COUNT, NO_VALUE, recordsBefore, type Block } from '../../registers/index.js';
import { describeChannels } from '../channel.js';
import { orNoneIfLacking } from '../errors.js';
import type { AnyRecord, BlockName, BlockRecord } from '../fields.js';
import type { Registers } from '../registers.js';
import { readSerial } from '../serials.js';
import { isMeasurement, recordsInUse, SOURCE_KINDS, type SourceKind } from '../sources.js';
import { inWords } from '../text.js';

/** One value that a PLC polls. */
export interface Tag {
  /** As in `temperature` or `level`. */
  readonly quantity: string;
  /** On the wire, from 0. */
  readonly address: number;
  readonly type: 'int16' | 'uint16' | 'uint32' | 'float32';
  readonly scale: number;
  readonly unit: string;
  /** The block that holds it. One request stays inside one block. */
  readonly block: string;
  /** The count that stands for no value, if it has one. A float has NaN. */
  readonly none?: number;
  /** It tells of the source itself, and so counts whatever the quality. */
  readonly status?: true;
  /** The mask of each flag in it. */
  readonly flags?: Readonly<Record<string, number>>;
}

/** A channel, tank or the like: values that share one quality. */
export interface Source {
  /** As in `channel0` or `tank1`. It never changes. */
  readonly id: string;
  /** The user's name for it, or "". */
  readonly name: string;
  readonly rom: string | null;
  /** With `good`, the register is a state, and those are the codes with which the values count. */
  readonly quality: Pick<Tag, 'address' | 'block'> & { readonly good?: readonly number[] };
  readonly tags: readonly Tag[];
  /** Of an output that a master can switch: its coil, from 0. */
  readonly coil?: number;
}

export interface TagMap {
  /** Where the client reached the board's line; a stand-in if it reached only its USB console. */
  readonly port: string;
  /** `null` where the firmware gives none. */
  readonly serial?: string | null;
  readonly line: BlockRecord<'line'>;
  readonly sources: readonly Source[];
}

/** One board, or all those of one line. */
export type TagMaps = TagMap | readonly TagMap[];

export interface MapOptions {
  /** Tells this line from others that have boards at the same addresses. */
  readonly lineName?: string;
}

const TYPES: Record<string, Tag['type']> = { i16: 'int16', u16: 'uint16', u32: 'uint32', f32: 'float32' };
const USUAL_ADAPTER = '/dev/ttyUSB0';

export function isWideTag({ type }: Pick<Tag, 'type'>): boolean {
  return type.endsWith('32');
}

function tagOf(name: BlockName, fieldName: string, index: number, quantity = fieldName): Tag {
  const block: Block = blocks[name];
  const field = block.fields[fieldName];
  const type = TYPES[field.type];
  return {
    quantity,
    address: fieldAddress(block, field, index),
    type,
    scale: field.scale ?? 1,
    unit: field.unit ?? '',
    block: name,
    ...(type === 'int16' && isMeasurement(field) && { none: NO_VALUE }),
    ...(field.initial === NO_COUNT && { none: NO_COUNT }),
  };
}

async function channelSources(board: Registers): Promise<Source[]> {
  return (await describeChannels(board)).map(({ channel, name, rom, detail }) => {
    // Hundredths overflow at 327 °C. Family 3B may be a thermocouple until it has answered.
    const wide = detail.model === 'max31850' || (rom?.startsWith('3B') && detail.resolution === 0);
    const { address, block } = tagOf('channelQuality', 'value', channel);
    const tags = [tagOf(wide ? 'temperatureCoarse' : 'temperature', 'value', channel, 'temperature')];
    return { id: `channel${channel}`, name, rom, quality: { address, block }, tags };
  });
}

/** Which fields of a tank are worth polling; none for an input with nothing on it. */
function tankFields(reading: AnyRecord, settings: BlockRecord<'tankSetting'>): string[] {
  if (reading.quality === 'noSignal' && settings.dryFrequency === 0 && settings.fullFrequency === 0) return [];
  return ['level', ...(settings.fullHeight > 0 ? ['height'] : []), ...(settings.capacity > 0 ? ['volume'] : [])];
}

function tagsOf({ name, block, state, noneAtZero }: SourceKind, fields: readonly string[], index: number): Tag[] {
  const statuses = Object.keys(block.fields).filter((field) => field === state?.field || block.fields[field].flags);
  return [
    ...fields.map((field) => ({ ...tagOf(name, field, index), ...(noneAtZero?.includes(field) && { none: 0 }) })),
    ...statuses.map((field): Tag => ({ ...tagOf(name, field, index), status: true, flags: block.fields[field].flags })),
  ];
}

function qualityRegister({ name, block, state }: SourceKind, index: number): Source['quality'] {
  const field = block.fields[state?.field ?? 'quality'];
  const good =
    state &&
    Object.entries(field.values ?? {}).flatMap(([word, code]) => (state.qualities[word] === 'good' ? code : []));
  return { address: fieldAddress(block, field, index), block: name, ...(good && { good }) };
}

async function recordSources(board: Registers): Promise<Source[]> {
  const tankSettings = await board.readAll('tankSetting');
  const outputSettings = await board.readAll('outputSetting').catch(orNoneIfLacking);
  const sources: Source[] = [];
  for (const kind of SOURCE_KINDS) {
    for (const { index, record, rom, name, values } of await recordsInUse(board, kind)) {
      const fields = kind.name === 'tank' ? tankFields(record, tankSettings[index]) : values;
      if (fields.length === 0) continue;
      const { block } = kind;
      const id = block.count > 1 ? `${block.follows ?? kind.name}${recordsBefore(block) + index + 1}` : kind.name;
      const coil = kind.name === 'output' && outputSettings[index].rule === 0 && { coil: index };
      const tags = tagsOf(kind, fields, index);
      sources.push({ id, name, rom, quality: qualityRegister(kind, index), tags, ...coil });
    }
  }
  return sources;
}

function withStatistics(source: Source): Source {
  const [, kind, number] = /^(channel|tank|analog)(\d+)$/.exec(source.id) ?? [];
  if (!kind) return source;
  const index = Number(number) - (kind === 'channel' ? 0 : 1);
  const rate = source.tags.some(({ quantity }) => quantity === 'volume') ? [tagOf('tankRate', 'rate', index)] : [];
  const extremes = ['least', 'greatest'].map((field): Tag => ({
    ...tagOf(`${kind}Extremes` as BlockName, field, index),
    status: true,
  }));
  return { ...source, tags: [...source.tags, ...rate, ...extremes] };
}

/** What this board has to poll, and how it is reached. `statistics` adds rates, and least and greatest values. */
export async function readTagMap(board: Registers, { statistics = false } = {}): Promise<TagMap> {
  const plain = [...(await channelSources(board)), ...(await recordSources(board))];
  // A firmware without them refuses this.
  if (statistics) await board.read('tankRate');
  const sources = statistics ? plain.map(withStatistics) : plain;
  const { transport } = board;
  const port = transport.console ? USUAL_ADAPTER : transport.port;
  return { port, serial: await readSerial(board), line: await board.read('line'), sources };
}

/** As in "Boiler" or "Tank 1". */
export function sourceTitle({ id, name }: Source): string {
  return (
    name.trim() ||
    inWords(id)
      .replace(/\d+$/, ' $&')
      .replace(/^./, (first) => first.toUpperCase())
  );
}

/** An identifier that every PLC takes: ASCII, without a double or last underscore, and unique by its id. */
export function sourceIdentifier({ id, name }: Source): string {
  const words =
    name
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .match(/[A-Za-z0-9]+/g) ?? [];
  return [id, ...words].join('_');
}
