import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { onTestFinished, vi } from 'vitest';
import { formatRom, parseRom, VirtualTransport, Wiregauge } from '../../host/client/index.js';
import { loss } from '../../host/client/port-errors.js';
import { VirtualBoard } from '../../host/virtual/index.js';
import { servePage } from '../../host/web/server.js';

const plain = (rom: string) => formatRom(parseRom(rom));
export const FLOW = plain('28-000000000001');
export const ROOM = plain('28-000000000002');
export const SPARE = plain('28-000000000003');

export const PLANT = {
  buses: [
    {
      devices: [
        { rom: FLOW, celsius: 60.5 },
        { rom: SPARE, celsius: 33, connected: false },
      ],
    },
    { devices: [{ rom: ROOM, celsius: -4.25 }] },
  ],
  tanks: [{ percent: 0 }],
};

/** The board's time, about ten times as fast as the wall's, through an adapter that can be pulled. */
class Adapter extends VirtualTransport {
  unplugged = false;
  /** While set, reads wait for it. */
  stall?: Promise<void>;
  addressesRead: number[] = [];

  override async read(address: number, count: number) {
    await this.stall;
    if (this.unplugged) throw loss(this.port);
    this.addressesRead.push(address);
    return super.read(address, count);
  }

  override async write(address: number, words: readonly number[]) {
    if (this.unplugged) throw loss(this.port);
    return super.write(address, words);
  }

  override async wait(seconds: number, signal?: AbortSignal) {
    await super.wait(seconds, signal);
    await sleep(100 * seconds);
  }
}

/** Waits for a condition. The limit only guards against a hang. */
export function eventually<T>(check: () => T | Promise<T>) {
  return vi.waitFor(check, { timeout: 60_000, interval: 100 });
}

export interface Call {
  method?: string;
  headers?: Record<string, string>;
  body?: string | Buffer;
}

/** Unlike `fetch`, this sends any header and any path as given. */
export function call(url: string, path: string, { method = 'GET', headers, body }: Call = {}) {
  return new Promise<{ status?: number; headers: Record<string, unknown>; text: string }>((resolve, reject) => {
    request(url, { path, method, headers, agent: false }, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      resolve({ status: response.statusCode, headers: response.headers, text });
    })
      .on('error', reject)
      .end(body);
  });
}

export const JSON_TYPE = { 'Content-Type': 'application/json' };

/** The page of a virtual board, until the test ends. FLOW is channel 0, and ROOM channel 1. */
export async function served(plant: object = PLANT, { simulated = true } = {}) {
  const virtual = await VirtualBoard.create({ plant });
  const adapter = new Adapter(virtual);
  const board = await Wiregauge.connect(adapter);
  await board.channel(0).bind(FLOW);
  await board.channel(1).bind(ROOM);
  virtual.advance(3);
  const server = await servePage(board, 0, simulated ? virtual.plant : undefined);
  onTestFinished(async () => {
    await server.close();
    await board.close();
  });
  const api = async (path: string, body?: object) => {
    const { status, text } = await call(
      server.url,
      `/api/${path}`,
      body && { method: 'POST', headers: JSON_TYPE, body: JSON.stringify(body) },
    );
    return { status, ...JSON.parse(text) };
  };
  return { virtual, adapter, board, server, api };
}
