// The values that a rule can take as its source, by name and by address.
import { InputError, quote } from '../input/error.js';
import { sameWord } from '../input/spelling.js';
import { blocks, fieldAddress, measuredFields, recordsBefore } from '../registers/index.js';
import { decodeField, type AnyRecord, type BlockName } from './fields.js';
import type { Registers } from './registers.js';

export interface Measurement {
  /** As in `tank1.level` or `channel0.temperature`. */
  readonly id: string;
  /** The part before the dot. */
  readonly owner: string;
  readonly address: number;
  readonly unit: string;
  /** Units for each count. */
  readonly scale: number;
  readonly block: BlockName;
  readonly field: string;
  readonly index: number;
  readonly qualityAddress: number;
}

/** The family of the MAX31850, whose temperatures overflow the registers that count hundredths. */
const THERMOCOUPLE_FAMILY = '3B';
const QUALITY = blocks.channelQuality.fields.value;
const SWITCH_PIN = /^(switch\d+)\.pin([0-7])$/i;

export const MEASUREMENTS: readonly Measurement[] = measuredFields.flatMap((measured) =>
  Array.from({ length: measured.block.count }, (_, index) => {
    const { blockName, fieldName, block, field, qualityAddress, qualityStride } = measured;
    const ofChannel = block.index === blocks.binding.index;
    const number = block.count > 1 ? recordsBefore(block) + index + 1 : '';
    const owner = ofChannel ? `channel${index}` : `${block.qualityIn ?? block.follows ?? blockName}${number}`;
    return {
      id: `${owner}.${ofChannel ? blockName : fieldName}`,
      owner,
      address: fieldAddress(block, field, index),
      unit: field.unit ?? '',
      scale: field.scale ?? 1,
      block: blockName as BlockName,
      field: fieldName,
      index,
      qualityAddress: qualityAddress + index * qualityStride,
    };
  }),
);

export function measurementAt(address: number): Measurement | undefined {
  return MEASUREMENTS.find((measurement) => measurement.address === address);
}

/** The same temperature in tenths, which reach beyond 327 °C; any other measurement as it is. */
export function inWideRange(measurement: Measurement): Measurement {
  if (measurement.block !== 'temperature') return measurement;
  return measurementAt(blocks.temperatureCoarse.address + measurement.index) ?? measurement;
}

/** What a rule reads: a measurement, or one pin of a switch. */
export interface Source {
  readonly measurement: Measurement;
  /** From 1; 0 for the whole value. */
  readonly bit: number;
}

export function sourceId({ measurement, bit }: Source): string {
  if (bit === 0) return measurement.id;
  return measurement.field === 'inputs' ? `${measurement.owner}.pin${bit - 1}` : `${measurement.id}, bit ${bit - 1}`;
}

function byId(text: string): Measurement | undefined {
  const [owner, ...quantity] = text.split('.');
  // The first sweep input has no number in its id.
  const own = MEASUREMENTS.filter((measurement) => sameWord(measurement.owner, owner.replace(/^(sweep)1$/i, '$1')));
  if (own.length === 0 || quantity.length === 0) return own[0];
  const found = own.find(({ id }) => sameWord(id.split('.')[1], quantity.join('.')));
  if (found) return found;
  throw new InputError(`There is no ${quote(text)}. That has ${own.map(({ id }) => id).join(', ')}.`);
}

export interface ChannelFinder extends Registers {
  findChannel(reference: string): Promise<{ number: number }>;
}

async function byChannel(board: ChannelFinder, text: string): Promise<Measurement> {
  try {
    return byId(`channel${(await board.findChannel(text)).number}`)!;
  } catch (error) {
    if (error instanceof InputError) error.message += ' Other sources are written as tank1, analog2 or tank1.volume.';
    throw error;
  }
}

/** Takes an id with or without its quantity, `switch1.pin0`, a thermometer's name or ROM id, or a register's address. */
export async function findSource(board: ChannelFinder, reference: string | number): Promise<Source> {
  const text = String(reference).trim();
  if (/^\d{1,5}$/.test(text)) {
    const measurement = measurementAt(Number(text));
    if (measurement) return { measurement, bit: 0 };
    const advice = Number(text) < blocks.binding.count ? `For that channel, write channel${text}` : 'See registers.md';
    throw new InputError(`Register ${text} is no measurement. ${advice}.`);
  }
  const [, owner = text, pin] = SWITCH_PIN.exec(text) ?? [];
  const measurement = byId(owner) ?? (await byChannel(board, text));
  const open = measurement.block === 'temperature' && !sameWord(measurement.id, text);
  const rom = open ? await board.readField('binding', 'rom', measurement.index) : null;
  return {
    measurement: rom?.startsWith(THERMOCOUPLE_FAMILY) ? inWideRange(measurement) : measurement,
    bit: pin === undefined ? 0 : Number(pin) + 1,
  };
}

/** In its unit, with its quality. `null` unless that is good. A good record may still lack this value: `noValue`. */
export async function readSource(
  board: Registers,
  { measurement: { block, field, index, qualityAddress }, bit }: Source,
): Promise<{ value: number | null; quality: string }> {
  const record = (await board.read(block, index)) as AnyRecord;
  const quality = String(record.quality ?? decodeField(QUALITY, await board.readWords(qualityAddress, 1)));
  const value = quality === 'good' ? (record[field] as number | null) : null;
  if (value === null) return { value, quality: quality === 'good' ? 'noValue' : quality };
  return { value: bit === 0 ? value : (value >> (bit - 1)) & 1, quality };
}
