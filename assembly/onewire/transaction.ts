// A transaction is data: select, write, hold, read. One of these for each bus plays it and does the waiting.
import { reserve } from '../core/arena';
import { afterMs, Task } from '../core/clock';
import { Link, MAX_SLOTS } from './link';
import { Outcome } from './outcome';
import { startAlike } from './timing';

export const enum Select {
  /** Carries on from the last transaction, with no reset. */
  Proceed,
  /** A reset alone: the caller writes the ROM command. */
  ResetOnly,
  Match,
  Skip,
  /** A Resume where that would select this device, else a match. */
  Resume,
  ReadRom,
}

export const OVERDRIVE_SKIP_ROM: i32 = 0x3c;
export const OVERDRIVE_MATCH_ROM: i32 = 0x69;
const READ_ROM: i32 = 0x33;
const MATCH_ROM: i32 = 0x55;
const SKIP_ROM: i32 = 0xcc;
const RESUME: i32 = 0xa5;

/** Enough for any driver's, in whole words. The tunnel brings its own. */
const MAX_BYTES: i32 = 40;
/** Slots are encoded for whole words. */
const SEGMENT_BYTES: i32 = (MAX_SLOTS / 8) & ~3;
const HEARD: usize = memory.data(SEGMENT_BYTES, 4);

@unmanaged
export class Transaction {
  private selecting: u64;
  link: Link;
  /** Calls `resume` at the end of a hold. */
  private task: Task;
  /** What is written, then what is read. */
  bytes: usize;
  /** The bytes that the link's slots stand for. */
  private encoded: usize;
  private writeEnd: i32;
  private readEnd: i32;
  private segmentStart: i32;
  private segmentEnd: i32;
  /** The slots of the last byte that are not played. */
  private spareSlots: i32;
  private holdMs: i32;
  private powered: bool;
  private needsReset: bool;
  private garbled: bool;

  prepare(link: Link, task: Task): void {
    this.link = link;
    this.bytes = reserve(MAX_BYTES);
    this.encoded = reserve(SEGMENT_BYTES);
    this.task = task;
  }

  begin(select: Select, rom: u64): void {
    this.writeEnd = 0;
    this.holdMs = 0;
    this.powered = false;
    this.needsReset = select != Select.Proceed;
    const selected = this.link.selectedRom;
    this.link.selectedRom = 0;
    this.link.searching = false;
    this.selecting = select == Select.Proceed ? selected : 0;
    if (select == Select.Skip) this.put(SKIP_ROM);
    if (select == Select.ReadRom) this.put(READ_ROM);
    if (select != Select.Match && select != Select.Resume) return;
    this.selecting = rom;
    if (select == Select.Resume && selected == rom && !this.link.needsDetour) return this.put(RESUME);
    this.put(MATCH_ROM);
    this.putRom(rom);
  }

  /** Begins with a match and a function command, as most do. */
  command(rom: u64, code: i32): void {
    const bytes = this.bytes;
    // In aligned words, which cost least. The two spare bytes are reads, so their slots seldom need encoding.
    store<u64>(bytes, (rom << 8) | MATCH_ROM);
    store<u32>(bytes, (<u32>(rom >> 56)) | (code << 8) | 0xffff0000, 8);
    this.writeEnd = 10;
    this.holdMs = 0;
    this.powered = false;
    this.needsReset = true;
    this.selecting = rom;
    this.link.selectedRom = 0;
    this.link.searching = false;
  }

  put(byte: i32): void {
    store<u8>(this.bytes + this.writeEnd++, byte);
  }

  putRom(rom: u64): void {
    store<u64>(this.bytes + this.writeEnd, rom);
    this.writeEnd += 8;
  }

  /** Keeps the bus silent between writing and reading; `powered`, on the strong pull-up, needs a byte to write. */
  hold(durationMs: i32, powered: bool): void {
    this.holdMs = durationMs;
    this.powered = powered && durationMs > 0 && this.writeEnd > 0;
  }

  /** Starts it. There must be something to do: a reset, a byte or a hold. */
  run(readBytes: i32): void {
    memory.fill(this.reply, 0xff, readBytes);
    this.touch(readBytes << 3);
  }

  /** Starts it in full duplex: after the written bytes it plays the bits that are at `reply`, and reads them back. */
  @inline
  touch(slots: i32): void {
    this.readEnd = this.writeEnd + ((slots + 7) >> 3);
    this.spareSlots = -slots & 7;
    this.segmentEnd = 0;
    this.garbled = false;
    if (this.needsReset) this.link.reset();
    else this.advance();
  }

  /** The bytes read. */
  get reply(): usize {
    return this.bytes + this.writeEnd;
  }

  /** Takes the end of what the link was playing. */
  @inline
  linkDone(): Outcome {
    return this.link.resetting ? this.advance() : this.takeSegment();
  }

  private takeSegment(): Outcome {
    const link = this.link;
    const first = this.segmentStart;
    const count = this.segmentEnd - first;
    const written = min(this.writeEnd - first, count);
    link.timing.decode(link.widths, count, HEARD);
    // Written bits are captured too, so a command that the wire spoilt does not pass for sent.
    if (!startAlike(HEARD, this.encoded, written)) {
      // A device may have taken a powered command all the same, and must not be starved in it.
      if (!this.powered || this.segmentEnd != this.writeEnd) return Outcome.Garbled;
      this.garbled = true;
    }
    memory.copy(this.bytes + first, HEARD, count);
    return this.segmentEnd == this.readEnd && this.holdMs == 0 ? this.end() : this.advance();
  }

  /** Ends the hold. The caller has turned the strong pull-up off. */
  resume(): Outcome {
    this.holdMs = 0;
    return this.garbled ? Outcome.Garbled : this.advance();
  }

  private end(): Outcome {
    this.link.selectedRom = this.selecting;
    return Outcome.Done;
  }

  private advance(): Outcome {
    const first = this.segmentEnd;
    let end = this.readEnd;
    let pullUp = false;
    if (this.holdMs > 0) {
      end = this.writeEnd;
      if (first == end) {
        this.task.runAt(afterMs(this.holdMs));
        return Outcome.Busy;
      }
      // The last byte goes alone, as the driver may have to drive it both ways to meet the pull-up's 10 µs.
      pullUp = this.powered && first == end - 1;
      if (this.powered && !pullUp) end--;
    } else if (first == end) return this.end();
    const count = min(end - first, SEGMENT_BYTES);
    const link = this.link;
    this.segmentStart = first;
    this.segmentEnd = first + count;
    link.timing.encode(this.bytes + first, count, this.encoded, link.slots);
    link.play(0, (count << 3) - (first + count == this.readEnd ? this.spareSlots : 0), pullUp);
    return Outcome.Busy;
  }
}
