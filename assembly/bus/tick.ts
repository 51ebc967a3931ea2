// What the buses do every 100 ms: their registers, and the ages of their channels.
import { ageChannels } from '../channels/ageing';
import { BUSES, wires } from '../onewire/wire';
import { publishWords, stageWord } from '../registers/image';
import * as R from '../registers/map';
import { busCaptureLimit } from '../shim';
import { Bus, buses } from './bus';
import { discoveries } from './discovery';
import { stageHealth } from './health';

/** A bus can be given a pin, or lose it, while the logic runs. One that has lost it goes on as an empty bus. */
function gainsPin(bus: Bus): bool {
  const wire = bus.wire;
  stageWord(R.BUS_STATE + wire.record, R.BUS_STATE_UNUSED);
  if (busCaptureLimit(bus.index) == 0 || !bus.task.start()) return false;
  wire.open();
  return true;
}

export function tickBuses(elapsedTicks: i32): void {
  let shortedBuses = 0;
  let searching = false;
  for (let index = 0; index < BUSES; index++) {
    const wire = wires.at(index);
    if (!wire.hasPin && !gainsPin(buses.at(index))) continue;
    stageHealth(wire);
    if (wire.shorted) shortedBuses |= 1 << index;
    if (!discoveries.at(index).searchedOnce) searching = true;
  }
  // This is also what tells the shim that the logic is alive.
  publishWords(R.BUS, R.BUS_LENGTH);
  ageChannels(elapsedTicks, shortedBuses, searching);
}
