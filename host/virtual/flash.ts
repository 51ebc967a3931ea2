import {
  accessSync,
  closeSync,
  constants,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../input/error.js';

/** The board's non-volatile storage: blobs by name. */
export interface Flash {
  /** Undefined when there is no such blob. */
  read(name: string): Uint8Array | 'unreadable' | undefined;
  /** False when the flash refuses. */
  write(name: string, bytes: Uint8Array): boolean;
  erase(name: string): boolean;
}

/** Thrown through the firmware by a flash whose power fails. The virtual board catches it and reboots. */
export class PowerCut extends Error {}

/** A flash in memory, which can fill up, and can lose its power in the middle of any change. */
export class MemoryFlash implements Flash {
  readonly blobs = new Map<string, Uint8Array>();
  capacityBytes = Infinity;
  /** Bytes written and blobs erased so far. A cut can come before any one of them. */
  steps = 0;
  private cutAtStep = Infinity;

  get usedBytes(): number {
    return [...this.blobs.values()].reduce((sum, blob) => sum + blob.length, 0);
  }

  /** Cuts the power, once, after this many more steps. A write is left torn, and so is an erase. */
  cutPowerAfter(steps: number): void {
    this.cutAtStep = this.steps + steps;
  }

  clone(): MemoryFlash {
    const copy = new MemoryFlash();
    for (const [name, blob] of this.blobs) copy.blobs.set(name, blob.slice());
    copy.capacityBytes = this.capacityBytes;
    return copy;
  }

  read(name: string): Uint8Array | undefined {
    return this.blobs.get(name);
  }

  write(name: string, bytes: Uint8Array): boolean {
    if (this.usedBytes + bytes.length > this.capacityBytes) return false;
    const written = Math.min(bytes.length, this.cutAtStep - this.steps);
    this.blobs.set(name, bytes.slice(0, written));
    this.steps += written;
    if (written < bytes.length) this.cut();
    return true;
  }

  erase(name: string): boolean {
    const blob = this.blobs.get(name);
    if (!blob) return true;
    if (this.steps === this.cutAtStep) {
      blob.fill(0xff, blob.length >> 1);
      this.cut();
    }
    this.blobs.delete(name);
    this.steps++;
    return true;
  }

  private cut(): never {
    this.cutAtStep = Infinity;
    throw new PowerCut('The power failed while the flash was being changed.');
  }
}

/** A flash kept as a file for each blob. The shim's own care makes it safe against a killed process. */
export class FolderFlash implements Flash {
  constructor(private readonly folder: string) {
    try {
      mkdirSync(folder, { recursive: true });
      accessSync(folder, constants.R_OK | constants.W_OK);
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      const cause = code === 'EEXIST' || code === 'ENOTDIR' ? 'a file is in the way' : message;
      throw new InputError(`${folder} cannot be the state folder: ${cause}`);
    }
  }

  read(name: string): Uint8Array | 'unreadable' | undefined {
    try {
      return readFileSync(join(this.folder, name));
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === 'ENOENT' ? undefined : 'unreadable';
    }
  }

  write(name: string, bytes: Uint8Array): boolean {
    return succeeds(() => {
      const file = openSync(join(this.folder, name), 'w');
      try {
        writeFileSync(file, bytes);
        fsyncSync(file);
      } finally {
        closeSync(file);
      }
    });
  }

  erase(name: string): boolean {
    return succeeds(() => rmSync(join(this.folder, name), { force: true }));
  }
}

/** To the board, any error of the disk is a flash that refuses: the master gets exception 04. */
function succeeds(change: () => void): boolean {
  try {
    change();
    return true;
  } catch {
    return false;
  }
}
