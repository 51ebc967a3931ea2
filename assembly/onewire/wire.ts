// One 1-Wire line as all its users see it: what plays on it, its settings and counters, and how well it carries.
import { create, createTable } from '../core/arena';
import { Task } from '../core/clock';
import { countFault, setFlags, word } from '../registers/image';
import * as R from '../registers/map';
import { busControl } from '../shim';
import { Link } from './link';
import { Outcome } from './outcome';
import { Pass } from './pass';
import { Transaction } from './transaction';

export const BUSES: i32 = R.BUS_COUNT;

/** So the score climbs once more than a fifth of all traffic is garbled. */
const NOISE_FOR_EACH_ERROR: i32 = 4;
const NOISY: i32 = 8;
const MAX_NOISE: i32 = 32;

/** What opens the way to a branch, on a line that has a coupler. */
@unmanaged
export class Router {
  /** See `Link`. */
  detour: (bus: i32) => void;
  /** Sees the end of each transaction or pass first. Gives `Busy` if it was its own, and it has started what follows. */
  stepEnded: (wire: Wire, outcome: Outcome) => Outcome;
}

@unmanaged
export class Wire {
  index: i32;
  /** What to add to the constants of record 0. */
  record: u16;
  setting: u16;
  link: Link;
  transaction: Transaction;
  pass: Pass;
  router: Router | null;
  /** Rises with each garbled transaction or pass, and falls with each other. */
  noise: i32;
  /** How many channels take turns on it, and the longest that it is kept silent or busy for a conversion. */
  channelCount: i32;
  longestWaitMs: i32;
  /** Its devices, or their settings, have changed since `parasite` and the like were worked out. */
  needsReview: bool;
  /** A device draws its power from it. */
  parasite: bool;
  shorted: bool;

  /** `task` is run at the end of each hold, and must then call `resume`. */
  prepare(index: i32, task: Task): void {
    this.index = index;
    this.record = <u16>(index * R.BUS_STRIDE);
    this.setting = <u16>(index * R.BUS_SETTING_STRIDE);
    this.link = create<Link>();
    this.link.prepare(index);
    this.transaction = create<Transaction>();
    this.transaction.prepare(this.link, task);
    this.pass = create<Pass>();
    this.pass.link = this.link;
    this.needsReview = true;
  }

  /** See `Link`. */
  open(): void {
    this.link.open();
    this.setFlag(R.BUS_FLAGS_UART, this.link.timing.byUart);
  }

  get hasPin(): bool {
    return this.link.captureLimit > 0;
  }

  /** On such a line, a device that does not answer may well be there. */
  get isNoisy(): bool {
    return this.noise > NOISY;
  }

  /** In ticks. */
  get samplingPeriod(): i32 {
    return this.settingOf(R.BUS_SETTING_SAMPLING_PERIOD);
  }

  get usesStrongPullUp(): bool {
    return this.parasite && this.settingOf(R.BUS_SETTING_STRONG_PULL_UP) != R.BUS_SETTING_STRONG_PULL_UP_OFF;
  }

  get forcesStrongPullUp(): bool {
    return this.settingOf(R.BUS_SETTING_STRONG_PULL_UP) == R.BUS_SETTING_STRONG_PULL_UP_FORCED;
  }

  /** Only between jobs. */
  useRouter(router: Router | null): void {
    this.router = router;
    this.link.detour = router ? router.detour : null;
    this.link.joined = router ? -1 : 0;
  }

  /** Has every branch turned off before the next reset, whichever is thought to be on. */
  doubtBranches(): void {
    if (this.router != null && !this.shorted) this.link.joined = -1;
  }

  settingOf(field: i32): i32 {
    return word(field + this.setting);
  }

  count(field: i32): void {
    countFault(field + this.record);
  }

  has(flag: i32): bool {
    return (word(R.BUS_FLAGS + this.record) & flag) != 0;
  }

  setFlag(flag: i32, on: bool): void {
    setFlags(R.BUS_FLAGS + this.record, flag, on);
  }

  /** Takes the end of a reset or a run of slots. Gives `Busy` if it has started the next, and else how the transaction or pass ended. */
  runDone(lows: i32): Outcome {
    const link = this.link;
    const outcome = link.outcomeOf(lows);
    if (outcome == Outcome.Done) return link.searching ? this.pass.linkDone() : this.transaction.linkDone();
    // The waveform may have left the strong pull-up on.
    busControl(this.index, true);
    if (outcome == Outcome.DriverFault) this.open();
    return outcome;
  }

  /** Takes the end of a hold, likewise. */
  resume(): Outcome {
    busControl(this.index, true);
    return this.transaction.resume();
  }

  /** Takes the end of a transaction or a pass. */
  noteOutcome(outcome: Outcome): void {
    if (outcome == Outcome.Garbled) {
      if (!this.link.searching) this.count(R.BUS_CRC_ERRORS);
      this.noise = min(this.noise + NOISE_FOR_EACH_ERROR, MAX_NOISE);
    } else if (this.noise) this.noise--;
    if (outcome == Outcome.DriverFault) this.count(R.BUS_DRIVER_FAULTS);
  }
}

export const wires = createTable<Wire>(BUSES);

export function reviewWires(): void {
  for (let index = 0; index < BUSES; index++) wires.at(index).needsReview = true;
}
