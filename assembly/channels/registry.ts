// Holds what the family table says: which driver serves a family code, and so which channels there are.
import { create } from '../core/arena';
import { familyOf } from '../onewire/crc';
import { Channel } from './channel';
import { Driver } from './driver';

@unmanaged
export class Family {
  code: i32;
  variant: i32;
  driver: Driver<Channel>;
  next: Family | null;
}

let firstFamily: Family | null = null;
export let firstDriver: Driver<Channel> | null = null;

function addRow(code: i32, driver: Driver<Channel>, variant: i32): void {
  const family = create<Family>();
  family.code = code;
  family.variant = variant;
  family.driver = driver;
  family.next = firstFamily;
  firstFamily = family;
  if (driverBoundAt(driver.bindingAddress) != null) return;
  driver.next = firstDriver;
  firstDriver = driver;
}

/** `variant` is for a driver that serves several families, and becomes the channel's. */
export function addFamily<T>(code: i32, driver: Driver<T>, variant: i32 = 0): void {
  // A driver is only ever handed its own channels, so nothing else needs to know their class.
  addRow(code, changetype<Driver<Channel>>(driver), variant);
}

/** Null for a device that the board lists and does not poll. */
export function familyFor(rom: u64): Family | null {
  let family = firstFamily;
  while (family != null && family.code != familyOf(rom)) family = family.next;
  return family;
}

export function driverBoundAt(bindingAddress: i32): Driver<Channel> | null {
  let driver = firstDriver;
  while (driver != null && driver.bindingAddress != bindingAddress) driver = driver.next;
  return driver;
}

function firstOf(driver: Driver<Channel> | null): Channel | null {
  return driver == null ? null : changetype<Channel>(driver.first);
}

/** With `nextChannel`, goes through all channels, free ones too. */
export function firstChannel(): Channel | null {
  return firstOf(firstDriver);
}

/** Short enough for the build to inline, as a call for each channel would cost more than the walk. */
export function nextChannel(channel: Channel): Channel | null {
  const driver = channel.driver;
  const next = changetype<usize>(channel) + driver.channelBytes;
  return next < driver.end ? changetype<Channel>(next) : firstOf(driver.next);
}

/** The driver's first channel that holds this id; with an id of 0, its first free one. */
export function findChannel(driver: Driver<Channel>, rom: u64): Channel | null {
  const bytes = driver.channelBytes;
  for (let at = driver.first, end = driver.end; at < end; at += bytes) {
    if (changetype<Channel>(at).rom == rom) return changetype<Channel>(at);
  }
  return null;
}

/** The channel that holds this id. */
export function channelOf(rom: u64): Channel | null {
  const family = familyFor(rom);
  return family == null ? null : findChannel(family.driver, rom);
}
