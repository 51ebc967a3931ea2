// Remarks that several commands make.
import type { Channel, Wiregauge } from '../client/index.js';
import { note } from './output.js';

/** Channels count from 0 and all else from 1, so an empty one is often the neighbour of the one that was meant. */
export async function noteIfVacant(board: Wiregauge, channel: number): Promise<void> {
  if ((await board.readField('binding', 'rom', channel)) === null) {
    note(`Channel ${channel} has no sensor. Channels count from 0; "wiregauge channels" lists them.`);
  }
}

/** A correction that was found for one sensor makes the next one read wrong, with a good quality. */
export async function noteInheritance(channel: Channel): Promise<void> {
  const { number } = channel;
  const { gainPercent, settings } = await channel.describe();
  if (gainPercent !== 0 || settings.offset !== 0) {
    const advice = `If they were the old sensor's, run "wiregauge sensor calibrate ${number} --reset"`;
    note(`Channel ${number} keeps its gain of ${gainPercent} % and its offset of ${settings.offset} °C. ${advice}.`);
  }
  if (settings.conversionTime !== 0) {
    const advice = `If it was the old sensor's, run "wiregauge sensor set ${number} --conversion-time default"`;
    note(`Channel ${number} keeps its conversion time of ${settings.conversionTime} ms. ${advice}.`);
  }
}

export async function unboundRemarks(board: Wiregauge, spell = (rom: string): string => rom): Promise<string[]> {
  const { unboundThermometers } = await import('../client/unbound.js');
  return (await unboundThermometers(board)).map(
    ({ rom, bus }) =>
      `${spell(rom)} on bus ${bus} has no channel, so it is not read. "wiregauge channels bind" gives it one.`,
  );
}

export async function noteUnbound(board: Wiregauge, spell?: (rom: string) => string): Promise<void> {
  for (const remark of await unboundRemarks(board, spell)) note(remark);
}
