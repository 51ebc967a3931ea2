// A channel is a ROM id with a quality and an age. Each driver extends it with the state of its kind of device.
import { afterMs, nowUs, TICK_US } from '../core/clock';
import { flushUnsaved } from '../core/settings';
import { Outcome } from '../onewire/outcome';
import { Wire } from '../onewire/wire';
import { publishWords, stageWord, word } from '../registers/image';
import * as R from '../registers/map';
import { blockAt } from '../registers/table';
import { Driver, Notice } from './driver';

/** A `dueUs` that keeps the bus for the channel's next transaction. */
export const AT_ONCE: i64 = 0;

export const ROM_WORDS: i32 = 4;

const BUS_BITS: i32 = 0x0f;
const ONE_VAIN_TURN: i32 = 0x10;
const TWO_VAIN_TURNS: i32 = 0x20;
const RESTING: i32 = 0x80;
/** A fault is tried this often before it shows, so that one spoilt transaction does not disturb a PLC. */
const TRIES: u8 = 4;
const RETRY_AFTER_FAULT_MS: i32 = 500;
/** Room for a jump's second conversion and for retries. With a 750 ms conversion, a value is stale after 3 s. */
const STALE_MARGIN_MS: i32 = 2250;
/** Beside two waits: for the work of two cycles, and for a neighbour's conversion that is being timed. */
const QUEUE_ALLOWANCE_MS: i32 = 4500;

export function qualityOf(outcome: Outcome): i32 {
  if (outcome == Outcome.Shorted) return R.QUALITY_BUS_SHORTED;
  return outcome == Outcome.Garbled ? R.QUALITY_CRC_ERRORS : R.QUALITY_ABSENT;
}

@unmanaged
export class Channel {
  /** 0 while it is free. */
  rom: u64;
  /** When its driver next wants the bus. */
  dueUs: i64;
  /** When its last conversion began, and when that had surely ended. */
  convertUs: i64;
  readyUs: i64;
  driver: Driver<Channel>;
  /** Where its device is; null while that is nowhere. */
  wire: Wire | null;
  /** Its neighbours in its bus's queue. The one ahead is null while it is first, or not in the queue. */
  ahead: Channel | null;
  next: Channel | null;
  /** A digest of the last bytes that passed their CRC. */
  private heard: u32;
  /** In ticks; 0 while it is on no bus. */
  staleAge: u16;
  qualityAddress: u16;
  ageAddress: u16;
  private indexByte: u8;
  private phaseByte: u8;
  failures: u8;
  /** What the family table says of its family. */
  variant: u8;
  /** The branch of its bus that its device is on. */
  branch: u8;
  /** `resting`, its turns in vain, and `lastBusBit`. */
  private marks: u8;

  /** A bit for the bus on which its device was last seen; 0 if on none yet. */
  get lastBusBit(): i32 {
    return this.marks & BUS_BITS;
  }

  set lastBusBit(bit: i32) {
    this.marks = <u8>((this.marks & ~BUS_BITS) | bit);
  }

  /** It waits for nothing but its bus's sampling period. */
  get resting(): bool {
    return (this.marks & RESTING) != 0;
  }

  @inline
  set resting(on: bool) {
    this.marks = <u8>(on ? this.marks | RESTING : this.marks & ~RESTING);
  }

  /** That of its binding. */
  get romAddress(): i32 {
    return this.driver.bindingAddress + this.index * ROM_WORDS;
  }

  /** Among those of its driver. */
  get index(): i32 {
    return this.indexByte;
  }

  set index(index: i32) {
    this.indexByte = <u8>index;
  }

  /** The driver's; 0 starts it afresh. */
  get phase(): i32 {
    return this.phaseByte;
  }

  set phase(phase: i32) {
    this.phaseByte = <u8>phase;
  }

  get quality(): i32 {
    return word(this.qualityAddress);
  }

  /** The age beyond `staleAge` up to which a value stays good while it `onlyWaits`. */
  get oldestAge(): i32 {
    return <i32>this.staleAge + (2 * this.wire!.longestWaitMs + QUEUE_ALLOWANCE_MS) / 100;
  }

  /** Nothing is wrong with its device, as far as that has had the bus to show. One failure may be a command's doing. */
  get onlyWaits(): bool {
    return !(this.marks & TWO_VAIN_TURNS) && this.failures <= 1;
  }

  /** For a read that went well, and still gave nothing to publish. A sound device may need one such. */
  noteVainTurn(): void {
    this.marks |= <u8>(((this.marks & ONE_VAIN_TURN) << 1) | ONE_VAIN_TURN);
  }

  @inline
  forgetVainTurns(): void {
    this.marks &= <u8>~(ONE_VAIN_TURN | TWO_VAIN_TURNS);
  }

  notify(notice: Notice, quality: i32 = 0): void {
    const hook = this.driver.notice;
    if (hook && this.driver.loaded) hook(this, notice, quality);
  }

  /** Withdraws the value, and says why. */
  invalidate(quality: i32): void {
    if (quality == this.quality) return;
    const withdraw = this.driver.withdraw;
    if (withdraw && this.driver.loaded) withdraw(this, quality);
    else this.showRecord(quality);
  }

  /** For a device whose values, quality and age are one record: publishes the values that are staged there as good. */
  publishRecord(conversionMs: i32): void {
    // A PLC may rely on this channel from now on, so it must be the same one after a power cut.
    flushUnsaved();
    stageWord(this.ageAddress, this.ageOfReading(conversionMs));
    this.showRecord(R.QUALITY_GOOD);
  }

  /** Sets `staleAge`, and gives the age of the conversion just read. */
  ageOfReading(conversionMs: i32): i32 {
    const wire = this.wire!;
    const cycleMs = max(conversionMs, wire.longestWaitMs);
    // Beyond about 40 sensors a bus is always behind, and a reading waits its turn both before and after.
    const queueMs = max(20 * wire.channelCount, 60 * wire.channelCount - 1500);
    this.staleAge = <u16>(wire.samplingPeriod + (cycleMs + queueMs + STALE_MARGIN_MS) / 100);
    return <i32>((nowUs - this.readyUs) / TICK_US);
  }

  /** Puts its next turn off until the sampling period asks for another conversion. */
  restUntilNextSample(): void {
    const nextSampleUs = this.convertUs + <i64>this.wire!.samplingPeriod * TICK_US;
    this.resting = nextSampleUs > max(nowUs, this.dueUs);
    if (this.resting) this.dueUs = nextSampleUs;
  }

  /** CRC-8 passes some reads with four wrong bits, so on a bus that has just had errors eight new bytes are read twice. */
  needsRereading(bytes: usize): bool {
    const before = this.heard;
    this.heard = load<u32>(bytes) ^ rotl(load<u32>(bytes, 4), 13);
    return this.heard != before && (this.wire!.noise | this.failures) != 0;
  }

  /** A transaction failed, in a way that another try may cure. A driver clears `failures` when it has succeeded. */
  fail(quality: i32): void {
    this.dueUs = nowUs;
    this.notify(Notice.Failed, quality);
    if (this.failures < TRIES && ++this.failures < TRIES) return;
    this.giveUp(quality == R.QUALITY_ABSENT && this.wire!.isNoisy ? R.QUALITY_CRC_ERRORS : quality);
    this.dueUs = afterMs(RETRY_AFTER_FAULT_MS);
  }

  /** Shows a fault, and trusts nothing that the driver knew. The caller sees to the queue. */
  giveUp(quality: i32): void {
    this.invalidate(quality);
    this.phase = 0;
    this.dueUs = nowUs;
    this.resting = false;
    this.notify(Notice.GivenUp);
  }

  private showRecord(quality: i32): void {
    const block = blockAt(this.qualityAddress);
    const record = block.address + this.index * block.stride;
    if (quality != R.QUALITY_GOOD) {
      const age = word(this.ageAddress);
      block.reset(record, block.stride);
      stageWord(this.ageAddress, age);
    }
    stageWord(this.qualityAddress, quality);
    publishWords(record, block.stride);
  }
}
