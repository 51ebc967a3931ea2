// What a virtual board asks of its chip, and what chips have in common.
import type { Plant } from '../plant/index.js';
import type { Air } from './air.js';
import type { Flash } from './flash.js';
import type { Profile } from './profiles.js';
import { ModbusException } from './rtu.js';

export const MAX_PEEK_WORDS = 125;
const STORE_MISSING = -1;
const STORE_DAMAGED = -2;

/** The board's RAM in bytes: wasm3's blocks, the logic's page, and all statics. */
export interface HeapFigures {
  used: number;
  peak: number;
  largestBlock: number;
  statics: number;
  /** Blocks handed out since power-up. */
  allocations: number;
}

export interface ChipSetup {
  logic: Uint8Array;
  plant: Plant;
  flash: Flash;
  air: Air;
  profile: Profile;
  profileIndex: number;
  resetCause: number;
  /** What the chip's clock reads at its start. */
  startUs: number;
  onSend(frame: Uint8Array, endUs: number): void;
  /** Lines end in LF alone. */
  onConsole(bytes: Uint8Array): void;
  /** Has the board put another chip in this one's place. */
  onReset(cause: number): void;
  onPowerCut(): void;
}

export interface BoardChip {
  /** False while it is starting, and has no registers yet. */
  readonly ready: boolean;
  readonly heap: HeapFigures;
  readonly failureText: string;
  start(): void;
  /** After this, nothing calls the firmware again. */
  halt(): void;
  crash(cause: 'panic' | 'watchdog'): void;
  receive(byte: number, damaged: boolean): void;
  /** By when a reply that is due then will have begun, as far as can be told now. */
  latestReplyUs(dueUs: number): number;
  peek(address: number, count: number): number[];
  /** On the console. */
  type(bytes: Uint8Array): void;
  restoreLineDefaults(): void;
  /** An empty key is none. False if the flash refused, or lost its power. */
  setKey(key: Uint8Array): boolean;
}

/** Gets the firmware for a board ready, and gives the function that makes a chip at each start. */
export type ChipKind = (profile: Profile) => Promise<(setup: ChipSetup) => BoardChip>;

/** `address` is that of heap.h's `heap_figures`. */
export function heapFigures(memory: ArrayBufferLike, address: number): HeapFigures {
  const [used, peak, largestBlock, statics, allocations] = new Uint32Array(memory, address, 5);
  return { used, peak, largestBlock, statics, allocations };
}

/** `peek` is `wg_shim_peek`, into `scratch`. */
export function peekWords(
  address: number,
  count: number,
  scratch: Uint16Array,
  peek: (address: number, count: number) => number,
): number[] {
  const words: number[] = [];
  while (words.length < count) {
    const run = Math.min(MAX_PEEK_WORDS, count - words.length);
    const exception = peek(address + words.length, run);
    if (exception !== 0) throw new ModbusException(exception);
    for (let i = 0; i < run; i++) words.push(scratch[i]);
  }
  return words;
}

export type StoreImports = {
  storeRead(name: number, bytes: number, capacity: number): number;
  storeWrite(name: number, bytes: number, length: number): boolean;
  storeErase(name: number): boolean;
};

/** `view` gives a run of the firmware's memory, and `text` a string in it. */
export function storeImports(
  flash: Flash,
  view: (address: number, length: number) => Uint8Array,
  text: (address: number) => string,
): StoreImports {
  return {
    storeRead: (name, bytes, capacity) => {
      const blob = flash.read(text(name));
      if (blob === undefined) return STORE_MISSING;
      if (blob === 'unreadable' || blob.length > capacity) return STORE_DAMAGED;
      view(bytes, blob.length).set(blob);
      return blob.length;
    },
    storeWrite: (name, bytes, length) => flash.write(text(name), view(bytes, length)),
    storeErase: (name) => flash.erase(text(name)),
  };
}
