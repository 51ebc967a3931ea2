// Checks and applies writes to the settings of channels and buses.
import { BUSES, busAt } from '../bus/bus';
import { afterMs, nowUs } from '../clock';
import { delayBeforeSetupMs } from '../devices/conversion-time';
import { Phase } from '../devices/thermometer-driver';
import { Exception } from '../registers/exception';
import { stageWord } from '../registers/image';
import * as R from '../registers/map';
import { Block } from '../registers/table';
import { hasChanged } from '../settings';
import { channelAt, CHANNELS, thermometerAt, THERMOMETERS } from './channel';
import { Thermometer } from './thermometer';

const LOWEST_RESOLUTION: i32 = 9;

/** Has the sensor set up again. Its value stays good meanwhile, unless that takes too long. */
export function setUpAgain(sensor: Thermometer): void {
  const bus = sensor.bus;
  if (bus == null) return;
  bus.release(sensor);
  sensor.phase = Phase.ReadPowerSupply;
  // A conversion that is under way would pass for the first at the new resolution.
  sensor.dueUs = max(afterMs(delayBeforeSetupMs(sensor)), sensor.readyUs);
  sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_SETTING_UP, true);
  bus.enqueue(sensor);
}

export function checkChannelSettings(block: Block, address: i32, count: i32): Exception {
  for (let index = 0; index < THERMOMETERS; index++) {
    const sensor = thermometerAt(index);
    if (!hasChanged(block, R.CHANNEL_SETTING + sensor.setting, R.CHANNEL_SETTING_STRIDE)) continue;
    const resolution = sensor.settingOf(R.CHANNEL_SETTING_RESOLUTION);
    if (resolution != 0 && resolution < LOWEST_RESOLUTION) return Exception.IllegalValue;
    const limitsChanged = hasChanged(block, R.CHANNEL_SETTING_ALARM_LOW + sensor.setting, 2);
    const crossed = sensor.settingOf(R.CHANNEL_SETTING_ALARM_LOW) > sensor.settingOf(R.CHANNEL_SETTING_ALARM_HIGH);
    if (limitsChanged && crossed) return Exception.IllegalValue;
    // A time that suited 9 bits would be far too short for 12.
    const timeAddress = R.CHANNEL_SETTING_CONVERSION_TIME + sensor.setting;
    if (hasChanged(block, R.CHANNEL_SETTING_RESOLUTION + sensor.setting, 1) && timeAddress >= address + count) {
      stageWord(timeAddress, 0);
    }
  }
  return Exception.None;
}

export function applyChannelSettings(block: Block): void {
  for (let index = 0; index < THERMOMETERS; index++) {
    const sensor = thermometerAt(index);
    // The resolution and its time, then the two limits.
    if (
      hasChanged(block, R.CHANNEL_SETTING_RESOLUTION + sensor.setting, 2) ||
      hasChanged(block, R.CHANNEL_SETTING_ALARM_LOW + sensor.setting, 2)
    ) {
      setUpAgain(sensor);
    }
  }
  for (let index = 0; index < BUSES; index++) busAt(index).needsReview = true;
}

export function applyBusSettings(block: Block): void {
  for (let index = 0; index < BUSES; index++) busAt(index).needsReview = true;
  for (let index = 0; index < CHANNELS; index++) {
    const channel = channelAt(index);
    const bus = channel.bus;
    if (bus == null || !hasChanged(block, R.BUS_SETTING_SAMPLING_PERIOD + bus.setting, 1)) continue;
    // It may be asleep for the old period.
    const asleep = channel.isThermometer ? channel.phase == Phase.ConvertT : channel.dueUs > nowUs + 100_000;
    if (!asleep || bus.channel == channel) continue;
    bus.release(channel);
    channel.dueUs = nowUs;
    bus.enqueue(channel);
  }
}
