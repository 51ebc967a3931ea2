// build/board.wasm: the shim, wasm3 and port.c, and what passes between them and TypeScript.
// TypeScript declares WebAssembly only in its DOM library, which a project for Node may leave out.
/// <reference lib="dom" preserve="true" />
import { readFile } from 'node:fs/promises';
import { packagePath } from '../paths.js';
import type { StoreImports } from './board-chip.js';

/** Numbers named after a buffer or a text are addresses in `memory`. */
export interface FirmwareExports {
  memory: WebAssembly.Memory;
  _initialize(): void;
  reserve(bytes: number): number;
  start(nowUs: number, profile: number, resetCause: number, module: number, moduleBytes: number): void;
  runLogic(nowUs: number): number;
  restoreLineDefaults(nowUs: number): number;
  setKey(nowUs: number, key: number, keyBytes: number): number;
  runLine(nowUs: number): number;
  lineByte(nowUs: number, byte: number, damaged: number): void;
  lineIdle(nowUs: number): void;
  consoleOpen(readOnly: number): number;
  consoleIsBusy(nowUs: number, console: number): number;
  consoleDueUs(console: number): number;
  consoleTake(nowUs: number, console: number, character: number): void;
  visitListen(nowUs: number, listening: number): void;
  visitReceive(nowUs: number, bytes: number, length: number): number;
  visitRun(nowUs: number): number;
  peek(nowUs: number, address: number, count: number, words: number): number;
  failureText(): number;
  heap(): number;
}

export type PortImports = StoreImports & {
  wakeLogic(): void;
  wakeLine(): void;
  restart(): void;
  serialNumber(serial: number, length: number): void;
  consoleWrite(text: number, length: number): void;
  openBus(bus: number, driver: number, hasSupplySwitch: number, isolated: number): void;
  closeBus(bus: number): void;
  lineConfigure(baud: number, parity: number, stopBits: number): void;
  lineSend(bytes: number, length: number): void;
  busPlay(bus: number, slots: number, count: number, idleTicks: number, pullUp: number): void;
  busResult(bus: number, widths: number, capacity: number): number;
  busControl(bus: number, supplyOn: number): void;
  busProgram(bus: number): void;
  busRelease(bus: number): void;
  counterRead(tank: number): number;
};

/** Makes the firmware's instance at each start. A tool can pass its own, to record the calls both ways. */
export type Instantiate = (firmware: WebAssembly.Module, imports: WebAssembly.Imports) => WebAssembly.Exports;

export const instantiate: Instantiate = (firmware, imports) => new WebAssembly.Instance(firmware, imports).exports;

export async function readBuilt(name: string): Promise<Uint8Array<ArrayBuffer>> {
  try {
    return new Uint8Array(await readFile(packagePath('build', name)));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    throw new Error(`build/${name} is missing. Run "npm run build".`, { cause: error });
  }
}

let compiled: Promise<WebAssembly.Module> | undefined;

export function loadFirmware(): Promise<WebAssembly.Module> {
  return (compiled ??= readBuilt('board.wasm').then((bytes) => WebAssembly.compile(bytes)));
}
