// Brings a bus into line with its settings and its devices, after either has changed.
import { firstChannel, firstDriver, nextChannel } from '../channels/registry';
import { reschedule } from '../channels/queue';
import { nowUs } from '../core/clock';
import { onWrite, Write } from '../core/writes';
import { reviewWires, Wire } from '../onewire/wire';
import * as R from '../registers/map';

/** Only between jobs. */
export function review(wire: Wire): void {
  wire.needsReview = false;
  wire.parasite = wire.forcesStrongPullUp;
  for (let driver = firstDriver; driver != null; driver = driver!.next) {
    const hook = driver.review;
    if (hook && driver.loaded) hook(wire);
  }
  wire.setFlag(R.BUS_FLAGS_PARASITE, wire.parasite);
  wire.link.setOptions(wire.settingOf(R.BUS_SETTING_LATE_SAMPLING) != 0, wire.settingOf(R.BUS_SETTING_LONG_RESET) != 0);
}

function applyBusSettings(write: Write): void {
  reviewWires();
  for (let channel = firstChannel(); channel != null; channel = nextChannel(channel!)) {
    // It may be asleep for the old period.
    if (channel.resting && write.changed(R.BUS_SETTING_SAMPLING_PERIOD + channel.wire!.setting, 1)) {
      reschedule(channel, nowUs);
    }
  }
}

onWrite(R.BUS_SETTING, null, applyBusSettings);
