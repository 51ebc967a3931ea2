import { defineModel, Device, type DeviceModel } from './device.js';
import { thermometerModels } from './thermometer-models.js';
import { IBUTTON_RESPONSES } from '../wire/timing.js';

const DS1990A = 0x01;

/** For every family that has no model of its own. */
const romOnly = defineModel({
  families: [],
  keys: {},
  create: (context) =>
    new Device(context, parseInt(context.rom.slice(0, 2), 16) === DS1990A ? { responses: IBUTTON_RESPONSES } : {}),
});

/** To add a family, list its model here. */
export const MODELS: readonly DeviceModel[] = [romOnly, ...thermometerModels];

export function modelOf(rom: string): DeviceModel {
  const family = parseInt(rom.slice(0, 2), 16);
  return MODELS.find((model) => model.families.includes(family)) ?? romOnly;
}
