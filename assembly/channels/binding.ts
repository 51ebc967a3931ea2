// Ties channels to ROM ids, and to the buses on which those are found.
import { Bus } from '../bus/bus';
import { Device, DEVICES, deviceAt } from '../bus/devices';
import { afterMs, nowUs } from '../clock';
import { DS2438_FAMILY } from '../devices/ds2438';
import { modelOf } from '../devices/scratchpad';
import { familyOf, isValidRom } from '../onewire/crc';
import { Exception } from '../registers/exception';
import { publishWords, romAt, setWord, stageRom, word } from '../registers/image';
import * as R from '../registers/map';
import { Block, blockAt } from '../registers/table';
import { beginChange, commitChange, saveBlock } from '../settings';
import { Channel, CHANNEL_BYTES, channelAt, CHANNELS, findChannel, THERMOMETERS } from './channel';
import { Thermometer } from './thermometer';

const ROM_WORDS: i32 = 4;
const AGE_UNKNOWN: i32 = 0xffff;
const RETRY_SAVE_MS: i32 = 10_000;

/** The last thermometer that arrived without a channel. */
let newestRom: u64 = 0;
let saveFromUs: i64 = 0;

/** The block of bindings that takes this id, or 0. */
function blockFor(rom: u64): i32 {
  const family = familyOf(rom);
  if (family == DS2438_FAMILY) return R.MONITOR_BINDING;
  return modelOf(family) == R.CHANNEL_DETAIL_MODEL_UNKNOWN ? 0 : R.BINDING;
}

/** Takes a channel off its bus. */
export function detach(channel: Channel): void {
  const bus = channel.bus;
  if (bus == null) return;
  bus.release(channel);
  bus.needsReview = true;
  channel.bus = null;
}

function attach(channel: Channel, bus: Bus): void {
  detach(channel);
  channel.bus = bus;
  channel.phase = 0;
  channel.failures = 0;
  channel.dueUs = nowUs;
  bus.needsReview = true;
  bus.enqueue(channel);
  if (!channel.isThermometer) return;
  const sensor = changetype<Thermometer>(channel);
  // It may have been wired anew.
  sensor.hasUserBytes = false;
  sensor.setFlag(R.CHANNEL_DETAIL_FLAGS_PARASITE | R.CHANNEL_DETAIL_FLAGS_POLLABLE, false);
  sensor.setDetail(R.CHANNEL_DETAIL_BUS, bus.index + 1);
}

/** Starts a channel afresh with the id that its registers hold. */
function rebind(index: i32): void {
  const channel = channelAt(index);
  const monitor = index - THERMOMETERS;
  detach(channel);
  memory.fill(changetype<usize>(channel), 0, CHANNEL_BYTES);
  channel.index = index;
  channel.romAddress = monitor < 0 ? R.BINDING + index * ROM_WORDS : R.MONITOR_BINDING + monitor * ROM_WORDS;
  channel.qualityAddress = monitor < 0 ? R.CHANNEL_QUALITY + index : R.MONITOR_QUALITY + monitor * R.MONITOR_STRIDE;
  channel.ageAddress = monitor < 0 ? R.CHANNEL_AGE + index : R.MONITOR_AGE + monitor * R.MONITOR_STRIDE;
  channel.rom = romAt(channel.romAddress);
  if (monitor < 0) changetype<Thermometer>(channel).clearRegisters();
  channel.invalidate(channel.rom ? R.QUALITY_STARTING : R.QUALITY_UNUSED);
  setWord(channel.ageAddress, AGE_UNKNOWN);
}

export function startChannels(): void {
  for (let index = 0; index < CHANNELS; index++) rebind(index);
}

function bindFreeChannel(rom: u64, blockAddress: i32): Channel | null {
  // With damaged settings, the lowest free channel may be one that a PLC knows as another sensor.
  if (!word(R.GENERAL_AUTO_BIND) || word(R.STATUS_DAMAGED_BLOCKS)) return null;
  const channel = blockAddress == R.BINDING ? findChannel(0, 0, THERMOMETERS) : findChannel(0, THERMOMETERS, CHANNELS);
  if (channel == null) return null;
  stageRom(channel.romAddress, rom);
  publishWords(channel.romAddress, ROM_WORDS);
  blockAt(blockAddress).unsaved = true;
  rebind(channel.index);
  return channel;
}

/** Gives a device that has just been seen to its channel, if it has or can take one. */
export function adopt(device: Device): void {
  let channel = device.channel;
  if (channel == null) {
    const blockAddress = blockFor(device.rom);
    if (!blockAddress) return;
    channel = findChannel(device.rom, 0, CHANNELS);
    if (channel == null && device.confirmed && !device.released) channel = bindFreeChannel(device.rom, blockAddress);
    if (channel == null) return;
    device.channel = channel;
  }
  // Two clones with one id may be on two buses; the channel stays with the one that answers.
  if (channel.bus == null || (channel.bus != device.bus && channel.failures > 0)) attach(channel, device.bus!);
}

export function noteArrival(rom: u64): void {
  if (blockFor(rom) == R.BINDING) newestRom = rom;
}

function saveIfUnsaved(blockAddress: i32): void {
  const block = blockAt(blockAddress);
  if (block.unsaved && !saveBlock(block)) saveFromUs = afterMs(RETRY_SAVE_MS);
}

/** Stores the bindings that the board has made itself. They wait for this, so that 120 of them are not 120 saves. */
export function flushBindings(): void {
  if (nowUs < saveFromUs) return;
  saveIfUnsaved(R.BINDING);
  saveIfUnsaved(R.MONITOR_BINDING);
}

/** Checks staged ids, and frees any other channel that held one of them. */
export function checkBindings(block: Block, address: i32, count: i32): Exception {
  const first = address & ~(ROM_WORDS - 1);
  const end = address + count;
  for (let written = first; written < end; written += ROM_WORDS) {
    const rom = romAt(written);
    if (rom == 0) continue;
    if (!isValidRom(rom) || blockFor(rom) != block.address) return Exception.IllegalValue;
    for (let other: i32 = block.address; other < <i32>(block.address + block.length); other += ROM_WORDS) {
      if (other == written || romAt(other) != rom) continue;
      if (other >= first && other < end) return Exception.IllegalValue;
      stageRom(other, 0);
    }
  }
  return Exception.None;
}

/** Brings the channels into line with bindings that have just been stored. */
export function applyBindings(): void {
  for (let row = 0; row < DEVICES; row++) {
    const device = deviceAt(row);
    const channel = device.channel;
    if (channel == null || channel.rom == romAt(channel.romAddress)) continue;
    device.channel = null;
    // Or freeing a channel would only bind it again.
    device.released = true;
  }
  for (let index = 0; index < CHANNELS; index++) {
    const channel = channelAt(index);
    if (channel.rom != romAt(channel.romAddress)) rebind(index);
  }
  for (let row = 0; row < DEVICES; row++) {
    if (deviceAt(row).rom) adopt(deviceAt(row));
  }
}

/** Lets devices that were taken off their channels count as newly found. */
export function forgetReleases(): void {
  for (let row = 0; row < DEVICES; row++) deviceAt(row).released = false;
}

/** Moves another channel's sensor, or with none the newest thermometer, into the channel of a dead one. */
export function replaceSensor(dead: Channel, source: Channel | null): Exception {
  const rom = source == null ? newestRom : source.rom;
  if (rom == 0 || rom == dead.rom || dead.quality == R.QUALITY_GOOD) return Exception.IllegalValue;
  const block = blockAt(R.BINDING);
  beginChange(block);
  stageRom(dead.romAddress, rom);
  checkBindings(block, dead.romAddress, ROM_WORDS);
  if (!commitChange(block)) return Exception.DeviceFailure;
  newestRom = 0;
  applyBindings();
  return Exception.None;
}
