// The readings as BTHome v2, one after another. docs/shim.md gives the bytes.
//
// BTHome has no "no value", and tells like measurements apart by their place in a packet. So a packet never has two of a
// kind: each sensor speaks from an address of its own, and is silent while it is not good.
import { reserve } from '../core/arena';
import { NO_VALUE, romAt, signedWord, wide, word } from '../registers/image';
import * as R from '../registers/map';
import { advertise } from '../shim';

/** BTHome's object ids, which must rise within a packet. */
const HUNDREDTHS_OF_DEGREES: i32 = 0x02;
/** It is BTHome's only fine percentage but humidity, so a level is sent as one too. */
const MOISTURE: i32 = 0x14;
const MILLIMETRES: i32 = 0x40;
const TENTHS_OF_DEGREES: i32 = 0x45;
const STORED_MILLILITRES: i32 = 0x55;

// Text and headers are numbers here, whose lowest byte is sent first.
/** The flags (general discovery, no BR/EDR), a byte for the name's length, and the type of a complete name. */
const OPENING: u64 = 0x09_00_060102;
const OPENING_BYTES: i32 = 5;
const NAME_LENGTH_AT: i32 = 3;
const TEMP: u64 = 0x20_706d6554;
const TANK: u64 = 0x20_6b6e6154;
const PROBE: u64 = 0x20_65626f7250;
/** A byte for the length, the type of service data, the UUID FCD2, and version 2. */
const SERVICE_HEADER: u64 = 0x40_fcd2_16_00;
const SERVICE_HEADER_BYTES: i32 = 5;

/** A tank has two turns, since all of it would not fit one encrypted packet. */
const FIRST_TANK_TURN: i32 = R.BINDING_COUNT;
const FIRST_PROBE_TURN: i32 = FIRST_TANK_TURN + 2 * R.TANK_COUNT;
const TURNS: i32 = FIRST_PROBE_TURN + R.ANALOG_COUNT;
/** No ROM id has family 0, so these are no thermometer's source. */
const TANK_SOURCE: i32 = 0x100;
const PROBE_SOURCE: i32 = 0x200;

/** The source, and then the longest packet with room for a store to run past its end. */
const SOURCE: usize = reserve(8 + 32);
const PACKET: usize = SOURCE + 8;
let lastTurn: i32 = -1;

// A turn's objects are one number, whose highest byte in use may be 0.
let objects: u64 = 0;
let objectBytes: i32 = 0;

/** Nothing for a register without a value. Only temperatures have a sign, so a little below the dry point is 0. */
function addWord(objectId: i32, address: i32, least: i32): void {
  const value = signedWord(address);
  if (value == NO_VALUE) return;
  objects |= (<u64>(objectId | ((max(value, least) & 0xffff) << 8))) << (8 * objectBytes);
  objectBytes += 3;
}

function addVolume(address: i32): void {
  const millilitres = nearest(<f64>reinterpret<f32>(wide(address)) * 1000);
  // NaN fails this too.
  if (!(millilitres <= <f64>u32.MAX_VALUE)) return;
  objects = STORED_MILLILITRES | ((<u64>(<u32>max(millilitres, 0))) << 8);
  objectBytes = 5;
}

/** The name is `label` and `number`. */
function send(source: u64, label: u64, number: i32): void {
  store<u64>(SOURCE, source);
  store<u64>(PACKET, OPENING);
  store<u64>(PACKET, label, OPENING_BYTES);
  let at = OPENING_BYTES + 8 - ((<i32>clz(label)) >> 3);
  for (let place = 100; place > 0; place /= 10) {
    if (number >= place || place == 1) store<u8>(PACKET + at++, 0x30 + ((number / place) % 10));
  }
  store<u8>(PACKET, at - NAME_LENGTH_AT - 1, NAME_LENGTH_AT);
  store<u64>(PACKET + at, SERVICE_HEADER | (SERVICE_HEADER_BYTES - 1 + objectBytes));
  store<u64>(PACKET + at, objects, SERVICE_HEADER_BYTES);
  advertise(SOURCE, PACKET, at + SERVICE_HEADER_BYTES + objectBytes, at);
}

/** Sends the next reading that is good, if there is any. */
export function broadcastNext(): void {
  let turn = lastTurn;
  objects = objectBytes = 0;
  for (let tried = 0; tried < TURNS; tried++) {
    if (++turn == TURNS) turn = 0;
    let source: u64, label: u64, number: i32;
    if (turn < FIRST_TANK_TURN) {
      if (word(R.CHANNEL_QUALITY + turn) != R.QUALITY_GOOD) continue;
      addWord(HUNDREDTHS_OF_DEGREES, R.TEMPERATURE + turn, NO_VALUE);
      if (objectBytes == 0) addWord(TENTHS_OF_DEGREES, R.TEMPERATURE_COARSE + turn, NO_VALUE);
      source = romAt(R.BINDING + turn * R.BINDING_STRIDE);
      label = TEMP;
      number = turn;
    } else if (turn < FIRST_PROBE_TURN) {
      const tank = (turn - FIRST_TANK_TURN) >> 1;
      const record = tank * R.TANK_STRIDE;
      if (word(R.TANK_QUALITY + record) != R.QUALITY_GOOD) continue;
      if ((turn - FIRST_TANK_TURN) & 1) addVolume(R.TANK_VOLUME + record);
      else {
        addWord(MOISTURE, R.TANK_LEVEL + record, 0);
        addWord(MILLIMETRES, R.TANK_HEIGHT + record, 0);
      }
      source = TANK_SOURCE | (tank << 16);
      label = TANK;
      number = tank + 1;
    } else {
      const input = turn - FIRST_PROBE_TURN;
      if (word(R.ANALOG_QUALITY + input * R.ANALOG_STRIDE) != R.QUALITY_GOOD) continue;
      addWord(MOISTURE, R.ANALOG_VALUE + input * R.ANALOG_STRIDE, 0);
      source = PROBE_SOURCE | (input << 16);
      label = PROBE;
      number = input + 1;
    }
    if (objectBytes == 0) continue;
    lastTurn = turn;
    return send(source, label, number);
  }
}
