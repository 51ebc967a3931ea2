// Keeps the device table true: whole searches at intervals, a probe for keys, and a pass for each device in doubt.
import { afterMs, nowUs } from '../clock';
import { familyOf } from '../onewire/crc';
import { Outcome } from '../onewire/outcome';
import { SEARCH_ROM } from '../onewire/pass';
import { Finding } from '../onewire/search';
import { countFault, setWord, word } from '../registers/image';
import * as R from '../registers/map';
import { Bus, Scan } from './bus';
import { Device, deviceMissed, deviceSeen, nextDevice, romSeen } from './devices';
import { isNoisy } from './health';

const KEY_FAMILY: i32 = 0x01;
const PROBE_INTERVAL_US: i32 = 20_000;
const FAST_ROUND_INTERVAL_MS: i32 = 150;
const MIN_ROUND_INTERVAL_MS: i32 = 1000;
/** Two of these, and a sensor's first conversion, are within the 10 s in which a new one must read. */
const MAX_ROUND_INTERVAL_MS: i32 = 3000;
/** With a sampling period this long, in ticks, it is the search that must notice a loss. */
const SLOW_SAMPLING: i32 = 10;

export function scansFast(bus: Bus): bool {
  return word(R.BUS_SETTING_FAST_SCAN + bus.setting) != 0;
}

export function probeDueUs(bus: Bus): i64 {
  return bus.probe.active ? nowUs : bus.probe.startedUs + PROBE_INTERVAL_US;
}

export function roundDueUs(bus: Bus): i64 {
  if (bus.round.active || !bus.searchedOnce) return nowUs;
  // Each pass costs processor time, so a long bus is searched less often.
  let intervalMs = bus.samplingPeriod >= SLOW_SAMPLING ? 0 : min(bus.deviceCount * 100, MAX_ROUND_INTERVAL_MS);
  intervalMs = max(intervalMs, scansFast(bus) ? FAST_ROUND_INTERVAL_MS : MIN_ROUND_INTERVAL_MS);
  return bus.round.startedUs + <i64>intervalMs * 1000;
}

/** Whether the search has been kept waiting for gaps for too long. */
export function roundIsLate(bus: Bus): bool {
  return nowUs > bus.round.startedUs + MAX_ROUND_INTERVAL_MS * 1000 * (bus.round.active ? 1 : 2);
}

function guessOf(scan: Scan): Device | null {
  const last = scan.last;
  return last == null ? scan.first : last.successor;
}

export function startScanPass(bus: Bus, scan: Scan): void {
  if (!scan.active) {
    scan.begin(SEARCH_ROM, scan == bus.probe ? KEY_FAMILY : 0);
    scan.startedUs = nowUs;
    scan.last = null;
  }
  const guess = guessOf(scan);
  scan.startPass(bus.pass, guess != null && guess.bus == bus ? guess.rom : 0);
}

function takeFinding(bus: Bus, scan: Scan): void {
  let device = guessOf(scan);
  if (device != null && device.rom == bus.pass.path && device.bus == bus) deviceSeen(device);
  else device = romSeen(bus, bus.pass.path);
  if (device == null) return;
  const last = scan.last;
  if (last == null) scan.first = device;
  else last.successor = device;
  scan.last = device;
}

function isProbedKey(bus: Bus, device: Device): bool {
  return familyOf(device.rom) == KEY_FAMILY && scansFast(bus);
}

/** A key must depart quickly, or its next touch would be no arrival. */
function checkKeys(bus: Bus): void {
  bus.keyCheckUs = afterMs(FAST_ROUND_INTERVAL_MS);
  for (let device = nextDevice(bus, null); device != null; device = nextDevice(bus, device)) {
    if (isProbedKey(bus, device)) device.inDoubt = bus.needsVerifying = true;
  }
}

function endRound(bus: Bus): void {
  for (let device = nextDevice(bus, null); device != null; device = nextDevice(bus, device)) {
    if (!device.seen && !bus.round.abandoned && !isProbedKey(bus, device)) device.inDoubt = bus.needsVerifying = true;
    device.seen = false;
  }
  bus.searchedOnce = true;
  // A short ends a search at once. The next must not follow so soon as to count a second miss, and then goes first.
  bus.urgentPasses = bus.shorted ? R.DEVICE_COUNT : 0;
  if (bus.shorted) bus.round.startedUs = nowUs;
  setWord(R.BUS_SEARCHES + bus.record, word(R.BUS_SEARCHES + bus.record) + 1);
}

export function finishScanPass(bus: Bus, scan: Scan, outcome: Outcome): void {
  const finding = scan.passDone(bus.pass, outcome);
  if (finding == Finding.Device) takeFinding(bus, scan);
  if (finding == Finding.Error) countFault(R.BUS_SEARCH_ERRORS + bus.record);
  if (scan.active) return;
  if (scan == bus.round) endRound(bus);
  else if (nowUs >= bus.keyCheckUs) checkKeys(bus);
}

/** Starts a pass for the first device in doubt; false if there is none. */
export function startVerify(bus: Bus): bool {
  let device: Device | null = nextDevice(bus, null);
  while (device != null && !device.inDoubt) device = nextDevice(bus, device);
  bus.needsVerifying = device != null;
  if (device == null) return false;
  bus.verifying = device;
  bus.pass.verify(device.rom);
  return true;
}

export function finishVerify(bus: Bus, outcome: Outcome): void {
  const device = bus.verifying!;
  if (outcome == Outcome.Done) deviceSeen(device);
  // Noise proves nothing either way, and the next search will ask again.
  else if (outcome == Outcome.Garbled || isNoisy(bus)) device.inDoubt = false;
  else deviceMissed(device);
}
