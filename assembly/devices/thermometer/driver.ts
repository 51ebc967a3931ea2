// The driver of every thermometer family: one switch to start a phase's transaction, and one to take its reply.
import { bulks } from '../../channels/bulk';
import { AT_ONCE } from '../../channels/channel';
import { createDriver, Notice } from '../../channels/driver';
import { afterMs, nowUs } from '../../core/clock';
import { checkScratchpad, SCRATCHPAD_BYTES } from '../../onewire/scratchpad';
import { Transaction } from '../../onewire/transaction';
import * as R from '../../registers/map';
import { joinsBulk, reviewConversions } from './bulk';
import { beginWait, MAX_CONVERSION_MS, pauseMeasuring, takePolledTime, wantsMeasuring } from './conversion-time';
import { planReadBefore, takeReadBefore } from './dating';
import { decodeScratchpad } from './decode';
import { configFor } from './ds18b20';
import {
  askFlag,
  asksAfterRead,
  doubtSilence,
  planProof,
  showAlarmAnswer,
  takeFlag,
  trialMark,
  trialWritten,
} from './proof';
import {
  answersLow,
  CONVERT_T,
  COPY_SCRATCHPAD,
  pollSaysDone,
  READ_POWER_SUPPLY,
  READ_SCRATCHPAD,
  RECALL_EEPROM,
  signatureOf,
  startPoll,
  WRITE_SCRATCHPAD,
} from './protocol';
import { Reading } from './reading';
import { beginSetup, markWritten, takeReadBack, takeStored, usualMark } from './setup';
import { Phase, Proof, Thermometer, THERMOMETERS, thermometers } from './thermometer';
import { failedToConvert, judgeConversion, planNext } from './verdict';

/** 10 ms by the datasheet. */
const EEPROM_WRITE_MS: i32 = 12;

/** A part that never finishes would otherwise keep the bus for half the time. */
const ENDLESS_GAP_MS: i32 = 10_000;

const READING: usize = memory.data(offsetof<Reading>(), 4);

function writeScratchpad(sensor: Thermometer, transaction: Transaction): void {
  if (sensor.phase == Phase.WriteMark) sensor.mark = usualMark(sensor);
  if (sensor.phase == Phase.WriteTrial) sensor.mark = trialMark(sensor);
  sensor.markIsNew = true;
  transaction.command(sensor.rom, WRITE_SCRATCHPAD);
  transaction.put(sensor.mark >> 8);
  transaction.put(sensor.mark);
  if (sensor.model != R.CHANNEL_DETAIL_MODEL_DS18S20) transaction.put(configFor(sensor.wantedBits));
  transaction.run(0);
}

function startPhase(sensor: Thermometer, transaction: Transaction): void {
  let command = READ_SCRATCHPAD;
  let readBytes = 0;
  switch (sensor.phase) {
    case Phase.Poll:
      return startPoll(transaction);
    case Phase.FlagBefore:
    case Phase.FlagAfter:
      return askFlag(sensor);
    case Phase.WriteScratchpad:
    case Phase.WriteMark:
    case Phase.WriteTrial:
      return writeScratchpad(sensor, transaction);
    case Phase.ReadPowerSupply:
      command = READ_POWER_SUPPLY;
      readBytes = 1;
      break;
    case Phase.ConvertT:
      command = CONVERT_T;
      readBytes = 1;
      break;
    case Phase.RecallEeprom:
      command = RECALL_EEPROM;
      break;
    case Phase.CopyScratchpad:
      command = COPY_SCRATCHPAD;
      break;
    default:
      readBytes = SCRATCHPAD_BYTES;
  }
  transaction.command(sensor.rom, command);
  if (command == COPY_SCRATCHPAD) transaction.hold(EEPROM_WRITE_MS, sensor.wire!.usesStrongPullUp);
  transaction.run(readBytes);
}

function start(sensor: Thermometer, transaction: Transaction): bool {
  if (sensor.phase == Phase.ConvertT) {
    if (sensor.doubted || sensor.rested || !sensor.settled) planProof(sensor);
    if (sensor.mayLag) planReadBefore(sensor);
    if (sensor.phase == Phase.ConvertT && joinsBulk(sensor)) return false;
  }
  startPhase(sensor, transaction);
  return true;
}

function conversionStarted(sensor: Thermometer, busy: bool): void {
  if (busy && !sensor.has(R.CHANNEL_DETAIL_FLAGS_POLLABLE)) sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_POLLABLE, true);
  const measures = busy && wantsMeasuring(sensor);
  sensor.timed = measures && sensor.knownIdle;
  sensor.knownIdle = sensor.fromBulk = false;
  sensor.acknowledged = busy;
  sensor.convertUs = nowUs;
  if (failedToConvert(sensor)) {
    // Its scratchpad will say why.
    sensor.phase = Phase.ReadResult;
  } else if (!busy) {
    sensor.needsMeasuring = false;
    if (sensor.command == R.COMMAND_CODE_MEASURE_CONVERSION) sensor.endCommand(false);
    beginWait(sensor, nowUs);
  } else if (measures || (sensor.doubted && !sensor.hasAlarmFlag && sensor.canProve)) {
    sensor.phase = Phase.Poll;
    sensor.dueUs = AT_ONCE;
  } else if (bulks.at(sensor.wire!.index).cyclic) sensor.dueUs = AT_ONCE;
  else beginWait(sensor, nowUs);
}

function polled(sensor: Thermometer, done: bool): void {
  const elapsedMs = <i32>((nowUs - sensor.convertUs) / 1000) + 1;
  sensor.dueUs = AT_ONCE;
  if (done) {
    takePolledTime(sensor, elapsedMs);
    sensor.readyUs = nowUs;
    // A sensor that is cut off, or misread, also stops saying busy. So only one that has no flag is taken at its word.
    sensor.phase = sensor.proof == Proof.Awaited ? Phase.FlagAfter : Phase.ReadResult;
    if (!sensor.hasAlarmFlag) sensor.proof = <u8>Proof.Given;
    const earlyMs = <i32>sensor.datasheetMs + 1 - elapsedMs;
    if (earlyMs > 0 && !sensor.needsMeasuring) sensor.dueUs = afterMs(earlyMs);
  } else if (elapsedMs > MAX_CONVERSION_MS) {
    sensor.giveUp(R.QUALITY_PROBE_FAULT);
    sensor.suspectRepeats();
    pauseMeasuring(sensor.wire!, ENDLESS_GAP_MS);
  }
}

function scratchpadRead(sensor: Thermometer, bytes: usize): void {
  const quality = checkScratchpad(bytes);
  if (quality != R.QUALITY_GOOD) return sensor.fail(quality);
  if (sensor.needsRereading(bytes)) return;
  if (sensor.proof == Proof.Silent && asksAfterRead(sensor, signatureOf(bytes))) return;
  const reading = changetype<Reading>(READING);
  decodeScratchpad(sensor.variant, bytes, reading);
  if (sensor.phase == Phase.ReadResult) judgeConversion(sensor, bytes, reading);
  else if (sensor.phase == Phase.ReadBefore) takeReadBefore(sensor, signatureOf(bytes));
  else if (sensor.phase == Phase.ReadStored) {
    sensor.failures = 0;
    takeStored(sensor, bytes, reading);
  } else takeReadBack(sensor, bytes, reading);
}

/** Takes the reply of a transaction that the wire carried whole, and says what comes next and when. */
function finish(sensor: Thermometer, transaction: Transaction): void {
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
    case Phase.WriteMark:
      markWritten(sensor);
      planNext(sensor);
      break;
    case Phase.WriteTrial:
      trialWritten(sensor);
      break;
    case Phase.FlagBefore:
    case Phase.FlagAfter:
      takeFlag(sensor);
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
  // It must not miss a bulk conversion while it is set up. One that has given up has its own time to begin.
  if (sensor.phase < Phase.WriteMark && !sensor.failures && sensor.dueUs == nowUs) sensor.dueUs = AT_ONCE;
}

function takeNotice(sensor: Thermometer, notice: Notice, quality: i32): void {
  switch (notice) {
    case Notice.Bound:
      return sensor.clearRegisters();
    case Notice.Attached:
      sensor.forgetConversions();
      sensor.hasCandidate = sensor.hasUserBytes = false;
      sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_PARASITE | R.CHANNEL_DETAIL_FLAGS_POLLABLE, false);
      return sensor.setDetail(R.CHANNEL_DETAIL_BUS, sensor.wire!.index + 1);
    case Notice.Failed:
      // Read slots mean nothing once another transaction has come between.
      if (sensor.phase == Phase.Poll) sensor.phase = Phase.ConvertT;
      doubtSilence(sensor);
      return sensor.count(
        quality == R.QUALITY_CRC_ERRORS ? R.CHANNEL_DETAIL_CRC_ERRORS : R.CHANNEL_DETAIL_MISSED_READS,
      );
    case Notice.GivenUp:
      sensor.forgetConversions();
      sensor.hasCandidate = false;
      // No ramp goes on across a fault.
      sensor.previousStep = 0;
      // Its last conversion may outlast the set-up that follows.
      sensor.mayLag = true;
      sensor.takeRequest();
      return sensor.endCommand(false);
    default:
      showAlarmAnswer(sensor, notice == Notice.Alarmed);
  }
}

export const thermometerDriver = createDriver(thermometers, THERMOMETERS, R.BINDING, R.CHANNEL_QUALITY, R.CHANNEL_AGE);
thermometerDriver.start = start;
thermometerDriver.finish = finish;
thermometerDriver.withdraw = (sensor: Thermometer, quality: i32): void => sensor.publishFault(quality);
thermometerDriver.notice = takeNotice;
thermometerDriver.review = reviewConversions;
