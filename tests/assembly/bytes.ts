const BYTES: usize = memory.data(64, 8);

/** The bytes that the hex spells, valid until the next call. */
export function bytesOf(hex: string): usize {
  for (let index = 0; index < hex.length / 2; index++) {
    store<u8>(BYTES + index, <u8>I32.parseInt(hex.substr(2 * index, 2), 16));
  }
  return BYTES;
}
