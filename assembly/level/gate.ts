// Frequency by gating, as with an AVR's Timer1, but the counter is never stopped or cleared: a gate is the
// difference of two timestamped samples, so no edge is lost between gates or when the counter wraps.

const AVERAGED_GATES: i32 = 10;
/** A gate is averaged only once this many more have shown that the signal did not fail in it. */
const JUDGING_GATES: i32 = 2;
const KEPT_GATES: i32 = AVERAGED_GATES + JUDGING_GATES;
/** Half of what the lowest frequency, 100 Hz, gives. */
const MIN_EDGES_IN_A_GATE: i32 = 5;
/** Three edges in a gate, in edges a microsecond, and a share of the rate. */
const OUTLIER_RATE: f32 = 3e-5;
const OUTLIER_SHARE: f32 = 0.005;

@unmanaged
class Count {
  edges: i32;
  spanUs: i32;
  /** Edges a microsecond. */
  rate: f32;
}

const COUNT_BYTES: i32 = 12;
export const GATE_BUFFER_BYTES: i32 = KEPT_GATES * COUNT_BYTES;

@unmanaged
export class Gate {
  private lastUs: u32;
  private lastEdges: u32;
  /** Newest first. */
  counts: usize;
  /** In 0.1 Hz; 0 until there is an unbroken run of gates. */
  frequency: i32;
  private gatesWithSignal: i32;
  private started: bool;
  noSignal: bool;

  /** Closes a gate, and opens the next. Both arguments may wrap. */
  add(timeUs: u32, edges: u32): void {
    memory.copy(this.counts + COUNT_BYTES, this.counts, GATE_BUFFER_BYTES - COUNT_BYTES);
    const newest = changetype<Count>(this.counts);
    newest.edges = edges - this.lastEdges;
    newest.spanUs = timeUs - this.lastUs;
    newest.rate = <f32>newest.edges / <f32>newest.spanUs;
    this.lastEdges = edges;
    this.lastUs = timeUs;
    this.noSignal = this.started && newest.edges < MIN_EDGES_IN_A_GATE;
    // The gate in which a signal starts or returns may be only partly filled, so it counts as none.
    this.gatesWithSignal = this.noSignal || !this.started ? -1 : min(this.gatesWithSignal + 1, KEPT_GATES);
    this.started = true;
    this.frequency = 0;
    this.dropOutlier();
    if (this.gatesWithSignal == KEPT_GATES) this.average();
  }

  /** A loose contact or a burst of noise spoils one gate or two. A step or a ramp leaves each gate between its neighbours. */
  private dropOutlier(): void {
    const judged = changetype<Count>(this.counts + JUDGING_GATES * COUNT_BYTES);
    const margin = judged.rate * OUTLIER_SHARE + OUTLIER_RATE;
    let higher = 0;
    let lower = 0;
    for (let age = 0; age <= 2 * JUDGING_GATES; age++) {
      const difference = changetype<Count>(this.counts + age * COUNT_BYTES).rate - judged.rate;
      higher += <i32>(difference > margin);
      lower += <i32>(difference < -margin);
    }
    if (max(higher, lower) > JUDGING_GATES) judged.edges = judged.spanUs = 0;
  }

  private average(): void {
    let edges = 0;
    let spanUs = 0;
    for (let age = JUDGING_GATES; age < KEPT_GATES; age++) {
      const count = changetype<Count>(this.counts + age * COUNT_BYTES);
      edges += count.edges;
      spanUs += count.spanUs;
    }
    if (spanUs) this.frequency = <i32>((<i64>edges * 10_000_000 + (spanUs >> 1)) / spanUs);
  }
}
