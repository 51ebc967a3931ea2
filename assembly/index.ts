// Everything that the shim calls. docs/logic-interface.md gives the contract.
import './bus/tunnel';
import './commands';
import { startProbes } from './analog/sampler';
import { watchBindings } from './bus/rebinding';
import { busRunDone, pokeBuses, startBuses } from './bus/scheduler';
import { tickBuses } from './bus/tick';
import { startChannels } from './channels/binding';
import { usedBytes } from './core/arena';
import { createTask, nextTickUs, runDueTask, setTime, startClock, ticks, Task } from './core/clock';
import { flushUnsaved, loadSettings } from './core/settings';
import { handleWrite, WRITE_BUFFER } from './core/writes';
import { lookForErrand } from './errands';
import { declareAdded, tickAdded } from './extend';
import { holdSwitchPins } from './families';
import { claimPins } from './io/pins';
import { startTanks } from './level/tank';
import { wires } from './onewire/wire';
import { noticeOutputPins, startOutputs } from './outputs/outputs';
import { setSwitchDriver } from './outputs/switches';
import { startPwm } from './pwm/outputs';
import { declareTable } from './registers/table';
import { startRules } from './rules/rules';
import { startSweep } from './sweep/sweep';

const INTERFACE_VERSION: i32 = 1;
/** 0.1.0, a byte each. */
const LOGIC_VERSION: i32 = 0x000100;
const TICKS_BETWEEN_SAVES: i32 = 16;

let ticksSeen: i32 = 0;

function tick(task: Task): void {
  tickBuses(ticks - ticksSeen);
  if (ticks / TICKS_BETWEEN_SAVES != ticksSeen / TICKS_BETWEEN_SAVES) flushUnsaved();
  ticksSeen = ticks;
  noticeOutputPins();
  tickAdded();
  lookForErrand();
  task.runAt(nextTickUs);
}

const tickTask: Task = createTask(tick);
watchBindings();
setSwitchDriver(holdSwitchPins);

export function interfaceVersion(): i32 {
  return INTERFACE_VERSION;
}

export function logicVersion(): i32 {
  return LOGIC_VERSION;
}

export function start(timeUs: i64): void {
  startClock(timeUs);
  declareTable();
  declareAdded();
  loadSettings();
  // Without these there is no board. The rest is in the order in which it gets what RAM there is.
  if (!tickTask.start() || !startBuses()) unreachable();
  startChannels();
  claimPins();
  startTanks();
  startRules();
  startOutputs();
  startPwm();
  startProbes();
  startSweep();
}

export function wake(timeUs: i64): void {
  setTime(timeUs);
  runDueTask();
}

export function waveDone(bus: i32, lows: i32, timeUs: i64): void {
  if (wires.at(bus).link.playsOn(lows)) return;
  setTime(timeUs);
  busRunDone(bus, lows);
}

export function memoryBytes(): usize {
  return usedBytes();
}

export function writeBuffer(): usize {
  return WRITE_BUFFER;
}

export function write(address: i32, count: i32, timeUs: i64): i32 {
  setTime(timeUs);
  const refusal = handleWrite(address, count);
  pokeBuses();
  return refusal;
}
