// Ages every value, and withdraws those that nothing has refreshed. This is the last defence: it depends on no driver.
import { BUSES, busAt } from '../bus/bus';
import { publishWords, stageWord, word } from '../registers/image';
import * as R from '../registers/map';
import { Channel, channelAt, CHANNELS } from './channel';
import { Thermometer } from './thermometer';

/** For a sensor that is on no bus. `shortedBuses` has a bit for each. */
function showMissing(channel: Channel, shortedBuses: i32, searching: bool): void {
  if (searching && channel.quality == R.QUALITY_STARTING) return;
  const lastBus = channel.isThermometer ? word(R.CHANNEL_DETAIL_BUS + changetype<Thermometer>(channel).detail) : 0;
  const behindShort = lastBus ? shortedBuses & (1 << (lastBus - 1)) : shortedBuses;
  channel.invalidate(behindShort ? R.QUALITY_BUS_SHORTED : R.QUALITY_ABSENT);
}

export function ageChannels(ticks: i32): void {
  let shortedBuses = 0;
  let searching = false;
  for (let index = 0; index < BUSES; index++) {
    const bus = busAt(index);
    if (bus.shorted) shortedBuses |= 1 << index;
    if (bus.isWired && !bus.searchedOnce) searching = true;
  }
  for (let index = 0; index < CHANNELS; index++) {
    const channel = channelAt(index);
    if (channel.rom == 0) continue;
    const age = min(word(channel.ageAddress) + ticks, 0xffff);
    stageWord(channel.ageAddress, age);
    if (channel.bus == null) showMissing(channel, shortedBuses, searching);
    else if (age > channel.staleAge && channel.quality == R.QUALITY_GOOD) channel.invalidate(R.QUALITY_STALE);
  }
  publishWords(R.CHANNEL_AGE, R.CHANNEL_AGE_LENGTH);
  publishWords(R.MONITOR, R.MONITOR_LENGTH);
}
