import type { Block } from './schema.js';

export const shimBlocks = {
  board: {
    title: 'Board',
    address: 0,
    stride: 100,
    count: 1,
    owner: 'shim',
    access: 'read',
    fields: {
      signature: { offset: 0, type: 'u16', initial: 0x5747, doc: 'Always 0x5747' },
      mapVersion: { offset: 1, type: 'u16', initial: 1, doc: 'Version of this map' },
      testInteger: { offset: 2, type: 'u32', doc: 'Always 0x12345678, to check word order and numbering' },
      testFloat: { offset: 4, type: 'f32', doc: 'Always 1234.5, likewise' },
      uptime: { offset: 6, type: 'u32', unit: 's', doc: 'Time since power-up' },
    },
  },
} as const satisfies Record<string, Block>;
