// Everything that the shim calls. docs/logic-interface.md gives the contract.
import { BUSES, busAt, openBus } from './bus/bus';
import { publishHealth } from './bus/health';
import { busWaveDone, pokeBuses, wakeBuses } from './bus/scheduler';
import { ageChannels } from './channels/ageing';
import { flushBindings, startChannels } from './channels/binding';
import { forgetWake, nextWakeUs, nowUs, requestWake, setTime, TICK_US } from './clock';
import { declareAdded, tickAdded } from './extend';
import { claimPins, wakeIo } from './io';
import { startTanks, tickTanks, updateNextTank, updateTanks } from './level/tank';
import { startOutputs, updateOutputs } from './pwm/outputs';
import { declareTable } from './registers/table';
import { loadSettings } from './settings';
import { planSweep } from './sweep/sweep';
import { handleWrite, WRITE_BUFFER } from './writes';

const INTERFACE_VERSION: i32 = 1;
/** 0.1.0, a byte each. */
const LOGIC_VERSION: i32 = 0x000100;
const TICKS_BETWEEN_SAVES: i32 = 16;

let nextTickUs: i64 = 0;
let ticks: i32 = 0;

function tick(): void {
  // A flash write can stall the chip for several ticks, and ages must count them all.
  const elapsed = <i32>((nowUs - nextTickUs) / TICK_US) + 1;
  nextTickUs += <i64>elapsed * TICK_US;
  ageChannels(elapsed);
  tickTanks();
  updateOutputs(elapsed, 0);
  for (let index = 0; index < BUSES; index++) {
    if (busAt(index).isWired) publishHealth(busAt(index));
  }
  if (++ticks % TICKS_BETWEEN_SAVES == 0) flushBindings();
  tickAdded();
}

export function interfaceVersion(): i32 {
  return INTERFACE_VERSION;
}

export function logicVersion(): i32 {
  return LOGIC_VERSION;
}

export function start(timeUs: i64): void {
  setTime(timeUs);
  declareTable();
  declareAdded();
  loadSettings();
  claimPins();
  startOutputs();
  planSweep();
  startChannels();
  startTanks();
  for (let index = 0; index < BUSES; index++) openBus(index);
  nextTickUs = timeUs;
  tick();
  updateTanks();
  pokeBuses();
}

export function wake(timeUs: i64): void {
  setTime(timeUs);
  if (timeUs < nextWakeUs) return wakeIo();
  forgetWake();
  // The tick and each tank have a call to themselves, to keep each call short, and ask for the next at once.
  if (timeUs >= nextTickUs) {
    tick();
    requestWake(timeUs);
  } else if (updateNextTank()) requestWake(timeUs);
  else wakeBuses();
  requestWake(nextTickUs);
}

export function waveDone(bus: i32, lows: i32, timeUs: i64): void {
  setTime(timeUs);
  busWaveDone(busAt(bus), lows);
}

export function writeBuffer(): usize {
  return WRITE_BUFFER;
}

export function write(address: i32, count: i32, timeUs: i64): i32 {
  setTime(timeUs);
  return handleWrite(address, count);
}
