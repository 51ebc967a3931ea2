// Ages every value, and withdraws those that nothing has refreshed. This is the last defence: it depends on no driver.
import { publishWords, word, wordPointer } from '../registers/image';
import * as R from '../registers/map';
import { blockAt } from '../registers/table';
import { Channel } from './channel';
import { firstDriver } from './registry';

const OLDEST: i32 = 0xffff;

/** `channel` is beyond its `staleAge`, which one that is on no bus always is. */
function withdraw(channel: Channel, shortedBuses: i32, searching: bool): void {
  const wire = channel.wire;
  if (wire != null) {
    const mayWait = channel.onlyWaits && word(channel.ageAddress) < channel.oldestAge;
    if (channel.quality == R.QUALITY_GOOD && !mayWait) channel.invalidate(R.QUALITY_STALE);
  } else if (!searching || channel.quality != R.QUALITY_STARTING) {
    const behindShort = channel.lastBusBit ? shortedBuses & channel.lastBusBit : shortedBuses;
    channel.invalidate(behindShort ? R.QUALITY_BUS_SHORTED : R.QUALITY_ABSENT);
  }
}

/** `shortedBuses` has a bit for each, and `searching` says that one has not been searched yet. */
export function ageChannels(elapsedTicks: i32, shortedBuses: i32, searching: bool): void {
  for (let driver = firstDriver; driver != null; driver = driver!.next) {
    if (!driver.loaded) continue;
    const ages = blockAt(driver.ageAddress);
    const ageBytes = (<usize>ages.stride) << 1;
    const channelBytes = driver.channelBytes;
    const end = driver.end;
    let agePointer = wordPointer(driver.ageAddress);
    let at = driver.first;
    do {
      let age = <i32>load<u16>(agePointer) + elapsedTicks;
      if (age > <i32>changetype<Channel>(at).staleAge) {
        age = min(age, OLDEST);
        if (changetype<Channel>(at).rom) withdraw(changetype<Channel>(at), shortedBuses, searching);
      }
      store<u16>(agePointer, age);
      agePointer += ageBytes;
    } while ((at += channelBytes) < end);
    publishWords(ages.address, ages.length);
  }
}
