// What update_port.c imports: the two module slots as NOR flash, and the platform's hashes.
import { createHash, createHmac } from 'node:crypto';
import type { Plant } from '../plant/index.js';
import type { Flash } from './flash.js';

/** As `WG_SECTOR_BYTES`. */
const SECTOR_BYTES = 4096;
const ERASED = 0xff;

/** A sector is a blob, without the erased bytes at its end. A torn write harms that sector only. */
function sectorName(slot: number, offset: number): string {
  return `logic${slot}.${String(Math.floor(offset / SECTOR_BYTES)).padStart(2, '0')}`;
}

/** Calls `visit` with each sector's share of `bytes` and the place of that in the sector, until it gives false. */
function eachSector(
  { flash, slot, offset, bytes }: { flash: Flash; slot: number; offset: number; bytes: Uint8Array },
  visit: (name: string, sector: Uint8Array, at: number, share: Uint8Array) => boolean,
): boolean {
  for (let done = 0; done < bytes.length;) {
    const name = sectorName(slot, offset + done);
    const at = (offset + done) % SECTOR_BYTES;
    const stored = flash.read(name);
    if (stored === 'unreadable') return false;
    const sector = new Uint8Array(SECTOR_BYTES).fill(ERASED);
    if (stored) sector.set(stored.subarray(0, SECTOR_BYTES));
    if (!visit(name, sector, at, bytes.subarray(done, (done += SECTOR_BYTES - at)))) return false;
  }
  return true;
}

/** `view` gives a run of the firmware's memory. */
export function updateImports(
  plant: Plant,
  flash: Flash,
  view: (address: number, length: number) => Uint8Array,
): Record<string, (...values: number[]) => boolean | void> {
  return {
    moduleErase: (slot, offset) => flash.erase(sectorName(slot, offset)),
    moduleWrite: (slot, offset, bytes, length) =>
      eachSector({ flash, slot, offset, bytes: view(bytes, length) }, (name, sector, at, share) => {
        // Without an erase, bits only fall.
        share.forEach((byte, index) => (sector[at + index] &= byte));
        return flash.write(name, sector.subarray(0, sector.findLastIndex((byte) => byte !== ERASED) + 1));
      }),
    moduleRead: (slot, offset, bytes, length) =>
      eachSector({ flash, slot, offset, bytes: view(bytes, length) }, (_name, sector, at, share) => {
        share.set(sector.subarray(at, at + share.length));
        return true;
      }),
    sha256: (bytes, length, digest, digestBytes) =>
      view(digest, digestBytes).set(createHash('sha256').update(view(bytes, length)).digest()),
    hmacSha256: (key, keyBytes, bytes, length, mac, macBytes) =>
      view(mac, macBytes).set(createHmac('sha256', view(key, keyBytes)).update(view(bytes, length)).digest()),
    // The same plant and seed must give the same run.
    random: (bytes, length) =>
      view(bytes, length).set(
        createHash('shake256', { outputLength: length }).update(`${plant.spec.seed} ${plant.clock.nowUs}`).digest(),
      ),
  };
}
