import { z } from 'zod';
import { between, chance, type Keys } from '../keys.js';
import type { Random } from '../random.js';
import type { ViolationKind, ViolationLog } from '../violations.js';
import type { Attached } from './attached.js';
import { Capture } from './capture.js';
import { Inspector } from './inspector.js';
import type { Link } from './link.js';
import { ParasitePower } from './parasite-power.js';
import { isPulledLow, topOf, type Branch } from './segments.js';
import { OVERDRIVE_LIMITS, RESPONSES, STANDARD_LIMITS, strictest, TICKS_PER_US } from './timing.js';

export const wireKeys = {
  rise_us: between(0, 1000),
  bit_error_rate: chance,
  missed_presence_rate: chance,
  shorted: z.boolean(),
};

/** Sees the wire as a logic analyser would. Lows may overlap, and are told up to one waveform late. */
export interface WireListener {
  low(fromUs: number, untilUs: number): void;
  /** A short or a latched device took hold of the line, or let go. */
  held(timeUs: number, held: boolean): void;
}

/** The shares of bit errors that only the master sees, and that only the devices see. */
const ONE_SIDED_SHARE = 0.15;
/** On a slower cable no write-1 can be both long enough to send and short enough to read. */
const HOPELESS_RISE_TICKS = 140;
/** How long a master may take to learn that a parasite device has come, or to unlearn a misread power bit. */
const POWER_GRACE_US = 10e6;

/** One cable and its devices, a pulse at a time. Nothing here allocates for a slot. */
export class Wire {
  /** In cable order, connected or not. */
  readonly devices: Attached[] = [];
  readonly capture = new Capture();
  readonly power = new ParasitePower((kind, message) => {
    if (this.nowUs >= this.powerExcusedUntilUs) this.violation(kind, message);
  });
  /** The devices' present: the end of the slot that is being played, or else the clock's time. */
  nowUs = 0;
  supplyOn = true;
  shorted = false;
  /** By a short or a latched device. */
  held = false;
  /** When the last pulse ends. */
  lowUntilUs = -1;
  riseTicks = 3;
  /** The master drives the high level too, so no device may answer. */
  pushPull = false;
  bitErrorRate = 0;
  bitErrors = 0;
  /** How many slots a device has listened to. */
  slots = 0;

  private readonly inspector = new Inspector((kind, message) => this.violation(kind, message));
  private listeners: WireListener[] = [];
  private alive: Link<Attached>[] = [];
  /** The first `listening` entries have not dropped out since the last reset. */
  private readonly active: Link<Attached>[] = [];
  private listening = 0;
  private anyDriving = false;
  private standardLimits = STANDARD_LIMITS;
  private overdriveLimits = OVERDRIVE_LIMITS;
  private overdriveUsed = false;
  private missedPresenceRate = 0;
  private slotsBeforeError = Infinity;
  private excusedResets = 0;
  private powerExcusedUntilUs = 0;
  private originUs = 0;
  /** Set when a coupler has switched during the slot that is being played. */
  private joining: readonly Attached[] | undefined;

  constructor(
    private readonly number: number,
    private readonly random: Random,
    private readonly log: ViolationLog,
  ) {}

  get riseUs(): number {
    return this.riseTicks / TICKS_PER_US;
  }

  configure(keys: Keys<typeof wireKeys>): void {
    if (keys.rise_us !== undefined) this.riseTicks = Math.round(keys.rise_us * TICKS_PER_US);
    if (keys.bit_error_rate !== undefined) {
      this.bitErrorRate = keys.bit_error_rate;
      this.slotsBeforeError = this.random.trialsBefore(this.bitErrorRate);
    }
    this.missedPresenceRate = keys.missed_presence_rate ?? this.missedPresenceRate;
    this.shorted = keys.shorted ?? this.shorted;
    this.refresh();
  }

  /** Gives the function that stops it. */
  listen(listener: WireListener): () => void {
    this.listeners.push(listener);
    return () => (this.listeners = this.listeners.filter((other) => other !== listener));
  }

  /** Works out who has power, after any change to the devices, the supply or a short. */
  refresh(): void {
    const { devices, supplyOn } = this;
    for (const device of devices) device.findBranch();
    const held = this.shorted || (supplyOn && isPulledLow(devices, undefined));
    if (held !== this.held) for (const listener of this.listeners) listener.held(this.nowUs, held);
    this.held = held;
    for (const device of devices) {
      const top = topOf(device.behind);
      const low = top ? !top.coupler.connected || isPulledLow(devices, top) : held;
      // A device that holds the line itself stays latched, though it may be a parasite.
      const drained = low && device.parasite && !device.latched;
      const powered = device.connected && supplyOn && !drained;
      // Its presence pulse, as it powers up.
      if (top && powered && !device.powered) top.fell = true;
      device.setPowered(powered);
      device.lineIsLow(low);
    }
    this.alive = this.poweredOn(undefined).map((device) => device.link);
    const traits = this.alive.map((link) => link.device.traits);
    this.standardLimits = traits.reduce(
      (all, one) => (one.standardLimits ? strictest(all, one.standardLimits) : all),
      STANDARD_LIMITS,
    );
    this.overdriveLimits = traits.reduce(
      (all, one) => (one.overdriveLimits ? strictest(all, one.overdriveLimits) : all),
      OVERDRIVE_LIMITS,
    );
    const staying = held ? [] : this.active.slice(0, this.listening).filter((link) => !topOf(link.device.behind));
    staying.forEach((link, index) => (this.active[index] = link));
    this.listening = staying.length;
  }

  /** The devices that hear a reset on this segment. */
  poweredOn(segment: Branch | undefined): Attached[] {
    return this.devices.filter((device) => device.powered && topOf(device.behind) === segment);
  }

  /** A coupler has switched. It has reset these devices itself, so they wait for a ROM command. */
  reroute(joining: readonly Attached[] = []): void {
    this.joining = joining;
  }

  /** 12 V on the line, which only EPROMs can bear. */
  programPulse(widthUs: number): void {
    const devices = this.held ? [] : this.poweredOn(undefined);
    const victims = devices.filter((device) => !device.traits.bearsProgramPulse);
    for (const victim of victims) {
      victim.unreadable = true;
      const message = `a programming pulse of 12 V damaged ${victim.rom}`;
      this.log.add({ timeUs: this.nowUs, bus: this.number, kind: 'protocol', message });
    }
    // Their protection diodes clamp the pulse.
    if (victims.length > 0) return;
    for (const device of devices) device.programPulse(widthUs);
    this.anyDriving = true;
  }

  /** The device has lost its place in the transaction, and any work that it was doing. */
  drop(device: Attached): void {
    this.power.release(device);
    const index = this.active.indexOf(device.link);
    if (index >= 0 && index < this.listening) this.active[index] = this.active[--this.listening];
  }

  /** An injected fault: the master is not to blame until it has had a whole transaction in which to notice. */
  excuse(): void {
    this.excusedResets = 2;
    this.powerExcusedUntilUs = this.nowUs + POWER_GRACE_US;
  }

  /** The master lost power in mid-sentence. */
  forgetMaster(): void {
    this.inspector.forget();
  }

  violation(kind: ViolationKind, message: string): void {
    if (this.excusedResets > 0 || this.riseTicks > HOPELESS_RISE_TICKS) return;
    this.log.add({ timeUs: this.nowUs, bus: this.number, kind, message });
  }

  /** The master pulls low at tick `start` after `originUs`, and lets go `masterLow` ticks later. */
  pulse(originUs: number, start: number, masterLow: number, period: number): void {
    const timeUs = originUs + start / TICKS_PER_US;
    const low = masterLow + this.riseTicks;
    this.originUs = originUs;
    this.nowUs = timeUs;
    if (this.held) return this.capture.low(start, start + period);
    this.power.fall(timeUs);
    this.inspector.fall(timeUs);
    this.nowUs = timeUs + low / TICKS_PER_US;
    if (low > 2 * STANDARD_LIMITS.zeroLowMax) this.reset(start, low, false);
    else if (this.overdriveUsed && this.isOverdriveReset(low)) this.reset(start, low, true);
    // With no falling edge, the devices see no slot.
    else if (this.listening === 0 || timeUs <= this.lowUntilUs) this.show(start, low, low);
    else this.slot(start, timeUs, low);
  }

  private isOverdriveReset(low: number): boolean {
    return low > 2 * OVERDRIVE_LIMITS.zeroLowMax && this.alive.some(isAtOverdrive);
  }

  private show(start: number, wireLow: number, capturedLow: number): void {
    this.capture.low(start, start + capturedLow);
    const untilUs = this.originUs + (start + wireLow) / TICKS_PER_US;
    if (untilUs > this.lowUntilUs) this.lowUntilUs = untilUs;
    for (let i = 0; i < this.listeners.length; i++)
      this.listeners[i].low(this.originUs + start / TICKS_PER_US, untilUs);
  }

  private reset(start: number, low: number, overdrive: boolean): void {
    const limits = overdrive ? this.overdriveLimits : this.standardLimits;
    if (this.excusedResets > 0) this.excusedResets--;
    this.show(start, low, low);
    this.listening = 0;
    if (this.alive.length === 0) return;
    this.inspector.reset(low, low - this.riseTicks, limits);
    if (low < (overdrive ? OVERDRIVE_LIMITS : STANDARD_LIMITS).resetLowMin) return;
    this.overdriveUsed = overdrive;
    let from = 0xffff;
    let until = 0;
    for (const link of this.alive) {
      if (overdrive && !link.overdrive) continue;
      link.reset(overdrive);
      this.active[this.listening++] = link;
      const { presenceDelay, presenceLow } = link.response;
      if (presenceDelay < from) from = presenceDelay;
      if (presenceDelay + presenceLow > until) until = presenceDelay + presenceLow;
    }
    if (this.missedPresenceRate > 0 && this.random.next() < this.missedPresenceRate) return this.excuse();
    const presenceLow = until - from + this.riseTicks;
    this.show(start + low + from, presenceLow, presenceLow);
  }

  private slot(start: number, timeUs: number, low: number): void {
    const { active, listening } = this;
    const { overdrive } = active[0];
    let deviceLow = 0;
    this.slots++;
    for (let i = 0; this.anyDriving && i < listening; i++) {
      const link = active[i];
      if (link.sendsZero(timeUs) && link.response.zeroLow > deviceLow) deviceLow = link.response.zeroLow;
    }
    let wireLow = Math.max(low, deviceLow + this.riseTicks);
    if (wireLow > low && this.pushPull) {
      this.violation('pull-up-contention', 'a device sent a 0 while the master drove the line high');
    }
    this.inspector.slot(low, wireLow, overdrive ? this.overdriveLimits : this.standardLimits);

    let capturedLow = wireLow;
    let flip = 0;
    const sampledLow = wireLow;
    if (this.slotsBeforeError-- <= 0) {
      const flippedLow = this.bitError(deviceLow > 0, low, overdrive);
      const side = this.random.next();
      const masterSees = side >= ONE_SIDED_SHARE;
      flip = Number(side < 1 - ONE_SIDED_SHARE);
      if (masterSees) capturedLow = flippedLow;
      if (masterSees && flip) wireLow = flippedLow;
    }
    this.show(start, wireLow, capturedLow);

    let kept = 0;
    let anyDriving = false;
    for (let i = 0; i < listening; i++) {
      const link = active[i];
      if (!link.slot((sampledLow < link.response.sample ? 1 : 0) ^ flip)) continue;
      if (kept++ !== i) active[kept - 1] = link;
      anyDriving ||= link.driving;
    }
    this.listening = kept;
    this.anyDriving = anyDriving;
    if (kept > 0 && active[0].overdrive) this.overdriveUsed = true;
    if (this.joining) this.join(this.joining);
  }

  private join(devices: readonly Attached[]): void {
    this.joining = undefined;
    this.refresh();
    for (const { link } of this.held ? [] : devices) {
      link.reset(false);
      this.active[this.listening++] = link;
    }
  }

  /** Gives the low that the opposite bit would have. */
  private bitError(deviceSendsZero: boolean, low: number, overdrive: boolean): number {
    this.bitErrors++;
    this.slotsBeforeError = this.random.trialsBefore(this.bitErrorRate);
    this.excuse();
    const { zeroLow, sample } = overdrive ? RESPONSES.typical.overdrive : RESPONSES.typical.standard;
    if (low >= sample) return STANDARD_LIMITS.oneLowMin + this.riseTicks;
    return deviceSendsZero ? low : zeroLow + this.riseTicks;
  }
}

const isAtOverdrive = (link: Link<Attached>): boolean => link.overdrive;
