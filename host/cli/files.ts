import { lstatSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { environment } from './environment.js';
import { CommandError } from './exit.js';

const CAUSES: Record<string, string> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder does not exist',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied, or it is open in another program',
  EBUSY: 'it is open in another program',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
};

export function writeFailure(path: string, error: unknown): CommandError {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return new CommandError(`Cannot write ${path}: ${CAUSES[code] ?? message}.`);
}

/** Writes a whole document to a file, or to standard output for none or "-". A failure leaves an old file as it was. */
export function writeDocument(path: string | undefined, content: string | Uint8Array): void {
  if (path === undefined || path === '-') return void environment.stdout.write(content);
  const draft = `${path}.${process.pid}.tmp`;
  try {
    // Renaming over a device or a link would replace it.
    if (lstatSync(path, { throwIfNoEntry: false })?.isFile() === false) return writeFileSync(path, content);
    try {
      writeFileSync(draft, content);
      renameSync(draft, path);
    } finally {
      rmSync(draft, { force: true });
    }
  } catch (error) {
    throw writeFailure(path, error);
  }
}
