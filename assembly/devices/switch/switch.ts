// What the switches share: their records, the outputs that are commanded, and when each is read.
// Each part's file reads and writes its pins, and tells `takeReading` what it has found.
import { AT_ONCE, Channel } from '../../channels/channel';
import { createDriver, Notice } from '../../channels/driver';
import { queues, reschedule } from '../../channels/queue';
import { createTable } from '../../core/arena';
import { nowUs } from '../../core/clock';
import { loadCode } from '../../core/code';
import { onWrite, Write } from '../../core/writes';
import { Transaction } from '../../onewire/transaction';
import { Exception } from '../../registers/exception';
import { countFault, NO_VALUE, publishWords, setFlags, setWord, stageWord, word } from '../../registers/image';
import * as R from '../../registers/map';

/** A part's own phases follow these. */
export const enum Phase {
  Read,
  Write,
  ClearLatches,
  FirstOwn,
}

const MAX_PARTS: i32 = 4;

@unmanaged
export class Switch extends Channel {
  /** The part's own: a CRC so far, the low bits of a time in ticks, and a byte that was read. */
  crc: u16;
  errorTicks: u16;
  heardByte: u8;
  /** At the last reading, if there has been one since it was bound or reset. */
  private known: bool;
  private levels: u8;
  private outputs: u8;
  /** What is being written. */
  writing: u8;
  /** The pins whose latches our own switching may have set. */
  private selfMade: u8;
  /** The pins that the board itself drives, whatever a master writes, and those of them that are on. */
  heldPins: u8;
  heldOn: u8;
  /** The outputs have been written since the last reading. */
  wrote: bool;
  /** The part's own. */
  flag: bool;

  get record(): i32 {
    return this.index * R.SWITCH_STRIDE;
  }

  get isCommanded(): bool {
    return word(R.SWITCH_COMMANDED + this.record) != 0;
  }

  /** The outputs that should be on. */
  get wanted(): i32 {
    const all = (1 << word(R.SWITCH_PINS + this.record)) - 1;
    return ((word(R.SWITCH_OUTPUT + this.index) & ~(<i32>this.heldPins)) | this.heldOn) & all;
  }

  get needsWriting(): bool {
    return (this.isCommanded || this.heldPins != 0) && <i32>this.outputs != this.wanted;
  }

  /** Keeps the bus for this phase. */
  goOn(phase: i32): void {
    this.phase = phase;
    this.dueUs = AT_ONCE;
  }

  /** For bytes that fail their check. A part that has gone reads as ones. */
  reject(lastByte: i32): void {
    this.fail(lastByte == 0xff ? R.QUALITY_ABSENT : R.QUALITY_CRC_ERRORS);
  }

  countPins(count: i32): void {
    stageWord(R.SWITCH_PINS + this.record, count);
  }

  /** The part has lost its power since it was last read, and has woken with these outputs. */
  noteReset(outputs: i32): void {
    this.selfMade |= <u8>outputs;
    if (this.known) countFault(R.SWITCH_UPSETS + this.record);
    if (!this.isCommanded) setWord(R.SWITCH_OUTPUT + this.index, 0);
    this.known = false;
  }

  /** Takes what a checked read has shown, a bit for each pin, and goes on to whatever is due. */
  takeReading(levels: i32, outputs: i32, latches: i32): void {
    const record = this.record;
    const known = this.known;
    const ignoredWrite = this.wrote && outputs != <i32>this.writing;
    const driven = this.isCommanded ? 0xff : <i32>this.heldPins;
    if (known && !this.wrote && (outputs ^ this.outputs) & driven) countFault(R.SWITCH_UPSETS + record);
    this.selfMade = <u8>((latches & this.selfMade) | outputs | (known ? <i32>this.outputs : 0));
    // A change of level also shows in a part that has no latches, and just after they were cleared.
    const activity = (latches | (known ? levels ^ this.levels : 0)) & ~(<i32>this.selfMade);
    stageWord(R.SWITCH_ACTIVITY + record, word(R.SWITCH_ACTIVITY + record) | activity);
    this.known = true;
    this.levels = <u8>levels;
    this.outputs = <u8>outputs;
    this.wrote = false;
    if (ignoredWrite) return this.fail(R.QUALITY_PROBE_FAULT);
    if (!this.isCommanded) setWord(R.SWITCH_OUTPUT + this.index, outputs);
    // While failures last, a value would hide that the outputs cannot be written.
    if (this.needsWriting && this.failures > 0) return this.goOn(Phase.Write);
    if (!this.needsWriting) this.failures = 0;
    stageWord(R.SWITCH_INPUTS + record, levels);
    stageWord(R.SWITCH_OUTPUTS + record, outputs);
    this.convertUs = this.readyUs = nowUs;
    this.publishRecord(this.periodMs);
    // A switch keeps to its own period, whatever its bus's sampling period.
    this.staleAge -= <u16>this.wire!.samplingPeriod;
    if (latches) this.goOn(Phase.ClearLatches);
    else this.rest();
  }

  /** Until the next read, unless the outputs are to be written. */
  rest(): void {
    if (this.needsWriting) return this.goOn(Phase.Write);
    // On a fixed beat, so that the time that a read takes or waits does not lengthen the period.
    const periodUs = <i64>this.periodMs * 1000;
    this.phase = Phase.Read;
    this.dueUs = (nowUs / periodUs + 1) * periodUs;
  }

  private get periodMs(): i32 {
    return word(R.SWITCH_SETTING_PERIOD + this.index);
  }
}

type Step = (device: Switch, transaction: Transaction) => void;

@unmanaged
class Part {
  start: Step;
  finish: Step;
}

const switches = createTable<Switch>(R.SWITCH_COUNT);
const parts = createTable<Part>(MAX_PARTS);
let partCount: i32 = 0;

/** Gives the variant by which the family table names the part. */
export function addPart(start: Step, finish: Step): i32 {
  if (partCount == MAX_PARTS) unreachable();
  parts.at(partCount).start = start;
  parts.at(partCount).finish = finish;
  return partCount++;
}

function loadParts(): bool {
  for (let index = 0; index < partCount; index++) {
    if (!loadCode(parts.at(index).start) || !loadCode(parts.at(index).finish)) return false;
  }
  return true;
}

function start(device: Switch, transaction: Transaction): bool {
  if (device.phase == Phase.Write) device.writing = <u8>device.wanted;
  parts.at(device.variant).start(device, transaction);
  return true;
}

function finish(device: Switch, transaction: Transaction): void {
  parts.at(device.variant).finish(device, transaction);
}

/** What has been latched and counted outlasts a fault. */
function withdraw(device: Switch, quality: i32): void {
  const record = device.record;
  stageWord(R.SWITCH_INPUTS + record, NO_VALUE);
  stageWord(R.SWITCH_OUTPUTS + record, NO_VALUE);
  stageWord(R.SWITCH_QUALITY + record, quality);
  publishWords(R.SWITCH + record, R.SWITCH_STRIDE);
}

function notice(device: Switch, what: Notice, _quality: i32): void {
  // A step that follows no reset cannot be tried again, and what has become of a write shows only in a read.
  if (what == Notice.Failed) device.phase = Phase.Read;
  if (what != Notice.Bound) return;
  // What was commanded for another device, or for none, is not for this one.
  for (let field = R.SWITCH_ACTIVITY; field <= R.SWITCH_UPSETS; field++) setWord(field + device.record, 0);
  setWord(R.SWITCH_OUTPUT + device.index, 0);
}

/** Gives a switch that is only waiting for its next read the bus. */
function hurry(device: Switch, phase: Phase): void {
  const wire = device.wire;
  if (wire == null || queues.at(wire.index).current == device || device.failures > 0) return;
  if (device.quality != R.QUALITY_GOOD) return;
  device.phase = phase;
  reschedule(device, min(nowUs, queues.at(wire.index).headDueUs - 1));
}

/** Takes the pins in `mask` away from `switchOutput`, and keeps them as in `on` until the switch is bound anew. */
export function holdSwitchPins(index: i32, mask: i32, on: i32): void {
  const device = switches.at(index);
  device.heldPins = <u8>mask;
  device.heldOn = <u8>(on & mask);
  // Pins that nobody commands are written as they were last read, and the part may have been reset since.
  if (device.rom != 0 && device.needsWriting) hurry(device, device.isCommanded ? Phase.Write : Phase.Read);
}

function acceptOutputs(write: Write): Exception {
  for (let address = write.address; address < write.address + write.count; address++) {
    const device = switches.at(address - R.SWITCH_OUTPUT);
    if (device.rom == 0) continue;
    setWord(R.SWITCH_COMMANDED + device.record, 1);
    if (device.needsWriting) hurry(device, Phase.Write);
  }
  return Exception.None;
}

function acceptAcknowledgement(write: Write): Exception {
  for (let address = write.address; address < write.address + write.count; address++) {
    setFlags(R.SWITCH_ACTIVITY + (address - R.SWITCH_ACKNOWLEDGE) * R.SWITCH_STRIDE, word(address), false);
    stageWord(address, 0);
  }
  return Exception.None;
}

function applyPeriods(write: Write): void {
  for (let index = 0; index < R.SWITCH_COUNT; index++) {
    if (write.changed(R.SWITCH_SETTING + index, 1)) hurry(switches.at(index), Phase.Read);
  }
}

export const switchDriver = createDriver(switches, R.SWITCH_COUNT, R.SWITCH_BINDING, R.SWITCH_QUALITY, R.SWITCH_AGE);
switchDriver.start = start;
switchDriver.finish = finish;
switchDriver.withdraw = withdraw;
switchDriver.notice = notice;
switchDriver.loadMore = loadParts;
onWrite(R.SWITCH_OUTPUT, acceptOutputs, null);
onWrite(R.SWITCH_ACKNOWLEDGE, acceptAcknowledgement, null);
onWrite(R.SWITCH_SETTING, null, applyPeriods);
