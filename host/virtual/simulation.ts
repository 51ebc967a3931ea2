// What `wiregauge sim` does.
import { once } from 'node:events';
import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { InputError } from '../input/error.js';
import { toHex } from '../input/rom.js';
import { packagePath } from '../paths.js';
import { Plant, VcdRecorder, readPlantFile } from '../plant/index.js';
import { VirtualBoard } from './board.js';
import { RealTimeRunner } from './real-time.js';
import { describeLine, serveSerial, type SerialServer } from './serial-server.js';
import { serveTcp, type TcpServer } from './tcp-server.js';

const DEFAULT_TCP_PORT = 5020;
/** Between slices of a fast run, signals are heard and output drains. */
const SLICE_US = 1_000_000;

export interface SimulationOptions {
  plant?: string;
  tcp?: number;
  serial?: string;
  state?: string;
  vcd?: string;
  /** Seconds of virtual time. */
  for?: number;
}

function isSameFile(first: string, second: string): boolean {
  const [a, b] = [first, second].map((path) => statSync(path, { bigint: true, throwIfNoEntry: false }));
  return a !== undefined && a.isFile() && a.dev === b?.dev && a.ino === b.ino;
}

/** Starts a recording, and gives the function that finishes it. */
function record(plant: Plant, path: string, plantPath: string): () => void {
  let file: number;
  try {
    if (isSameFile(path, plantPath)) throw new Error('it is the plant file');
    file = openSync(path, 'w');
  } catch (error) {
    throw new InputError(`Cannot record to ${path}: ${(error as Error).message}`);
  }
  const recorder = new VcdRecorder(plant, (text) => writeFileSync(file, text));
  return () => {
    recorder.close();
    closeSync(file);
  };
}

async function runFor(board: VirtualBoard, seconds: number, stdout: Writable, stop: AbortSignal): Promise<void> {
  board.onSend = (frame, startUs) => stdout.write(`{"at": ${(startUs / 1e6).toFixed(6)}, "hex": "${toHex(frame)}"}\n`);
  const endUs = seconds * 1e6;
  while (board.nowUs < endUs) {
    if (stop.aborted) throw new Error(`Stopped after ${board.nowUs / 1e6} of ${seconds} s.`);
    board.plant.clock.runUntil(Math.min(endUs, board.nowUs + SLICE_US));
    await (stdout.writableNeedDrain ? once(stdout, 'drain') : yieldToEvents());
  }
}

async function serve(
  board: VirtualBoard,
  options: SimulationOptions,
  stdout: Writable,
  stop: AbortSignal,
): Promise<void> {
  const tcpPort = options.tcp ?? (options.serial === undefined ? DEFAULT_TCP_PORT : undefined);
  const runner = new RealTimeRunner(board);
  let tcp: TcpServer | undefined;
  let serial: SerialServer | undefined;
  try {
    if (tcpPort !== undefined) tcp = await serveTcp(runner, tcpPort);
    if (options.serial !== undefined) serial = await serveSerial(runner, options.serial);
    const places = [
      ...(tcp ? [`Modbus TCP at ${tcp.url}`] : []),
      ...(serial ? [`Modbus RTU on ${options.serial} (${describeLine(board.plant.line.board.settings)})`] : []),
    ];
    stdout.write(`A virtual ${board.plant.spec.board} serves ${places.join(' and ')}. Ctrl+C stops it.\n`);
    if (!stop.aborted) await Promise.race([once(stop, 'abort'), ...(serial ? [serial.lost] : [])]);
  } finally {
    runner.stop();
    await Promise.all([tcp?.close(), serial?.close()]);
  }
}

export async function simulate(
  options: SimulationOptions,
  { stdout, stderr }: { stdout: Writable; stderr: Writable },
  stop: AbortSignal,
): Promise<void> {
  const plantPath = options.plant ?? packagePath('examples', 'demo.yaml');
  const plant = new Plant(readPlantFile(plantPath));
  const board = await VirtualBoard.create({ plant, stateDir: options.state });
  const finishRecording = options.vcd === undefined ? undefined : record(plant, options.vcd, plantPath);
  try {
    await (options.for === undefined ? serve(board, options, stdout, stop) : runFor(board, options.for, stdout, stop));
  } finally {
    finishRecording?.();
  }
  if (board.powered && board.failureText)
    stderr.write(`wiregauge: the logic failed on the way: ${board.failureText}\n`);
}
