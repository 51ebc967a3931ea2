// A master's side of Modbus RTU, for the virtual line.

export const MAX_FRAME_BYTES = 256;
export const MIN_FRAME_BYTES = 4;
export const EXCEPTION_BIT = 0x80;

export const FunctionCode = {
  readInputs: 2,
  readRegisters: 3,
  writeRegister: 6,
  diagnostics: 8,
  writeRegisters: 16,
} as const;

export class ModbusException extends Error {
  constructor(readonly exceptionCode: number) {
    super(`The board answered with Modbus exception ${exceptionCode}.`);
  }
}

function crc16(bytes: Iterable<number>): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? 0xa001 : 0);
  }
  return crc;
}

/** An address and a PDU, made a frame by their CRC. */
export function withCrc(bytes: Iterable<number>): Uint8Array {
  const body = [...bytes];
  const crc = crc16(body);
  return Uint8Array.from([...body, crc & 0xff, crc >> 8]);
}

export function isFrame(bytes: Uint8Array): boolean {
  return bytes.length >= MIN_FRAME_BYTES && bytes.length <= MAX_FRAME_BYTES && crc16(bytes) === 0;
}

export function wordBytes(words: readonly number[]): number[] {
  return words.flatMap((word) => [(word >> 8) & 0xff, word & 0xff]);
}
