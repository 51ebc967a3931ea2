import type { Block } from './schema.js';

const pin = { type: 'i16', min: -1, max: 63 } as const;

export const ioPinBlocks = {
  ioPins: {
    title: 'Pins of probes, sweep and PWM',
    doc: 'GPIO numbers, or −1 for none; the defaults are those of the board. They apply at once. A pin is claimed, and checked against the others, only while what needs it is enabled.',
    address: 9140,
    stride: 14,
    count: 1,
    owner: 'shim',
    access: 'setting',
    fields: {
      analog1: { ...pin, offset: 0, doc: "Input of probe 1, when its source is the chip's ADC" },
      analog2: { ...pin, offset: 1, doc: 'Of probe 2' },
      analog3: { ...pin, offset: 2, doc: 'Of probe 3' },
      analog4: { ...pin, offset: 3, doc: 'Of probe 4' },
      excitation1: { ...pin, offset: 4, doc: 'High while probe 1 settles and is measured; probes may share one' },
      excitation2: { ...pin, offset: 5, doc: 'Of probe 2' },
      excitation3: { ...pin, offset: 6, doc: 'Of probe 3' },
      excitation4: { ...pin, offset: 7, doc: 'Of probe 4' },
      i2cData: { ...pin, offset: 8, doc: 'SDA of the ADS1115' },
      i2cClock: { ...pin, offset: 9, doc: 'Its SCL' },
      sweepSense: { ...pin, offset: 10, doc: "Input of the sweep's envelope, for its input 1" },
      sweepDrive: { ...pin, offset: 11, doc: "The sweep's square wave, for all its inputs" },
      pwm1: { ...pin, offset: 12, doc: 'PWM output 1' },
      pwm2: { ...pin, offset: 13, doc: 'PWM output 2' },
    },
  },
  sweepPins: {
    title: 'Pins of sweep inputs 2 to 4',
    doc: 'As those above. No board has a default for them.',
    address: 9154,
    stride: 3,
    count: 1,
    owner: 'shim',
    access: 'setting',
    fields: {
      sense2: { ...pin, offset: 0, initial: -1, doc: 'Input of the envelope, for input 2' },
      sense3: { ...pin, offset: 1, initial: -1, doc: 'For input 3' },
      sense4: { ...pin, offset: 2, initial: -1, doc: 'For input 4' },
    },
  },
  programPins: {
    title: 'Pins of the 12 V programming pulse',
    doc: 'GPIO numbers, or −1 for none, in which case nothing can be programmed on that bus. They apply at once. Each goes high for 500 µs to program a byte of an add-only memory.',
    address: 9160,
    stride: 4,
    count: 1,
    owner: 'shim',
    access: 'setting',
    fields: {
      bus1: { ...pin, offset: 0, initial: -1, doc: 'Switches 12 V onto bus 1' },
      bus2: { ...pin, offset: 1, initial: -1, doc: 'Onto bus 2' },
      bus3: { ...pin, offset: 2, initial: -1, doc: 'Onto bus 3' },
      bus4: { ...pin, offset: 3, initial: -1, doc: 'Onto bus 4' },
    },
  },
} as const satisfies Record<string, Block>;
