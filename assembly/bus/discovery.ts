// Keeps the roster true: whole searches at intervals, a probe for keys, and a pass for each device in doubt.
import { create, createTable } from '../core/arena';
import { afterMs, NEVER, nowUs, ticks } from '../core/clock';
import { familyOf } from '../onewire/crc';
import { Outcome } from '../onewire/outcome';
import { SEARCH_ROM } from '../onewire/pass';
import { Finding, Search } from '../onewire/search';
import { BUSES, Wire } from '../onewire/wire';
import { setWord, word } from '../registers/image';
import * as R from '../registers/map';
import { addDevice, Device, deviceCount, deviceMissed, deviceSeen, findDevice, moveDevice, nextDevice } from './roster';

const PROBE_INTERVAL_US: i32 = 20_000;
const FAST_ROUND_INTERVAL_MS: i32 = 150;
const MIN_ROUND_INTERVAL_MS: i32 = 1000;
/** Two of these, and a sensor's first conversion, are within the 10 s in which a new one must read. */
const MAX_ROUND_INTERVAL_MS: i32 = 3000;
/** By then the next round begins, with a gap or without, unless the bus is crowded. */
const LATEST_ROUND_INTERVAL_US: i32 = 3_300_000;
/** With a sampling period this long, in ticks, it is the search that must notice a loss. */
const SLOW_SAMPLING: i32 = 10;
/** Where the gaps are too few, a round falls behind by this much, and then keeps a pace at which it takes the rest. */
const ROUND_SLACK_US: i32 = 1_200_000;
const PACED_ROUND_US: i32 = 5_400_000;
/** With more devices than this, the time to find one counts for more than the time of a bulk cycle. */
const CROWD: i32 = 32;
/** Where bulk cycles are longer than the first, a round takes about the second. */
const LONG_CYCLE_TICKS: i32 = 11;
const LONG_CYCLES_ROUND_TICKS: i32 = 40;
const URGENT_PASSES: i32 = 3;
/** A poor line loses presence pulses, and to ask again costs only a reset. */
const RESETS_FOR_A_MISS: i32 = 3;

let keyFamily: i32 = 0;

/** Names the family that `fastScan` looks for. */
export function setKeyFamily(code: i32): void {
  keyFamily = code;
}

/** A search that is run again and again, and remembers what it found in order to guess it next time. */
@unmanaged
class Scan extends Search {
  startedUs: i64;
  first: Device | null;
  last: Device | null;

  get guess(): Device | null {
    const last = this.last;
    return last == null ? this.first : last.successor;
  }
}

@unmanaged
export class Discovery {
  private keyCheckUs: i64;
  /** From when the round's next pass is late. */
  private lateUs: i64;
  /** From when the time for the next round counts. */
  private nextRoundUs: i64;
  private wire: Wire;
  /** When the last bulk cycle began. */
  private cycleTick: i32;
  private round: Scan;
  private probe: Scan;
  private verifying: Device;
  private unansweredResets: i32;
  /** What the present round may take beside its slack. */
  private paceUs: i32;
  private mostDevices: i32;
  /** Passes that may still come before the next bulk conversion. */
  passCredit: i32;
  /** Passes that go before the sensors, since one new device often means more. */
  private urgentPasses: i32;
  hasDoubts: bool;
  searchedOnce: bool;

  prepare(wire: Wire): void {
    this.wire = wire;
    this.round = create<Scan>();
    this.probe = create<Scan>();
  }

  get scansFast(): bool {
    return this.wire.settingOf(R.BUS_SETTING_FAST_SCAN) != 0;
  }

  get probeDueUs(): i64 {
    if (!this.scansFast) return NEVER;
    return this.probe.active ? nowUs : this.probe.startedUs + PROBE_INTERVAL_US;
  }

  get roundDueUs(): i64 {
    if (this.round.active || !this.searchedOnce) return nowUs;
    // Each pass costs processor time, so a long bus is searched less often.
    const wire = this.wire;
    let intervalMs = wire.samplingPeriod >= SLOW_SAMPLING ? 0 : min(deviceCount(wire) * 100, MAX_ROUND_INTERVAL_MS);
    intervalMs = max(intervalMs, this.scansFast ? FAST_ROUND_INTERVAL_MS : MIN_ROUND_INTERVAL_MS);
    return this.round.startedUs + <i64>intervalMs * 1000;
  }

  get roundIsUrgent(): bool {
    return this.urgentPasses > 0 && this.round.active;
  }

  /** Whether the search has been kept waiting for gaps for too long. */
  get roundIsLate(): bool {
    return nowUs > this.lateUs;
  }

  /** A pass takes longer than a read, so a round is spread over up to 7 bulk cycles, or fewer if they are long or a device is lost. */
  creditBulkCycle(): void {
    const most = this.mostDevices;
    const hasLost = deviceCount(this.wire) < most;
    this.passCredit = most > CROWD ? most / (hasLost ? 2 : 3) + 1 : min(max((most - 13) >> 1, hasLost ? 8 : 3), 8);
    const cycleTicks = min(ticks - this.cycleTick, LONG_CYCLES_ROUND_TICKS);
    this.cycleTick = ticks;
    if (cycleTicks > LONG_CYCLE_TICKS)
      this.passCredit = max(this.passCredit, (most * cycleTicks) / LONG_CYCLES_ROUND_TICKS);
  }

  startRoundPass(): void {
    this.passCredit--;
    if (this.urgentPasses > 0) this.urgentPasses--;
    if (!this.round.active) {
      this.lateUs = nowUs + ROUND_SLACK_US;
      // A slow round after a quick one must not leave its last devices unvisited for the time of two.
      this.paceUs = PACED_ROUND_US - <i32>min(max(nowUs - this.nextRoundUs, 0), PACED_ROUND_US / 2);
    }
    this.lateUs += this.paceUs / max(deviceCount(this.wire), 1);
    this.startPass(this.round, 0);
  }

  finishRoundPass(outcome: Outcome): void {
    if (this.finishPass(this.round, outcome)) this.endRound();
  }

  startProbePass(): void {
    this.startPass(this.probe, keyFamily);
  }

  finishProbePass(outcome: Outcome): void {
    if (this.finishPass(this.probe, outcome) && nowUs >= this.keyCheckUs) this.checkKeys();
  }

  /** Starts a pass for the first device in doubt; false if there is none. */
  startVerify(): bool {
    let device: Device | null = nextDevice(this.wire, null);
    while (device != null && !device.inDoubt) device = nextDevice(this.wire, device);
    this.hasDoubts = device != null;
    if (device == null) return false;
    this.verifying = device;
    this.wire.link.branch = device.branch;
    this.wire.pass.verify(device.rom);
    return true;
  }

  finishVerify(outcome: Outcome): void {
    if (outcome == Outcome.NoPresence && ++this.unansweredResets < RESETS_FOR_A_MISS) return;
    this.unansweredResets = 0;
    const device = this.verifying;
    if (outcome == Outcome.Done) deviceSeen(device);
    // Noise proves nothing either way, and the next search will ask again.
    else if (outcome == Outcome.Garbled || this.wire.isNoisy) device.inDoubt = false;
    // Nor does a short on its branch alone.
    else if (outcome == Outcome.Shorted && !this.wire.shorted) device.inDoubt = false;
    else deviceMissed(device);
    this.mostDevices = max(this.mostDevices, deviceCount(this.wire));
  }

  private startPass(scan: Scan, family: i32): void {
    if (!scan.active) {
      scan.begin(SEARCH_ROM, family);
      if (family == 0) this.wire.doubtBranches();
      scan.startedUs = nowUs;
      scan.last = null;
    }
    const guess = scan.guess;
    scan.startPass(this.wire.pass, guess != null && guess.isOn(this.wire) ? guess.rom : 0);
  }

  /** True at the end of the scan. */
  private finishPass(scan: Scan, outcome: Outcome): bool {
    const finding = scan.passDone(this.wire.pass, outcome);
    if (finding == Finding.Device) this.takeFinding(scan, this.wire.pass.path);
    if (finding == Finding.Error) this.wire.count(R.BUS_SEARCH_ERRORS);
    return !scan.active;
  }

  private takeFinding(scan: Scan, rom: u64): void {
    const wire = this.wire;
    let device = scan.guess;
    if (device == null || device.rom != rom || !device.isOn(wire)) device = findDevice(wire, rom);
    if (device != null) {
      if (device.branch != wire.link.branch) moveDevice(device, wire.link.branch);
      deviceSeen(device);
    } else {
      device = addDevice(wire, rom);
      if (device == null) return;
      if (!scan.active) scan.moveOn(wire.link);
      this.hasDoubts = true;
      this.urgentPasses = max(this.urgentPasses, URGENT_PASSES);
    }
    this.mostDevices = max(this.mostDevices, deviceCount(wire));
    const last = scan.last;
    if (last == null) scan.first = device;
    else last.successor = device;
    scan.last = device;
  }

  private doubt(device: Device): void {
    device.inDoubt = true;
    this.hasDoubts = true;
  }

  private isProbedKey(device: Device): bool {
    return familyOf(device.rom) == keyFamily && this.scansFast;
  }

  /** A key must depart quickly, or its next touch would be no arrival. */
  private checkKeys(): void {
    this.keyCheckUs = afterMs(FAST_ROUND_INTERVAL_MS);
    for (let device = nextDevice(this.wire, null); device != null; device = nextDevice(this.wire, device)) {
      if (this.isProbedKey(device)) this.doubt(device);
    }
  }

  private endRound(): void {
    const wire = this.wire;
    for (let device = nextDevice(wire, null); device != null; device = nextDevice(wire, device)) {
      if (!device.seen && !this.round.abandoned && !this.isProbedKey(device)) this.doubt(device);
      device.seen = false;
    }
    const isCrowded = wire.channelCount > CROWD;
    this.lateUs = this.round.startedUs + (isCrowded ? ROUND_SLACK_US + PACED_ROUND_US : LATEST_ROUND_INTERVAL_US);
    this.nextRoundUs = isCrowded ? this.lateUs : nowUs;
    // A short ends a search at once. The next must not follow so soon as to count a second miss, and then goes first.
    this.urgentPasses = wire.shorted ? R.DEVICE_COUNT : 0;
    // The first has nobody to miss, and may have met no more than a device's answer to what came before the restart.
    if (wire.shorted)
      this.round.startedUs = this.searchedOnce ? nowUs : afterMs(FAST_ROUND_INTERVAL_MS - MIN_ROUND_INTERVAL_MS);
    this.searchedOnce = true;
    setWord(R.BUS_SEARCHES + wire.record, word(R.BUS_SEARCHES + wire.record) + 1);
  }
}

export const discoveries = createTable<Discovery>(BUSES);
