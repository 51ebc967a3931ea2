// Ties channels to ROM ids, and to the buses on which those are found.
import { nowUs } from '../core/clock';
import { saveLater } from '../core/settings';
import { noteBinding } from '../core/ties';
import { isValidRom } from '../onewire/crc';
import { Wire } from '../onewire/wire';
import { Exception } from '../registers/exception';
import { romAt, setRom, setWord, stageRom, word } from '../registers/image';
import * as R from '../registers/map';
import { Block, blockAt } from '../registers/table';
import { bulks } from './bulk';
import { Channel, ROM_WORDS } from './channel';
import { Driver, Notice } from './driver';
import { familyFor, findChannel, firstDriver } from './registry';
import { queues } from './queue';

const AGE_UNKNOWN: i32 = 0xffff;

/** Takes a channel off its bus. */
export function detach(channel: Channel): void {
  const wire = channel.wire;
  if (wire == null) return;
  queues.at(wire.index).release(channel);
  wire.needsReview = true;
  wire.channelCount--;
  channel.wire = null;
  channel.staleAge = 0;
}

export function attach(channel: Channel, wire: Wire): void {
  detach(channel);
  channel.wire = wire;
  channel.lastBusBit = 1 << wire.index;
  channel.phase = 0;
  channel.failures = 0;
  channel.dueUs = nowUs;
  wire.needsReview = true;
  wire.channelCount++;
  queues.at(wire.index).addFollowUp(channel);
  // The next bulk conversion waits for its set-up, which would otherwise cost it a cycle.
  bulks.at(wire.index).joinedUs = nowUs;
  channel.notify(Notice.Attached);
}

/** Starts a channel afresh with the id that its registers hold. */
function bind(driver: Driver<Channel>, channel: Channel, index: i32): void {
  const before = channel.rom;
  detach(channel);
  memory.fill(changetype<usize>(channel), 0, driver.channelBytes);
  channel.driver = driver;
  channel.index = index;
  channel.qualityAddress = <u16>(driver.qualityAddress + index * blockAt(driver.qualityAddress).stride);
  channel.ageAddress = <u16>(driver.ageAddress + index * blockAt(driver.ageAddress).stride);
  const rom = romAt(channel.romAddress);
  if ((rom | before) == 0) return;
  channel.rom = rom;
  const family = familyFor(rom);
  if (family != null) channel.variant = <u8>family.variant;
  const quality = rom == 0 ? R.QUALITY_UNUSED : driver.load() ? R.QUALITY_STARTING : R.QUALITY_NO_MEMORY;
  channel.notify(Notice.Bound);
  channel.invalidate(quality);
  setWord(channel.ageAddress, AGE_UNKNOWN);
}

/** Whether its registers hold another id than it does. */
export function isRebound(channel: Channel): bool {
  return channel.rom != romAt(channel.romAddress);
}

/** `chosen` says that a master has given it the id. */
export function rebind(channel: Channel, chosen: bool): void {
  bind(channel.driver, channel, channel.index);
  noteBinding(channel.romAddress, chosen);
}

export function startChannels(): void {
  for (let driver = firstDriver; driver != null; driver = driver!.next) {
    let index = 0;
    for (let at = driver.first; at < driver.end; at += driver.channelBytes) {
      bind(driver, changetype<Channel>(at), index++);
    }
  }
}

export function bindFreeChannel(driver: Driver<Channel>, rom: u64): Channel | null {
  // With damaged settings, the lowest free channel may be one that a PLC knows as another sensor.
  if (!word(R.GENERAL_AUTO_BIND) || word(R.STATUS_DAMAGED_BLOCKS)) return null;
  const channel = findChannel(driver, 0);
  if (channel == null) return null;
  setRom(channel.romAddress, rom);
  saveLater(blockAt(driver.bindingAddress));
  rebind(channel, false);
  return channel;
}

/** Checks staged ids, and frees any other channel that held one of them. */
export function checkBindings(block: Block, address: i32, count: i32): Exception {
  const first = address & ~(ROM_WORDS - 1);
  const end = address + count;
  for (let written = first; written < end; written += ROM_WORDS) {
    const rom = romAt(written);
    if (rom == 0) continue;
    const family = familyFor(rom);
    if (!isValidRom(rom) || family == null || family.driver.bindingAddress != block.address) {
      return Exception.IllegalValue;
    }
    if (!family.driver.load()) return Exception.DeviceFailure;
    for (let other: i32 = block.address; other < <i32>(block.address + block.length); other += ROM_WORDS) {
      if (other == written || romAt(other) != rom) continue;
      if (other >= first && other < end) return Exception.IllegalValue;
      stageRom(other, 0);
    }
  }
  return Exception.None;
}
