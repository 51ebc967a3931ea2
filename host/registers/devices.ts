import { NO_VALUE, Quality } from './common.js';
import { nameRecord } from './polled.js';
import type { Block } from './schema.js';

export const MONITORS = 8;

const eachMonitor = { count: MONITORS, index: 'm', owner: 'logic' } as const;

export const deviceBlocks = {
  eventQueue: {
    title: 'Arrivals and departures',
    doc: 'Events are numbered from 1 after power-up, and the numbers wrap. The board keeps 256 unacknowledged ones.',
    address: 2300,
    stride: 4,
    count: 1,
    owner: 'logic',
    access: 'read',
    fields: {
      newest: { offset: 0, type: 'u16', doc: 'Number of the latest event' },
      waiting: { offset: 1, type: 'u16', doc: 'Events kept and not acknowledged' },
      lost: { offset: 2, type: 'u16', doc: 'Events dropped, oldest first, because nobody acknowledged them' },
    },
  },
  event: {
    title: 'Oldest unacknowledged events',
    doc: 'Reading changes nothing, so a lost reply loses no event.',
    address: 2310,
    stride: 10,
    count: 8,
    index: 'e',
    owner: 'logic',
    access: 'read',
    fields: {
      number: { offset: 0, type: 'u16', doc: "The event's number" },
      kind: { offset: 1, type: 'u16', values: { none: 0, arrival: 1, departure: 2 }, doc: 'What happened' },
      rom: { offset: 2, type: 'rom', doc: 'To which device' },
      uptime: { offset: 6, type: 'u32', unit: 's', scale: 0.1, doc: 'When' },
      bus: { offset: 8, type: 'u16', doc: 'Where, from 1' },
    },
  },
  eventAcknowledge: {
    title: 'Acknowledging events',
    address: 2400,
    stride: 1,
    count: 1,
    owner: 'logic',
    access: 'command',
    fields: {
      number: {
        offset: 0,
        type: 'u16',
        doc: 'Drops the events up to this number. One that is not waiting does nothing',
      },
    },
  },
  monitor: {
    ...eachMonitor,
    title: 'DS2438 battery monitors',
    address: 2500,
    stride: 10,
    access: 'read',
    fields: {
      temperature: { offset: 0, type: 'i16', unit: '°C', scale: 0.01, initial: NO_VALUE, doc: 'Of the chip' },
      quality: { offset: 1, type: 'u16', values: Quality, doc: 'Of all its values' },
      supplyVoltage: { offset: 2, type: 'i16', unit: 'mV', initial: NO_VALUE, doc: 'At VDD' },
      inputVoltage: { offset: 3, type: 'i16', unit: 'mV', initial: NO_VALUE, doc: 'At VAD' },
      senseVoltage: { offset: 4, type: 'i16', unit: 'mV', scale: 0.01, initial: NO_VALUE, doc: 'Across the shunt' },
      current: {
        offset: 5,
        type: 'i16',
        unit: 'mA',
        initial: NO_VALUE,
        doc: 'Through the shunt; 0x8000 when no shunt is set or the value does not fit',
      },
      age: { offset: 6, type: 'u16', unit: 's', scale: 0.1, initial: 0xffff, doc: "As a channel's" },
      humidity: {
        offset: 7,
        type: 'i16',
        unit: '%RH',
        scale: 0.01,
        initial: NO_VALUE,
        doc: 'Compensated for supply and temperature; 0x8000 when no hygrometer is set',
      },
    },
  },
  monitorBinding: {
    ...eachMonitor,
    title: 'DS2438 bindings',
    doc: "They work as the thermometers' bindings do.",
    address: 2600,
    stride: 4,
    access: 'setting',
    fields: { rom: { offset: 0, type: 'rom', doc: 'ROM id in wire order; 0 frees the monitor' } },
  },
  monitorSetting: {
    ...eachMonitor,
    title: 'DS2438 settings',
    address: 2700,
    stride: 1,
    access: 'setting',
    fields: { shunt: { offset: 0, type: 'u16', unit: 'mΩ', doc: 'The sense resistor; 0 for none' } },
  },
  monitorSensor: {
    ...eachMonitor,
    title: 'DS2438 humidity sensors',
    address: 2720,
    stride: 1,
    access: 'setting',
    fields: {
      hygrometer: {
        offset: 0,
        type: 'u16',
        values: { none: 0, hih4000: 1, hih5030: 2 },
        doc: 'What is at VAD, supplied from VDD. A voltage that it cannot give makes the monitor `outOfRange`',
      },
    },
  },
  monitorName: { ...eachMonitor, ...nameRecord, title: 'DS2438 names', address: 2800 },
  device: {
    title: 'Devices present',
    doc: 'A device keeps its row while it is present, so rows in between may be empty.',
    address: 11500,
    stride: 5,
    count: 192,
    index: 'd',
    owner: 'logic',
    access: 'read',
    fields: {
      rom: { offset: 0, type: 'rom', doc: 'ROM id in wire order; 0 in an empty row' },
      bus: { offset: 4, type: 'u16', doc: 'From 1' },
    },
  },
  devicePlace: {
    title: 'Devices behind couplers',
    doc: 'One for each row of the devices present. See [branches](devices.md#branches).',
    address: 12800,
    stride: 1,
    count: 192,
    index: 'd',
    owner: 'logic',
    access: 'read',
    fields: {
      value: {
        offset: 0,
        type: 'u16',
        doc: "The low byte is 1 more than its coupler's row, or 0 on the trunk. 0x100: it is on the auxiliary branch. In a coupler's own row, 0x200: its main branch is shorted; 0x400: its auxiliary one",
      },
    },
  },
} as const satisfies Record<string, Block>;
