import { OFF_ON } from './common.js';
import type { Block } from './schema.js';

export const PWM_OUTPUTS = 2;

const eachOutput = { count: PWM_OUTPUTS, index: 'p', owner: 'logic' } as const;
const duty = { type: 'u16', unit: '%', scale: 0.01, max: 10000 } as const;

export const pwmBlocks = {
  pwm: {
    ...eachOutput,
    title: 'PWM outputs',
    address: 320,
    stride: 10,
    access: 'read',
    fields: {
      state: {
        offset: 0,
        type: 'u16',
        values: { off: 0, running: 1, safe: 2, fault: 3 },
        doc: '`safe`: at its safe duty until a duty is written. `fault`: its pin or driver failed',
      },
      actualDuty: { ...duty, offset: 1, doc: 'As the hardware makes it' },
      actualFrequency: { offset: 2, type: 'u32', unit: 'Hz', scale: 0.01, doc: 'Likewise' },
    },
  },
  pwmSetting: {
    ...eachOutput,
    title: 'PWM settings',
    doc: 'Enabling gets exception 03 if the pin cannot be had; `pinRefusal` says why.',
    address: 5700,
    stride: 10,
    access: 'setting',
    fields: {
      enabled: { offset: 0, type: 'u16', values: OFF_ON, doc: 'Claims its pin' },
      safeDuty: { ...duty, offset: 1, doc: 'At power-up, after `silenceLimit`, and when the logic fails' },
      frequency: { offset: 2, type: 'u32', unit: 'Hz', min: 10, max: 1_000_000, initial: 1000, doc: 'Wanted' },
      silenceLimit: {
        offset: 4,
        type: 'u16',
        unit: 's',
        scale: 0.1,
        initial: 100,
        doc: "Of the master's silence; 0 for none",
      },
      keptAliveBy: {
        offset: 5,
        type: 'u16',
        values: { dutyWrites: 0, anyRequest: 1 },
        doc: "What ends a silence: a write of this output's duty, or any request for this board",
      },
    },
  },
  pwmDuty: {
    ...eachOutput,
    title: 'PWM duties',
    doc: 'Never stored in flash, so they may be written in every cycle.',
    address: 5720,
    stride: 1,
    access: 'command',
    fields: {
      value: { ...duty, offset: 0, doc: 'Share of each period that the pin is high; ignored while it is off' },
    },
  },
  pwmCommand: {
    title: 'PWM commands',
    address: 5730,
    stride: 1,
    count: 1,
    owner: 'logic',
    access: 'command',
    fields: { synchronise: { offset: 0, type: 'u16', max: 1, doc: '1 starts a period of both outputs together' } },
  },
} as const satisfies Record<string, Block>;
