// A channel is a ROM id with a quality and an age. The thermometers' come first, then the DS2438s'.
import { reserve } from '../arena';
import { Bus } from '../bus/bus';
import { isNoisy } from '../bus/health';
import { afterMs, nowUs, TICK_US } from '../clock';
import { Monitor } from '../devices/ds2438';
import { word } from '../registers/image';
import * as R from '../registers/map';
import { Thermometer } from './thermometer';

export const THERMOMETERS: i32 = R.BINDING_COUNT;
export const CHANNELS: i32 = THERMOMETERS + R.MONITOR_COUNT;

/** A fault is tried this often before it shows, so that one spoilt transaction does not disturb a PLC. */
const TRIES: i32 = 4;
const RETRY_AFTER_FAULT_MS: i32 = 500;
/** Room for a jump's second conversion and for retries. With a 750 ms conversion, a value is stale after 3 s. */
const STALE_MARGIN_MS: i32 = 2250;

@unmanaged
export class Channel {
  /** 0 while it is free. */
  rom: u64;
  /** When its driver next wants the bus; 0 to keep it. */
  dueUs: i64;
  /** When its last conversion began, and when that had surely ended. */
  convertUs: i64;
  readyUs: i64;
  index: i32;
  romAddress: i32;
  qualityAddress: i32;
  ageAddress: i32;
  /** In ticks. */
  staleAge: i32;
  /** Where its sensor is; null while that is nowhere. */
  bus: Bus | null;
  /** In its bus's queue. */
  next: Channel | null;
  /** The driver's; 0 starts it afresh. */
  phase: i32;
  failures: i32;
  /** A digest of the last scratchpad that passed its CRC. */
  private heard: u32;

  get isThermometer(): bool {
    return this.index < THERMOMETERS;
  }

  get quality(): i32 {
    return word(this.qualityAddress);
  }

  /** Withdraws the value, and says why. */
  invalidate(quality: i32): void {
    if (quality == this.quality) return;
    if (this.isThermometer) changetype<Thermometer>(this).publishFault(quality);
    else changetype<Monitor>(this).publishFault(quality);
  }

  /** Sets `staleAge`, and gives the age of the conversion just read. */
  ageOfReading(conversionMs: i32): i32 {
    const bus = this.bus!;
    const cycleMs = max(conversionMs, bus.longestWaitMs);
    // Beyond about 40 sensors a bus is always behind, and a reading waits its turn both before and after.
    const queueMs = max(20 * bus.channelCount, 60 * bus.channelCount - 1500);
    this.staleAge = bus.samplingPeriod + (cycleMs + queueMs + STALE_MARGIN_MS) / 100;
    return <i32>((nowUs - this.readyUs) / TICK_US);
  }

  /** When the sampling period asks for the next conversion. */
  get nextSampleUs(): i64 {
    return this.convertUs + <i64>this.bus!.samplingPeriod * TICK_US;
  }

  /** CRC-8 passes some reads with four wrong bits, so on a bus that has just had errors new bytes are read twice. */
  needsRereading(scratchpad: usize): bool {
    const before = this.heard;
    this.heard = load<u32>(scratchpad) ^ rotl(load<u32>(scratchpad, 4), 13);
    return this.heard != before && (this.bus!.noise | this.failures) != 0;
  }

  /** A transaction failed, in a way that another try may cure. */
  fail(quality: i32): void {
    this.dueUs = nowUs;
    if (this.isThermometer) changetype<Thermometer>(this).countFailure(quality);
    if (++this.failures < TRIES) return;
    this.giveUp(quality == R.QUALITY_ABSENT && isNoisy(this.bus!) ? R.QUALITY_CRC_ERRORS : quality);
    this.dueUs = afterMs(RETRY_AFTER_FAULT_MS);
  }

  /** Shows a fault, and trusts nothing that the driver knew. The caller sees to the queue. */
  giveUp(quality: i32): void {
    this.invalidate(quality);
    this.phase = 0;
    this.dueUs = nowUs;
    if (this.isThermometer) changetype<Thermometer>(this).endCommand(false);
  }
}

export const CHANNEL_BYTES: i32 = (<i32>max(offsetof<Thermometer>(), offsetof<Monitor>()) + 7) & ~7;
const FIRST_CHANNEL: usize = reserve(CHANNELS * CHANNEL_BYTES);

export function channelAt(index: i32): Channel {
  return changetype<Channel>(FIRST_CHANNEL + index * CHANNEL_BYTES);
}

export function thermometerAt(index: i32): Thermometer {
  return changetype<Thermometer>(FIRST_CHANNEL + index * CHANNEL_BYTES);
}

/** The first channel from `first` up to `end` that holds this id; with an id of 0, the first free one. */
export function findChannel(rom: u64, first: i32, end: i32): Channel | null {
  const limit = FIRST_CHANNEL + end * CHANNEL_BYTES;
  for (let at = FIRST_CHANNEL + first * CHANNEL_BYTES; at < limit; at += CHANNEL_BYTES) {
    if (changetype<Channel>(at).rom == rom) return changetype<Channel>(at);
  }
  return null;
}
