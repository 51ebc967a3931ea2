// What `wiregauge sim` does.
import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { readKeyFile } from '../input/key.js';
import { toHex } from '../input/rom.js';
import { packagePath } from '../paths.js';
import { Plant, readPlantFile } from '../plant/index.js';
import { AdvertisementLog } from './advertisement-log.js';
import type { ChipKind } from './board-chip.js';
import { VirtualBoard } from './board.js';
import { serveConsole } from './console-server.js';
import { RealTimeRunner } from './real-time.js';
import { Recording } from './recording.js';
import { describeLine, serveSerial, type SerialServer } from './serial-server.js';
import { withStateLock } from './state-lock.js';
import { serveTcp, type TcpServer } from './tcp-server.js';

const DEFAULT_TCP_PORT = 5020;
/** Between slices of a fast run, signals are heard and output drains. */
const SLICE_US = 1_000_000;

export interface SimulationOptions {
  plant?: string;
  tcp?: number;
  /** The IP address of the TCP port; loopback unless given. */
  listen?: string;
  serial?: string;
  /** A serial port for the console. */
  console?: string;
  state?: string;
  /** A key file. */
  key?: string;
  vcd?: string;
  /** A file for the Bluetooth advertisements. */
  ble?: string;
  /** Seconds of virtual time. */
  for?: number;
  /** In place of the shim on its port for the PC. */
  chip?: ChipKind;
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
  stop: AbortSignal,
  onReady: (announcement: string) => void,
): Promise<void> {
  const tcpPort = options.tcp ?? (options.serial === undefined ? DEFAULT_TCP_PORT : undefined);
  const runner = new RealTimeRunner(board);
  let tcp: TcpServer | undefined;
  let serial: SerialServer | undefined;
  let console: SerialServer | undefined;
  try {
    if (tcpPort !== undefined) tcp = await serveTcp(runner, tcpPort, options.listen);
    if (options.serial !== undefined) serial = await serveSerial(runner, options.serial);
    if (options.console !== undefined) console = await serveConsole(board, options.console);
    const places = [
      ...(tcp ? [`Modbus TCP at ${tcp.url}`] : []),
      ...(serial ? [`Modbus RTU on ${options.serial} (${describeLine(board.plant.line.board.settings)})`] : []),
      ...(console ? [`its console on ${options.console}`] : []),
    ];
    onReady(`A virtual ${board.plant.spec.board} serves ${places.join(' and ')}. Ctrl+C stops it.\n`);
    if (!stop.aborted)
      await Promise.race([once(stop, 'abort'), ...[serial, console].flatMap((port) => port?.lost ?? [])]);
  } finally {
    runner.stop();
    await Promise.all([tcp?.close(), serial?.close(), console?.close()]);
  }
}

async function run(
  board: VirtualBoard,
  options: SimulationOptions & { plant: string },
  stdout: Writable,
  stop: AbortSignal,
): Promise<void> {
  const others = { 'the plant file': options.plant, 'the key file': options.key, 'the recording': options.vcd };
  const files = [
    ...(options.vcd === undefined ? [] : [new Recording(board.plant, options.vcd, options.plant)]),
    ...(options.ble === undefined ? [] : [new AdvertisementLog(board.air, options.ble, others)]),
  ];
  const openFiles = (): void => files.forEach((file) => file.open());
  try {
    if (options.for !== undefined) {
      openFiles();
      return await runFor(board, options.for, stdout, stop);
    }
    await serve(board, options, stop, (announcement) => {
      openFiles();
      stdout.write(announcement);
    });
  } finally {
    for (const file of files) file.close();
  }
}

export async function simulate(
  options: SimulationOptions,
  { stdout, stderr }: { stdout: Writable; stderr: Writable },
  stop: AbortSignal,
): Promise<void> {
  const plantPath = options.plant ?? packagePath('examples', 'demo.yaml');
  const plant = new Plant(readPlantFile(plantPath));
  const key = options.key === undefined ? undefined : readKeyFile(options.key);
  await withStateLock(options.state, async () => {
    const board = await VirtualBoard.create({ plant, stateDir: options.state, key, chip: options.chip });
    await run(board, { ...options, plant: plantPath }, stdout, stop);
    if (board.powered && board.failureText)
      stderr.write(`wiregauge: the logic failed on the way: ${board.failureText}\n`);
  });
}
