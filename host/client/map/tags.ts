import { blocks, fieldAddress, NO_VALUE, Quality, type Block, type Field } from '../../registers/index.js';
import { describeChannels } from '../channel.js';
import type { AnyRecord, BlockName, BlockRecord } from '../fields.js';
import type { Registers } from '../registers.js';
import { inWords } from '../text.js';

/** One value that a PLC polls. */
export interface Tag {
  /** As in `temperature` or `level`. */
  readonly quantity: string;
  /** On the wire, from 0. */
  readonly address: number;
  readonly type: 'int16' | 'float32';
  readonly scale: number;
  readonly unit: string;
  /** The block that holds it. One request stays inside one block. */
  readonly block: string;
}

/** A channel, tank or the like: values that share one quality. */
export interface Source {
  /** As in `channel0` or `tank1`. It never changes. */
  readonly id: string;
  /** The user's name for it, or "". */
  readonly name: string;
  readonly rom: string | null;
  readonly quality: Pick<Tag, 'address' | 'block'>;
  readonly tags: readonly Tag[];
}

export interface TagMap {
  /** Where the client reached the board. */
  readonly port: string;
  readonly line: BlockRecord<'line'>;
  readonly sources: readonly Source[];
}

function tagOf(name: BlockName, fieldName: string, index: number, quantity = fieldName): Tag {
  const block: Block = blocks[name];
  const field = block.fields[fieldName];
  const type = field.type === 'f32' ? 'float32' : 'int16';
  return {
    quantity,
    address: fieldAddress(block, field, index),
    type,
    scale: field.scale ?? 1,
    unit: field.unit ?? '',
    block: name,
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

/** A field that reads "no value" whenever its record is not good. */
function isMeasurement(field: Field): boolean {
  return field.type === 'f32' || (field.type === 'i16' && field.initial === NO_VALUE);
}

/** Which fields of a tank are worth polling; none for an input with nothing on it. */
function tankFields(reading: AnyRecord, settings: BlockRecord<'tankSetting'>): string[] {
  if (reading.quality === 'noSignal' && settings.dryFrequency === 0 && settings.fullFrequency === 0) return [];
  return ['level', ...(settings.fullHeight > 0 ? ['height'] : []), ...(settings.capacity > 0 ? ['volume'] : [])];
}

/** Every block whose records carry their own quality, so a new kind of input joins by itself. */
async function recordSources(board: Registers): Promise<Source[]> {
  const tankSettings = await board.readAll('tankSetting');
  const sources: Source[] = [];
  for (const [name, block] of Object.entries(blocks) as [BlockName, Block][]) {
    if (block.fields.quality?.values !== Quality) continue;
    const measurements = Object.keys(block.fields).filter((field) => isMeasurement(block.fields[field]));
    for (const [index, record] of ((await board.readAll(name)) as AnyRecord[]).entries()) {
      const fields = name === 'tank' ? tankFields(record, tankSettings[index]) : measurements;
      if (record.quality === 'unused' || fields.length === 0) continue;
      const quality = { address: fieldAddress(block, block.fields.quality, index), block: name };
      const tags = fields.map((field) => tagOf(name, field, index));
      sources.push({ id: block.count > 1 ? `${name}${index + 1}` : name, name: '', rom: null, quality, tags });
    }
  }
  return sources;
}

/** What this board has to poll, and how it is reached. */
export async function readTagMap(board: Registers): Promise<TagMap> {
  const sources = [...(await channelSources(board)), ...(await recordSources(board))];
  return { port: board.transport.port, line: await board.read('line'), sources };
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
