// Bindings that somebody changes: the channels follow, and so do the devices that are present.
import { checkBindings, isRebound, rebind } from '../channels/binding';
import { Channel, ROM_WORDS } from '../channels/channel';
import { firstChannel, firstDriver, nextChannel } from '../channels/registry';
import { beginChange, commitChange } from '../core/settings';
import { onWrite, Write } from '../core/writes';
import { Exception } from '../registers/exception';
import { stageRom } from '../registers/image';
import * as R from '../registers/map';
import { blockAt } from '../registers/table';
import { adopt, DEVICES, devices } from './roster';

/** For bindings that have just been stored. */
function followBindings(): void {
  for (let row = 0; row < DEVICES; row++) {
    const device = devices.at(row);
    const channel = device.channel;
    if (channel == null || !isRebound(channel)) continue;
    device.channel = null;
    // Or freeing a channel would only bind it again.
    device.released = true;
  }
  for (let channel = firstChannel(); channel != null; channel = nextChannel(channel!)) {
    if (isRebound(channel)) rebind(channel, true);
  }
  for (let row = 0; row < DEVICES; row++) {
    if (devices.at(row).rom) adopt(devices.at(row));
  }
}

/** Moves another channel's device, or with none the newest of its kind, into the channel of a dead one. */
export function replaceDevice(dead: Channel, source: Channel | null): Exception {
  const rom = source == null ? dead.driver.newestRom : source.rom;
  if (rom == 0 || rom == dead.rom || dead.quality == R.QUALITY_GOOD) return Exception.IllegalValue;
  const block = blockAt(dead.romAddress);
  if (!dead.driver.load()) return Exception.DeviceFailure;
  beginChange(block);
  stageRom(dead.romAddress, rom);
  checkBindings(block, dead.romAddress, ROM_WORDS);
  if (!commitChange(block)) return Exception.DeviceFailure;
  dead.driver.newestRom = 0;
  followBindings();
  return Exception.None;
}

function acceptBindings(write: Write): Exception {
  return checkBindings(write.block, write.address, write.count);
}

function applyBindings(_write: Write): void {
  followBindings();
}

/** Switching automatic binding lets the devices that were taken off their channels count as newly found. */
function applyAutoBind(write: Write): void {
  if (!write.changed(R.GENERAL_AUTO_BIND, 1)) return;
  for (let row = 0; row < DEVICES; row++) devices.at(row).released = false;
}

/** Once the family table is complete. */
export function watchBindings(): void {
  for (let driver = firstDriver; driver != null; driver = driver!.next) {
    onWrite(driver.bindingAddress, acceptBindings, applyBindings);
  }
  onWrite(R.GENERAL, null, applyAutoBind);
}
