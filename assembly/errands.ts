// What the shim asks for: a reading for the radio, or for a console a conversion or a scratchpad.
// Anybody in range of the radio can cause these, so none of them changes a setting or holds a reading back.
import { broadcastNext } from './bluetooth/broadcast';
import { pokeBuses } from './bus/scheduler';
import { qualityOf } from './channels/channel';
import { reschedule } from './channels/queue';
import { createTask, nowUs, Task } from './core/clock';
import { loadAndRun } from './core/code';
import { READ_SCRATCHPAD } from './devices/thermometer/protocol';
import { THERMOMETERS, thermometers } from './devices/thermometer/thermometer';
import { Chore, createChore } from './onewire/chore';
import { Outcome } from './onewire/outcome';
import { checkScratchpad, SCRATCHPAD_BYTES } from './onewire/scratchpad';
import { Wire } from './onewire/wire';
import * as R from './registers/map';
import { finishErrand, takeErrand } from './shim';

/** An errand's low byte. The next is its channel. */
const enum Kind {
  Advertise = 1,
  Convert,
  Scratchpad,
}

let errand: i32 = 0;
/** The errand for a scratchpad, and whether a wire is carrying it. */
let wanted: i32 = 0;
let isReading = false;

function startReading(wire: Wire): bool {
  const sensor = thermometers.at(wanted >> 8);
  wire.setFlag(R.BUS_FLAGS_SCRATCHPAD_PENDING, false);
  if (sensor.wire != wire || isReading) return false;
  isReading = true;
  wire.link.branch = sensor.branch;
  wire.transaction.command(sensor.rom, READ_SCRATCHPAD);
  wire.transaction.run(SCRATCHPAD_BYTES);
  return true;
}

function finishReading(wire: Wire, outcome: Outcome): bool {
  const bytes = wire.transaction.reply;
  const done = outcome == Outcome.Done;
  isReading = false;
  finishErrand(wanted, done ? checkScratchpad(bytes) : qualityOf(outcome), bytes, done ? SCRATCHPAD_BYTES : 0);
  return false;
}

const chore: Chore = createChore(startReading, finishReading, R.BUS_FLAGS_SCRATCHPAD_PENDING);

/** Gives `good` if a bus is to read it, or else why not. */
function askForScratchpad(): i32 {
  const wire = errand >> 8 < THERMOMETERS ? thermometers.at(errand >> 8).wire : null;
  if (wire == null) return R.QUALITY_ABSENT;
  if (isReading) return R.QUALITY_STARTING;
  if (!chore.load()) return R.QUALITY_NO_MEMORY;
  wanted = errand;
  wire.setFlag(R.BUS_FLAGS_SCRATCHPAD_PENDING, true);
  return R.QUALITY_GOOD;
}

/** Those that do not rest are converting as fast as they can already. */
function wakeThermometers(): void {
  for (let index = 0; index < THERMOMETERS; index++) {
    const sensor = thermometers.at(index);
    if (sensor.resting && sensor.wire != null && sensor.dueUs > nowUs) reschedule(sensor, nowUs);
  }
}

function serveConsole(): void {
  if (errand == Kind.Convert) {
    wakeThermometers();
    finishErrand(errand, R.QUALITY_GOOD, 0, 0);
  } else if ((errand & 0xff) == Kind.Scratchpad) {
    const quality = askForScratchpad();
    if (quality != R.QUALITY_GOOD) finishErrand(errand, quality, 0, 0);
  }
  pokeBuses();
}

function run(_task: Task): void {
  loadAndRun(errand == Kind.Advertise ? broadcastNext : serveConsole);
}

const task: Task = createTask(run);

export function lookForErrand(): void {
  const taken = takeErrand();
  if (taken == 0 || !task.start()) return;
  errand = taken;
  task.runAt(nowUs);
}
