// What a master asks of thermometers: their channels' settings, and the commands for one sensor.
import { reschedule } from '../../channels/queue';
import { nowUs } from '../../core/clock';
import { onWrite, Write } from '../../core/writes';
import { reviewWires } from '../../onewire/wire';
import { Exception } from '../../registers/exception';
import { clearSharedWords, signedWord, stageWord, word } from '../../registers/image';
import * as R from '../../registers/map';
import { Phase, Thermometer, THERMOMETERS, thermometers } from './thermometer';

const LOWEST_RESOLUTION: i32 = 9;

/** Has the sensor set up again, or only its limits written, once the conversion that is under way has been read. */
function setUpAgain(sensor: Thermometer, limitsAlone: bool): void {
  if (sensor.wire == null) return;
  if (limitsAlone && sensor.phase >= Phase.WriteMark && sensor.has(R.CHANNEL_DETAIL_FLAGS_MARKED))
    sensor.markIsOld = true;
  else sensor.wantsSetup = true;
  sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_SETTING_UP, true);
  sensor.mayRest = false;
  if (!sensor.resting) return;
  sensor.phase = sensor.wantsSetup ? Phase.ReadPowerSupply : Phase.WriteMark;
  reschedule(sensor, nowUs);
}

function checkSettings(write: Write): Exception {
  for (let setting = 0; setting < R.CHANNEL_SETTING_LENGTH; setting += R.CHANNEL_SETTING_STRIDE) {
    if (!write.changed(R.CHANNEL_SETTING + setting, R.CHANNEL_SETTING_STRIDE)) continue;
    const resolution = word(R.CHANNEL_SETTING_RESOLUTION + setting);
    if (resolution != 0 && resolution < LOWEST_RESOLUTION) return Exception.IllegalValue;
    const crossed =
      signedWord(R.CHANNEL_SETTING_ALARM_LOW + setting) > signedWord(R.CHANNEL_SETTING_ALARM_HIGH + setting);
    if (crossed && write.changed(R.CHANNEL_SETTING_ALARM_LOW + setting, 2)) return Exception.IllegalValue;
    // A time that suited 9 bits would be far too short for 12.
    const timeAddress = R.CHANNEL_SETTING_CONVERSION_TIME + setting;
    if (write.changed(R.CHANNEL_SETTING_RESOLUTION + setting, 1) && timeAddress >= write.address + write.count) {
      stageWord(timeAddress, 0);
    }
  }
  return Exception.None;
}

function applySettings(write: Write): void {
  for (let index = 0; index < THERMOMETERS; index++) {
    const setting = index * R.CHANNEL_SETTING_STRIDE;
    // The resolution and its time; the two limits.
    if (write.changed(R.CHANNEL_SETTING_RESOLUTION + setting, 2)) setUpAgain(thermometers.at(index), false);
    else if (write.changed(R.CHANNEL_SETTING_ALARM_LOW + setting, 2)) setUpAgain(thermometers.at(index), true);
  }
  reviewWires();
}

onWrite(R.CHANNEL_SETTING, checkSettings, applySettings);

export function commandSensor(sensor: Thermometer, code: i32, argument: i32): Exception {
  if (sensor.wire == null) return Exception.IllegalValue;
  if (code == R.COMMAND_CODE_WRITE_USER_BYTES && sensor.hasAlarmLimits) return Exception.IllegalValue;
  if (code == R.COMMAND_CODE_MEASURE_CONVERSION && sensor.has(R.CHANNEL_DETAIL_FLAGS_PARASITE)) {
    return Exception.IllegalValue;
  }
  const pending = sensor.command | sensor.requested;
  if (pending != R.COMMAND_CODE_NONE) {
    // A master repeats a request whose reply it missed.
    const repeated = pending == code && (code != R.COMMAND_CODE_WRITE_USER_BYTES || sensor.argument == argument);
    return repeated ? Exception.None : Exception.Busy;
  }
  if (code == R.COMMAND_CODE_WRITE_USER_BYTES) {
    sensor.argument = <u16>argument;
    sensor.hasUserBytes = true;
  }
  sensor.requested = <u8>code;
  sensor.copied = false;
  sensor.flags &= <u16>~R.CHANNEL_DETAIL_FLAGS_COMMAND_FAILED;
  sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_COMMAND_PENDING, true);
  setUpAgain(sensor, false);
  return Exception.None;
}

export function clearSensorCounters(): void {
  for (let detail = 0; detail < R.CHANNEL_DETAIL_LENGTH; detail += R.CHANNEL_DETAIL_STRIDE) {
    clearSharedWords(R.CHANNEL_DETAIL_CRC_ERRORS + detail, R.CHANNEL_DETAIL_JUMPS + 1 - R.CHANNEL_DETAIL_CRC_ERRORS);
  }
}
