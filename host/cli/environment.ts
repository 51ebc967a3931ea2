import type { Readable, Writable } from 'node:stream';

export type Terminal<Stream> = Stream & { isTTY?: boolean; columns?: number; rows?: number };

export interface Environment {
  stdin: Terminal<Readable>;
  stdout: Terminal<Writable>;
  stderr: Terminal<Writable>;
}

/** All that a command knows of the outside. Tests put their own in. */
export const environment: Environment = {
  get stdin() {
    return process.stdin;
  },
  stdout: process.stdout,
  stderr: process.stderr,
};
