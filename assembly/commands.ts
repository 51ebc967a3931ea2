// The command block. A command is only accepted here; the bus's scheduler carries it out.
import { beginAlarmSearch } from './bus/alarm-search';
import { requestBulk } from './bus/bulk';
import { Bus, BUSES, busAt } from './bus/bus';
import { replaceSensor } from './channels/binding';
import { thermometerAt, THERMOMETERS } from './channels/channel';
import { setUpAgain } from './channels/configure';
import { Thermometer } from './channels/thermometer';
import { beginChain } from './devices/ds28ea00';
import { Exception } from './registers/exception';
import { clearWords, stageWord, word } from './registers/image';
import * as R from './registers/map';
import { acceptDefaults } from './settings';

function sensorCommand(sensor: Thermometer, code: i32, argument: i32): Exception {
  if (sensor.bus == null) return Exception.IllegalValue;
  if (code == R.COMMAND_CODE_WRITE_USER_BYTES && sensor.hasAlarmLimits) return Exception.IllegalValue;
  if (code == R.COMMAND_CODE_MEASURE_CONVERSION && sensor.has(R.CHANNEL_DETAIL_FLAGS_PARASITE)) {
    return Exception.IllegalValue;
  }
  if (sensor.command != R.COMMAND_CODE_NONE) {
    // A master repeats a request whose reply it missed.
    const repeated = sensor.command == code && (code != R.COMMAND_CODE_WRITE_USER_BYTES || sensor.argument == argument);
    return repeated ? Exception.None : Exception.Busy;
  }
  if (code == R.COMMAND_CODE_WRITE_USER_BYTES) {
    sensor.argument = <u16>argument;
    sensor.hasUserBytes = true;
  }
  sensor.command = <u8>code;
  sensor.copied = false;
  sensor.flags &= <u16>~R.CHANNEL_DETAIL_FLAGS_COMMAND_FAILED;
  sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_COMMAND_PENDING, true);
  setUpAgain(sensor);
  return Exception.None;
}

function busCommand(bus: Bus, code: i32): Exception {
  if (!bus.isWired) return Exception.IllegalValue;
  // One that is under way is left to finish, or a PLC that writes cyclically would never see it end.
  if (code == R.COMMAND_CODE_BULK_CONVERT && !bus.has(R.BUS_FLAGS_BULK_PENDING)) requestBulk(bus);
  if (code == R.COMMAND_CODE_ALARM_SEARCH && !bus.has(R.BUS_FLAGS_ALARM_SEARCH_PENDING)) beginAlarmSearch(bus);
  if (code == R.COMMAND_CODE_NUMBER_CHAIN && !bus.has(R.BUS_FLAGS_CHAIN_PENDING)) beginChain(bus);
  return Exception.None;
}

function clearCounters(): void {
  for (let index = 0; index < THERMOMETERS; index++) {
    const first = R.CHANNEL_DETAIL_CRC_ERRORS;
    clearWords(first + thermometerAt(index).detail, R.CHANNEL_DETAIL_JUMPS + 1 - first);
  }
  for (let index = 0; index < BUSES; index++) {
    busAt(index).link.resets = 0;
    clearWords(R.BUS_TRANSACTIONS + busAt(index).record, R.BUS_SEARCHES + 1 - R.BUS_TRANSACTIONS);
  }
}

export function runCommand(): Exception {
  const code = word(R.COMMAND_CODE);
  const target = word(R.COMMAND_TARGET);
  const argument = word(R.COMMAND_ARGUMENT);
  stageWord(R.COMMAND_CODE, R.COMMAND_CODE_NONE);
  switch (code) {
    case R.COMMAND_CODE_NONE:
      return Exception.None;
    case R.COMMAND_CODE_CLEAR_COUNTERS:
      clearCounters();
      return Exception.None;
    case R.COMMAND_CODE_ACCEPT_DEFAULTS:
      return acceptDefaults() ? Exception.None : Exception.DeviceFailure;
    case R.COMMAND_CODE_BULK_CONVERT:
    case R.COMMAND_CODE_ALARM_SEARCH:
    case R.COMMAND_CODE_NUMBER_CHAIN:
      return target < BUSES ? busCommand(busAt(target), code) : Exception.IllegalValue;
  }
  if (target >= THERMOMETERS) return Exception.IllegalValue;
  if (code != R.COMMAND_CODE_REPLACE_SENSOR) return sensorCommand(thermometerAt(target), code, argument);
  if (argument > THERMOMETERS) return Exception.IllegalValue;
  return replaceSensor(thermometerAt(target), argument ? thermometerAt(argument - 1) : null);
}
