// Hands out the rest of the page, zeroed, during start-up. Nothing is ever freed, and nothing is reserved later.

const PAGE_BYTES: usize = 65536;
let top: usize = __heap_base;

export function reserve(bytes: usize): usize {
  const start = (top + 7) & ~7;
  top = start + bytes;
  if (top > PAGE_BYTES) unreachable();
  return start;
}

export function create<T>(): T {
  return changetype<T>(reserve(offsetof<T>()));
}
