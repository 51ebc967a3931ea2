// The table of the devices that are present, of any family, with their arrivals and departures.
import { reserve } from '../arena';
import { adopt, detach, noteArrival } from '../channels/binding';
import { Channel } from '../channels/channel';
import { countFault, publishWords, setWord, stageRom, stageWord, word } from '../registers/image';
import * as R from '../registers/map';
import { Bus } from './bus';
import { recordEvent } from './events';

export const DEVICES: i32 = R.DEVICE_COUNT;
/** A reading this fresh, in ticks, proves that a device is there whatever a search says. */
const JUST_READ_AGE: i32 = 8;
const URGENT_PASSES: i32 = 3;

@unmanaged
export class Device {
  /** 0 in a free row. */
  rom: u64;
  bus: Bus | null;
  channel: Channel | null;
  /** What the search found after it last time; only ever a guess. */
  successor: Device | null;
  misses: u8;
  /** Seen in two passes, so no phantom. Only then is it listed, and given a free channel. */
  confirmed: bool;
  /** Seen since the last whole search ended. */
  seen: bool;
  /** Due for a pass of its own: it is new, or the search missed it. */
  inDoubt: bool;
  /** Somebody took it off its channel. */
  released: bool;
}

const DEVICE_BYTES: i32 = (<i32>offsetof<Device>() + 3) & ~3;
const FIRST_DEVICE: usize = reserve(DEVICES * DEVICE_BYTES);
/** No row beyond this has ever been used. */
let rowsEnd: usize = FIRST_DEVICE;

export function deviceAt(row: i32): Device {
  return changetype<Device>(FIRST_DEVICE + row * DEVICE_BYTES);
}

/** The bus's next device after `device`, or with null its first. */
export function nextDevice(bus: Bus, device: Device | null): Device | null {
  let at = device == null ? FIRST_DEVICE : changetype<usize>(device) + DEVICE_BYTES;
  for (; at < rowsEnd; at += DEVICE_BYTES) {
    if (changetype<Device>(at).bus == bus) return changetype<Device>(at);
  }
  return null;
}

function announce(device: Device, arrived: bool): void {
  const bus = device.bus!;
  const record = <i32>((changetype<usize>(device) - FIRST_DEVICE) / DEVICE_BYTES) * R.DEVICE_STRIDE;
  stageRom(R.DEVICE_ROM + record, arrived ? device.rom : 0);
  stageWord(R.DEVICE_BUS + record, arrived ? bus.index + 1 : 0);
  publishWords(R.DEVICE + record, R.DEVICE_STRIDE);
  bus.deviceCount += arrived ? 1 : -1;
  bus.mostDevices = max(bus.mostDevices, bus.deviceCount);
  setWord(R.BUS_DEVICES + bus.record, bus.deviceCount);
  recordEvent(arrived ? R.EVENT_KIND_ARRIVAL : R.EVENT_KIND_DEPARTURE, device.rom, bus.index + 1);
}

/** Takes another sighting of a device that has a row. */
export function deviceSeen(device: Device): void {
  device.misses = 0;
  device.seen = true;
  device.inDoubt = false;
  if (!device.confirmed) {
    device.confirmed = true;
    announce(device, true);
    // One that had a channel is not new, however late the search comes to it.
    if (device.channel == null) noteArrival(device.rom);
  }
  adopt(device);
}

/** Takes an id that a search has found. Gives its row, or null when the table is full. */
export function romSeen(bus: Bus, rom: u64): Device | null {
  let free = rowsEnd;
  for (let at = FIRST_DEVICE; at < rowsEnd; at += DEVICE_BYTES) {
    const row = changetype<Device>(at);
    if (row.rom == 0) free = min(free, at);
    if (row.rom != rom || row.bus != bus) continue;
    deviceSeen(row);
    return row;
  }
  if (free == FIRST_DEVICE + DEVICES * DEVICE_BYTES) {
    countFault(R.STATUS_UNLISTED_DEVICES);
    return null;
  }
  if (free == rowsEnd) rowsEnd += DEVICE_BYTES;
  const device = changetype<Device>(free);
  device.rom = rom;
  device.bus = bus;
  device.seen = device.inDoubt = bus.needsVerifying = true;
  bus.urgentPasses = max(bus.urgentPasses, URGENT_PASSES);
  // An id that is already bound needs no second opinion.
  adopt(device);
  if (device.channel != null) deviceSeen(device);
  return device;
}

/** Takes a pass of its own in which the device did not answer. */
export function deviceMissed(device: Device): void {
  const bus = device.bus!;
  let channel = device.channel;
  if (channel != null && channel.bus != bus) channel = null;
  device.inDoubt = false;
  if (device.confirmed) {
    if (channel != null && channel.quality == R.QUALITY_GOOD && word(channel.ageAddress) <= JUST_READ_AGE) return;
    if (<i32>++device.misses < word(R.BUS_SETTING_DEPARTURE_MISSES + bus.setting)) return;
    announce(device, false);
  }
  if (channel != null) {
    detach(channel);
    channel.giveUp(bus.shorted ? R.QUALITY_BUS_SHORTED : R.QUALITY_ABSENT);
  }
  memory.fill(changetype<usize>(device), 0, DEVICE_BYTES);
}
