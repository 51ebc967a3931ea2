// The events of a plant. An event names its target with one key; the others say what changes.
import { z } from 'zod';
import { chosen } from '../input/expectation.js';
import { hexField, romField } from '../input/fields.js';
import { unknownKeyMessage } from '../input/validate.js';
import { ads1115Keys } from './ads1115.js';
import { ANALOG_PROBES, analogKeys } from './analog.js';
import { deviceKeys, type DeviceModel } from './devices/device.js';
import { modelOf, MODELS } from './devices/models.js';
import { between, BUSES, keysSchema, seconds, TANKS, wholeBetween } from './keys.js';
import { formatKeys, lineKeys } from './line.js';
import { loadKeys, OUTPUT_LOADS } from './loads.js';
import { RESONATORS, sweepKeys } from './resonator.js';
import { tankKeys } from './tank.js';
import { wireKeys } from './wire/wire.js';

const MAX_SEND_BYTES = 65_536;

const busNumber = wholeBetween(1, BUSES);

/** For each target but `device`: the key that names it, and the keys that may go with it. */
const TARGETS = {
  bus: { name: busNumber, keys: { ...wireKeys, phantom: romField, phantom_searches: wholeBetween(1, 1e6) } },
  tank: { name: wholeBetween(1, TANKS), keys: { ...tankKeys, over: seconds } },
  analog: { name: wholeBetween(1, ANALOG_PROBES), keys: { ...analogKeys, over: seconds } },
  output: { name: wholeBetween(1, OUTPUT_LOADS), keys: loadKeys },
  ads1115: { name: keysSchema(ads1115Keys), keys: {} },
  sweep: { name: keysSchema(sweepKeys), keys: { input: wholeBetween(1, RESONATORS), over: seconds } },
  send: {
    name: hexField(1, MAX_SEND_BYTES),
    keys: { ...formatKeys, parity_errors: z.array(wholeBetween(1, MAX_SEND_BYTES)) },
  },
  line: { name: keysSchema(lineKeys), keys: {} },
  reboot: { name: z.literal(true), keys: { off_ms: between(0, 1e9), sensors_stay_powered: z.boolean() } },
};

type Targets = typeof TARGETS;
type EventOf<Target extends keyof Targets> = { [Key in Target]: z.output<Targets[Target]['name']> } & {
  [Key in keyof Targets[Target]['keys']]?: z.output<Targets[Target]['keys'][Key]>;
};

export type BusEvent = EventOf<'bus'>;
export type RebootEvent = EventOf<'reboot'>;
/** Its other keys depend on the device's family. With `bus`, the device moves there. */
export type DeviceEvent = { device: string; bus?: number; over?: number };
export type PlantEvent = DeviceEvent | { [Target in keyof Targets]: EventOf<Target> }[keyof Targets];
export type TimedEvent = PlantEvent & { at: number };

/** Picks, by the family of the ROM id under `key`, one of the schemas that `build` makes for each model. */
export function byModel(
  key: string,
  build: (model: DeviceModel) => z.ZodType,
): { all: z.ZodType[]; choose: (value: Record<string, unknown>) => z.ZodType } {
  const schemas = new Map(MODELS.map((model) => [model, build(model)]));
  const romAlone = z.looseObject({ [key]: romField });
  return {
    all: [...schemas.values()],
    choose(value) {
      const { data: rom } = romField.safeParse(value[key]);
      return (rom && schemas.get(modelOf(rom))) || romAlone;
    },
  };
}

function eventSchema<Event>(common: z.ZodRawShape): z.ZodType<Event> {
  const device = byModel('device', (model) =>
    keysSchema({ ...deviceKeys, ...model.keys, bus: busNumber, over: seconds }, { ...common, device: romField }),
  );
  const others = Object.entries(TARGETS).map(([target, { name, keys }]) => ({
    target,
    schema: keysSchema(keys, { ...common, [target]: name }),
  }));
  const targets = ['device', ...Object.keys(TARGETS)];
  const untargeted = z.looseObject({}).superRefine((event, context) => {
    const hints = Object.keys(event).map((key) => unknownKeyMessage(key, targets));
    context.addIssue(
      hints.find((hint) => hint.endsWith('?')) ?? `an event needs one of the keys ${targets.join(', ')}`,
    );
  });
  return chosen([...device.all, ...others.map(({ schema }) => schema)], (event) =>
    'device' in event ? device.choose(event) : (others.find(({ target }) => target in event)?.schema ?? untargeted),
  );
}

export const immediateEventSchema = eventSchema<PlantEvent>({});
export const timedEventSchema = eventSchema<TimedEvent>({ at: seconds });
