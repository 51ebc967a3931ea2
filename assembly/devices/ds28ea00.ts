// Chain mode: only the first DS28EA00 that is not yet "done" answers a conditional read, which gives cable order.
import { Bus } from '../bus/bus';
import { findChannel, thermometerAt, THERMOMETERS } from '../channels/channel';
import { Thermometer } from '../channels/thermometer';
import { isValidRom } from '../onewire/crc';
import { Outcome } from '../onewire/outcome';
import { Select } from '../onewire/transaction';
import { setWord, word } from '../registers/image';
import * as R from '../registers/map';

const enum Phase {
  /** An earlier numbering may have been cut short. */
  ChainOffFirst,
  ChainOn,
  ConditionalReadRom,
  ChainDone,
  ChainOff,
}

const CONDITIONAL_READ_ROM: i32 = 0x0f;
const CHAIN: i32 = 0x99;
const CONTROL_OFF: i32 = 0x3c;
const CONTROL_ON: i32 = 0x5a;
const CONTROL_DONE: i32 = 0x96;
const CONFIRMATION: u8 = 0xaa;

function forgetPositions(bus: Bus): void {
  setWord(R.BUS_CHAIN_LENGTH + bus.record, 0);
  for (let index = 0; index < THERMOMETERS; index++) {
    if (thermometerAt(index).bus == bus) thermometerAt(index).setDetail(R.CHANNEL_DETAIL_CHAIN_POSITION, 0);
  }
}

export function beginChain(bus: Bus): void {
  forgetPositions(bus);
  bus.chainPhase = Phase.ChainOffFirst;
  bus.setFlag(R.BUS_FLAGS_CHAIN_FAILED, false);
  bus.setFlag(R.BUS_FLAGS_CHAIN_PENDING, true);
}

export function startChainStep(bus: Bus): void {
  const transaction = bus.transaction;
  const phase = bus.chainPhase;
  if (phase == Phase.ConditionalReadRom) {
    transaction.begin(Select.ResetOnly, 0);
    transaction.put(CONDITIONAL_READ_ROM);
    return transaction.run(8);
  }
  const control = phase == Phase.ChainOn ? CONTROL_ON : phase == Phase.ChainDone ? CONTROL_DONE : CONTROL_OFF;
  transaction.begin(phase == Phase.ChainDone ? Select.Match : Select.Skip, bus.chainRom);
  transaction.put(CHAIN);
  transaction.put(control);
  transaction.put(~control);
  transaction.run(1);
}

function numberDevice(bus: Bus): void {
  const position = word(R.BUS_CHAIN_LENGTH + bus.record) + 1;
  setWord(R.BUS_CHAIN_LENGTH + bus.record, position);
  const channel = findChannel(bus.chainRom, 0, THERMOMETERS);
  if (channel != null) changetype<Thermometer>(channel).setDetail(R.CHANNEL_DETAIL_CHAIN_POSITION, position);
}

export function finishChainStep(bus: Bus, outcome: Outcome): void {
  const reply = bus.transaction.reply;
  const phase = bus.chainPhase;
  if (phase == Phase.ChainOff) return bus.setFlag(R.BUS_FLAGS_CHAIN_PENDING, false);
  let understood = load<u8>(reply) == CONFIRMATION || phase == Phase.ChainOffFirst;
  bus.chainPhase = phase == Phase.ChainDone ? Phase.ConditionalReadRom : phase + 1;
  if (phase == Phase.ConditionalReadRom) {
    bus.chainRom = load<u64>(reply);
    const atEnd = bus.chainRom == u64.MAX_VALUE;
    if (atEnd) bus.chainPhase = Phase.ChainOff;
    understood = atEnd || (isValidRom(bus.chainRom) && word(R.BUS_CHAIN_LENGTH + bus.record) < R.DEVICE_COUNT);
  }
  if (outcome != Outcome.Done || !understood) {
    // Half a numbering would mislead.
    forgetPositions(bus);
    bus.setFlag(R.BUS_FLAGS_CHAIN_FAILED, true);
    bus.chainPhase = Phase.ChainOff;
  } else if (phase == Phase.ChainDone) numberDevice(bus);
}
