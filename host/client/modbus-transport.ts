import { readdirSync } from 'node:fs';
import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import ModbusSerial from 'modbus-serial';
import { InputError } from '../input/error.js';
import { ConnectionError, RefusedError } from './errors.js';
import { garble, loss, openFailure, silence } from './port-errors.js';
import { DEFAULT_LINE, describeFraming, type Line, type Transport } from './transport.js';

const Modbus = ModbusSerial.default;
type Modbus = InstanceType<typeof Modbus>;

export interface PortOptions extends Partial<Line> {
  /** A serial path such as `COM3` or `/dev/ttyUSB0`, or `tcp://HOST:PORT`. */
  readonly port: string;
  /** How long a board may think, beyond the time that the frames take on the line. 1000 unless given. */
  readonly timeoutMs?: number;
}

export interface SerialPortInfo {
  readonly path: string;
  readonly manufacturer?: string;
  /** Set for a USB adapter. */
  readonly vendorId?: string;
}

const CONNECT_TIMEOUT_MS = 5000;
const BITS_PER_CHARACTER = 12;
/** Bytes of a request and its reply, other than register values. */
const FRAME_OVERHEAD = 17;
const GATEWAY_SILENCE = [0x0a, 0x0b];

/** The serial ports of this computer. */
export async function listPorts(): Promise<SerialPortInfo[]> {
  try {
    return (await Modbus.getPorts()).map(({ path, manufacturer, vendorId }) => ({ path, manufacturer, vendorId }));
  } catch (error) {
    // The library asks udevadm, which containers and small systems lack.
    if (process.platform !== 'linux') throw error;
    const names = readdirSync('/dev').filter((name) => /^tty(USB|ACM|AMA|S)\d+$/.test(name));
    return names.map((name) => ({ path: `/dev/${name}` }));
  }
}

/** The host and port of `tcp://HOST:PORT`; nothing for a serial path. */
export function tcpEndpoint(port: string): { host: string; port: number } | undefined {
  if (port.trim() === '') throw new InputError('The port is empty. Give a serial path or tcp://HOST:PORT.');
  if (!/^[a-z]+:\/\/|^[\w.-]+:\d+$/i.test(port)) return undefined;
  const url = URL.canParse(port) ? new URL(port) : undefined;
  if (url?.protocol !== 'tcp:' || url.hostname === '' || url.port === '0' || url.pathname.length > 1) {
    throw new InputError(`"${port}" is not a port. Give a serial path, or tcp://HOST:PORT.`);
  }
  return { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port || 502) };
}

interface Link {
  readonly modbus: Modbus;
  readonly framing: string;
  readonly socket?: Socket;
  /** Called when the port goes away. */
  onLoss?: () => void;
}

/** Modbus RTU on a serial port, or Modbus TCP. It opens the port when first needed, and again after losing it. */
export class ModbusTransport implements Transport {
  readonly port: string;
  readonly serial: boolean;
  line: Line;
  private readonly timeoutMs: number;
  private readonly endpoint: ReturnType<typeof tcpEndpoint>;
  private link?: Link;
  private failedAddress?: number;

  constructor(options: PortOptions) {
    this.endpoint = tcpEndpoint(options.port);
    this.port = this.endpoint ? options.port.replace(/^tcp/i, 'tcp') : options.port;
    this.serial = this.endpoint === undefined;
    this.timeoutMs = options.timeoutMs ?? 1000;
    this.line = {
      address: options.address ?? DEFAULT_LINE.address,
      baud: options.baud ?? DEFAULT_LINE.baud,
      parity: options.parity ?? DEFAULT_LINE.parity,
      stopBits: options.stopBits ?? DEFAULT_LINE.stopBits,
    };
  }

  async read(address: number, count: number): Promise<number[]> {
    return (await this.exchange(count, (modbus) => modbus.readHoldingRegisters(address, count))).data;
  }

  async write(address: number, words: readonly number[]): Promise<void> {
    const echo = await this.exchange(words.length, (modbus) => modbus.writeRegisters(address, [...words]));
    if (echo.address !== address || echo.length !== words.length) throw garble(this.port);
  }

  async wait(seconds: number, signal?: AbortSignal): Promise<void> {
    await sleep(seconds * 1000, undefined, { signal }).catch(() => undefined);
  }

  nowMs(): number {
    return performance.timeOrigin + performance.now();
  }

  async close(): Promise<void> {
    const link = this.link;
    this.link = undefined;
    if (!link) return;
    link.onLoss?.();
    link.socket?.destroy();
    if (this.serial && link.modbus.isOpen) await new Promise((resolve) => link.modbus.close(resolve));
    // This ends the timer of a request that is still out.
    link.modbus.destroy(() => undefined);
  }

  private async exchange<Reply>(registers: number, send: (modbus: Modbus) => Promise<Reply>): Promise<Reply> {
    const link = await this.open();
    const characterMs = (1000 * BITS_PER_CHARACTER) / this.line.baud;
    // The silence that ends the frame before, which the Modbus library does not keep.
    if (this.serial) await sleep(Math.max(2, Math.ceil(4 * characterMs)));
    link.modbus.setID(this.line.address);
    link.modbus.setTimeout(Math.ceil(this.timeoutMs + (FRAME_OVERHEAD + 2 * registers) * characterMs));
    try {
      return await new Promise<Reply>((resolve, reject) => {
        link.onLoss = () => reject(loss(this.port));
        send(link.modbus).then(resolve, reject);
      });
    } catch (cause) {
      const error = this.explain(cause, link);
      if (error instanceof ConnectionError) this.failedAddress = this.line.address;
      throw error;
    } finally {
      link.onLoss = undefined;
    }
  }

  private explain(cause: unknown, link: Link): Error {
    const { modbusCode, errno } = cause as { modbusCode?: number; errno?: string };
    if (modbusCode !== undefined && !GATEWAY_SILENCE.includes(modbusCode)) return new RefusedError(modbusCode);
    if (cause instanceof ConnectionError || !link.modbus.isOpen) return loss(this.port);
    const silent = modbusCode !== undefined || errno === 'ETIMEDOUT';
    return silent ? silence(this.port, this.line, this.serial) : garble(this.port);
  }

  private async open(): Promise<Link> {
    const framing = this.serial ? describeFraming(this.line) : '';
    // After a failure, part of a reply may sit in a buffer, where it would spoil this board's next one.
    const clean = this.failedAddress !== this.line.address;
    if (this.link?.modbus.isOpen && this.link.framing === framing && clean) return this.link;
    await this.close();
    this.failedAddress = undefined;
    const link: Link = { modbus: new Modbus(), framing, socket: this.endpoint && new Socket() };
    const lost = (): void => link.onLoss?.();
    link.modbus.on('error', lost).on('close', lost);
    try {
      if (link.socket && this.endpoint) {
        await connectSocket(link.socket.on('close', lost), this.endpoint);
        await link.modbus.linkTCP(link.socket, { port: this.endpoint.port });
      } else {
        const { baud, parity, stopBits } = this.line;
        await link.modbus.connectRTUBuffered(this.port, { baudRate: baud, parity, stopBits, dataBits: 8 });
      }
    } catch (cause) {
      link.socket?.destroy();
      throw openFailure(this.port, cause);
    }
    return (this.link = link);
  }
}

function connectSocket(socket: Socket, endpoint: { host: string; port: number }): Promise<void> {
  return new Promise((resolve, reject) => {
    socket.on('error', reject);
    socket.setTimeout(CONNECT_TIMEOUT_MS, () => reject(new Error('no answer')));
    socket.connect({ ...endpoint, noDelay: true }, () => {
      socket.setTimeout(0);
      resolve();
    });
  });
}
