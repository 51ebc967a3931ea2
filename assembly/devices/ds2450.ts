// The DS2450 converter. It acts on a command at the end of that command's CRC, which therefore goes on only if its
// first half is right. Each read has the settings with the results, so a reset shows. So does a lost conversion: input
// D has limits that any result is beyond, and its alarm flags are cleared before each.
import { AT_ONCE, Channel } from '../channels/channel';
import { createDriver, Notice } from '../channels/driver';
import { createTable } from '../core/arena';
import { nowUs } from '../core/clock';
import { crc16, endsInCrc16 } from '../onewire/crc';
import { Select, Transaction } from '../onewire/transaction';
import { NO_VALUE, stageWord, word } from '../registers/image';
import * as R from '../registers/map';

/** Those before `Convert` each write a byte. The last of the inputs' eight holds D's flags. */
const enum Phase {
  WriteSupply,
  WriteLowLimit,
  WriteHighLimit,
  WriteSettings,
  ClearFlags = WriteSettings + 7,
  Convert,
  Read,
}

const READ_MEMORY: i32 = 0xaa;
const WRITE_MEMORY: i32 = 0x55;
const CONVERT: i32 = 0x3c;
const INPUTS: i32 = 4;
const ALL_INPUTS: i32 = 0x0f;
/** Each result is set to ones before it is converted, and ones are never a value. */
const PRESET_ONES: i32 = 0xaa;
const CLIPPED: i32 = 0xffff;

const PAGE_BYTES: i32 = 8;
const CHECKED_PAGE_BYTES: i32 = PAGE_BYTES + 2;
const SETTINGS_ADDRESS: i32 = 0x08;
const LOW_LIMIT_ADDRESS: i32 = 0x16;
const SUPPLY_ADDRESS: i32 = 0x1c;
const STAY_AWAKE: i32 = 0x40;
/** 16 bits, and the input's transistor both disabled and off, so that no one wrong bit turns it on. */
const FIRST_SETTING: i32 = 0x40;
const HIGH_RANGE: i32 = 0x0100;
/** The alarms' bits may be anything. The power-on flag must be clear. */
const SETTING_BITS: i32 = 0x81cf;
const ALARM_FLAGS: i32 = 0x30;
/** 80 µs for each of 64 bits, and 160 µs to wake. */
const CONVERSION_MS: i32 = 6;
const CYCLE_MS: i32 = 1000;

@unmanaged
class Converter extends Channel {
  /** The second half of the CRC, once the first has been right; else -1. */
  crcEnd: i16;
  /** It has been told to stay awake. */
  awake: bool;
}

function settingOf(converter: Converter, field: i32): i32 {
  return word(field + converter.index * R.CONVERTER_SETTING_STRIDE);
}

function isSupplied(converter: Converter): bool {
  return settingOf(converter, R.CONVERTER_SETTING_SUPPLIED) != 0;
}

/** An input's two bytes of settings. */
function wantedSettings(converter: Converter, input: i32): i32 {
  return (settingOf(converter, R.CONVERTER_SETTING_LOW_RANGE) >> input) & 1
    ? FIRST_SETTING
    : FIRST_SETTING | HIGH_RANGE;
}

function addressToWrite(phase: i32): i32 {
  if (phase >= Phase.WriteSettings) return SETTINGS_ADDRESS + phase - Phase.WriteSettings;
  return phase == Phase.WriteSupply ? SUPPLY_ADDRESS : LOW_LIMIT_ADDRESS + phase - Phase.WriteLowLimit;
}

function byteToWrite(converter: Converter): i32 {
  const phase = converter.phase;
  if (phase == Phase.WriteSupply) return <i32>converter.awake * STAY_AWAKE;
  if (phase < Phase.WriteSettings) return phase == Phase.WriteLowLimit ? 0xff : 0;
  const place = phase - Phase.WriteSettings;
  return (wantedSettings(converter, place >> 1) >> (8 * (place & 1))) & 0xff;
}

function endCommand(converter: Converter, transaction: Transaction): void {
  transaction.begin(Select.Proceed, 0);
  if (converter.phase != Phase.Convert) return transaction.run(2);
  // The strong pull-up can follow only a written byte, so the board writes the very bits that the part sends.
  const allowed = converter.wire!.settingOf(R.BUS_SETTING_STRONG_PULL_UP) != R.BUS_SETTING_STRONG_PULL_UP_OFF;
  transaction.put(converter.crcEnd);
  transaction.hold(CONVERSION_MS, allowed && !isSupplied(converter));
  transaction.run(0);
}

function start(converter: Converter, transaction: Transaction): bool {
  const phase = converter.phase;
  if (converter.crcEnd >= 0) {
    endCommand(converter, transaction);
    return true;
  }
  if (phase >= Phase.Convert) {
    const converts = phase == Phase.Convert;
    transaction.command(converter.rom, converts ? CONVERT : READ_MEMORY);
    transaction.put(converts ? ALL_INPUTS : 0);
    transaction.put(converts ? PRESET_ONES : 0);
  } else {
    if (phase == Phase.WriteSupply) converter.awake = isSupplied(converter);
    transaction.command(converter.rom, WRITE_MEMORY);
    transaction.put(addressToWrite(phase));
    transaction.put(0);
    transaction.put(byteToWrite(converter));
  }
  transaction.run(phase == Phase.Read ? 2 * CHECKED_PAGE_BYTES : 1);
  return true;
}

function takePages(converter: Converter, results: usize): void {
  const settings = results + CHECKED_PAGE_BYTES;
  if (!endsInCrc16(results - 3, 3 + CHECKED_PAGE_BYTES) || !endsInCrc16(settings, CHECKED_PAGE_BYTES)) {
    return converter.fail(load<i32>(settings) == -1 ? R.QUALITY_ABSENT : R.QUALITY_CRC_ERRORS);
  }
  if (converter.needsRereading(results)) return;
  converter.phase = 0;
  for (let input = 0; input < INPUTS; input++) {
    const held = load<u16>(settings + 2 * input) & SETTING_BITS;
    // A parasite that the pull-up cannot feed is reset by each conversion.
    if (held != wantedSettings(converter, input)) return converter.fail(R.QUALITY_SENSOR_RESET);
  }
  if (!(load<u8>(settings, PAGE_BYTES - 1) & ALARM_FLAGS)) return converter.fail(R.QUALITY_STALE);
  const record = converter.index * R.CONVERTER_STRIDE;
  for (let input = 0; input < INPUTS; input++) {
    const result: i32 = load<u16>(results + 2 * input);
    const rangeMv = wantedSettings(converter, input) & HIGH_RANGE ? 5120 : 2560;
    stageWord(R.CONVERTER_A + record + input, result == CLIPPED ? NO_VALUE : (result * rangeMv + 0x8000) >> 16);
  }
  converter.failures = 0;
  if (load<i64>(results) == -1) converter.invalidate(R.QUALITY_OUT_OF_RANGE);
  else converter.publishRecord(CYCLE_MS);
  converter.phase = converter.awake == isSupplied(converter) ? Phase.ClearFlags : Phase.WriteSupply;
  converter.dueUs = converter.convertUs + CYCLE_MS * 1000;
  converter.restUntilNextSample();
}

function finish(converter: Converter, transaction: Transaction): void {
  const reply = transaction.reply;
  const phase = converter.phase;
  if (phase == Phase.Read) return takePages(converter, reply);
  if (converter.crcEnd >= 0) {
    converter.crcEnd = -1;
    // It sends back what it has stored.
    if (phase == Phase.ClearFlags && load<u8>(reply, 1) & ALARM_FLAGS) return converter.fail(R.QUALITY_ABSENT);
    converter.phase++;
    if (phase == Phase.Convert) converter.readyUs = nowUs;
    return;
  }
  const covered = phase == Phase.Convert ? 3 : 4;
  const crc = crc16(reply - covered, covered) ^ 0xffff;
  const heard: i32 = load<u8>(reply);
  if (heard != (crc & 0xff)) return converter.fail(heard == 0xff ? R.QUALITY_ABSENT : R.QUALITY_CRC_ERRORS);
  converter.crcEnd = <i16>(crc >> 8);
  if (phase == Phase.ClearFlags) converter.convertUs = nowUs;
  converter.dueUs = AT_ONCE;
}

/** The second half of a command cannot be tried again, nor follow anything but its first. */
function notice(converter: Converter, what: Notice, _quality: i32): void {
  if (what != Notice.AlarmSearch && what != Notice.Alarmed) converter.crcEnd = -1;
}

const converters = createTable<Converter>(R.CONVERTER_COUNT);
export const ds2450Driver = createDriver(
  converters,
  R.CONVERTER_COUNT,
  R.CONVERTER_BINDING,
  R.CONVERTER_QUALITY,
  R.CONVERTER_AGE,
);
ds2450Driver.start = start;
ds2450Driver.finish = finish;
ds2450Driver.notice = notice;
