// A virtual board that runs tests/shim/puppet/puppet.ts, for tests of the shim that should not depend on the logic.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { packagePath } from '../../host/paths.js';
import { blocks, fieldAddress, isWide } from '../../host/registers/index.js';
import { VirtualBoard, withCrc, type VirtualBoardOptions } from '../../host/virtual/index.js';

const SOURCES = ['tests/shim/puppet/puppet.ts', 'assembly/shim.ts'];

export const Puppet = {
  stored: 100,
  storedWords: 200,
  wide: 110,
  firstInput: 8,
  inputs: 40,
  refusedWord: 0xbad,
  loadResult: 1000,
  wakes: 1001,
  result: 1002,
  lows: 1003,
  /** These registers show the memory at `scratchAt`. */
  scratch: 1004,
  scratchAt: 0x6000,
  slotsAt: 0x7000,
  order: 2000,
};

export const Order = {
  trap: 1,
  spin: 2,
  spinPublishing: 3,
  recurse: 4,
  fallSilent: 5,
  wakeAtOnce: 6,
  growMemory: 7,
  fillSlots: 8,
  spinSaving: 9,
  answer: 10,
  declareRegisters: 20,
  declareWide: 21,
  declareInputs: 22,
  publish: 23,
  settingsLoad: 24,
  settingsSave: 25,
  busCaptureLimit: 26,
  busFeatures: 27,
  busPlay: 28,
  busControl: 29,
  counterRead: 30,
  ioCheck: 31,
  ioClaim: 32,
  analogExcite: 33,
  analogRead: 34,
  i2cStart: 35,
  sweepStart: 36,
  sweepResult: 37,
  sweepSelect: 70,
  pwmSet: 38,
  pwmFrequency: 39,
  blockLoad: 60,
  blockSave: 61,
  declareMarks: 62,
  shareRegisters: 63,
};

/** Compiled once for all test files, and kept under build/. */
export async function puppetModule() {
  const hash = createHash('sha256');
  for (const source of SOURCES) hash.update(readFileSync(packagePath(source)));
  const path = packagePath('build', 'tests', `puppet-${hash.digest('hex').slice(0, 16)}.wasm`);
  if (!existsSync(path)) {
    mkdirSync(packagePath('build', 'tests'), { recursive: true });
    const asc = (await import('assemblyscript/asc')).default;
    const draft = `${path}.${process.pid}.wasm`;
    const { error, stderr } = await asc.main([
      ...[SOURCES[0], '--baseDir', packagePath(), '--config', 'tests/shim/puppet/asconfig.json', '--outFile', draft],
    ]);
    if (error) throw new Error(stderr.toString());
    renameSync(draft, path);
  }
  return new Uint8Array(readFileSync(path));
}

export async function puppetBoard(options: VirtualBoardOptions = {}) {
  return VirtualBoard.create({ logic: await puppetModule(), ...options });
}

/** Has the puppet do something, and gives the result as a signed word. */
export function order(board: VirtualBoard, code: number, ...args: number[]) {
  const words = Array.from({ length: 6 }, (_, i) => [(args[i] ?? 0) >>> 16, (args[i] ?? 0) & 0xffff]);
  board.writeRegisters(Puppet.order, [code, ...words.flat()]);
  return signed(board.peek(Puppet.result, 1)[0]);
}

export function signed(word: number) {
  return (word << 16) >> 16;
}

/** One of the shim's status registers. */
export function status(board: VirtualBoard, name: keyof typeof blocks.board.fields) {
  const field = blocks.board.fields[name];
  const [first, second] = board.peek(fieldAddress(blocks.board, field), 2);
  return isWide(field) ? first * 0x10000 + second : first;
}

export function lineAddress(name: keyof typeof blocks.line.fields) {
  return fieldAddress(blocks.line, blocks.line.fields[name]);
}

/** A frame from hex, with its CRC added. */
export function frame(hex: string) {
  return withCrc(Buffer.from(hex.replaceAll(' ', ''), 'hex'));
}

/** Sends hex with a CRC, and gives the reply without its own, which is checked. */
export function ask(board: VirtualBoard, hex: string) {
  const reply = board.request(frame(hex));
  if (!reply) return undefined;
  if (Buffer.compare(withCrc(reply.subarray(0, -2)), reply) !== 0) throw new Error('The reply has a bad CRC.');
  return Buffer.from(reply.subarray(0, -2)).toString('hex').toUpperCase();
}

/** The exception code that an action ends in, or 0. */
export function exceptionOf(action: () => unknown) {
  try {
    action();
    return 0;
  } catch (error) {
    const { exceptionCode } = error as { exceptionCode?: number };
    if (exceptionCode === undefined) throw error;
    return exceptionCode;
  }
}
