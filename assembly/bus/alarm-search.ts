// The alarm search, on command: which of a bus's thermometers say themselves that they are beyond a limit.
import { findChannel, thermometerAt, THERMOMETERS } from '../channels/channel';
import { Thermometer, wholeDegreesOf } from '../channels/thermometer';
import { Outcome } from '../onewire/outcome';
import { ALARM_SEARCH } from '../onewire/pass';
import { Finding } from '../onewire/search';
import { setBit } from '../registers/image';
import * as R from '../registers/map';
import { Bus } from './bus';

export function beginAlarmSearch(bus: Bus): void {
  for (let index = 0; index < THERMOMETERS; index++) {
    const sensorBus = thermometerAt(index).bus;
    if (sensorBus == bus || sensorBus == null) setBit(R.CHANNEL_BITS_SEARCH_HIT, index, false);
  }
  bus.alarmSearch.begin(ALARM_SEARCH, 0);
  bus.setFlag(R.BUS_FLAGS_ALARM_SEARCH_PENDING, true);
}

/** The reset mark lowers TH, so a sensor just under its true limit answers too. */
function answersOnlyToMark(sensor: Thermometer): bool {
  const degrees = wholeDegreesOf(sensor.last);
  const inGap = degrees >= <i8>(sensor.mark >> 8) && degrees < <i8>(sensor.userBytes >> 8);
  return inGap && degrees > <i8>sensor.userBytes;
}

export function finishAlarmPass(bus: Bus, outcome: Outcome): void {
  if (bus.alarmSearch.passDone(bus.pass, outcome) == Finding.Device) {
    const channel = findChannel(bus.pass.path, 0, THERMOMETERS);
    if (channel != null && !answersOnlyToMark(changetype<Thermometer>(channel))) {
      setBit(R.CHANNEL_BITS_SEARCH_HIT, channel.index, true);
    }
  }
  bus.setFlag(R.BUS_FLAGS_ALARM_SEARCH_PENDING, bus.alarmSearch.active);
}
