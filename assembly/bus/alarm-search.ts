// The alarm search, on command: which of a bus's devices say themselves that they are beyond a limit.
import { Notice } from '../channels/driver';
import { channelOf, firstChannel, nextChannel } from '../channels/registry';
import { createTable } from '../core/arena';
import { Chore, createChore } from '../onewire/chore';
import { Outcome } from '../onewire/outcome';
import { ALARM_SEARCH } from '../onewire/pass';
import { Finding, Search } from '../onewire/search';
import { BUSES, Wire } from '../onewire/wire';
import * as R from '../registers/map';

const searches = createTable<Search>(BUSES);

function startPass(wire: Wire): bool {
  searches.at(wire.index).startPass(wire.pass, 0);
  return true;
}

function finishPass(wire: Wire, outcome: Outcome): bool {
  const search = searches.at(wire.index);
  if (search.passDone(wire.pass, outcome) == Finding.Device) {
    const channel = channelOf(wire.pass.path);
    if (channel != null) channel.notify(Notice.Alarmed);
  }
  wire.setFlag(R.BUS_FLAGS_ALARM_SEARCH_PENDING, search.active);
  return false;
}

const chore: Chore = createChore(startPass, finishPass, R.BUS_FLAGS_ALARM_SEARCH_PENDING);

/** False if RAM is short. */
export function beginAlarmSearch(wire: Wire): bool {
  if (!chore.load()) return false;
  for (let channel = firstChannel(); channel != null; channel = nextChannel(channel!)) {
    if (channel.wire == wire || (channel.wire == null && channel.rom != 0)) channel.notify(Notice.AlarmSearch);
  }
  searches.at(wire.index).begin(ALARM_SEARCH, 0);
  wire.setFlag(R.BUS_FLAGS_ALARM_SEARCH_PENDING, true);
  return true;
}
