// Compiled and run in a folder where the package has been installed.
import { Wiregauge, type ChannelReading } from 'wiregauge';
import { VirtualBoard } from 'wiregauge/virtual';

const plant = { buses: [{ devices: [{ rom: '28-0b228004203c', celsius: 21.5 }] }] };
const virtual = await VirtualBoard.create({ plant });
const board = await Wiregauge.connect(virtual);
virtual.advance(5);

const reading: ChannelReading = await board.channel(0).read();
const celsius: number = reading.quality === 'good' ? reading.celsius : NaN;
await board.write('busSetting', 0, { strongPullUp: 'forced' });
console.log(celsius, await board.readField('busSetting', 'strongPullUp'));

export async function mistakes(): Promise<number> {
  // @ts-expect-error There is no such choice.
  await board.write('busSetting', 0, { strongPullUp: 'always' });
  // @ts-expect-error The block is read-only.
  await board.write('tank', 0, {});
  // @ts-expect-error There may be no value.
  return reading.celsius;
}
