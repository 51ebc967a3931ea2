import { closeSync, openSync, writeFileSync } from 'node:fs';
import { InputError } from '../input/error.js';
import { toHex } from '../input/rom.js';
import type { Air } from './air.js';
import { isSameFile } from './recording.js';

/** A JSON line for each advertisement. Like a `Recording`, it leaves the file alone until `open`. */
export class AdvertisementLog {
  private held = '';
  private file?: number;

  /** `others` are the run's other files, by what they are. */
  constructor(
    air: Air,
    private readonly path: string,
    private readonly others: Record<string, string | undefined>,
  ) {
    air.onAdvertisement = ({ address, data }, atUs) => {
      const line = `{"at": ${(atUs / 1e6).toFixed(6)}, "address": "${address}", "hex": "${toHex(data)}"}\n`;
      if (this.file === undefined) this.held += line;
      else writeFileSync(this.file, line);
    };
  }

  open(): void {
    try {
      for (const [name, other] of Object.entries(this.others)) {
        if (other !== undefined && isSameFile(this.path, other)) throw new Error(`it is ${name}`);
      }
      this.file = openSync(this.path, 'w');
      writeFileSync(this.file, this.held);
    } catch (error) {
      throw new InputError(`Cannot write the advertisements to ${this.path}: ${(error as Error).message}`);
    }
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }
}
