import { NO_VALUE, OFF_ON, Quality } from './common.js';
import type { Block } from './schema.js';

export const SWEEP_INPUTS = 4;
export const SWEEP_POINTS = 200;
export const SWEEP_STATES = 8;

const single = { count: 1, owner: 'logic' } as const;
const eachPoint = { count: SWEEP_POINTS, index: 'n', owner: 'logic', access: 'read' } as const;
const frequency = { type: 'u32', unit: 'Hz', min: 1500, max: 3_500_000 } as const;

const firstInput = {
  sweep: {
    ...single,
    title: 'Sweep',
    doc: 'Of input 1.',
    address: 300,
    stride: 10,
    access: 'read',
    fields: {
      quality: { offset: 0, type: 'u16', values: Quality, doc: 'Act on the rest only when this is 1' },
      sweeps: { offset: 1, type: 'u16', doc: 'Counts results, so that a new curve shows; wraps' },
      peakFrequency: { offset: 2, type: 'u32', unit: 'Hz', doc: 'Interpolated; 0 when not good' },
      peakHeight: { offset: 4, type: 'i16', unit: 'mV', initial: NO_VALUE, doc: "Above the curve's lowest point" },
      nearestState: { offset: 5, type: 'u16', doc: 'The nearest taught state, from 1; 0 for none' },
      distance: { offset: 6, type: 'i16', unit: '%', scale: 0.1, initial: NO_VALUE, doc: 'From that state' },
    },
  },
  sweepFrequency: {
    ...eachPoint,
    title: 'Sweep curve: frequencies',
    doc: 'Of input 1, unless a master has just asked for another at 5614.',
    address: 600,
    stride: 2,
    fields: {
      value: { offset: 0, type: 'u32', unit: 'Hz', doc: 'As the hardware made it; 0 where there is no point' },
    },
  },
  sweepLevel: {
    ...eachPoint,
    title: 'Sweep curve: levels',
    address: 5800,
    stride: 1,
    fields: { value: { offset: 0, type: 'u16', unit: 'mV', doc: 'Of the envelope' } },
  },
  sweepSetting: {
    ...single,
    title: 'Sweep settings',
    doc: 'Enabling gets exception 03 if a pin that it needs cannot be had; `pinRefusal` says why.',
    address: 5600,
    stride: 10,
    access: 'setting',
    fields: {
      enabled: { offset: 0, type: 'u16', values: OFF_ON, doc: 'Claims its pins' },
      points: { offset: 1, type: 'u16', min: 8, max: SWEEP_POINTS, initial: SWEEP_POINTS, doc: 'At equal ratios' },
      firstFrequency: { ...frequency, offset: 2, initial: 30_000, doc: 'Of the first point' },
      lastFrequency: { ...frequency, offset: 4, initial: 1_500_000, doc: 'Must be above the first' },
      settling: { offset: 6, type: 'u16', unit: 'µs', min: 200, max: 20000, initial: 1000, doc: 'At each point' },
      leastHeight: { offset: 7, type: 'u16', unit: 'mV', min: 10, max: 3000, initial: 100, doc: 'Less is no peak' },
    },
  },
  sweepCommand: {
    ...single,
    title: 'Sweep commands',
    address: 5610,
    stride: 1,
    access: 'command',
    fields: {
      teach: {
        offset: 0,
        type: 'u16',
        max: SWEEP_STATES,
        held: true,
        doc: 'Stores the present peak as this state, from 1. Exception 03 unless the quality is good',
      },
    },
  },
  sweepState: {
    title: 'Taught states',
    address: 5620,
    stride: 10,
    count: SWEEP_STATES,
    index: 's',
    owner: 'logic',
    access: 'setting',
    fields: {
      peakFrequency: { offset: 0, type: 'u32', unit: 'Hz', max: 3_600_000, doc: '0 while not taught' },
      peakHeight: { offset: 2, type: 'u16', unit: 'mV', max: 5000, doc: 'When it was taught' },
      name: { offset: 3, type: 'text', length: 7, doc: 'Up to 14 bytes' },
    },
  },
} as const satisfies Record<string, Block>;

const eachExtra = { count: SWEEP_INPUTS - 1, index: 'x' } as const;

export const sweepBlocks = {
  ...firstInput,
  extraSweep: {
    ...firstInput.sweep,
    follows: 'sweep',
    ...eachExtra,
    title: 'Sweep inputs 2 to 4',
    doc: 'Record 0 is input 2. The inputs that are enabled are swept in turn.',
    address: 340,
  },
  extraSweepSetting: {
    ...firstInput.sweepSetting,
    follows: 'sweepSetting',
    ...eachExtra,
    title: 'Settings of sweep inputs 2 to 4',
    address: 5740,
  },
  extraSweepCommand: {
    ...firstInput.sweepCommand,
    follows: 'sweepCommand',
    ...eachExtra,
    title: 'Commands of sweep inputs 2 to 4',
    address: 5611,
  },
  sweepCurve: {
    ...single,
    title: 'Choice of the sweep curve',
    doc: 'The board has room for one curve, which reads 0 after a change of this until that input has been swept.',
    address: 5614,
    stride: 1,
    access: 'command',
    fields: {
      input: {
        offset: 0,
        type: 'u16',
        min: 1,
        max: SWEEP_INPUTS,
        initial: 1,
        doc: 'The input whose curve is shown. It goes back to 1 about 10 s after the last write',
      },
    },
  },
  extraSweepState: {
    ...firstInput.sweepState,
    follows: 'sweepState',
    title: 'Taught states of sweep inputs 2 to 4',
    doc: 'Eight for each input: records 0 to 7 are those of input 2.',
    address: 8300,
    count: (SWEEP_INPUTS - 1) * SWEEP_STATES,
  },
} as const satisfies Record<string, Block>;
