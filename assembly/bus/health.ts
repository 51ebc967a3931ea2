// A bus's own state: its registers, a short, and cycling the supply to clear one.
import { Channel } from '../channels/channel';
import { firstChannel, nextChannel } from '../channels/registry';
import { reschedule } from '../channels/queue';
import { createTable } from '../core/arena';
import { afterMs, nowUs } from '../core/clock';
import { Outcome } from '../onewire/outcome';
import { BUSES, Wire } from '../onewire/wire';
import { stageWide, stageWord } from '../registers/image';
import * as R from '../registers/map';
import { busControl, busFeatures } from '../shim';
import { Bus } from './bus';

const SWITCHED_SUPPLY: i32 = 2;
/** A short that clears by itself is not worth resetting every sensor for. */
const SHORT_BEFORE_CYCLE_MS: i32 = 500;
const SUPPLY_OFF_MS: i32 = 500;
const SUPPLY_SETTLE_MS: i32 = 50;
const BETWEEN_CYCLES_MS: i32 = 5000;

@unmanaged
class Health {
  supplyDueUs: i64;
  /** The channels from this one on may not yet show a short. */
  untold: Channel | null;
  supplyOff: bool;
}

const healths = createTable<Health>(BUSES);

/** Takes the end of a transaction or a pass. */
export function watchForShort(bus: Bus): void {
  const wire = bus.wire;
  const shorted = wire.link.lineState == Outcome.Shorted;
  if (shorted == wire.shorted) return;
  wire.shorted = shorted;
  if (!shorted) return;
  const health = healths.at(bus.index);
  wire.count(R.BUS_SHORTS);
  health.supplyDueUs = max(health.supplyDueUs, afterMs(SHORT_BEFORE_CYCLE_MS));
  health.untold = firstChannel();
}

/** Shows a short on one more of the bus's channels, as all at once would make too long a call. False when none is left. */
export function showsShort(bus: Bus): bool {
  const health = healths.at(bus.index);
  for (let channel = health.untold; channel != null; channel = health.untold) {
    health.untold = nextChannel(channel);
    if (channel.wire != bus.wire) continue;
    channel.giveUp(R.QUALITY_BUS_SHORTED);
    reschedule(channel, nowUs);
    bus.task.runAt(nowUs);
    return true;
  }
  return false;
}

/** A latched sensor holds the line until it loses power. True while the bus must wait for that. */
export function cyclesSupply(bus: Bus): bool {
  const health = healths.at(bus.index);
  if (!health.supplyOff) {
    if (!bus.wire.shorted || nowUs < health.supplyDueUs || !(busFeatures(bus.index) & SWITCHED_SUPPLY)) return false;
    busControl(bus.index, false);
    bus.wire.count(R.BUS_SUPPLY_CYCLES);
    health.supplyOff = true;
    health.supplyDueUs = afterMs(SUPPLY_OFF_MS);
  }
  bus.task.runAt(health.supplyDueUs);
  if (nowUs < health.supplyDueUs) return true;
  busControl(bus.index, true);
  health.supplyOff = false;
  health.supplyDueUs = afterMs(BETWEEN_CYCLES_MS);
  bus.task.runAt(afterMs(SUPPLY_SETTLE_MS));
  return true;
}

export function stageHealth(wire: Wire): void {
  const link = wire.link;
  const state = link.lineState == Outcome.Done ? R.BUS_STATE_OK : R.BUS_STATE_EMPTY;
  stageWord(R.BUS_STATE + wire.record, wire.shorted ? R.BUS_STATE_SHORTED : state);
  stageWord(R.BUS_RISE_TIME + wire.record, link.riseTicks);
  stageWide(R.BUS_TRANSACTIONS + wire.record, link.resets);
}
