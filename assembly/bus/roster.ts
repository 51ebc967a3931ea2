// The table of the devices that are present, of any family: their arrivals, their departures and their channels.
import { attach, bindFreeChannel, detach } from '../channels/binding';
import { Channel } from '../channels/channel';
import { familyFor, findChannel } from '../channels/registry';
import { bytesOf, createTable } from '../core/arena';
import { loadCode } from '../core/code';
import { couplerOf, TRUNK } from '../onewire/branch';
import { Wire, wires } from '../onewire/wire';
import { countFault, setRom, setWord, word } from '../registers/image';
import * as R from '../registers/map';
import { placeDevice, unplaceDevice } from './couplers';
import { recordEvent } from './events';

export const DEVICES: i32 = R.DEVICE_COUNT;
/** A reading this fresh, in ticks, proves that a device is there whatever a search says. */
const JUST_READ_AGE: i32 = 8;

const CONFIRMED: u8 = 1;
const SEEN: u8 = 2;
const IN_DOUBT: u8 = 4;
const RELEASED: u8 = 8;
/** Above the flags is the number of its bus, from 1. */
const BUS_SHIFT: i32 = 4;

@unmanaged
export class Device {
  /** 0 in a free row. */
  rom: u64;
  channel: Channel | null;
  /** 1 more than the row of `successor`; 0 for none. */
  private successorRow: u8;
  branch: u8;
  misses: u8;
  private flags: u8;

  /** Of a row that is not free. */
  get wire(): Wire {
    return wires.at(this.busNumber - 1);
  }

  /** 0 in a free row. */
  get busNumber(): i32 {
    return (<i32>this.flags) >> BUS_SHIFT;
  }

  /** Fills a free row. */
  arrive(wire: Wire, rom: u64): void {
    this.rom = rom;
    this.flags = (<u8>((wire.index + 1) << BUS_SHIFT)) | SEEN | IN_DOUBT;
  }

  isOn(wire: Wire): bool {
    return this.busNumber == wire.index + 1;
  }

  /** What the search found after it last time; only ever a guess. */
  get successor(): Device | null {
    return this.successorRow ? devices.at(<i32>this.successorRow - 1) : null;
  }

  set successor(device: Device | null) {
    this.successorRow = device == null ? 0 : <u8>(rowOf(device) + 1);
  }

  /** Seen in two passes, so no phantom. Only then is it listed, and given a free channel. */
  get confirmed(): bool {
    return (this.flags & CONFIRMED) != 0;
  }

  set confirmed(on: bool) {
    this.setFlag(CONFIRMED, on);
  }

  /** Seen since the last whole search ended. */
  get seen(): bool {
    return (this.flags & SEEN) != 0;
  }

  set seen(on: bool) {
    this.setFlag(SEEN, on);
  }

  /** Due for a pass of its own: it is new, or the search missed it. */
  get inDoubt(): bool {
    return (this.flags & IN_DOUBT) != 0;
  }

  set inDoubt(on: bool) {
    this.setFlag(IN_DOUBT, on);
  }

  /** Somebody took it off its channel. */
  get released(): bool {
    return (this.flags & RELEASED) != 0;
  }

  set released(on: bool) {
    this.setFlag(RELEASED, on);
  }

  private setFlag(flag: u8, on: bool): void {
    this.flags = on ? this.flags | flag : this.flags & ~flag;
  }
}

export const devices = createTable<Device>(DEVICES);
/** No row from this one on has ever been used. */
let rowsEnd: usize = changetype<usize>(devices);

/** The line's next device after `device`, or with null its first. */
export function nextDevice(wire: Wire, device: Device | null): Device | null {
  let at = device == null ? changetype<usize>(devices) : changetype<usize>(device) + bytesOf<Device>();
  for (const busNumber = wire.index + 1; at < rowsEnd; at += bytesOf<Device>()) {
    if (changetype<Device>(at).busNumber == busNumber) return changetype<Device>(at);
  }
  return null;
}

export function deviceCount(wire: Wire): i32 {
  return word(R.BUS_DEVICES + wire.record);
}

function rowOf(device: Device): i32 {
  return <i32>(changetype<usize>(device) - changetype<usize>(devices)) / bytesOf<Device>();
}

function announce(device: Device, arrived: bool): void {
  const wire = device.wire;
  const record = rowOf(device) * R.DEVICE_STRIDE;
  setRom(R.DEVICE_ROM + record, arrived ? device.rom : 0, R.DEVICE_STRIDE, arrived ? wire.index + 1 : 0);
  setWord(R.BUS_DEVICES + wire.record, deviceCount(wire) + (arrived ? 1 : -1));
  recordEvent(arrived ? R.EVENT_KIND_ARRIVAL : R.EVENT_KIND_DEPARTURE, device.rom, wire.index + 1);
}

/** Gives a device that has just been seen to its channel, if it has or can take one. */
export function adopt(device: Device): void {
  let channel = device.channel;
  if (channel == null) {
    const family = familyFor(device.rom);
    if (family == null) return;
    const driver = family.driver;
    channel = findChannel(driver, device.rom);
    if (channel == null && device.confirmed && !device.released) channel = bindFreeChannel(driver, device.rom);
    if (channel == null) return;
    device.channel = channel;
  }
  if (!channel.driver.load()) return;
  // Two clones with one id may be on two buses; the channel stays with the one that answers.
  if (channel.wire == device.wire ? channel.branch == device.branch : channel.wire != null && channel.failures == 0)
    return;
  channel.branch = device.branch;
  attach(channel, device.wire);
}

/** For a device that is new, or is on another branch than it was. */
export function moveDevice(device: Device, branch: i32): void {
  device.branch = <u8>branch;
  placeDevice(device.wire, device.rom, rowOf(device), branch);
}

/** What was behind a coupler that has left is looked for on the trunk, and so missed. */
function forgetBranches(gone: Device): void {
  const wire = gone.wire;
  for (let device = nextDevice(wire, null); device != null; device = nextDevice(wire, device)) {
    if (device.branch == TRUNK || couplerOf(device.branch).rom != gone.rom) continue;
    moveDevice(device, TRUNK);
    adopt(device);
  }
  unplaceDevice(wire, gone.rom, rowOf(gone));
}

/** Through a pointer, so that a board without a coupler does not load it. */
let onDeparture: ((gone: Device) => void) | null = null;
onDeparture = forgetBranches;

/** Takes another sighting of a device that has a row. */
export function deviceSeen(device: Device): void {
  device.misses = 0;
  device.seen = true;
  device.inDoubt = false;
  if (!device.confirmed) {
    device.confirmed = true;
    announce(device, true);
    // One that had a channel is not new, however late the search comes to it.
    const family = familyFor(device.rom);
    if (family != null && device.channel == null) family.driver.newestRom = device.rom;
  }
  adopt(device);
}

/** The row of this id on this line. */
export function findDevice(wire: Wire, rom: u64): Device | null {
  for (let at = changetype<usize>(devices); at < rowsEnd; at += bytesOf<Device>()) {
    const row = changetype<Device>(at);
    if (row.rom == rom && row.isOn(wire)) return row;
  }
  return null;
}

/** Takes an id that a search has found for the first time. Gives its row, or null when the table is full. */
export function addDevice(wire: Wire, rom: u64): Device | null {
  let free = changetype<usize>(devices);
  while (free < rowsEnd && changetype<Device>(free).rom != 0) free += bytesOf<Device>();
  const device = changetype<Device>(free);
  if (device == devices.at(DEVICES)) {
    countFault(R.STATUS_UNLISTED_DEVICES);
    return null;
  }
  if (free == rowsEnd) rowsEnd += bytesOf<Device>();
  device.arrive(wire, rom);
  moveDevice(device, wire.link.branch);
  // An id that is already bound needs no second opinion.
  adopt(device);
  if (device.channel != null) deviceSeen(device);
  return device;
}

/** Takes a pass of its own in which the device did not answer. */
export function deviceMissed(device: Device): void {
  const wire = device.wire;
  let channel = device.channel;
  if (channel != null && channel.wire != wire) channel = null;
  device.inDoubt = false;
  if (device.confirmed) {
    if (channel != null && channel.quality == R.QUALITY_GOOD && word(channel.ageAddress) <= JUST_READ_AGE) return;
    if (<i32>++device.misses < wire.settingOf(R.BUS_SETTING_DEPARTURE_MISSES)) return;
    announce(device, false);
  }
  if (channel != null) {
    detach(channel);
    channel.giveUp(wire.shorted ? R.QUALITY_BUS_SHORTED : R.QUALITY_ABSENT);
  }
  if (wire.router != null && loadCode(onDeparture)) onDeparture!(device);
  memory.fill(changetype<usize>(device), 0, bytesOf<Device>());
}
