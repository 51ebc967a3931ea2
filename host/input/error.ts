/** A mistake in what a user typed or wrote. The message is complete: print it without a stack trace. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** Shows a user's text inside a one-line message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}
