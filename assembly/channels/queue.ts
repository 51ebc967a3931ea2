// The channels of one bus, in the order in which they are due.
import { createTable } from '../core/arena';
import { NEVER, nowUs } from '../core/clock';
import { BUSES } from '../onewire/wire';
import { Channel } from './channel';

/** Room for a few other transactions. */
const FOLLOW_UP_US: i32 = 50_000;

@unmanaged
export class Queue {
  head: Channel | null;
  private tail: Channel | null;
  /** The one that has the bus; null once it has been taken away. */
  current: Channel | null;

  get headDueUs(): i64 {
    const head = this.head;
    return head == null ? NEVER : head.dueUs;
  }

  /** For a retry or a next step that is due now. On a bus that is behind, it would wait a whole round for each. */
  addFollowUp(channel: Channel): void {
    const head = this.head;
    if (head != null) channel.dueUs = min(nowUs, head.dueUs + FOLLOW_UP_US);
    this.add(channel);
  }

  /** Behind those that are due no later, which nearly always is the end. */
  add(channel: Channel): void {
    let ahead = this.tail;
    if (ahead != null && ahead.dueUs > channel.dueUs) {
      ahead = null;
      for (let other = this.head!; other.dueUs <= channel.dueUs; other = other.next!) ahead = other;
    }
    const next = ahead == null ? this.head : ahead.next;
    channel.ahead = ahead;
    channel.next = next;
    if (ahead == null) this.head = channel;
    else ahead.next = channel;
    if (next == null) this.tail = channel;
    else next.ahead = channel;
  }

  /** Takes a channel out, and away from the bus if it has that. */
  release(channel: Channel): void {
    channel.resting = false;
    if (this.current == channel) this.current = null;
    const ahead = channel.ahead;
    const next = channel.next;
    if (ahead != null) ahead.next = next;
    else if (this.head == channel) this.head = next;
    else return;
    if (next != null) next.ahead = ahead;
    else this.tail = ahead;
    channel.ahead = null;
  }
}

export const queues = createTable<Queue>(BUSES);

/** Gives a channel that is on a bus its next turn at this time, whatever it was doing. */
export function reschedule(channel: Channel, dueUs: i64): void {
  const wire = channel.wire!;
  const queue = queues.at(wire.index);
  queue.release(channel);
  channel.dueUs = dueUs;
  queue.add(channel);
}
