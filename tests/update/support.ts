// Small modules that behave or misbehave, and boards to send them to.
import { createHash } from 'node:crypto';
import binaryen from 'assemblyscript/binaryen';
import { blocks, readLogic, updateLogic, Wiregauge, type UpdateOptions } from '../../host/client/index.js';
import { signCommand, type CommandCode } from '../../host/client/update/signing.js';
import { bytesToWords } from '../../host/client/fields.js';
import { readBuilt } from '../../host/virtual/firmware.js';
import { MemoryFlash, VirtualBoard, type VirtualBoardOptions } from '../../host/virtual/index.js';

export const KEY = Uint8Array.from({ length: 32 }, (_, index) => 0xc1 + index);
export const OTHER_KEY = KEY.map((byte, index) => (index === 31 ? byte ^ 1 : byte));
export const REAL_LOGIC = await readBuilt('logic.wasm');
/** Every small module has this one register, which is a stored setting. */
export const SETTING = 100;

export const hashOf = (module: Uint8Array) => createHash('sha256').update(module).digest('hex');

/** The same module, made exactly this long by a custom section whose bytes depend on `seed`. */
export function padded(module: Uint8Array, length: number, seed = 0) {
  const size = length - module.length - 4;
  const filler = createHash('shake256', { outputLength: size - 1 }).update(String(seed));
  const header = [0, (size & 0x7f) | 0x80, ((size >> 7) & 0x7f) | 0x80, size >> 14, 0];
  return new Uint8Array(Buffer.concat([module, Uint8Array.from(header), filler.digest()]));
}

/** `onStart`, `onWake` and `more` are WebAssembly text. `$wakes` counts tenths of a second. */
export function smallModule(
  version: number,
  { onStart = '', onWake = '', more = '', publishes = true, interfaceVersion = 1 } = {},
) {
  const key = `(i32.const ${0x10000 | SETTING})`;
  const publish = `(call $publish (i32.const ${SETTING}) (i32.const 8) (i32.const 1))`;
  const module = binaryen.parseText(`(module
    (import "shim" "wakeAt" (func $wakeAt (param i64)))
    (import "shim" "declareRegisters" (func $declare (param i32 i32)))
    (import "shim" "publish" (func $publish (param i32 i32 i32)))
    (import "shim" "settingsLoad" (func $load (param i32 i32 i32) (result i32)))
    (import "shim" "settingsSave" (func $save (param i32 i32 i32) (result i32)))
    ${more}
    (memory (export "memory") 1 1)
    (global $wakes (mut i32) (i32.const 0))
    (func (export "interfaceVersion") (result i32) (i32.const ${interfaceVersion}))
    (func (export "logicVersion") (result i32) (i32.const ${version << 16}))
    (func (export "writeBuffer") (result i32) (i32.const 8))
    (func (export "waveDone") (param i32 i32 i64))
    (func (export "start") (param $now i64)
      (call $declare (i32.const ${SETTING}) (i32.const 1))
      (drop (call $load ${key} (i32.const 8) (i32.const 2)))
      ${onStart}
      (call $wake (local.get $now)))
    (func $wake (export "wake") (param $now i64)
      ${onWake}
      ${publishes ? publish : ''}
      (global.set $wakes (i32.add (global.get $wakes) (i32.const 1)))
      (call $wakeAt (i64.add (local.get $now) (i64.const 100000))))
    (func (export "write") (param i32 i32 i64) (result i32)
      (drop (call $save ${key} (i32.const 8) (i32.const 2)))
      ${publish}
      (i32.const 0)))`);
  const bytes = module.emitBinary();
  module.dispose();
  return bytes;
}

export const after = (seconds: number, code: string) =>
  `(if (i32.eq (global.get $wakes) (i32.const ${10 * seconds})) (then ${code}))`;

export const TRAP = '(unreachable)';
export const LOOP = '(loop $again (br $again))';

/** Fits the flash, but each call takes wasm3 some 50 bytes of RAM. */
export function hungryModule() {
  const calls = '(call $nothing (local.get 0) (local.get 0) (local.get 0))'.repeat(100);
  const functions = `(func (param i32) ${calls})`.repeat(100);
  return smallModule(9, { more: `(func $nothing (param i32 i32 i32)) ${functions}` });
}

export const BUILT_IN = smallModule(1);
/** Each reaches into a second sector, and has an odd length. */
export const [SECOND, THIRD, FOURTH] = [2, 3, 4].map((version) => padded(smallModule(version), 4501, version));

/** A board with the key, and a small built-in logic unless another is given. */
export async function bench(options: VirtualBoardOptions & { flash?: MemoryFlash } = {}) {
  const flash = options.flash ?? new MemoryFlash();
  const board = await VirtualBoard.create({ key: KEY, logic: BUILT_IN, ...options, flash });
  const client = await Wiregauge.connect(board);
  const status = () => client.read('update');
  const sign = async (code: CommandCode, module?: Uint8Array, key = KEY) =>
    signCommand(key, await status(), code, module);
  /** The refusal that a request ends in. */
  const answer = (request: Promise<void>) =>
    request.then(
      () => 'none',
      async () => (await status()).refusal,
    );
  const send = (command: ReturnType<typeof signCommand>) => answer(client.write('updateCommand', 0, command));
  return {
    board,
    client,
    flash,
    status,
    sign,
    send,
    logic: () => readLogic(client),
    command: async (code: CommandCode, module?: Uint8Array, key = KEY) => send(await sign(code, module, key)),
    chunk: (counter: number, offset: number, bytes: Uint8Array) =>
      answer(client.write('updateChunk', 0, { counter, offset, data: bytesToWords(bytes) })),
    /** Without the checks that a careful sender makes. */
    update: (module: Uint8Array, more: Partial<UpdateOptions> = {}) =>
      updateLogic(client, module, { key: KEY, check: false, ...more }),
  };
}

export type Bench = Awaited<ReturnType<typeof bench>>;

/** Begins an update, and stops it once this many bytes have gone. */
export async function interrupt({ update }: Bench, module: Uint8Array, bytes: number) {
  const stop = new AbortController();
  const onProgress = (done: number) => done >= bytes && stop.abort();
  await update(module, { signal: stop.signal, onProgress }).catch((error) => {
    if (!/can be resumed/.test(error.message)) throw error;
  });
}

export const isChunk = (address: number) => address === blocks.updateChunk.address;
