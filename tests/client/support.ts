import { formatRom, parseRom, VirtualTransport, Wiregauge, type Transport } from '../../host/client/index.js';
import { VirtualBoard } from '../../host/virtual/index.js';

/** A ROM id with a good CRC, in Maxim's pattern. */
export function rom(serial: number, family = '28') {
  return formatRom(parseRom(`${family}-${serial.toString(16).padStart(12, '0')}`));
}

export const [A, B, C] = [1, 2, 3].map((serial) => rom(serial));

/** A running board whose channels hold the plant's sensors in the order given. */
export async function running(devices: { rom: string; [key: string]: unknown }[] = [], rest: object = {}) {
  const board = await VirtualBoard.create({ plant: { buses: [{ devices }], ...rest } });
  const client = await Wiregauge.connect(board);
  for (const [channel, device] of devices.entries()) await client.channel(channel).bind(device.rom);
  board.advance(3);
  return { board, client };
}

export function twoSensors(rest: object = {}) {
  return running(
    [
      { rom: A, celsius: 21.5625 },
      { rom: B, celsius: -10.25 },
    ],
    rest,
  );
}

type Hook = (request: { address: number; words?: readonly number[] }) => void;

/** A transport that calls `before` and `after` round each request. Either may throw, to lose it or its reply. */
export function tapped(board: VirtualBoard, hooks: { before?: Hook; after?: Hook }): Transport {
  return new (class extends VirtualTransport {
    override async read(address: number, count: number) {
      hooks.before?.({ address });
      const words = await super.read(address, count);
      hooks.after?.({ address });
      return words;
    }

    override async write(address: number, words: readonly number[]) {
      hooks.before?.({ address, words });
      await super.write(address, words);
      hooks.after?.({ address, words });
    }
  })(board);
}
