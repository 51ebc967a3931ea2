// What a bus's outcomes say about the bus itself: its counters, a short, and cycling the supply to clear one.
import { channelAt, CHANNELS } from '../channels/channel';
import { afterMs, nowUs } from '../clock';
import { Outcome } from '../onewire/outcome';
import { countFault, publishWords, stageWide, stageWord } from '../registers/image';
import * as R from '../registers/map';
import { busControl, busFeatures } from '../shim';
import { Bus, Job } from './bus';

const SWITCHED_SUPPLY: i32 = 2;
/** A short that clears by itself is not worth resetting every sensor for. */
const SHORT_BEFORE_CYCLE_MS: i32 = 500;
const SUPPLY_OFF_MS: i32 = 500;
const SUPPLY_SETTLE_MS: i32 = 50;
const BETWEEN_CYCLES_MS: i32 = 5000;

/** So the score climbs once more than a fifth of all traffic is garbled. */
const NOISE_FOR_EACH_ERROR: i32 = 4;
const NOISY: i32 = 8;
const MAX_NOISE: i32 = 32;

/** On such a bus, a device that does not answer may well be there. */
export function isNoisy(bus: Bus): bool {
  return bus.noise > NOISY;
}

export function qualityOf(outcome: Outcome): i32 {
  if (outcome == Outcome.Shorted) return R.QUALITY_BUS_SHORTED;
  return outcome == Outcome.Garbled ? R.QUALITY_CRC_ERRORS : R.QUALITY_ABSENT;
}

function shortBegan(bus: Bus): void {
  countFault(R.BUS_SHORTS + bus.record);
  bus.supplyDueUs = max(bus.supplyDueUs, afterMs(SHORT_BEFORE_CYCLE_MS));
  bus.untoldChannels = CHANNELS;
}

/** Shows a short on one more of the bus's channels, as all at once would make too long a call. False when none is left. */
export function showsShort(bus: Bus): bool {
  while (bus.untoldChannels > 0) {
    const channel = channelAt(--bus.untoldChannels);
    if (channel.bus != bus) continue;
    bus.release(channel);
    channel.giveUp(R.QUALITY_BUS_SHORTED);
    bus.enqueue(channel);
    bus.wakeUs = nowUs;
    return true;
  }
  return false;
}

/** Takes the end of a transaction or a pass. */
export function noteOutcome(bus: Bus, outcome: Outcome): void {
  if (outcome == Outcome.Garbled && bus.job < Job.Round) countFault(R.BUS_CRC_ERRORS + bus.record);
  bus.noise = outcome == Outcome.Garbled ? min(bus.noise + NOISE_FOR_EACH_ERROR, MAX_NOISE) : max(bus.noise - 1, 0);
  if (outcome == Outcome.DriverFault) countFault(R.BUS_DRIVER_FAULTS + bus.record);
  const shorted = bus.link.lineState == Outcome.Shorted;
  if (shorted && !bus.shorted) shortBegan(bus);
  bus.shorted = shorted;
}

export function publishHealth(bus: Bus): void {
  const link = bus.link;
  const state = link.lineState == Outcome.Done ? R.BUS_STATE_OK : R.BUS_STATE_EMPTY;
  stageWord(R.BUS_STATE + bus.record, bus.shorted ? R.BUS_STATE_SHORTED : state);
  stageWord(R.BUS_RISE_TIME + bus.record, link.riseTicks);
  stageWide(R.BUS_TRANSACTIONS + bus.record, link.resets);
  publishWords(R.BUS + bus.record, R.BUS_STRIDE);
}

/** A latched sensor holds the line until it loses power. True while the bus must wait for that, until `wakeUs`. */
export function cyclesSupply(bus: Bus): bool {
  bus.wakeUs = bus.supplyDueUs;
  if (nowUs < bus.supplyDueUs) return bus.supplyOff;
  if (!bus.supplyOff && !(bus.shorted && busFeatures(bus.index) & SWITCHED_SUPPLY)) return false;
  bus.supplyOff = !bus.supplyOff;
  busControl(bus.index, !bus.supplyOff);
  if (bus.supplyOff) countFault(R.BUS_SUPPLY_CYCLES + bus.record);
  bus.supplyDueUs = afterMs(bus.supplyOff ? SUPPLY_OFF_MS : BETWEEN_CYCLES_MS);
  bus.wakeUs = afterMs(bus.supplyOff ? SUPPLY_OFF_MS : SUPPLY_SETTLE_MS);
  return true;
}
