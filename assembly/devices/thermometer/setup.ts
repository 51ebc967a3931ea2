// Sets a thermometer up: learns its EEPROM, writes its resolution and reset mark, and reads them back.
import { ticks } from '../../core/clock';
import { beginChange, commitChange } from '../../core/settings';
import { stageWord } from '../../registers/image';
import * as R from '../../registers/map';
import { blockAt } from '../../registers/table';
import { considerMeasuring, holdsPowerOnValue, showSlowness, waitMs } from './conversion-time';
import { limitBytesOf, signatureOf } from './protocol';
import { Reading } from './reading';
import { Phase, Proof, Thermometer } from './thermometer';

/** A reset between the write and the read-back must not pass for a part that takes no mark. */
const MARK_TRIES: i32 = 3;
const ONE_DEGREE_OF_TH: u16 = 0x100;

function limitByte(sensor: Thermometer, field: i32): i32 {
  return min(max(sensor.settingOf(field), -128), 127) & 0xff;
}

export function beginSetup(sensor: Thermometer, parasite: bool): void {
  sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_SETTING_UP, true);
  sensor.takeRequest();
  // A command that the sensor misheard reads as "powered", so that never overrules "parasite".
  if (parasite) {
    sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_PARASITE, true);
    sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_POLLABLE, false);
    sensor.wire!.needsReview = true;
    if (sensor.command == R.COMMAND_CODE_MEASURE_CONVERSION) sensor.endCommand(false);
  }
  sensor.wantsSetup = sensor.markIsOld = sensor.timed = false;
  sensor.proof = <u8>Proof.None;
}

/** Makes the settings say what the EEPROM holds, wherever they overruled it. */
function restoreSettings(sensor: Thermometer, storedBits: i32): bool {
  const block = blockAt(R.CHANNEL_SETTING);
  const resolution = sensor.settingOf(R.CHANNEL_SETTING_RESOLUTION);
  beginChange(block);
  if (resolution != 0 && resolution != storedBits) {
    stageWord(R.CHANNEL_SETTING_RESOLUTION + sensor.setting, storedBits);
    stageWord(R.CHANNEL_SETTING_CONVERSION_TIME + sensor.setting, 0);
  }
  if (sensor.hasAlarmLimits) {
    stageWord(R.CHANNEL_SETTING_ALARM_HIGH + sensor.setting, <i8>(sensor.storedBytes >> 8));
    stageWord(R.CHANNEL_SETTING_ALARM_LOW + sensor.setting, <i8>sensor.storedBytes);
  }
  sensor.hasUserBytes = false;
  return commitChange(block);
}

function wantedBytes(sensor: Thermometer): i32 {
  if (sensor.hasAlarmLimits) {
    return (limitByte(sensor, R.CHANNEL_SETTING_ALARM_HIGH) << 8) | limitByte(sensor, R.CHANNEL_SETTING_ALARM_LOW);
  }
  return sensor.hasUserBytes ? sensor.argument : sensor.storedBytes;
}

/** A reset reloads TH from the EEPROM, so the mark is a TH that the EEPROM does not hold. Lowering it hides no alarm. */
export function usualMark(sensor: Thermometer): u16 {
  let mark = <u16>wantedBytes(sensor);
  sensor.userBytes = mark;
  do mark -= ONE_DEGREE_OF_TH;
  while (mark == sensor.storedBytes);
  return mark;
}

/** The usual mark is in its RAM again, perhaps for new limits. */
export function markWritten(sensor: Thermometer): void {
  sensor.markIsOld = sensor.userBytes != <u16>wantedBytes(sensor);
  sensor.setDetail(R.CHANNEL_DETAIL_USER_BYTES, sensor.userBytes);
  sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_SETTING_UP, sensor.wantsSetup || sensor.markIsOld);
}

function finishSetup(sensor: Thermometer, bytes: usize, reading: Reading, marked: bool): void {
  const resolution = sensor.settingOf(R.CHANNEL_SETTING_RESOLUTION);
  if (sensor.command != R.COMMAND_CODE_MEASURE_CONVERSION) sensor.endCommand(marked);
  if (!marked) sensor.userBytes = sensor.storedBytes;
  const isFiner = reading.resolutionBits > <i32>sensor.resolutionBits;
  if (isFiner && sensor.mayLag) sensor.mayBeCoarse = sensor.hasLast;
  // What is known of its conversions holds on, unless it may have been reset or converts otherwise.
  if (sensor.resolutionBits != reading.resolutionBits) sensor.forgetConversions();
  // Beyond 12 bits, the recall has overwritten the last two of its temperature.
  if (sensor.signature != signatureOf(bytes) || reading.resolutionBits > 12) {
    sensor.proven = false;
    // Its temperature has moved unread.
    sensor.steadyReads = 0;
  }
  if (!sensor.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE) && sensor.settingOf(R.CHANNEL_SETTING_CONVERSION_TIME))
    sensor.measuredMs = 0;
  sensor.hasAlarmFlag = marked;
  sensor.resolutionBits = <u8>reading.resolutionBits;
  sensor.datasheetMs = <u16>reading.conversionMs;
  sensor.signature = signatureOf(bytes);
  sensor.readTick = <u16>ticks;
  sensor.phase = Phase.ConvertT;
  if (!sensor.hasLast) sensor.last = reading.temperature;
  if (!sensor.proven && !holdsPowerOnValue(sensor)) {
    // One that has kept its power is likely to give the same bytes again, or may still be converting.
    if (marked) sensor.doubted = true;
    if (!sensor.has(R.CHANNEL_DETAIL_FLAGS_PARASITE)) sensor.mayLag = true;
  }
  considerMeasuring(sensor);
  showSlowness(sensor);
  sensor.setDetail(R.CHANNEL_DETAIL_MODEL, sensor.model);
  sensor.setDetail(R.CHANNEL_DETAIL_RESOLUTION, reading.resolutionBits);
  sensor.setDetail(R.CHANNEL_DETAIL_CONVERSION_TIME, waitMs(sensor));
  sensor.setDetail(R.CHANNEL_DETAIL_USER_BYTES, sensor.userBytes);
  sensor.setDetail(R.CHANNEL_DETAIL_STORED_BYTES, sensor.storedBytes);
  sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_MARKED, marked);
  sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_RESOLUTION_IGNORED, resolution != 0 && resolution != reading.resolutionBits);
  sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_SETTING_UP, sensor.wantsSetup);
}

/** Takes the scratchpad that a recall has filled from the EEPROM. */
export function takeStored(sensor: Thermometer, bytes: usize, reading: Reading): void {
  const storedBits = reading.resolutionBits;
  sensor.model = <u8>reading.model;
  if (reading.model == R.CHANNEL_DETAIL_MODEL_MAX31826 || reading.model == R.CHANNEL_DETAIL_MODEL_MAX31850) {
    // It has no other proof, so one that has stopped converting must not pass for a clone that cannot say busy.
    if (!sensor.has(R.CHANNEL_DETAIL_FLAGS_PARASITE)) sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_POLLABLE, true);
    return finishSetup(sensor, bytes, reading, false);
  }
  sensor.storedBytes = limitBytesOf(bytes);
  if (sensor.command == R.COMMAND_CODE_RESTORE_EEPROM) sensor.endCommand(restoreSettings(sensor, storedBits));
  const resolution = sensor.settingOf(R.CHANNEL_SETTING_RESOLUTION);
  const wanted = <u16>wantedBytes(sensor);
  sensor.userBytes = wanted;
  sensor.wantedBits = <u8>(resolution ? resolution : storedBits);
  sensor.tries = 0;
  sensor.phase = Phase.WriteScratchpad;
  if (sensor.command == R.COMMAND_CODE_SAVE_EEPROM) {
    const sameResolution = storedBits == sensor.wantedBits || sensor.has(R.CHANNEL_DETAIL_FLAGS_RESOLUTION_IGNORED);
    const saved = wanted == sensor.storedBytes && sameResolution;
    // Some clones survive only a few EEPROM writes, so never more than one for a command.
    if (saved || sensor.copied) sensor.endCommand(saved);
  }
  sensor.mark = sensor.command == R.COMMAND_CODE_SAVE_EEPROM ? wanted : usualMark(sensor);
}

/** Takes the scratchpad as it is after the write. */
export function takeReadBack(sensor: Thermometer, bytes: usize, reading: Reading): void {
  const written = limitBytesOf(bytes) == sensor.mark;
  sensor.phase = Phase.WriteScratchpad;
  // Other parts drop the third resolution bit, and would run at 9 or 10 bits.
  if (sensor.wantedBits > 12 && reading.resolutionBits != sensor.wantedBits) {
    sensor.wantedBits = 12;
    return;
  }
  const asAsked = reading.resolutionBits == sensor.wantedBits || reading.model == R.CHANNEL_DETAIL_MODEL_DS18S20;
  if (!(written && asAsked) && ++sensor.tries < <u8>MARK_TRIES) return;
  if (written && sensor.command == R.COMMAND_CODE_SAVE_EEPROM) sensor.phase = Phase.CopyScratchpad;
  else finishSetup(sensor, bytes, reading, written);
}
