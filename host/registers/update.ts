import type { Block } from './schema.js';
import { shimBlocks } from './shim.js';

const single = { count: 1, owner: 'shim' } as const;
const digest = { type: 'words', length: 16 } as const;
const SOURCES = { builtIn: 0, uploaded: 1 } as const;

export const updateBlocks = {
  update: {
    ...single,
    title: 'Logic and updates',
    doc: '[update.md](update.md) gives the protocol. Register 12 has the version of the logic.',
    address: 9200,
    stride: 40,
    access: 'read',
    fields: {
      state: {
        offset: 0,
        type: 'u16',
        values: { noKey: 0, ready: 1, receiving: 2, onTrial: 3 },
        doc: 'With no key, updates are refused',
      },
      source: { offset: 1, type: 'u16', values: SOURCES, doc: 'Of the module in use' },
      fallBack: { offset: 2, type: 'u16', values: SOURCES, doc: 'What the board would return to' },
      outcome: {
        offset: 3,
        type: 'u16',
        values: {
          none: 0,
          kept: 1,
          withdrawn: 2,
          failed: 3,
          interrupted: 4,
          crashed: 5,
          damaged: 6,
          flashFailed: 7,
          keyChanged: 8,
        },
        doc: 'What last became of an uploaded module; it survives a restart',
      },
      failure: {
        offset: 4,
        type: 'u16',
        values: shimBlocks.board.fields.logicFailure.values,
        doc: 'How it failed, when the outcome is `failed`',
      },
      refusal: {
        offset: 5,
        type: 'u16',
        values: {
          none: 0,
          noKey: 1,
          wrongKey: 2,
          replay: 3,
          badRequest: 4,
          tooLarge: 5,
          onTrial: 6,
          otherUpload: 7,
          outOfOrder: 8,
          incomplete: 9,
          corrupt: 10,
          flashFailed: 11,
        },
        doc: 'Why the last update command or chunk was refused',
      },
      trialLeft: { offset: 6, type: 'u16', unit: 's', doc: 'Until a module on trial is kept' },
      interfaceVersion: { offset: 7, type: 'u16', initial: 1, doc: 'What the shim wants of a module' },
      counter: { offset: 8, type: 'u32', doc: 'Of the last signed command' },
      received: { offset: 10, type: 'u32', unit: 'B', doc: 'Of the open upload: the offset of its next chunk' },
      capacity: {
        offset: 12,
        type: 'u32',
        unit: 'B',
        initial: 128 * 1024,
        doc: 'The longest module that the flash takes',
      },
      moduleLength: { offset: 14, type: 'u32', unit: 'B', doc: 'Of the module in use' },
      hash: { ...digest, offset: 16, doc: 'Its SHA-256, first byte high' },
      salt: { offset: 32, type: 'words', length: 8, doc: 'Drawn when the key is set; ties a signature to this board' },
    },
  },
  updateCommand: {
    ...single,
    title: 'Update commands',
    doc: 'Written whole, in one request. It reads as zeros.',
    address: 9250,
    stride: 38,
    access: 'command',
    fields: {
      code: {
        offset: 0,
        type: 'u16',
        values: { begin: 1, switch: 2, builtIn: 3 },
        doc: '`begin` opens or resumes an upload, `switch` puts it on trial, `builtIn` drops all uploaded logic',
      },
      counter: { offset: 2, type: 'u32', doc: "The board's counter plus 1" },
      moduleLength: { offset: 4, type: 'u32', unit: 'B', doc: 'Of the module' },
      hash: { ...digest, offset: 6, doc: 'Its SHA-256' },
      signature: { ...digest, offset: 22, doc: 'HMAC-SHA-256 of the salt and the fields above' },
    },
  },
  updateChunk: {
    ...single,
    title: 'Update chunks',
    doc: 'Written from its first register on, with any amount of data. It reads as zeros.',
    address: 9300,
    stride: 122,
    access: 'command',
    fields: {
      counter: { offset: 0, type: 'u32', doc: 'That of the `begin` to which it belongs' },
      offset: { offset: 2, type: 'u32', unit: 'B', doc: 'In the module' },
      data: { offset: 4, type: 'words', length: 118, doc: 'First byte high; an odd last byte is padded' },
    },
  },
} as const satisfies Record<string, Block>;
