// Schemas for values that several kinds of file share.
import { z } from 'zod';
import { InputError, quote } from './error.js';
import { formatRom, parseRom } from './rom.js';

/** A ROM id in any spelling; gives the plain one. */
export const romField = z.string().transform((text, context) => {
  try {
    return formatRom(parseRom(text));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    context.addIssue(error.message);
    return z.NEVER;
  }
});

/** Bytes in hex, with or without spaces, colons or `0x`; gives upper-case digits. */
export function hexField(minBytes: number, maxBytes = minBytes): z.ZodType<string, string> {
  return z.string().transform((text, context) => {
    const digits = text.replace(/\b0x|[\s:,]/gi, '').toUpperCase();
    const bytes = digits.length / 2;
    if (!/^[0-9A-F]*$/.test(digits)) context.addIssue(`${quote(text)} is not hex`);
    else if (!Number.isInteger(bytes)) context.addIssue(`${quote(text)} has an odd number of hex digits`);
    else if (bytes < minBytes || bytes > maxBytes) {
      context.addIssue(`must have ${minBytes === maxBytes ? '' : `${minBytes} to `}${maxBytes} bytes, not ${bytes}`);
    }
    return digits;
  });
}
