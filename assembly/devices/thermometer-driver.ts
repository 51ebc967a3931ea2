// The driver of every thermometer family: one switch to start a phase's transaction, and one to take its reply.
import { Thermometer } from '../channels/thermometer';
import { afterMs, nowUs } from '../clock';
import { familyOf } from '../onewire/crc';
import { Select, Transaction } from '../onewire/transaction';
import * as R from '../registers/map';
import { beginWait, MAX_CONVERSION_MS, wantsMeasuring } from './conversion-time';
import { configFor } from './ds18b20';
import { Reading } from './reading';
import { checkScratchpad, decodeScratchpad, SCRATCHPAD_BYTES } from './scratchpad';
import { beginSetup, takeReadBack, takeStored } from './thermometer-setup';
import { failedToConvert, judgeConversion } from './thermometer-verdict';

export const enum Phase {
  ReadPowerSupply,
  RecallEeprom,
  ReadStored,
  WriteScratchpad,
  ReadBack,
  CopyScratchpad,
  ConvertT,
  /** Timing a conversion with read slots. */
  Poll,
  /** Taking part in its bus's bulk conversion. */
  InBulk,
  ReadResult,
}

export const CONVERT_T: i32 = 0x44;
const COPY_SCRATCHPAD: i32 = 0x48;
const WRITE_SCRATCHPAD: i32 = 0x4e;
const READ_POWER_SUPPLY: i32 = 0xb4;
const RECALL_EEPROM: i32 = 0xb8;
const READ_SCRATCHPAD: i32 = 0xbe;

/** 10 ms by the datasheet. */
const EEPROM_WRITE_MS: i32 = 12;
const POLL_INTERVAL_MS: i32 = 2;
/** Timing a conversion keeps the bus for all of it, so the other sensors get this long in between. */
const MEASURE_GAP_MS: i32 = 1000;

const READING: usize = memory.data(offsetof<Reading>(), 4);

/** A one-bit answer is read eight times over, so that one wrong bit cannot turn it. */
export function answersLow(transaction: Transaction): bool {
  return popcnt<i32>(load<u8>(transaction.reply)) < 4;
}

export function startPoll(transaction: Transaction): void {
  transaction.begin(Select.Proceed, 0);
  transaction.hold(POLL_INTERVAL_MS, false);
  transaction.run(1);
}

export function pollSaysDone(transaction: Transaction): bool {
  return load<u8>(transaction.reply) == 0xff;
}

export function startThermometer(sensor: Thermometer, transaction: Transaction): void {
  let command = READ_SCRATCHPAD;
  let readBytes = 0;
  const phase = sensor.phase;
  if (phase == Phase.Poll) return startPoll(transaction);
  if (phase == Phase.ConvertT || phase == Phase.ReadPowerSupply) {
    command = phase == Phase.ConvertT ? CONVERT_T : READ_POWER_SUPPLY;
    readBytes = 1;
  } else if (phase == Phase.RecallEeprom) command = RECALL_EEPROM;
  else if (phase == Phase.WriteScratchpad) command = WRITE_SCRATCHPAD;
  else if (phase == Phase.CopyScratchpad) command = COPY_SCRATCHPAD;
  else readBytes = SCRATCHPAD_BYTES;
  transaction.command(sensor.rom, command);
  if (phase == Phase.CopyScratchpad) transaction.hold(EEPROM_WRITE_MS, sensor.bus!.usesStrongPullUp);
  if (phase == Phase.WriteScratchpad) {
    transaction.put(sensor.mark >> 8);
    transaction.put(sensor.mark);
    if (sensor.model != R.CHANNEL_DETAIL_MODEL_DS18S20) transaction.put(configFor(sensor.wantedBits));
  }
  transaction.run(readBytes);
}

function conversionStarted(sensor: Thermometer, busy: bool): void {
  if (busy && !sensor.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE)) sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_POLLABLE, true);
  sensor.acknowledged = busy;
  sensor.fromBulk = false;
  sensor.convertUs = nowUs;
  if (failedToConvert(sensor)) {
    // Its scratchpad will say why.
    sensor.phase = Phase.ReadResult;
    return;
  }
  if (!busy && sensor.command == R.COMMAND_CODE_MEASURE_CONVERSION) sensor.endCommand(false);
  if (busy && wantsMeasuring(sensor)) {
    sensor.phase = Phase.Poll;
    sensor.dueUs = 0;
  } else beginWait(sensor);
}

function polled(sensor: Thermometer, done: bool): void {
  const elapsedMs = <i32>((nowUs - sensor.convertUs) / 1000) + 1;
  sensor.dueUs = 0;
  sensor.bus!.measureFromUs = afterMs(MEASURE_GAP_MS);
  if (done) {
    sensor.measuredMs = <u16>elapsedMs;
    sensor.justMeasured = true;
    sensor.readyUs = nowUs;
    sensor.phase = Phase.ReadResult;
  } else if (elapsedMs > MAX_CONVERSION_MS) sensor.giveUp(R.QUALITY_PROBE_FAULT);
}

function scratchpadRead(sensor: Thermometer, bytes: usize): void {
  const quality = checkScratchpad(bytes);
  if (quality != R.QUALITY_GOOD) return sensor.fail(quality);
  if (sensor.needsRereading(bytes)) return;
  const reading = changetype<Reading>(READING);
  decodeScratchpad(familyOf(sensor.rom), bytes, reading);
  if (sensor.phase == Phase.ReadResult) judgeConversion(sensor, bytes, reading);
  else if (sensor.phase == Phase.ReadStored) {
    sensor.failures = 0;
    takeStored(sensor, bytes, reading);
  } else takeReadBack(sensor, bytes, reading);
}

/** Takes the reply of a transaction that the wire carried whole, and says what comes next and when. */
export function finishThermometer(sensor: Thermometer, transaction: Transaction): void {
  sensor.dueUs = nowUs;
  switch (sensor.phase) {
    case Phase.ReadPowerSupply:
      beginSetup(sensor, answersLow(transaction));
      sensor.phase = Phase.RecallEeprom;
      break;
    case Phase.RecallEeprom:
      sensor.phase = Phase.ReadStored;
      break;
    case Phase.WriteScratchpad:
      sensor.phase = Phase.ReadBack;
      break;
    case Phase.CopyScratchpad:
      sensor.copied = true;
      sensor.phase = Phase.RecallEeprom;
      break;
    case Phase.ConvertT:
      conversionStarted(sensor, answersLow(transaction));
      break;
    case Phase.Poll:
      polled(sensor, pollSaysDone(transaction));
      break;
    default:
      scratchpadRead(sensor, transaction.reply);
  }
}
