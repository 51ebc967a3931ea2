// One pass of the ROM search. For each bit the devices send it, then its complement, and we write the one to follow.
// Bits that are already planned go out as one run of slots and are checked afterwards; the rest cost a round trip each.
import { Link } from './link';
import { Outcome } from './outcome';
import { gathered, onesOf } from './timing';

export const SEARCH_ROM: i32 = 0xf0;
export const ALARM_SEARCH: i32 = 0xec;

const COMMAND_SLOTS: i32 = 8;
/** For each four bits of a path, what their twelve slots read where no device turns off it. */
const UNBRANCHED: usize = memory.data<u16>([
  0x492, 0x495, 0x4aa, 0x4ad, 0x552, 0x555, 0x56a, 0x56d, 0xa92, 0xa95, 0xaaa, 0xaad, 0xb52, 0xb55, 0xb6a, 0xb6d,
]);
/** Those of the twelve that are reads. */
const READ_SLOTS: u32 = 0x6db;

function firstSlotOf(bit: i32): i32 {
  return COMMAND_SLOTS + 3 * bit;
}

/** For the lowest four bits. */
function unbranched(path: u64): u32 {
  return load<u16>(((<u32>path) & 0x0f) << 1, UNBRANCHED);
}

/** The bits of twelve widths. */
function heardAt(widths: usize, lanes: u64): u32 {
  const ones = (onesOf(lanes, load<u64>(widths)) >> 12) | (onesOf(lanes, load<u64>(widths, 8)) >> 8);
  return gathered(ones | (onesOf(lanes, load<u64>(widths, 16)) >> 4));
}

@unmanaged
export class Pass {
  /** The bits followed, lowest first: a ROM id once the pass is done. */
  path: u64;
  /** The bits at which we followed 0 although a device had 1. */
  branches: u64;
  link: Link;
  private command: i32;
  /** How many bits of the path must be followed. */
  private required: i32;
  /** How many are written without waiting for the answer; those beyond `required` are a guess. */
  private planned: i32;
  private checked: i32;

  start(command: i32, path: u64, required: i32, planned: i32): void {
    this.command = command;
    this.path = path;
    this.required = required;
    this.planned = planned;
    this.checked = 0;
    this.branches = 0;
    this.link.selectedRom = 0;
    this.link.searching = true;
    this.link.reset();
  }

  /** Ends in `Done` if the device is there. */
  verify(rom: u64): void {
    this.start(SEARCH_ROM, rom, 64, 64);
  }

  /** Whether a device followed the whole path. */
  get arrived(): bool {
    return this.checked == 64;
  }

  /** After `DeadEnd`: how far one did. */
  get followedBits(): i32 {
    return this.checked;
  }

  /** Takes the end of what the link was playing. */
  linkDone(): Outcome {
    if (this.link.resetting) {
      const timing = this.link.timing;
      timing.encodedBytes = 0;
      memory.copy(this.link.slots, timing.nibbles + ((this.command & 0x0f) << 4), 16);
      memory.copy(this.link.slots + 16, timing.nibbles + (this.command & 0xf0), 16);
      return this.playPlanned(0, 0);
    }
    const outcome = this.checkPlanned();
    return outcome != Outcome.Done || this.planned == 64 ? outcome : this.step();
  }

  /** Plays from `firstSlot` to the last planned direction, and the two reads of the bit after it. */
  private playPlanned(firstBit: i32, firstSlot: i32): Outcome {
    const link = this.link;
    const nibbles = link.timing.nibbles;
    const last = link.slots + (firstSlotOf(min(this.planned, 63)) << 2);
    let slots = link.slots + (firstSlotOf(firstBit & ~3) << 2);
    let path = this.path >> (firstBit & ~3);
    do {
      const played = unbranched(path) | READ_SLOTS;
      memory.copy(slots, nibbles + ((played << 4) & 0xf0), 16);
      memory.copy(slots + 16, nibbles + (played & 0xf0), 16);
      memory.copy(slots + 32, nibbles + ((played >> 4) & 0xf0), 16);
      path >>= 4;
    } while ((slots += 48) <= last);
    link.play(firstSlot, min(firstSlotOf(this.planned) + 2, firstSlotOf(64)), false);
    return Outcome.Busy;
  }

  private checkPlanned(): Outcome {
    const threshold = this.link.timing.thresholdTicks;
    const planned = this.planned;
    let bit = this.checked;
    let width = this.link.widths + (firstSlotOf(bit) << 1);
    const lanes = this.link.timing.thresholdLanes;
    for (let path = this.path >> bit; bit < planned; bit++, width += 6, path >>= 1) {
      // Nearly all bits are as planned with no branch, which shows for four at a time.
      if ((bit & 3) == 0) {
        while (bit + 4 <= planned && heardAt(width, lanes) == unbranched(path)) {
          bit += 4;
          width += 24;
          path >>= 4;
        }
        if (bit == planned) break;
      }
      // A device that has 0 stretches the first slot, and one that has 1 the second.
      const someZero = <i32>load<u16>(width) > threshold;
      const someOne = <i32>load<u16>(width, 2) > threshold;
      const wroteZero = <i32>load<u16>(width, 4) > threshold;
      if ((<u32>path) & 1) {
        if (wroteZero) return Outcome.Garbled;
        // The search takes 0 first, so a guess of 1 would skip the devices that have 0.
        if (someOne && (!someZero || bit < this.required)) continue;
      } else {
        if (!wroteZero) return Outcome.Garbled;
        if (someOne) this.branches |= (<u64>1) << bit;
        if (someZero) continue;
      }
      if (!someZero && !someOne) return this.silenceAt(bit);
      if (bit < this.required) {
        this.checked = bit;
        return Outcome.DeadEnd;
      }
      // The devices that we wanted have dropped out, and only a reset brings them back.
      this.start(this.command, this.path, this.required, bit);
      return Outcome.Busy;
    }
    this.checked = planned;
    return Outcome.Done;
  }

  /** Chooses the direction for the bit whose two reads have just been played. */
  private step(): Outcome {
    const link = this.link;
    const bit = this.planned;
    const width = link.widths + (firstSlotOf(bit) << 1);
    const mask = (<u64>1) << bit;
    if (<i32>load<u16>(width) > link.timing.thresholdTicks) this.path &= ~mask;
    else if (<i32>load<u16>(width, 2) > link.timing.thresholdTicks) this.path |= mask;
    else return this.silenceAt(bit);
    this.planned = bit + 1;
    return this.playPlanned(bit, firstSlotOf(bit) + 2);
  }

  /** At the first bit, silence means that no device takes part. Later, one has vanished or misheard. */
  private silenceAt(bit: i32): Outcome {
    return bit == 0 ? Outcome.DeadEnd : Outcome.Garbled;
  }
}
