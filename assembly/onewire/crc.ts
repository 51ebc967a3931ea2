const CRC8_POLYNOMIAL: u32 = 0x8c;
const CRC16_POLYNOMIAL: u32 = 0xa001;
const CRC8_TABLE: usize = memory.data(256);
const ROM_BYTES: usize = memory.data(8, 8);

function shiftByteOut(crc: u32, polynomial: u32): u32 {
  for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? polynomial : 0);
  return crc;
}

for (let byte: u32 = 0; byte < 256; byte++) store<u8>(byte, shiftByteOut(byte, CRC8_POLYNOMIAL), CRC8_TABLE);

/** 0 over bytes that end in their own CRC. There must be one at least. */
export function crc8(bytes: usize, count: i32): i32 {
  let crc: u32 = 0;
  const end = bytes + count;
  do crc = load<u8>(crc ^ load<u8>(bytes), CRC8_TABLE);
  while (++bytes < end);
  return crc;
}

/** Devices send this inverted, low byte first; over bytes that end in it, the result is 0xB001. */
export function crc16(bytes: usize, count: i32, seed: u32 = 0): i32 {
  let crc = seed;
  for (const end = bytes + count; bytes < end; bytes++) crc = shiftByteOut(crc ^ load<u8>(bytes), CRC16_POLYNOMIAL);
  return crc;
}

/** Whether these bytes end in their own CRC-16. `seed` is that of any bytes before them. */
export function endsInCrc16(bytes: usize, count: i32, seed: u32 = 0): bool {
  return crc16(bytes, count, seed) == 0xb001;
}

export function familyOf(rom: u64): i32 {
  return (<i32>rom) & 0xff;
}

/** Family 00 is refused whatever its CRC: it is what a line held low spells. */
export function isValidRom(rom: u64): bool {
  store<u64>(ROM_BYTES, rom);
  return familyOf(rom) != 0 && crc8(ROM_BYTES, 8) == 0;
}
