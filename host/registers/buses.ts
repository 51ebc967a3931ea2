import { BUSES, OFF_ON } from './common.js';
import type { Block } from './schema.js';

const eachBus = { count: BUSES, index: 'b', owner: 'logic' } as const;

export const busBlocks = {
  bus: {
    ...eachBus,
    title: 'Buses',
    doc: 'Record 0 is bus 1. Counters of faults stop at 65535; the others wrap.',
    address: 400,
    stride: 20,
    access: 'read',
    fields: {
      state: { offset: 0, type: 'u16', values: { unused: 0, ok: 1, empty: 2, shorted: 3 }, doc: 'At the last reset' },
      devices: { offset: 1, type: 'u16', doc: 'Devices present, of any family' },
      riseTime: {
        offset: 2,
        type: 'u16',
        unit: 'µs',
        scale: 0.1,
        doc: 'What the cable adds to every low; 0 on a UART, which cannot measure it',
      },
      flags: {
        offset: 3,
        type: 'u16',
        flags: {
          parasite: 0x1,
          bulkPending: 0x2,
          alarmSearchPending: 0x4,
          chainPending: 0x8,
          chainFailed: 0x10,
          scratchpadPending: 0x20,
          uart: 0x40,
        },
        doc: '`parasite`: its sensors convert together on a silent bus. A `…Pending` flag clears when its command is done. `uart`: that is its driver',
      },
      transactions: { offset: 4, type: 'u32', doc: 'Resets sent' },
      crcErrors: { offset: 6, type: 'u16', doc: 'Transactions spoilt by wrong bits' },
      searchErrors: { offset: 7, type: 'u16', doc: 'Search passes that gave no valid id' },
      shorts: { offset: 8, type: 'u16', doc: 'Times that the line was found held low' },
      supplyCycles: { offset: 9, type: 'u16', doc: "Times that the sensors' supply was switched off and on" },
      driverFaults: { offset: 10, type: 'u16', doc: 'Waveforms that the driver could not play or capture' },
      searches: { offset: 11, type: 'u16', doc: 'Whole searches finished' },
      chainLength: { offset: 12, type: 'u16', doc: 'DS28EA00s that the last numbering found' },
    },
  },
  busSetting: {
    ...eachBus,
    title: 'Bus settings',
    address: 8000,
    stride: 10,
    access: 'setting',
    fields: {
      samplingPeriod: {
        offset: 0,
        type: 'u16',
        unit: 's',
        scale: 0.1,
        max: 36000,
        doc: 'From one conversion of a sensor to its next; 0 for as fast as possible',
      },
      strongPullUp: {
        offset: 1,
        type: 'u16',
        values: { off: 0, automatic: 1, forced: 2 },
        initial: 1,
        doc: '`automatic` uses it when a sensor says that it is parasite-powered',
      },
      departureMisses: {
        offset: 2,
        type: 'u16',
        min: 1,
        max: 100,
        initial: 2,
        doc: 'Searches in a row that must miss a device before it has departed',
      },
      fastScan: { offset: 3, type: 'u16', values: OFF_ON, doc: 'Look for DS1990A keys between all transactions' },
      lateSampling: { offset: 4, type: 'u16', values: OFF_ON, doc: 'Sample read slots 10 µs later' },
      longReset: {
        offset: 5,
        type: 'u16',
        values: OFF_ON,
        doc: 'Resets of 700 µs, and slots 2 µs longer. A DS2408, DS2413, DS1922 or DS1923 needs that below 4.5 V, and a DS2431 does not allow it',
      },
    },
  },
} as const satisfies Record<string, Block>;
