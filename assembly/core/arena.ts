// Hands out zeroed memory while the module's top-level statements run. Nothing is freed, and nothing is reserved later.
// The gaps between the blocks of the register image are used before the space after the statics.
import { wordPointer } from '../registers/image';
import * as R from '../registers/map';

/** Two pages. The shim gives the module only as much of them as it has reserved. */
const MEMORY_BYTES: usize = 2 * 65536;
let top: usize = __heap_base;

/** The chips move even 64 bits by words. */
function aligned(pointer: usize): usize {
  return (pointer + 3) & ~3;
}

export function reserve(bytes: usize): usize {
  // Each row is the first and the end address of what is left of a gap.
  for (let row = R.GAP_TABLE; row < R.GAP_TABLE + <usize>R.GAP_ROWS * 4; row += 4) {
    const first: i32 = load<u16>(row);
    const end = first + <i32>(aligned(bytes) >> 1);
    if (end > <i32>load<u16>(row, 2)) continue;
    store<u16>(row, end);
    return wordPointer(first);
  }
  const start = aligned(top);
  top = start + bytes;
  if (top > MEMORY_BYTES) unreachable();
  return start;
}

export function create<T>(): T {
  return changetype<T>(reserve(offsetof<T>()));
}

/** What one object takes among others of its class. */
export function bytesOf<T>(): i32 {
  return (<i32>offsetof<T>() + 3) & ~3;
}

/** Objects of one class, one after another. */
@unmanaged
export class Table<T> {
  at(index: i32): T {
    return changetype<T>(changetype<usize>(this) + index * bytesOf<T>());
  }
}

export function createTable<T>(count: i32): Table<T> {
  return changetype<Table<T>>(reserve(count * bytesOf<T>()));
}

/** How much of the memory is in use. */
export function usedBytes(): usize {
  return top;
}
