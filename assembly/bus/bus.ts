// The state of one bus, and its queue of channels in the order in which they are due.
import { create, reserve } from '../arena';
import { Channel } from '../channels/channel';
import { NEVER } from '../clock';
import { Link } from '../onewire/link';
import { Pass } from '../onewire/pass';
import { Search } from '../onewire/search';
import { Transaction } from '../onewire/transaction';
import { setFlags, word } from '../registers/image';
import * as R from '../registers/map';
import { Device } from './devices';

export const BUSES: i32 = R.BUS_COUNT;

/** What has the bus. Those from `Round` on are search passes; the others are transactions. */
export const enum Job {
  None,
  Channel,
  Bulk,
  Tunnel,
  Chain,
  Round,
  Probe,
  Verify,
  Alarm,
}

/** A search that is run again and again, and remembers what it found in order to guess it next time. */
@unmanaged
export class Scan extends Search {
  startedUs: i64;
  first: Device | null;
  last: Device | null;
}

@unmanaged
export class Bus {
  /** When the scheduler next looks at it, while it has no job. */
  wakeUs: i64;
  bulkDueUs: i64;
  bulkStartUs: i64;
  /** When a thermometer last began to wait for a bulk conversion. */
  joinedUs: i64;
  measureFromUs: i64;
  supplyDueUs: i64;
  /** When a chore last had the bus. */
  choreUs: i64;
  /** Until when it is reserved for the tunnel. */
  keptUntilUs: i64;
  keyCheckUs: i64;
  chainRom: u64;
  index: i32;
  /** What to add to the constants of record 0. */
  record: i32;
  setting: i32;
  link: Link;
  transaction: Transaction;
  pass: Pass;
  round: Scan;
  probe: Scan;
  alarmSearch: Search;
  job: Job;
  lastJob: Job;
  /** The job's channel; null once that has been taken away from it. */
  channel: Channel | null;
  verifying: Device | null;
  head: Channel | null;
  private tail: Channel | null;
  channelCount: i32;
  deviceCount: i32;
  mostDevices: i32;
  /** The longest that it is kept silent or busy for a conversion. */
  longestWaitMs: i32;
  /** Search passes that may still come before the next bulk conversion. */
  passCredit: i32;
  /** Search passes that go before the sensors, since one new device often means more. */
  urgentPasses: i32;
  bulkHoldMs: i32;
  /** Rises with each garbled transaction or pass, and falls with each other. */
  noise: i32;
  chainPhase: i32;
  /** The channels below this may not yet show that it was shorted. */
  untoldChannels: i32;
  /** What `review` works out. */
  parasite: bool;
  polling: bool;
  needsReview: bool;
  needsVerifying: bool;
  /** A thermometer is out of the queue, waiting for a bulk conversion. */
  bulkAwaited: bool;
  bulkPolls: bool;
  bulkCommanded: bool;
  searchedOnce: bool;
  shorted: bool;
  supplyOff: bool;

  get isWired(): bool {
    return this.link.captureLimit > 0;
  }

  /** In ticks. */
  get samplingPeriod(): i32 {
    return word(R.BUS_SETTING_SAMPLING_PERIOD + this.setting);
  }

  get usesStrongPullUp(): bool {
    return this.parasite && word(R.BUS_SETTING_STRONG_PULL_UP + this.setting) != R.BUS_SETTING_STRONG_PULL_UP_OFF;
  }

  get headDueUs(): i64 {
    const head = this.head;
    return head == null ? NEVER : head.dueUs;
  }

  has(flag: i32): bool {
    return (word(R.BUS_FLAGS + this.record) & flag) != 0;
  }

  setFlag(flag: i32, on: bool): void {
    setFlags(R.BUS_FLAGS + this.record, flag, on);
  }

  /** Behind those that are due no later, which nearly always is the end. */
  enqueue(channel: Channel): void {
    let before = this.tail;
    if (before != null && before.dueUs > channel.dueUs) {
      before = null;
      for (let other = this.head!; other.dueUs <= channel.dueUs; other = other.next!) before = other;
    }
    channel.next = before == null ? this.head : before.next;
    if (before == null) this.head = channel;
    else before.next = channel;
    if (channel.next == null) this.tail = channel;
  }

  /** Takes a channel out of the queue, and away from the job that has it. */
  release(channel: Channel): void {
    if (this.channel == channel) this.channel = null;
    let before: Channel | null = null;
    let other = this.head;
    while (other != null && other != channel) {
      before = other;
      other = other.next;
    }
    if (other == null) return;
    if (before == null) this.head = channel.next;
    else before.next = channel.next;
    if (this.tail == channel) this.tail = before;
  }
}

const BUS_BYTES: i32 = (<i32>offsetof<Bus>() + 7) & ~7;
const FIRST_BUS: usize = reserve(BUSES * BUS_BYTES);

export function busAt(index: i32): Bus {
  return changetype<Bus>(FIRST_BUS + index * BUS_BYTES);
}

export function openBus(index: i32): void {
  const bus = busAt(index);
  bus.index = index;
  bus.record = index * R.BUS_STRIDE;
  bus.setting = index * R.BUS_SETTING_STRIDE;
  bus.link = create<Link>();
  bus.link.open(index);
  bus.transaction = create<Transaction>();
  bus.transaction.open(bus.link);
  bus.pass = create<Pass>();
  bus.pass.link = bus.link;
  bus.round = create<Scan>();
  bus.probe = create<Scan>();
  bus.alarmSearch = create<Search>();
  bus.bulkDueUs = NEVER;
  bus.needsReview = true;
}
