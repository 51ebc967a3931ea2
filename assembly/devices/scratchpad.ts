// Judges and decodes a thermometer's scratchpad from its family and its bytes alone. Pure.
import { crc8 } from '../onewire/crc';
import * as R from '../registers/map';
import { decodeDs18b20 } from './ds18b20';
import { decodeDs18s20 } from './ds18s20';
import { decodeMax318xx } from './max318xx';
import { Reading } from './reading';

export const SCRATCHPAD_BYTES: i32 = 9;

/** The first model of a family; `unknown` when it is no thermometer's. */
export function modelOf(family: i32): i32 {
  if (family == 0x28) return R.CHANNEL_DETAIL_MODEL_DS18B20;
  if (family == 0x10) return R.CHANNEL_DETAIL_MODEL_DS18S20;
  if (family == 0x22) return R.CHANNEL_DETAIL_MODEL_DS1822;
  if (family == 0x3b) return R.CHANNEL_DETAIL_MODEL_DS1825;
  return family == 0x42 ? R.CHANNEL_DETAIL_MODEL_DS28EA00 : R.CHANNEL_DETAIL_MODEL_UNKNOWN;
}

/** Whether nine bytes came whole from a device: `good`, or the quality that says why not. */
export function checkScratchpad(bytes: usize): i32 {
  const head = load<u64>(bytes);
  if (head == u64.MAX_VALUE) return R.QUALITY_ABSENT;
  // Nine zeros have a valid CRC.
  if (head == 0) return R.QUALITY_BUS_SHORTED;
  return crc8(bytes, SCRATCHPAD_BYTES) == 0 ? R.QUALITY_GOOD : R.QUALITY_CRC_ERRORS;
}

/** For bytes that have passed `checkScratchpad`. */
export function decodeScratchpad(family: i32, bytes: usize, reading: Reading): void {
  const model = modelOf(family);
  reading.model = model;
  reading.probeFaults = 0;
  if (model == R.CHANNEL_DETAIL_MODEL_DS18S20) decodeDs18s20(bytes, reading);
  else if (model == R.CHANNEL_DETAIL_MODEL_DS1825 && load<u8>(bytes, 4) & 0x80) decodeMax318xx(bytes, reading);
  else decodeDs18b20(bytes, reading);
}
