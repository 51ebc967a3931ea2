import type { z } from 'zod';
import { partName } from '../keys.js';
import { defineModel, type DeviceModel } from './device.js';
import { Ds28ea00 } from './ds28ea00.js';
import { CLONES, FAMILY_PARTS, PARTS, type CloneName, type Part, type PartName } from './thermometer-parts.js';
import { thermocoupleKeys, Thermometer, thermometerKeys, type ThermometerKeys } from './thermometer.js';

/** The part that other keys give away, where a family has several. */
function impliedPart(family: number, keys: ThermometerKeys): PartName {
  const config = keys.scratchpad ? parseInt(keys.scratchpad.slice(8, 10), 16) : 0;
  if (family === 0x28 && (config & 0x80 || (keys.resolution ?? 0) > 12)) return 'GX20MH01';
  if (family === 0x3b && config & 0x80) return keys.scratchpad?.slice(4, 8) === 'FFFF' ? 'MAX31826' : 'MAX31850';
  if (keys.thermocouple_fault !== undefined || keys.cold_junction_celsius !== undefined) return 'MAX31850';
  return FAMILY_PARTS[family][0];
}

function partOf(family: number, keys: ThermometerKeys & { model?: PartName; clone?: CloneName }): [PartName, Part] {
  const name = keys.model ?? (keys.clone ? 'DS18B20' : impliedPart(family, keys));
  return [name, keys.clone ? CLONES[keys.clone] : PARTS[name]];
}

function thermometerModel(family: number): DeviceModel {
  return defineModel({
    families: [family],
    keys: { ...thermometerKeys, ...(family === 0x3b ? thermocoupleKeys : {}) } as typeof thermometerKeys &
      typeof thermocoupleKeys,
    fixedKeys: {
      model: partName(FAMILY_PARTS[family]),
      ...(family === 0x28 ? { clone: partName(Object.keys(CLONES) as CloneName[]) } : {}),
    } as { model: z.ZodType<PartName>; clone: z.ZodType<CloneName> },
    create: (context, keys) => new (family === 0x42 ? Ds28ea00 : Thermometer)(context, ...partOf(family, keys)),
    objection(entry, keys) {
      const [name, part] = partOf(family, entry);
      const [coarsest, finest] = part.bits;
      if (entry.clone && name !== 'DS18B20') return `a clone imitates a DS18B20, not a ${name}`;
      if (keys.resolution !== undefined && (keys.resolution < coarsest || keys.resolution > finest)) {
        return coarsest === finest
          ? `the resolution of this ${name} is fixed`
          : `a ${name} has ${coarsest} to ${finest} bits`;
      }
      if (part.writable === 0 && (keys.alarm_high ?? keys.alarm_low) !== undefined)
        return `a ${name} has no alarm limits`;
      if (name !== 'MAX31850' && (keys.thermocouple_fault ?? keys.cold_junction_celsius) !== undefined) {
        return `a ${name} has no thermocouple; give it "model: MAX31850"`;
      }
      return undefined;
    },
  });
}

export const thermometerModels = Object.keys(FAMILY_PARTS).map((family) => thermometerModel(Number(family)));
