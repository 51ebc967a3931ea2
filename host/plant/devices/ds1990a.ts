import { IBUTTON_RESPONSES } from '../wire/timing.js';
import { defineModel, Device } from './device.js';

/** A key: a ROM and nothing else. */
class Ds1990a extends Device {
  /** To it, 0x0F is the older DS1990's code for Read ROM. */
  override answersConditionalRead(): boolean {
    return true;
  }
}

export const ds1990aModel = defineModel({
  families: [0x01],
  keys: {},
  create: (context) => new Ds1990a(context, { responses: IBUTTON_RESPONSES }),
});
