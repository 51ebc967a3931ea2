import type { Block } from './schema.js';

export const USER_MAP_PLACES = 125;
/** What a place of the map holds while it shows no register. */
export const NO_ADDRESS = 0xffff;

const eachPlace = { count: USER_MAP_PLACES, index: 'n', stride: 1, owner: 'shim' } as const;

export const userMapBlocks = {
  userMap: {
    ...eachPlace,
    title: "The user's map",
    doc: "See [the user's map](plc.md#the-users-map).",
    address: 9600,
    access: 'setting',
    fields: {
      address: {
        offset: 0,
        type: 'u16',
        initial: NO_ADDRESS,
        doc: 'The address whose value shows at place n; 65535 for none',
      },
    },
  },
  secondAddress: {
    title: 'Second Modbus address',
    address: 9730,
    stride: 1,
    count: 1,
    owner: 'shim',
    access: 'setting',
    fields: {
      address: {
        offset: 0,
        type: 'u16',
        max: 247,
        doc: "Here the map's values are served too, read-only and from address 0; 0 for none. The board's own address is refused",
      },
    },
  },
  userValue: {
    ...eachPlace,
    title: "Values of the user's map",
    doc: 'One read gives them from one snapshot.',
    address: 9800,
    access: 'read',
    fields: { value: { offset: 0, type: 'u16', doc: 'As a read of that address gives it; 0x8000 if there is none' } },
  },
} as const satisfies Record<string, Block>;
