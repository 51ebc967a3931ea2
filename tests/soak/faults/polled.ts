// Switches, counters, converters, and couplers with some of a bus's devices behind them.
import { romOf } from '../../logic/rig.js';
import { STORM_FROM_SECONDS } from '../scenario.js';
import { randomBus } from './buses.js';

const PINS = { 29: 8, '3A': 2, 12: 2 };
const [COUNTER, CONVERTER, COUPLER] = ['1D', '20', '1F'];
const DRIFT_SECONDS = 10;
/** Branches take turns, so behind them a longer bus could not keep the promise of a return within 10 s. */
const MOST_DEVICES_WITH_COUPLER = 9;

const familyOf = (rom) => rom.slice(0, 2);
const entriesOf = (script, ...families) =>
  script.plant.buses.flatMap(({ devices }) => devices).filter(({ rom }) => families.includes(familyOf(rom)));
export const switchesOf = (script) => entriesOf(script, ...Object.keys(PINS));
const randomBits = (script, rom) => script.random.below(2 ** PINS[familyOf(rom)]);
const randomVolts = (script) => [0, 1, 2, 3].map((input) => input + script.between(0.1, 0.9));

function add(script, family, keys) {
  const rom = romOf(script.nextSerial(), parseInt(family, 16));
  script.plant.buses[randomBus(script) - 1].devices.push({ rom, ...keys(rom) });
}

export function build(script) {
  for (let count = script.pick([0, 1, 3, 4]); count > 0; count--) {
    add(script, script.pick(Object.keys(PINS)), (rom) => ({
      inputs: randomBits(script, rom),
      parasite: familyOf(rom) === '3A' || script.chance(0.3),
      ...(familyOf(rom) === '29' && { power_on_outputs: script.pick([0, 0x55]), test_mode: script.chance(0.3) }),
    }));
  }
  for (let count = script.pick([0, 1, 2]); count > 0; count--) {
    const counts = [script.random.below(2 ** 31), 0];
    add(script, COUNTER, () => ({
      counts,
      count_hz: [script.pick([0, 3, 1500]), 1],
      flat_battery: script.chance(0.5),
    }));
    add(script, CONVERTER, () => ({ volts: randomVolts(script), parasite: script.chance(0.3) }));
  }
  for (const { devices } of script.plant.buses) {
    if (devices.length > MOST_DEVICES_WITH_COUPLER || script.chance(0.5)) continue;
    const coupler = romOf(script.nextSerial(), parseInt(COUPLER, 16));
    for (const entry of devices) {
      const branch = script.pick(['trunk', 'main', 'aux']);
      if (branch !== 'trunk') Object.assign(entry, { coupler, branch });
    }
    devices.unshift({ rom: coupler });
  }
}

export function background(script) {
  for (const { rom } of entriesOf(script, CONVERTER)) {
    script.incident('drift', () => {
      for (let at = 0; at < script.seconds; at += DRIFT_SECONDS)
        script.at(at, { device: rom, volts: randomVolts(script), over: DRIFT_SECONDS });
    });
  }
  switchesOf(script).forEach(({ rom }, index) => {
    for (let at = STORM_FROM_SECONDS; at < script.seconds; at += script.between(0.05, 4)) {
      const bits = randomBits(script, rom);
      const [name, write] = script.pick([
        ['inputs', () => script.at(at, { device: rom, inputs: bits })],
        ['pulse', () => script.at(at, { device: rom, pulse: bits || 1 })],
        ['outputs', () => script.write(at, 'switchOutput', index, [script.random.below(256)])],
        ['acknowledge', () => script.write(at, 'switchAcknowledge', index, [0xff])],
      ]);
      script.incident(name, write);
    }
  });
}

const ofOne = (families, strike) => (script, at) => {
  const entry = script.pick(entriesOf(script, ...families));
  if (entry) strike(script, at, { device: entry.rom });
};
const ALL = [...Object.keys(PINS), COUNTER, CONVERTER, COUPLER];

export const faults = {
  polledGlitches: [
    3,
    ofOne(ALL, (script, at, target) => {
      for (let count = 0; count < 4; count++) script.at(at + script.between(0, 1), { ...target, power_glitch: true });
    }),
  ],
  unplugPolled: [1.5, ofOne(ALL, (script, at, target) => script.lasting(at, target, 'connected', false, true))],
  branchShort: [
    1,
    ofOne([COUPLER], (script, at, target) =>
      script.lasting(at, target, script.pick(['main_shorted', 'aux_shorted']), true, false),
    ),
  ],
};
