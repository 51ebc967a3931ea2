// The plant file.
import { readdirSync } from 'node:fs';
import { z } from 'zod';
import { chosen } from '../input/expectation.js';
import { hexField, romField } from '../input/fields.js';
import { packagePath } from '../paths.js';
import { ads1115Keys } from './ads1115.js';
import { ANALOG_PROBES, analogFixedKeys, analogKeys } from './analog.js';
import { deviceKeys, type DeviceKeys } from './devices/device.js';
import { byModel, timedEventSchema } from './events.js';
import { BUSES, keysSchema, seconds, TANKS } from './keys.js';
import { lineKeys } from './line.js';
import { loadFixedKeys, loadKeys, OUTPUT_LOADS } from './loads.js';
import { RESONATORS, sweepKeys } from './resonator.js';
import { tankFixedKeys, tankKeys } from './tank.js';
import { wireKeys } from './wire/wire.js';

export const BOARDS = readdirSync(packagePath('boards'))
  .flatMap((file) => /^(.*)\.json$/.exec(file)?.[1] ?? [])
  .sort();
export const MAX_DEVICES_PER_BUS = 256;
export const MAX_EVENTS = 100_000;
const MIN_REPEAT_SECONDS = 0.001;
const SERIAL_BYTES = 6;

/** Its other keys depend on its family. */
export type DeviceSpec = DeviceKeys & { rom: string };

/** A list that may be left out or empty. Its length is judged before any entry is. */
function list<Entry>(entry: z.ZodType<Entry>, limit: number): z.ZodType<Entry[]> {
  const entries = z
    .array(entry)
    .nullish()
    .transform((value) => value ?? []);
  const tooLong = z.array(z.unknown()).max(limit);
  return chosen<Entry[]>([entries], (value) =>
    Array.isArray(value) && value.length > limit ? tooLong : entries,
  ).default([]);
}

/** A bare dash in a list is an entry with no keys. */
function orEmpty<Entry>(entry: z.ZodType<Entry>): z.ZodType<Entry> {
  return z.preprocess((value) => value ?? {}, entry);
}

const device = byModel('rom', (model) =>
  keysSchema({ ...deviceKeys, ...model.keys, ...model.fixedKeys }, { rom: romField }),
);

export const plantShape = z.strictObject({
  board: z.string().toLowerCase().pipe(z.enum(BOARDS)).default('esp32'),
  seed: z.int().default(1),
  serial: hexField(SERIAL_BYTES).optional(),
  buses: list(
    orEmpty(
      keysSchema(wireKeys, { devices: list(chosen<DeviceSpec>(device.all, device.choose), MAX_DEVICES_PER_BUS) }),
    ),
    BUSES,
  ),
  tanks: list(orEmpty(keysSchema({ ...tankKeys, ...tankFixedKeys })), TANKS),
  analog: list(orEmpty(keysSchema({ ...analogKeys, ...analogFixedKeys })), ANALOG_PROBES),
  outputs: list(orEmpty(keysSchema({ ...loadKeys, ...loadFixedKeys })), OUTPUT_LOADS),
  ads1115: orEmpty(keysSchema(ads1115Keys)).optional(),
  sweep: orEmpty(keysSchema(sweepKeys)).optional(),
  sweeps: list(orEmpty(keysSchema(sweepKeys)), RESONATORS),
  line: orEmpty(keysSchema(lineKeys)).default({}),
  repeat: seconds.min(MIN_REPEAT_SECONDS).optional(),
  events: list(timedEventSchema, MAX_EVENTS),
});

/** A checked plant, with every ROM id in plain spelling. It is itself a valid plant. */
export type PlantSpec = z.output<typeof plantShape>;
