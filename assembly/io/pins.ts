// The pins of the analog probes, the sweep and the PWM outputs, which the shim hands out as one set.
import { Exception } from '../registers/exception';
import { word } from '../registers/image';
import * as R from '../registers/map';
import { ioCheck, ioClaim } from '../shim';

const ANALOG_PIN: i32 = 0x1;
const EXCITATION_PIN: i32 = 0x10;
const I2C_PINS: i32 = 0x300;
const SWEEP_SENSE_PIN: i32 = 0x400;
const SWEEP_DRIVE_PIN: i32 = 0x800;
const PWM_PIN: i32 = 0x1000;
const EXTRA_SWEEP_SENSE_PIN: i32 = 0x4000;

/** A bit for each input. */
export function enabledSweeps(): i32 {
  let enabled = word(R.SWEEP_SETTING_ENABLED);
  for (let extra = 0; extra < R.EXTRA_SWEEP_COUNT; extra++) {
    enabled |= word(R.EXTRA_SWEEP_SETTING_ENABLED + extra * R.EXTRA_SWEEP_SETTING_STRIDE) << (extra + 1);
  }
  return enabled;
}

function wantedPins(): i32 {
  const sweeps = enabledSweeps();
  let pins = sweeps ? SWEEP_DRIVE_PIN | ((sweeps & 1) * SWEEP_SENSE_PIN) | ((sweeps >> 1) * EXTRA_SWEEP_SENSE_PIN) : 0;
  pins |= (word(R.PWM_SETTING_ENABLED) | (word(R.PWM_SETTING_ENABLED + R.PWM_SETTING_STRIDE) << 1)) * PWM_PIN;
  for (let input = 0; input < R.ANALOG_COUNT; input++) {
    const setting = input * R.ANALOG_SETTING_STRIDE;
    const converter = word(R.ANALOG_SETTING_SOURCE + setting) ? I2C_PINS : ANALOG_PIN << input;
    pins |= word(R.ANALOG_SETTING_ENABLED + setting) * (converter | (EXCITATION_PIN << input));
  }
  return pins;
}

/** Whether the pins that the staged settings ask for can be had. */
export function checkPins(): Exception {
  return ioCheck(wantedPins()) ? Exception.None : Exception.IllegalValue;
}

/** At the start, and after a change to the settings of any of the three. */
export function claimPins(): void {
  ioClaim(wantedPins());
}
