// What the analog probes, the sweep and the PWM outputs share: their pins, and their turns.
import { analogDueUs, sampleAnalog } from './analog/sampler';
import { settingOf, updateProbes } from './analog/probe';
import { nowUs, setIoWake } from './clock';
import { Exception } from './registers/exception';
import { wide, word } from './registers/image';
import * as R from './registers/map';
import { ioCheck, ioClaim } from './shim';
import { continueSweep, sweepDueUs } from './sweep/sweep';

const ANALOG_PIN: i32 = 0x1;
const EXCITATION_PIN: i32 = 0x10;
const I2C_PINS: i32 = 0x300;
const SWEEP_PINS: i32 = 0xc00;
const PWM_PIN: i32 = 0x1000;

function wantedPins(): i32 {
  let pins = word(R.SWEEP_SETTING_ENABLED) * SWEEP_PINS;
  pins |= (word(R.PWM_SETTING_ENABLED) | (word(R.PWM_SETTING_ENABLED + R.PWM_SETTING_STRIDE) << 1)) * PWM_PIN;
  for (let input = 0; input < R.ANALOG_COUNT; input++) {
    const setting = settingOf(input);
    const converter = setting.source ? I2C_PINS : ANALOG_PIN << input;
    pins |= <i32>setting.enabled * (converter | (EXCITATION_PIN << input));
  }
  return pins;
}

export function checkIoSettings(): Exception {
  const rising = wide(R.SWEEP_SETTING_FIRST_FREQUENCY) < wide(R.SWEEP_SETTING_LAST_FREQUENCY);
  return ioCheck(wantedPins()) && rising ? Exception.None : Exception.IllegalValue;
}

/** At the start, and after a change to the settings of any of the three. */
export function claimPins(): void {
  ioClaim(wantedPins());
  updateProbes();
  setIoWake(nowUs);
}

export function wakeIo(): void {
  if (nowUs >= sweepDueUs) continueSweep();
  else if (nowUs >= analogDueUs) sampleAnalog();
  setIoWake(min(sweepDueUs, analogDueUs));
}
