// Serves the page, and the routes of the panels below /api/. docs/web-routes.md lists them.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readdir, readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import {
  ConfirmationError,
  ConnectionError,
  InputError,
  OperationError,
  RefusedError,
  type Wiregauge,
} from '../client/index.js';
import { packagePath } from '../paths.js';
import type { Plant } from '../plant/index.js';
import { Monitor } from './monitor.js';
import { ownView, type Context, type Panel, type Route } from './panel.js';
import { checkSender, HttpError, readJson } from './requests.js';

const HOST = '127.0.0.1';
const REQUEST_TIMEOUT_MS = 10_000;

const POLICY = [
  "default-src 'none'",
  ...['script', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
  ...['base-uri', 'form-action', 'frame-ancestors', 'trusted-types'].map((rule) => `${rule} 'none'`),
  "require-trusted-types-for 'script'",
];

const HEADERS = {
  'Content-Security-Policy': POLICY.join('; '),
  'Cache-Control': 'no-store',
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};

const TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain',
};

export interface ServerInfo {
  /** New at each start. */
  id: string;
  port: string;
  address: number;
  virtual: boolean;
}

export interface PageServer {
  readonly url: string;
  readonly monitor: Monitor;
  readonly routes: readonly Route[];
  /** Leaves the board's connection open. */
  close(): Promise<void>;
}

interface Reply {
  status: number;
  type: string;
  body: string | Buffer;
}

function json(status: number, value: unknown): Reply {
  return { status, type: 'application/json', body: JSON.stringify(value) };
}

function statusOf(error: unknown): number {
  if (error instanceof HttpError) return error.status;
  if (error instanceof InputError) return 400;
  if (error instanceof RefusedError || error instanceof OperationError || error instanceof ConfirmationError)
    return 409;
  return error instanceof ConnectionError ? 503 : 500;
}

/** Read once, so that no request's path ever reaches the file system. */
async function loadAssets(): Promise<Map<string, Reply>> {
  const names = await readdir(packagePath('build', 'web')).catch(() => {
    throw new Error('The page has not been built. Run "npm run build".');
  });
  const assets = new Map<string, Reply>();
  for (const name of names.filter((file) => extname(file) in TYPES)) {
    const body = await readFile(packagePath('build', 'web', name));
    assets.set(name === 'index.html' ? '/' : `/${name}`, { status: 200, type: TYPES[extname(name)], body });
  }
  return assets;
}

async function loadPanels(): Promise<Panel[]> {
  const folder = new URL('panels/', import.meta.url);
  const files = (await readdir(folder)).filter((file) => /(?<!\.d)\.[jt]s$/.test(file));
  return Promise.all(
    files.map(async (file) => ((await import(new URL(file, folder).href)) as { routes: Panel }).routes),
  );
}

async function listen(server: Server, port: number): Promise<number> {
  try {
    await once(server.listen(port, HOST), 'listening');
  } catch (error) {
    throw new Error(
      `Cannot serve the page on port ${port} (${(error as NodeJS.ErrnoException).code}). Choose another.`,
      {
        cause: error,
      },
    );
  }
  return (server.address() as AddressInfo).port;
}

async function answer(
  request: IncomingMessage,
  gone: AbortSignal,
  assets: Map<string, Reply>,
  { routes, monitor }: Pick<PageServer, 'routes' | 'monitor'>,
): Promise<Reply> {
  const [path, ...search] = (request.url ?? '').split('?');
  const method = request.method === 'HEAD' ? 'GET' : request.method;
  const asset = assets.get(path);
  if (asset && method === 'GET') return asset;
  const there = routes.filter((route) => `/api/${route.path}` === path);
  const route = there.find((candidate) => candidate.method === method);
  if (!route && (asset || there.length > 0)) throw new HttpError(405, `${path} takes no ${request.method}.`);
  if (!route) throw new HttpError(404, 'There is no such route.');
  if (route.forget) monitor.checkReachable();
  if (method === 'GET')
    return json(200, await route.handle(Object.fromEntries(new URLSearchParams(search.join('?'))), gone));
  const body = await readJson(request);
  try {
    return json(200, (await route.handle(body, gone)) ?? {});
  } finally {
    for (const other of routes) other.forget?.();
  }
}

/** Serves on 127.0.0.1. Port 0 takes a free one. With `plant`, the page can change that too. */
export async function servePage(board: Wiregauge, httpPort: number, plant?: Plant): Promise<PageServer> {
  const [assets, panels] = await Promise.all([loadAssets(), loadPanels()]);
  const server = createServer({ requestTimeout: REQUEST_TIMEOUT_MS, headersTimeout: REQUEST_TIMEOUT_MS });
  const port = await listen(server, httpPort);

  const closing = new AbortController();
  const context: Context = { board, plant, monitor: new Monitor(board), closing: closing.signal };
  const { transport } = board;
  const info: ServerInfo = {
    id: randomUUID(),
    port: transport.port,
    address: transport.line.address,
    virtual: !!plant,
  };
  const routes = [ownView('server', () => info), ...panels.flatMap((panel) => panel(context))];

  server.on('request', async (request: IncomingMessage, response: ServerResponse) => {
    const gone = new AbortController();
    response.on('close', () => gone.abort());
    let reply: Reply;
    try {
      checkSender(request, port);
      reply = await answer(request, gone.signal, assets, { routes, monitor: context.monitor });
    } catch (error) {
      reply = json(statusOf(error), {
        error: (error as Error).message,
        ...(error instanceof ConfirmationError && { needsConfirmation: true }),
      });
      // What is left of a refused body is not read.
      if (request.method !== 'GET') response.setHeader('Connection', 'close');
    }
    response.writeHead(reply.status, { ...HEADERS, 'Content-Type': `${reply.type}; charset=utf-8` }).end(reply.body);
  });

  return {
    url: `http://${HOST}:${port}/`,
    monitor: context.monitor,
    routes,
    async close() {
      closing.abort();
      context.monitor.stop();
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}
