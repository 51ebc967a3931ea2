import { CHANNELS, NO_VALUE, OFF_ON, Quality } from './common.js';
import type { Block } from './schema.js';

const eachChannel = { count: CHANNELS, index: 'c', owner: 'logic' } as const;
const measurement = { ...eachChannel, stride: 1, access: 'read' } as const;

export const Model = {
  unknown: 0,
  ds18b20: 1,
  ds18s20: 2,
  ds1822: 3,
  ds1825: 4,
  ds28ea00: 5,
  max31826: 6,
  max31850: 7,
  gx20mh01: 8,
} as const;

export const channelBlocks = {
  temperature: {
    ...measurement,
    title: 'Temperatures',
    address: 1000,
    fields: {
      value: {
        offset: 0,
        type: 'i16',
        unit: '°C',
        scale: 0.01,
        initial: NO_VALUE,
        doc: 'Rounded to nearest. 0x8000 when not good, and for a thermocouple above 327.67 °C',
      },
    },
  },
  temperatureCoarse: {
    ...measurement,
    title: 'Temperatures, wide range',
    address: 1200,
    fields: {
      value: { offset: 0, type: 'i16', unit: '°C', scale: 0.1, initial: NO_VALUE, doc: '0x8000 when not good' },
    },
  },
  channelQuality: {
    ...measurement,
    title: 'Qualities',
    address: 1400,
    fields: { value: { offset: 0, type: 'u16', values: Quality, doc: 'Act on a temperature only when this is 1' } },
  },
  channelAge: {
    ...measurement,
    title: 'Ages',
    address: 1600,
    fields: {
      value: {
        offset: 0,
        type: 'u16',
        unit: 's',
        scale: 0.1,
        initial: 0xffff,
        doc: 'Time since the last good conversion ended. Stops at 65535, which it also reads before the first',
      },
    },
  },
  channelBits: {
    title: 'Channel bits',
    doc: 'Channel c is bit c mod 16 of register c ÷ 16. Function 02 reads the same bits.',
    address: 1800,
    stride: 24,
    count: 1,
    owner: 'logic',
    access: 'read',
    fields: {
      good: { offset: 0, type: 'words', length: 8, doc: 'The quality is 1' },
      alarm: { offset: 8, type: 'words', length: 8, doc: 'Good, and at or beyond an alarm limit in whole degrees' },
      searchHit: { offset: 16, type: 'words', length: 8, doc: "The sensor answered its bus's last alarm search" },
    },
  },
  temperatureFloat: {
    ...measurement,
    title: 'Temperatures as floats',
    address: 2000,
    stride: 2,
    fields: { value: { offset: 0, type: 'f32', unit: '°C', initial: 0x7fc00000, doc: 'NaN when not good' } },
  },
  binding: {
    ...eachChannel,
    title: 'Bindings',
    doc: 'Write all four registers at once. An id that another channel holds moves here, and frees that channel. An id with a bad CRC, or of a family that is no thermometer, is refused.',
    address: 3000,
    stride: 4,
    access: 'setting',
    fields: {
      rom: { offset: 0, type: 'rom', doc: 'ROM id in wire order, family in the first high byte; 0 frees the channel' },
    },
  },
  channelSetting: {
    ...eachChannel,
    title: 'Channel settings',
    address: 4000,
    stride: 6,
    access: 'setting',
    fields: {
      resolution: { offset: 0, type: 'u16', unit: 'bit', max: 14, doc: "9 to 14, or 0 for the sensor's stored one" },
      conversionTime: {
        offset: 1,
        type: 'u16',
        unit: 'ms',
        max: 2000,
        doc: 'Wait after Convert T, or 0 for the default. A change of resolution alone sets it back to 0',
      },
      polling: { offset: 2, type: 'u16', values: OFF_ON, doc: 'Read as soon as the sensor says that it is done' },
      offset: { offset: 3, type: 'i16', unit: '°C', scale: 0.01, min: -2000, max: 2000, doc: 'Added to each reading' },
      alarmLow: { offset: 4, type: 'i16', unit: '°C', initial: -0x8000, doc: 'Alarm at or below; −32768 for none' },
      alarmHigh: { offset: 5, type: 'i16', unit: '°C', initial: 0x7fff, doc: 'Alarm at or above; 32767 for none' },
    },
  },
  channelDetail: {
    ...eachChannel,
    title: 'Channel details',
    doc: 'Counters start from 0 at power-up and with each new binding, and stop at 65535.',
    address: 6000,
    stride: 16,
    access: 'read',
    fields: {
      lastGood: { offset: 0, type: 'f32', unit: '°C', initial: 0x7fc00000, doc: 'The last good value, however old' },
      bus: { offset: 2, type: 'u16', doc: 'Bus on which the sensor was last seen, from 1; 0 if on none yet' },
      model: { offset: 3, type: 'u16', values: Model, doc: 'What the sensor answers as' },
      flags: {
        offset: 4,
        type: 'u16',
        flags: {
          parasite: 0x1,
          marked: 0x2,
          pollable: 0x4,
          resolutionIgnored: 0x8,
          slow: 0x10,
          thermocoupleOpen: 0x20,
          thermocoupleShortToGround: 0x40,
          thermocoupleShortToSupply: 0x80,
          commandPending: 0x100,
          commandFailed: 0x200,
          settingUp: 0x400,
        },
        doc: "`marked`: it holds the reset mark. `slow`: it needed longer than its conversion time. `settingUp`: the registers below do not yet show the channel's settings",
      },
      resolution: { offset: 5, type: 'u16', unit: 'bit', doc: 'As read back from the sensor' },
      conversionTime: { offset: 6, type: 'u16', unit: 'ms', doc: 'The wait in use' },
      userBytes: { offset: 7, type: 'u16', doc: 'TH (high byte) and TL in use: what a save would store' },
      storedBytes: { offset: 8, type: 'u16', doc: "TH and TL in the sensor's EEPROM" },
      coldJunction: { offset: 9, type: 'i16', unit: '°C', scale: 0.01, initial: NO_VALUE, doc: 'MAX31850 only' },
      chainPosition: { offset: 10, type: 'u16', doc: 'DS28EA00: place along the cable, from 1; 0 if not numbered' },
      crcErrors: { offset: 11, type: 'u16', doc: 'Transactions spoilt by wrong bits' },
      missedReads: { offset: 12, type: 'u16', doc: 'Transactions that the sensor did not answer' },
      resets: { offset: 13, type: 'u16', doc: 'Times that the sensor was found reset' },
      supplyFaults: { offset: 14, type: 'u16', doc: 'Conversions that failed for lack of power' },
      jumps: { offset: 15, type: 'u16', doc: 'Readings held back as implausible jumps' },
    },
  },
  channelName: {
    ...eachChannel,
    title: 'Channel names',
    address: 10000,
    stride: 12,
    access: 'setting',
    fields: { text: { offset: 0, type: 'text', length: 12, doc: 'Up to 24 bytes of UTF-8' } },
  },
} as const satisfies Record<string, Block>;
