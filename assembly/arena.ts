// Hands out zeroed memory during start-up. Nothing is ever freed, and nothing is reserved later.
// The page is all that there is, so the gaps between the image's blocks are used before the space after the statics.
import { wordPointer } from './registers/image';
import * as R from './registers/map';

const PAGE_BYTES: usize = 65536;
let top: usize = __heap_base;

function aligned(pointer: usize): usize {
  return (pointer + 7) & ~7;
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
  if (top > PAGE_BYTES) unreachable();
  return start;
}

export function create<T>(): T {
  return changetype<T>(reserve(offsetof<T>()));
}
