// Frequency by gating, as with an AVR's Timer1, but the counter is never stopped or cleared: a gate is the
// difference of two timestamped samples, so no edge is lost between gates or when the counter wraps.
import * as R from '../registers/map';
import { periodAt, periodOf } from './period';
import { addPart, PARTS_BYTES } from './spikes';

const AVERAGED_GATES: i32 = 10;
/** A gate is averaged only once this many more have shown that the signal did not fail in it. */
const JUDGING_GATES: i32 = 2;
const KEPT_GATES: i32 = AVERAGED_GATES + JUDGING_GATES;
/** Half of what the lowest frequency, 100 Hz, gives. */
const MIN_EDGES_IN_A_GATE: i32 = 5;
/** After a sample that came late, the next may follow too soon to tell anything. */
const SHORTEST_GATE_US: u32 = 60_000;
/** An outlier is off by three edges and a 200th. */
const OUTLIER_EDGES: i32 = 3;
const OUTLIER_DIVISOR: i32 = 200;
/** Water does not move by a sixth of the tank from one gate to the next. */
const LEAP_DIVISOR: i32 = 6;
/** So many spikes in the parts of the kept gates are a loose contact, or interference. */
const MAX_SPIKES: i32 = 2;
const KEPT_PARTS_MASK: i32 = (1 << (2 * KEPT_GATES)) - 1;
/** The parts of the gates on either side of the one that is judged. */
const NEIGHBOURS_PARTS_MASK: i32 = 0b11_00_11;

@unmanaged
class Count {
  /** Both are 0 once it is left out. */
  edges: i32;
  spanUs: i32;
  period: i32;
}

const COUNT_BYTES: i32 = 12;
const COUNTS_BYTES: i32 = KEPT_GATES * COUNT_BYTES;
export const GATE_BUFFER_BYTES: i32 = COUNTS_BYTES + PARTS_BYTES;

@unmanaged
export class Gate {
  private lastUs: u32;
  private lastEdges: u32;
  private partUs: u32;
  private partEdges: u32;
  /** Newest first, and then the parts. */
  counts: usize;
  /** In 0.1 Hz; 0 until there is an unbroken run of gates. */
  frequency: i32;
  private gatesWithSignal: i32;
  /** The period's change from dry to full, and the shortest that the probe can make; 0 while not calibrated. */
  private span: i32;
  private shortestPeriod: i32;
  /** That of the last gate that was kept; 0 if there is none. */
  private soundPeriod: i32;
  /** A bit for each part. */
  private spikes: i32;
  /** For how many more gates the average holds one that no water made, and what that was. */
  private taintedGates: i32;
  private taint: i32;
  private started: bool;
  noSignal: bool;
  /** From too many spikes, until there are none. */
  unsteady: bool;

  /** Takes the calibration points, in 0.1 Hz. */
  calibrate(dry: i32, full: i32): void {
    const span = dry && full ? abs(periodAt(full) - periodAt(dry)) : 0;
    // An oscillator that has lost its probe runs fast, and all of that is only a few points below empty.
    const shortestPeriod = span ? (periodAt(max(dry, full)) >> 2) * 3 : 0;
    if (span == this.span && shortestPeriod == this.shortestPeriod) return;
    this.span = span;
    this.shortestPeriod = shortestPeriod;
    // The gates that are kept are judged anew.
    this.taintedGates = this.soundPeriod = 0;
    for (let age = this.gatesWithSignal - 1; age > 0; age--) this.checkForLeap(age);
  }

  /** For a `frequency` of a calibrated probe: `good`, or why no water made it. */
  get quality(): i32 {
    if (this.unsteady) return R.QUALITY_PROBE_FAULT;
    if (periodAt(this.frequency) < this.shortestPeriod) return R.QUALITY_OUT_OF_RANGE;
    return this.taintedGates ? this.taint : R.QUALITY_GOOD;
  }

  /** Ends the first part of a gate. Both arguments may wrap. */
  split(timeUs: u32, edges: u32): void {
    const isSpike = addPart(this.counts + COUNTS_BYTES, timeUs - this.partUs, edges - this.partEdges, this.span);
    this.partUs = timeUs;
    this.partEdges = edges;
    this.spikes <<= 1;
    if (!isSpike || this.gatesWithSignal < JUDGING_GATES) return;
    this.spikes |= 1;
    this.countAt(0).edges = this.countAt(0).spanUs = 0;
  }

  /** Closes a gate, and opens the next. */
  add(timeUs: u32, edges: u32): void {
    if (this.started && timeUs - this.lastUs < SHORTEST_GATE_US) return;
    if (this.partUs != this.lastUs) this.split(timeUs, edges);
    memory.copy(this.counts + COUNT_BYTES, this.counts, COUNTS_BYTES - COUNT_BYTES);
    const newest = this.countAt(0);
    newest.edges = edges - this.lastEdges;
    newest.spanUs = timeUs - this.lastUs;
    newest.period = periodOf(newest.spanUs, newest.edges);
    this.lastEdges = this.partEdges = edges;
    this.lastUs = this.partUs = timeUs;
    this.noSignal = this.started && newest.edges < MIN_EDGES_IN_A_GATE;
    // The gate in which a signal starts or returns may be only partly filled, so it counts as none.
    this.gatesWithSignal = this.noSignal || !this.started ? -1 : min(this.gatesWithSignal + 1, KEPT_GATES);
    this.started = true;
    this.frequency = 0;
    const spikes = popcnt(this.spikes & KEPT_PARTS_MASK);
    this.unsteady = spikes > (this.unsteady ? 0 : MAX_SPIKES);
    if (this.gatesWithSignal < JUDGING_GATES) this.soundPeriod = 0;
    else this.checkForLeap(1);
    this.dropOutlier();
    if (this.gatesWithSignal == KEPT_GATES) this.average();
  }

  private countAt(age: i32): Count {
    return changetype<Count>(this.counts + age * COUNT_BYTES);
  }

  /** On each gate in its turn, once its parts have been judged. */
  private checkForLeap(age: i32): void {
    const count = this.countAt(age);
    if (this.taintedGates) this.taintedGates--;
    if (count.edges == 0) return;
    const twoEdges = (count.period / count.edges) << 1;
    const leap = this.soundPeriod ? abs(count.period - this.soundPeriod) - twoEdges : 0;
    const isTooFast = count.period + twoEdges < this.shortestPeriod;
    this.soundPeriod = count.period;
    if (this.span == 0) return;
    if (!isTooFast && leap <= max(this.span / LEAP_DIVISOR, count.period / OUTLIER_DIVISOR)) return;
    this.taint = isTooFast ? R.QUALITY_OUT_OF_RANGE : R.QUALITY_PROBE_FAULT;
    // The next gate too, as the fault may end in it with too small a leap.
    this.taintedGates = KEPT_GATES;
  }

  /** A loose contact or a burst of noise spoils one gate or two. A step or a ramp leaves each gate between its neighbours. */
  private dropOutlier(): void {
    const judged = this.countAt(JUDGING_GATES);
    if (judged.edges < MIN_EDGES_IN_A_GATE) return;
    const period = judged.period;
    const margin = period / OUTLIER_DIVISOR + (period / judged.edges) * OUTLIER_EDGES;
    let longer = 0;
    let shorter = 0;
    for (let at = this.counts, end = at + 2 * JUDGING_GATES * COUNT_BYTES; at <= end; at += COUNT_BYTES) {
      const difference = changetype<Count>(at).period - period;
      if (abs(difference) <= margin) continue;
      if (difference > 0) longer++;
      else shorter++;
    }
    // The fault that made a spike may have begun or ended in the gate beside it, which then looks like part of a step.
    const most = this.spikes & NEIGHBOURS_PARTS_MASK ? JUDGING_GATES - 1 : JUDGING_GATES;
    if (max(longer, shorter) > most) judged.edges = judged.spanUs = 0;
  }

  private average(): void {
    let edges = 0;
    let spanUs = 0;
    for (
      let at = this.counts + JUDGING_GATES * COUNT_BYTES, end = this.counts + COUNTS_BYTES;
      at < end;
      at += COUNT_BYTES
    ) {
      edges += changetype<Count>(at).edges;
      spanUs += changetype<Count>(at).spanUs;
    }
    if (spanUs) this.frequency = <i32>((<i64>edges * 10_000_000 + (spanUs >> 1)) / spanUs);
  }
}
