// The link layer of one bus: plays resets and runs of slots within the chip's capture limit, and never waits.
import { create, reserve } from '../core/arena';
import { busCaptureLimit, busFeatures, busPlay } from '../shim';
import { Outcome } from './outcome';
import { MAX_RISE, NIBBLE_TABLE_BYTES, Timing } from './timing';

/** A search pass takes 200, and slots are encoded 32 at a time. */
export const MAX_SLOTS: i32 = 224;

const HELD_LOW: i32 = -1;
const BY_UART: i32 = 4;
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
  /** The slots of the run that come after this waveform. */
  private unplayed: i32;
  /** This waveform's slots, and where they and their widths start. */
  private playing: i32;
  private firstSlot: usize;
  private firstWidth: usize;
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
    this.unplayed = 0;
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
  play(first: i32, end: i32, pullUp: bool): void {
    const count = min(end - first, this.captureLimit);
    const slots = this.slots + (first << 2);
    const widths = this.widths + (first << 1);
    this.playing = count;
    this.unplayed = end - first - count;
    this.firstSlot = slots;
    this.firstWidth = widths;
    this.resetting = false;
    busPlay(this.bus, slots, count, widths, this.timing.idleTicks, pullUp);
  }

  /** Takes the end of a waveform, with the number of lows that the wire showed. True if it has played the run's next. */
  playsOn(lows: i32): bool {
    const unplayed = this.unplayed;
    if (unplayed == 0 || lows != this.playing) return false;
    const count = min(unplayed, lows);
    this.playing = count;
    this.unplayed = unplayed - count;
    busPlay(
      this.bus,
      (this.firstSlot += lows << 2),
      count,
      (this.firstWidth += lows << 1),
      this.timing.idleTicks,
      false,
    );
    return true;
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
    if (abs(riseTicks - timing.riseTicks) >= RETUNE_TICKS) timing.tune(riseTicks);
    return (this.lineState = outcome);
  }
}
