// The DS2423 counter. Each count comes after the last byte of its page, with 32 zeros and a CRC-16.
import { AT_ONCE, Channel } from '../channels/channel';
import { createDriver, Notice } from '../channels/driver';
import { createTable } from '../core/arena';
import { nowUs } from '../core/clock';
import { endsInCrc16 } from '../onewire/crc';
import { Transaction } from '../onewire/transaction';
import { countFault, publishWords, setWord, stageWide, stageWord } from '../registers/image';
import * as R from '../registers/map';

const enum Phase {
  ReadA,
  ReadB,
}

const READ_MEMORY_AND_COUNTER: i32 = 0xa5;
const LAST_BYTE_BEFORE_A: i32 = 0x1df;
const PAGE_BYTES: i32 = 32;
const REPLY_BYTES: i32 = 1 + 4 + 4 + 2;
/** The count is taken before its reply goes out. */
const REPLY_US: i32 = 10_000;
const CYCLE_MS: i32 = 1000;
/** Its debouncing passes no more than about 3,400 pulses a second. */
const MIN_PULSE_US: u32 = 250;

/** The last read of one input. */
@unmanaged
class Tally {
  /** The low bits, which are enough for the time between two reads. */
  readUs: u32;
  count: u32;
  /** The count that was last believed. */
  trusted: u32;
}

@unmanaged
class Counter extends Channel {
  /** The read that is under way is to confirm the one before. */
  confirming: bool;
  hasCounted: bool;
}

const counters = createTable<Counter>(R.COUNTER_COUNT);
const tallies = createTable<Tally>(2 * R.COUNTER_COUNT);

function start(counter: Counter, transaction: Transaction): bool {
  const address = LAST_BYTE_BEFORE_A + counter.phase * PAGE_BYTES;
  transaction.command(counter.rom, READ_MEMORY_AND_COUNTER);
  transaction.put(address);
  transaction.put(address >> 8);
  transaction.run(REPLY_BYTES);
  return true;
}

/** A CRC-16 passes one in 32,768 of the worst reads. So a jump, and any read after errors, needs another to follow from it. */
function believes(counter: Counter, tally: Tally, count: u32): bool {
  const follows = count - tally.count <= (<u32>nowUs - tally.readUs) / MIN_PULSE_US + 1;
  const wary = (counter.wire!.noise | counter.failures) != 0 || counter.quality != R.QUALITY_GOOD;
  tally.readUs = <u32>nowUs;
  tally.count = count;
  return follows && (counter.confirming || !wary);
}

function publishCounts(counter: Counter): void {
  const record = counter.index * R.COUNTER_STRIDE;
  stageWide(R.COUNTER_A + record, tallies.at(2 * counter.index).trusted);
  stageWide(R.COUNTER_B + record, tallies.at(2 * counter.index + 1).trusted);
  counter.failures = 0;
  counter.hasCounted = true;
  counter.publishRecord(CYCLE_MS);
  counter.phase = Phase.ReadA;
  counter.dueUs = counter.convertUs + CYCLE_MS * 1000;
  counter.restUntilNextSample();
}

function finish(counter: Counter, transaction: Transaction): void {
  const reply = transaction.reply;
  const zeros = load<i32>(reply, 5);
  if (zeros != 0 || !endsInCrc16(reply - 3, 3 + REPLY_BYTES)) {
    return counter.fail(zeros == -1 ? R.QUALITY_ABSENT : R.QUALITY_CRC_ERRORS);
  }
  const tally = tallies.at(2 * counter.index + counter.phase);
  if (!believes(counter, tally, load<u32>(reply, 1))) {
    if (counter.confirming) return counter.fail(R.QUALITY_CRC_ERRORS);
    counter.confirming = true;
    counter.dueUs = AT_ONCE;
    return;
  }
  counter.confirming = false;
  if (counter.hasCounted && <i32>(tally.count - tally.trusted) < 0) {
    countFault(R.COUNTER_SETBACKS + counter.index * R.COUNTER_STRIDE);
  }
  tally.trusted = tally.count;
  if (counter.phase == Phase.ReadB) return publishCounts(counter);
  counter.convertUs = nowUs;
  counter.readyUs = nowUs - REPLY_US;
  counter.phase = Phase.ReadB;
}

/** The setbacks outlast a fault. */
function withdraw(counter: Counter, quality: i32): void {
  const record = counter.index * R.COUNTER_STRIDE;
  stageWide(R.COUNTER_A + record, R.COUNTER_A_INITIAL);
  stageWide(R.COUNTER_B + record, R.COUNTER_B_INITIAL);
  stageWord(R.COUNTER_QUALITY + record, quality);
  publishWords(R.COUNTER + record, R.COUNTER_STRIDE);
}

function notice(counter: Counter, what: Notice, _quality: i32): void {
  counter.confirming = false;
  if (what == Notice.Bound) setWord(R.COUNTER_SETBACKS + counter.index * R.COUNTER_STRIDE, 0);
}

export const ds2423Driver = createDriver(
  counters,
  R.COUNTER_COUNT,
  R.COUNTER_BINDING,
  R.COUNTER_QUALITY,
  R.COUNTER_AGE,
);
ds2423Driver.start = start;
ds2423Driver.finish = finish;
ds2423Driver.withdraw = withdraw;
ds2423Driver.notice = notice;
