// The key that signs updates: 32 bytes, kept in a file as 64 hex digits.
import { InputError } from './error.js';
import { decodeText, readBytes } from './text.js';

export const KEY_BYTES = 32;

/** White space is ignored. No message quotes the text, which may be nearly a key. */
export function parseKey(source: Uint8Array | string, name = 'the key'): Uint8Array {
  const digits = decodeText(source, name).text.replace(/\s/g, '');
  const wanted = `a key is ${2 * KEY_BYTES} hex digits`;
  if (/[^\da-f]/i.test(digits)) throw new InputError(`${name}: ${wanted}, and this has other characters`);
  if (digits.length !== 2 * KEY_BYTES) throw new InputError(`${name}: ${wanted}, and this has ${digits.length}`);
  return new Uint8Array(Buffer.from(digits, 'hex'));
}

export function readKeyFile(path: string): Uint8Array {
  return parseKey(readBytes(path), path);
}

export function checkKey(key: Uint8Array): void {
  if (!(key instanceof Uint8Array) || key.length !== KEY_BYTES) {
    throw new InputError(`A key is a Uint8Array of ${KEY_BYTES} bytes. parseKey makes one from hex digits.`);
  }
}
