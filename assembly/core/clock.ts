// The time, and the tasks that wait for it. Each call of `wake` runs one task, so that no call keeps a bus waiting long.
import { wakeAt } from '../shim';
import { create } from './arena';
import { loadCode } from './code';

export const NEVER: i64 = i64.MAX_VALUE;
/** The beat of gates and ages. */
export const TICK_US: i32 = 100_000;

/** When the present call into the logic began. */
export let nowUs: i64 = 0;
/** Since the start. A flash write can stall the chip for several, so count them by differences of this. */
export let ticks: i32 = 0;
export let nextTickUs: i64 = 0;

/** The shim keeps one alarm. */
let alarmUs: i64 = NEVER;
let firstTask: Task | null = null;
/** The one that it is set for, unless some task has been given a time since. */
let alarmTask: Task | null = null;

@unmanaged
export class Task {
  dueUs: i64;
  run: (task: Task) => void;
  index: i32;
  next: Task | null;
  started: bool;

  /** The first time, loads its code and has it run soon. False if RAM is short. */
  start(): bool {
    if (this.started) return true;
    if (!loadCode(this.run)) return false;
    enlist(this);
    this.runAt(nowUs);
    return true;
  }

  /** Once, in place of any time given before. */
  runAt(timeUs: i64): void {
    this.dueUs = timeUs;
    alarmTask = null;
    if (timeUs < alarmUs) wakeAt((alarmUs = timeUs));
  }
}

function enlist(task: Task): void {
  task.started = true;
  task.next = firstTask;
  firstTask = task;
}

/** `index` tells apart the tasks that share a function. */
export function createTask(run: (task: Task) => void, index: i32 = 0): Task {
  const task = create<Task>();
  task.run = run;
  task.index = index;
  return task;
}

export function setTime(timeUs: i64): void {
  nowUs = timeUs;
}

export function startClock(timeUs: i64): void {
  nowUs = timeUs;
  nextTickUs = timeUs + TICK_US;
}

export function afterMs(delayMs: i32): i64 {
  return nowUs + <i64>delayMs * 1000;
}

/** The tick is always among them. */
function earliestTask(): Task {
  let task = firstTask;
  let earliest = task!;
  let earliestUs = NEVER;
  do {
    if (task!.dueUs <= earliestUs) earliestUs = (earliest = task!).dueUs;
  } while ((task = task!.next));
  return earliest;
}

export function runDueTask(): void {
  for (; nextTickUs <= nowUs; nextTickUs += TICK_US) ticks++;
  const task = alarmTask ? alarmTask! : earliestTask();
  if (task.dueUs <= nowUs) {
    task.dueUs = NEVER;
    task.run(task);
  }
  const next = earliestTask();
  alarmTask = next;
  wakeAt((alarmUs = next.dueUs));
}
