// Frequency by gating, as with an AVR's Timer1, but the counter is never stopped or cleared: a gate is the
// difference of two timestamped samples, so no edge is lost between gates or when the counter wraps.

const AVERAGED_GATES: i32 = 10;
/** The average ends one gate back, so that a gate in which the signal died is never part of it. */
const SAMPLES: i32 = AVERAGED_GATES + 2;
/** Half of what the lowest frequency, 100 Hz, gives. */
const MIN_EDGES_IN_A_GATE: u32 = 5;

/** The layout that `counterRead` fills. */
@unmanaged
export class Sample {
  timeUs: i64;
  edges: u32;
}

const SAMPLE_BYTES: i32 = 16;
export const GATE_BUFFER_BYTES: i32 = SAMPLES * SAMPLE_BYTES;

@unmanaged
export class Gate {
  /** Newest first. */
  samples: usize;
  /** In 0.1 Hz; 0 until there is an unbroken run of gates. */
  frequency: i32;
  private gatesWithSignal: i32;
  private started: bool;
  noSignal: bool;

  sample(age: i32): Sample {
    return changetype<Sample>(this.samples + age * SAMPLE_BYTES);
  }

  /** Closes a gate, and opens the next. */
  add(timeUs: i64, edges: u32): void {
    memory.copy(this.samples + SAMPLE_BYTES, this.samples, GATE_BUFFER_BYTES - SAMPLE_BYTES);
    this.sample(0).timeUs = timeUs;
    this.sample(0).edges = edges;
    if (!this.started) {
      this.started = true;
      return;
    }
    const silent = edges - this.sample(1).edges < MIN_EDGES_IN_A_GATE;
    // The gate in which a signal returns is only partly filled, so it counts as none.
    this.gatesWithSignal = silent ? -1 : min(this.gatesWithSignal + 1, SAMPLES);
    this.noSignal = silent;
    this.frequency = this.gatesWithSignal > AVERAGED_GATES ? this.average() : 0;
  }

  private average(): i32 {
    const last = this.sample(1);
    const first = this.sample(SAMPLES - 1);
    const spanUs = last.timeUs - first.timeUs;
    return <i32>((<i64>(last.edges - first.edges) * 10_000_000 + spanUs / 2) / spanUs);
  }
}
