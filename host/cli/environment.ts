import type { Readable, Writable } from 'node:stream';
import type { PortOptions, Transport } from '../client/index.js';

export type Terminal<Stream> = Stream & { isTTY?: boolean; columns?: number; rows?: number };

export interface Environment {
  stdin(): Terminal<Readable>;
  stdout: Terminal<Writable>;
  stderr: Terminal<Writable>;
  openTransport(options: PortOptions): Promise<Transport>;
  /** Takes over Ctrl-C: the first one aborts the signal, and a second ends the process. */
  interruption(): AbortSignal;
}

/** All that a command knows of the outside. Tests put their own in. */
export const environment: Environment = {
  stdin: () => process.stdin,
  stdout: process.stdout,
  stderr: process.stderr,
  async openTransport(options) {
    const { ModbusTransport } = await import('../client/modbus-transport.js');
    return new ModbusTransport(options);
  },
  interruption() {
    const controller = new AbortController();
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => controller.abort());
    return controller.signal;
  },
};
