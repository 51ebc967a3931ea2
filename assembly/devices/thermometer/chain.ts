// Chain mode: only the first DS28EA00 that is not yet "done" answers a conditional read, which gives cable order.
import { createTable } from '../../core/arena';
import { TRUNK } from '../../onewire/branch';
import { Chore, createChore } from '../../onewire/chore';
import { familyOf, isValidRom } from '../../onewire/crc';
import { Outcome } from '../../onewire/outcome';
import { Select } from '../../onewire/transaction';
import { BUSES, Wire } from '../../onewire/wire';
import { setWord, word } from '../../registers/image';
import * as R from '../../registers/map';
import { nextSensor, Thermometer, THERMOMETERS, thermometers } from './thermometer';

const enum Phase {
  /** An earlier numbering may have been cut short. */
  ChainOffFirst,
  ChainOn,
  ConditionalReadRom,
  ChainDone,
  ChainOff,
}

const DS28EA00: i32 = 0x42;
const CONDITIONAL_READ_ROM: i32 = 0x0f;
const CHAIN: i32 = 0x99;
const CONTROL_OFF: i32 = 0x3c;
const CONTROL_ON: i32 = 0x5a;
const CONTROL_DONE: i32 = 0x96;
const CONFIRMATION: u8 = 0xaa;

@unmanaged
class Chain {
  rom: u64;
  phase: Phase;
  /** The sensor that is being told by its id what would otherwise go to all. */
  addressee: Thermometer | null;
}

const chains = createTable<Chain>(BUSES);

function forgetPositions(wire: Wire): void {
  setWord(R.BUS_CHAIN_LENGTH + wire.record, 0);
  for (let sensor = nextSensor(wire, null); sensor != null; sensor = nextSensor(wire, sensor)) {
    sensor.setDetail(R.CHANNEL_DETAIL_CHAIN_POSITION, 0);
  }
}

function nextInChain(wire: Wire, after: Thermometer | null): Thermometer | null {
  let sensor = nextSensor(wire, after);
  while (sensor != null && (familyOf(sensor.rom) != DS28EA00 || sensor.branch != TRUNK))
    sensor = nextSensor(wire, sensor);
  return sensor;
}

function startStep(wire: Wire): bool {
  const transaction = wire.transaction;
  const chain = chains.at(wire.index);
  const phase = chain.phase;
  if (phase == Phase.ConditionalReadRom) {
    transaction.begin(Select.ResetOnly, 0);
    transaction.put(CONDITIONAL_READ_ROM);
    transaction.run(8);
    return true;
  }
  const control = phase == Phase.ChainOn ? CONTROL_ON : phase == Phase.ChainDone ? CONTROL_DONE : CONTROL_OFF;
  if (phase == Phase.ChainDone) transaction.begin(Select.Match, chain.rom);
  else if (wire.router == null) transaction.begin(Select.Skip, 0);
  else {
    // A DS2409 would take the command for its Discharge, which resets the parasites on its branches.
    if (chain.addressee == null) chain.addressee = nextInChain(wire, null);
    transaction.begin(Select.Match, chain.addressee == null ? 0 : chain.addressee!.rom);
  }
  transaction.put(CHAIN);
  transaction.put(control);
  transaction.put(~control);
  transaction.run(1);
  return true;
}

function numberDevice(wire: Wire, rom: u64): void {
  const position = word(R.BUS_CHAIN_LENGTH + wire.record) + 1;
  setWord(R.BUS_CHAIN_LENGTH + wire.record, position);
  for (let index = 0; index < THERMOMETERS; index++) {
    const sensor = thermometers.at(index);
    if (sensor.rom == rom) sensor.setDetail(R.CHANNEL_DETAIL_CHAIN_POSITION, position);
  }
}

function finishStep(wire: Wire, outcome: Outcome): bool {
  const reply = wire.transaction.reply;
  const chain = chains.at(wire.index);
  const phase = chain.phase;
  if (chain.addressee != null) {
    const goesOn = phase != Phase.ChainOn || (outcome == Outcome.Done && load<u8>(reply) == CONFIRMATION);
    chain.addressee = goesOn ? nextInChain(wire, chain.addressee) : null;
    if (chain.addressee != null) return false;
  }
  if (phase == Phase.ChainOff) {
    wire.setFlag(R.BUS_FLAGS_CHAIN_PENDING, false);
    return false;
  }
  let understood = load<u8>(reply) == CONFIRMATION || phase == Phase.ChainOffFirst;
  chain.phase = phase == Phase.ChainDone ? Phase.ConditionalReadRom : phase + 1;
  if (phase == Phase.ConditionalReadRom) {
    chain.rom = load<u64>(reply);
    const atEnd = chain.rom == u64.MAX_VALUE;
    if (atEnd) chain.phase = Phase.ChainOff;
    understood = atEnd || (isValidRom(chain.rom) && word(R.BUS_CHAIN_LENGTH + wire.record) < R.DEVICE_COUNT);
  }
  if (outcome != Outcome.Done || !understood) {
    // Half a numbering would mislead.
    forgetPositions(wire);
    wire.setFlag(R.BUS_FLAGS_CHAIN_FAILED, true);
    chain.phase = Phase.ChainOff;
  } else if (phase == Phase.ChainDone) numberDevice(wire, chain.rom);
  return false;
}

const chore: Chore = createChore(startStep, finishStep, R.BUS_FLAGS_CHAIN_PENDING);

/** False if RAM is short. */
export function beginChain(wire: Wire): bool {
  if (!chore.load()) return false;
  forgetPositions(wire);
  chains.at(wire.index).phase = Phase.ChainOffFirst;
  wire.setFlag(R.BUS_FLAGS_CHAIN_FAILED, false);
  wire.setFlag(R.BUS_FLAGS_CHAIN_PENDING, true);
  return true;
}
