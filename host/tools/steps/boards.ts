import { readFileSync } from 'node:fs';
import { packagePath } from '../../paths.js';
import { ANALOG_INPUTS, BUSES, PIN_OUTPUTS, PWM_OUTPUTS, TANKS } from '../../registers/index.js';
import { loadProfiles, usablePins, type Profile } from '../../virtual/profiles.js';
import { writeOutput, type Step } from '../step.js';

function mask(pins: number[]): string {
  return `0x${pins.reduce((bits, pin) => bits | (1n << BigInt(pin)), 0n).toString(16)}ull`;
}

function symbol(name: string): string {
  return name.toUpperCase().replaceAll('-', '_');
}

function padded(pins: number[], length: number): number[] {
  return Array.from({ length }, (_, index) => pins[index] ?? -1);
}

/** In the order of the block `ioPins`. No probe has an excitation pin at first. */
function ioPins({ analog, i2cData, i2cClock, sweepSense, sweepDrive, pwm }: Profile['ioPins']): number[] {
  const single = [i2cData, i2cClock, sweepSense, sweepDrive].map((pin) => pin ?? -1);
  return [...padded(analog, 2 * ANALOG_INPUTS), ...single, ...padded(pwm, PWM_OUTPUTS)];
}

function initializer(profile: Profile): string {
  const { gpio, pins, held } = profile;
  const tanks = padded(pins.tanks, TANKS);
  const buses = Array.from({ length: BUSES }, (_, bus) => `{${pins.buses[bus] ?? -1}, -1, -1, -1, 0, 0}`);
  const single = [pins.lineTx, pins.lineRx, pins.lineEnable ?? -1, pins.led ?? -1];
  const members = {
    name: JSON.stringify(profile.name),
    type: `WG_REG_BOARD_TYPE_${symbol(profile.chip)}`,
    rmt_buses: profile.rmtBuses,
    rmt_max_slots: profile.rmtMaxSlots,
    uart_buses: profile.uartBuses,
    counters: profile.counters,
    heap_bytes: profile.heapKib * 1024,
    radio_bytes: profile.radioKib * 1024,
    usable_pins: mask(usablePins(profile)),
    input_only_pins: mask(gpio.inputOnly),
    adc_pins: mask(gpio.adc),
    held_high_pins: mask(held.high),
    held_low_pins: mask(held.low),
    held_off_pins: mask(held.off),
    button: gpio.button ?? -1,
    former_pwm_pin: profile.ioPins.formerPwm ?? -1,
    default_pins: `{${single.join(', ')}, {${tanks.join(', ')}}, {${buses.join(', ')}}}`,
    default_io_pins: `{${ioPins(profile.ioPins).join(', ')}}`,
    default_output_pins: `{${padded(profile.outputs, PIN_OUTPUTS).join(', ')}}`,
  };
  const designated = Object.entries(members).map(([name, value]) => `.${name} = ${value}`);
  return `{${designated.join(', ')}}`;
}

export const step: Step = {
  name: 'boards',
  order: 11,
  inputs: ['boards', 'package.json', 'host/virtual/profiles.ts'],
  outputs: ['build/generated/boards.h'],
  run() {
    const profiles = loadProfiles();
    const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string };
    const [major, minor, patch] = version.split('.').map((part) => parseInt(part, 10));
    const lines = [
      '// Generated from boards/ and package.json. Do not edit.',
      '#pragma once',
      '#include "registers.h"',
      `#define WG_VERSION_TEXT "${version}"`,
      `#define WG_VERSION ${(major << 16) | (minor << 8) | patch}u`,
      '// Initializers for a wg_profile.',
      ...profiles.map((profile) => `#define WG_PROFILE_${symbol(profile.name)} ${initializer(profile)}`),
      `#define WG_PROFILES ${profiles.map((profile) => `WG_PROFILE_${symbol(profile.name)}`).join(', ')}`,
    ];
    writeOutput('build/generated/boards.h', `${lines.join('\n')}\n`);
  },
};
