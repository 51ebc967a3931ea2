import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { RealTimeRunner, serveTcp } from '../../host/virtual/index.js';
import { SerialFramer } from '../../host/virtual/serial-framer.js';
import { frame, puppetBoard } from '../support/puppet.js';

const bytes = (hex: string) => Buffer.from(hex.replaceAll(' ', ''), 'hex');

async function start() {
  const runner = new RealTimeRunner(await puppetBoard());
  const server = await serveTcp(runner, 0);
  onTestFinished(async () => {
    runner.stop();
    await server.close();
  });
  /** Sends the pieces, hangs up, and gives all that comes back. */
  async function talk(...pieces: string[]) {
    const socket = connect({ port: server.port, host: '127.0.0.1', noDelay: true });
    const received: Buffer[] = [];
    socket.on('data', (chunk) => received.push(chunk));
    const closed = once(socket, 'close');
    for (const piece of pieces)
      await new Promise((resolve) => socket.write(bytes(piece), () => setTimeout(resolve, 2)));
    socket.end();
    await closed;
    return Buffer.concat(received);
  }
  return { runner, server, talk };
}

describe('the TCP gateway', () => {
  it('answers requests that are split or run together, in order', async () => {
    const { talk } = await start();
    expect(await talk('0001 00', '00 0006 01 03 0000 0001 0002 0000 0006 01', '04 7000 0001')).toEqual(
      bytes('0001 0000 0005 01 03 02 5747 0002 0000 0003 01 84 02'),
    );
  });

  it('gives each of several clients its own replies', async () => {
    const { talk } = await start();
    const ids = ['0011', '0022', '0033', '0044'];
    const replies = await Promise.all(ids.map((id) => talk(`${id} 0000 0006 01 08 0000 ${id}`.repeat(3))));
    expect(replies).toEqual(ids.map((id) => bytes(`${id} 0000 0006 01 08 0000 ${id}`.repeat(3))));
  });

  it('follows a change of the line, takes units 0 and 255 for the board, and says when nobody answers', async () => {
    const { talk } = await start();
    await talk('0001 0000 000D 01 10 2328 0003 06 0009 0480 0000');
    for (const unit of ['09', '00', 'FF']) {
      expect(await talk(`0001 0000 0006 ${unit} 03 2328 0001`)).toEqual(bytes(`0001 0000 0005 ${unit} 03 02 0009`));
    }
    expect(await talk('0001 0000 0006 01 03 0000 0001')).toEqual(bytes('0001 0000 0003 01 83 0B'));
  });

  it('hangs up on what is not Modbus, and outlives a client that vanishes', async () => {
    const { server, talk } = await start();
    for (const junk of [Buffer.from('GET / HTTP/1.1\r\n\r\n').toString('hex'), '0001 0000 0000', '0001 0000 0100 01']) {
      expect(await talk(junk)).toHaveLength(0);
    }
    const socket = connect(server.port, '127.0.0.1');
    socket.write(bytes('0001 0000 0006 01 03 0000 0001'.repeat(50)));
    await once(socket, 'data');
    socket.resetAndDestroy();
    expect(await talk('0001 0000 0006 01 03 0000 0001')).toHaveLength(11);
  });

  it('names a port that is taken', async () => {
    const { runner, server } = await start();
    await expect(serveTcp(runner, server.port)).rejects.toThrow(`port ${server.port}: it is in use`);
  });
});

describe("a PC's serial port", () => {
  const [request, other] = [frame('01 03 0000 0001'), frame('02 03 02 0000')].map((each) => Buffer.from(each));

  it('may deliver a frame in pieces', () => {
    const framer = new SerialFramer();
    expect([framer.push(request.subarray(0, 3)), framer.push(request.subarray(3))]).toEqual([[], [request]]);
  });

  it('may deliver several frames at once, and after junk', () => {
    const framer = new SerialFramer();
    framer.push(bytes('FFFE'));
    expect(framer.push(Buffer.concat([other, request]))).toEqual([bytes('FFFE'), other, request]);
  });

  it('may deliver junk without end', () => {
    const framer = new SerialFramer();
    for (let i = 0; i < 100; i++) framer.push(Buffer.alloc(100, 0x55));
    expect(framer.flush()[0].length).toBeLessThanOrEqual(512);
    expect(framer.flush()).toEqual([]);
  });
});
