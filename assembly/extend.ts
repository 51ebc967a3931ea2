// For registers of your own, from a file that is compiled together with the logic. docs/update.md has an example.
import { fitWord, NO_VALUE, signedWord } from './registers/image';
import * as R from './registers/map';
import { declareRegisters, publish } from './shim';

export { NO_VALUE };

const MAX_ADDED: i32 = 16;

@unmanaged
class Added {
  address: i32;
  compute: () => i32;
}

const ADDED: usize = memory.data(MAX_ADDED * offsetof<Added>(), 4);
const VALUE: usize = memory.data(2, 2);
// The built-in logic never raises it, so the compiler drops the rest of this file there.
let count: i32 = 0;

function added(index: i32): Added {
  return changetype<Added>(ADDED + <usize>index * offsetof<Added>());
}

/**
 * Adds a read-only int16 register, computed every 100 ms. A result beyond ±32767 reads as NO_VALUE.
 * Call it at the top level of your file, at most 16 times, with rising addresses from 20000.
 */
export function addRegister(address: i32, compute: () => i32): void {
  if (count == MAX_ADDED) unreachable();
  added(count).address = address;
  added(count++).compute = compute;
}

/** In 0.01 °C; NO_VALUE unless the channel is good. */
export function temperature(channel: i32): i32 {
  return <u32>channel < <u32>R.TEMPERATURE_COUNT ? signedWord(R.TEMPERATURE + channel) : NO_VALUE;
}

/** Neighbours share a block, since blocks are few. */
export function declareAdded(): void {
  if (count == 0) return;
  for (let first = 0, end = 1; end <= count; end++) {
    if (end < count && added(end).address == added(end - 1).address + 1) continue;
    declareRegisters(added(first).address, end - first);
    first = end;
  }
}

export function tickAdded(): void {
  if (count == 0) return;
  for (let index = 0; index < count; index++) {
    store<i16>(VALUE, fitWord(added(index).compute()));
    publish(added(index).address, VALUE, 1);
  }
}
