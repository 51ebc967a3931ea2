// Which requests the server takes. Any site open in the same browser can send one to 127.0.0.1.
import type { IncomingMessage } from 'node:http';

export const MAX_BODY_BYTES = 16_384;

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Refuses other host names, which a site can point at 127.0.0.1, and other origins. */
export function checkSender({ headers, method, url }: IncomingMessage, port: number): void {
  const own = ['127.0.0.1', 'localhost'].map((name) => new URL(`http://${name}:${port}`));
  const asked = own.find(({ host }) => host === headers.host?.toLowerCase());
  if (!asked) throw new HttpError(403, `This page answers only as ${own[0].href} and ${own[1].href}.`);
  // Images and scripts carry no Origin. A link to the page itself is harmless.
  const site = headers['sec-fetch-site'] ?? 'none';
  const followsLink = method === 'GET' && url === '/' && headers['sec-fetch-dest'] === 'document';
  if (
    (headers.origin ?? asked.origin) !== asked.origin ||
    !(followsLink || site === 'none' || site === 'same-origin')
  ) {
    throw new HttpError(403, 'Requests from other origins are refused.');
  }
}

/** JSON only, which a form on another site cannot send. */
export async function readJson(request: IncomingMessage): Promise<unknown> {
  if (!/^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? '')) {
    throw new HttpError(415, 'The body must be of the type application/json.');
  }
  const tooLarge = new HttpError(413, `The body may have ${MAX_BODY_BYTES} bytes at most.`);
  if (Number(request.headers['content-length']) > MAX_BODY_BYTES) throw tooLarge;
  let body = Buffer.alloc(0);
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    body = Buffer.concat([body, chunk as Buffer]);
    if (body.length > MAX_BODY_BYTES) throw tooLarge;
  }
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(body));
  } catch {
    throw new HttpError(400, 'The body is not JSON in UTF-8.');
  }
}
