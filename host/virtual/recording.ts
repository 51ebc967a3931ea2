import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import { InputError } from '../input/error.js';
import { VcdRecorder, type Plant } from '../plant/index.js';

export function isSameFile(first: string, second: string): boolean {
  const [a, b] = [first, second].map((path) => statSync(path, { bigint: true, throwIfNoEntry: false }));
  return a !== undefined && a.isFile() && a.dev === b?.dev && a.ino === b.ino;
}

/** Records from now on, but leaves the file alone until `open`: a run that cannot start costs no earlier recording. */
export class Recording {
  private readonly recorder: VcdRecorder;
  private held = '';
  private file?: number;

  constructor(
    plant: Plant,
    private readonly path: string,
    private readonly plantPath: string,
  ) {
    this.recorder = new VcdRecorder(plant, (text) => {
      if (this.file === undefined) this.held += text;
      else writeFileSync(this.file, text);
    });
  }

  open(): void {
    try {
      if (isSameFile(this.path, this.plantPath)) throw new Error('it is the plant file');
      this.file = openSync(this.path, 'w');
      writeFileSync(this.file, this.held);
    } catch (error) {
      throw new InputError(`Cannot record to ${this.path}: ${(error as Error).message}`);
    }
  }

  close(): void {
    this.recorder.close();
    if (this.file !== undefined) closeSync(this.file);
  }
}
