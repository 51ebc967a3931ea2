// The link layer of one bus: plays resets and runs of slots within the chip's capture limit, and never waits.
import { create, reserve } from '../core/arena';
import { busCaptureLimit, busFeatures, busPlay } from '../shim';
import { Outcome } from './outcome';
import { MAX_RISE, NIBBLE_TABLE_BYTES, Timing } from './timing';

/** Those of a search pass. */
export const MAX_SLOTS: i32 = 200;

const HELD_LOW: i32 = -1;
const BY_UART: i32 = 4;
/** No waveform gives this many lows. */
const NO_RUN: i32 = i32.MAX_VALUE;
/** Widths jitter by a tick or two, which is not worth rebuilding the slots for. */
const RETUNE_TICKS: i32 = 3;

@unmanaged
export class Link {
  /** The device that a Resume would select, or 0. */
  selectedRom: u64;
  timing: Timing;
  slots: usize;
  /** One for each slot, at the same index. */
  widths: usize;
  captureLimit: i32;
  /** As the last reset at standard speed measured it. */
  riseTicks: i32;
  resets: i32;
  /** The last reset's outcome, or `Shorted` since. */
  lineState: Outcome;
  /** The branch that the next reset is for, and the one that is on; −1 if any may be. Both are 0 without a coupler. */
  branch: i32;
  joined: i32;
  /** Opens the way to `branch`, in place of a reset. */
  detour: ((bus: i32) => void) | null;
  bus: i32;
  /** The slots of this waveform; the one after its last; and the one after the run's last. */
  private playing: i32;
  private waveformEnd: i32;
  private runEnd: i32;
  resetting: bool;
  /** What it plays is a search pass, and no transaction. */
  searching: bool;
  /** What it plays is the detour's. */
  detouring: bool;

  prepare(bus: i32): void {
    this.bus = bus;
    this.timing = create<Timing>();
    this.timing.nibbles = reserve(NIBBLE_TABLE_BYTES);
    this.slots = reserve(MAX_SLOTS * 4);
    this.widths = reserve((MAX_SLOTS + 1) * 2);
  }

  /** At the start, and whenever the bus may have got other pins or another driver. Only between waveforms. */
  open(): void {
    this.captureLimit = busCaptureLimit(this.bus);
    this.timing.byUart = (busFeatures(this.bus) & BY_UART) != 0;
    this.timing.overdrive = false;
    this.timing.tune(0);
  }

  /** Only between waveforms. */
  setOverdrive(on: bool): void {
    this.timing.overdrive = on;
    this.timing.tune(this.riseTicks);
  }

  setOptions(lateSampling: bool, longReset: bool): void {
    const timing = this.timing;
    if (lateSampling == timing.lateSampling && longReset == timing.longReset) return;
    timing.lateSampling = lateSampling;
    timing.longReset = longReset;
    timing.tune(this.riseTicks);
  }

  get needsDetour(): bool {
    return (this.branch | this.joined) != 0 && this.detour != null && !this.detouring && !this.timing.overdrive;
  }

  reset(): void {
    if (this.branch | this.joined && this.needsDetour) return this.detour!(this.bus);
    this.resetting = true;
    this.resets++;
    this.playing = NO_RUN;
    const timing = this.timing;
    busPlay(
      this.bus,
      changetype<usize>(timing) + offsetof<Timing>('resetSlot'),
      1,
      this.widths,
      timing.resetIdleTicks,
      false,
    );
  }

  /** Plays the slots from `first` up to `end`. With `pullUp` they must fit one waveform and hold no read. */
  @inline
  play(first: i32, end: i32, pullUp: bool): void {
    this.runEnd = end;
    this.resetting = false;
    this.playFrom(first, min(end - first, this.captureLimit), pullUp);
  }

  /** Takes the end of a waveform, with the number of lows that the wire showed. True if it has played the run's next. */
  @inline
  playsOn(lows: i32): bool {
    if (lows != this.playing) return false;
    const first = this.waveformEnd;
    const unplayed = this.runEnd - first;
    if (!unplayed) return false;
    this.playFrom(first, min(unplayed, lows), false);
    return true;
  }

  @inline
  private playFrom(first: i32, count: i32, pullUp: bool): void {
    this.playing = count;
    this.waveformEnd = first + count;
    busPlay(this.bus, this.slots + (first << 2), count, this.widths + (first << 1), this.timing.idleTicks, pullUp);
  }

  /** How the reset or the run has ended, when it does not play on. */
  outcomeOf(lows: i32): Outcome {
    if (lows > 0) {
      if (this.resetting) return this.readReset(lows);
      return lows == this.playing ? Outcome.Done : Outcome.Garbled;
    }
    // Otherwise not even our own low came back.
    return lows == HELD_LOW ? (this.lineState = Outcome.Shorted) : Outcome.DriverFault;
  }

  private readReset(lows: i32): Outcome {
    const timing = this.timing;
    const riseTicks = max(<i32>load<u16>(this.widths) - timing.resetLowTicks, 0);
    if (riseTicks > MAX_RISE) return Outcome.Garbled;
    // Any later low is presence: no sample point is involved, so an early or late device is not missed.
    const outcome = lows > 1 ? Outcome.Done : Outcome.NoPresence;
    if (timing.overdrive) return outcome;
    this.riseTicks = riseTicks;
    const change = riseTicks - timing.riseTicks;
    if (change >= RETUNE_TICKS || change <= -RETUNE_TICKS) timing.tune(riseTicks);
    return (this.lineState = outcome);
  }
}
