import type { Block } from './schema.js';

export const BLUETOOTH_KEY_BYTES = 16;

const single = { count: 1, owner: 'shim' } as const;

export const bluetoothBlocks = {
  bluetooth: {
    ...single,
    title: 'Bluetooth',
    doc: 'See [Bluetooth](bluetooth.md). A change applies at once. It gets exception 04 if under 24 KiB of heap would stay free.',
    address: 9500,
    stride: 1,
    access: 'setting',
    fields: {
      mode: {
        offset: 0,
        type: 'u16',
        values: { off: 0, broadcast: 1, connectable: 2 },
        doc: '`connectable` broadcasts too',
      },
    },
  },
  bluetoothKey: {
    ...single,
    title: 'Key of the broadcast',
    doc: 'Write all eight registers at once. The key is stored, and always reads 0.',
    address: 9510,
    stride: BLUETOOTH_KEY_BYTES / 2,
    access: 'command',
    fields: {
      key: {
        offset: 0,
        type: 'words',
        length: BLUETOOTH_KEY_BYTES / 2,
        doc: 'First byte high; all zeros for no encryption',
      },
    },
  },
  bluetoothStatus: {
    ...single,
    title: 'State of Bluetooth',
    address: 9520,
    stride: 6,
    access: 'read',
    fields: {
      state: {
        offset: 0,
        type: 'u16',
        values: { off: 0, starting: 1, on: 2, noMemory: 3, failed: 4, keyLost: 5, flashRefused: 6 },
        doc: '`failed`: the radio did not start. `keyLost` and `flashRefused` stop the broadcast alone',
      },
      flags: {
        offset: 1,
        type: 'u16',
        flags: { keySet: 0x1, connected: 0x2, modeDamaged: 0x4, refused: 0x8 },
        doc: '`modeDamaged`: it is off until the mode is next written. `refused`: the last write of the mode found too little RAM',
      },
      heapNeeded: {
        offset: 2,
        type: 'u32',
        unit: 'B',
        doc: 'The free heap that the mode last asked for needs, the 24 KiB included',
      },
      advertisements: { offset: 4, type: 'u16', doc: 'Readings broadcast since power-up; wraps' },
    },
  },
} as const satisfies Record<string, Block>;
