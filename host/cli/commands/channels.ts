import type { Command } from 'commander';
import type { Channel, Wiregauge } from '../../client/index.js';
import { inWords } from '../../client/text.js';
import { formatRom, parseRom, type RomSpelling } from '../../input/rom.js';
import { oneOf } from '../arguments.js';
import { boardCommand, withBoard, type ConnectionOptions } from '../connection.js';
import { note, printResult, table } from '../output.js';
import { confirming } from '../questions.js';
import { noteIfVacant, noteInheritance, noteUnbound } from '../remarks.js';
import { channelText, temperatureText } from '../tables.js';

interface Options extends ConnectionOptions {
  yes?: boolean;
}

const CHANNEL_HELP = 'its number from 0, name or ROM id';

async function list(board: Wiregauge, options: Options & { spelling: RomSpelling }): Promise<void> {
  const spell = (rom: string | null): string | null => rom && formatRom(parseRom(rom), options.spelling);
  const channels = await board.describeChannels();
  const rows = channels.map(({ channel, name, rom, quality, celsius, detail: { bus, model } }) => ({
    channel,
    name,
    rom: spell(rom),
    bus: bus || null,
    model,
    quality,
    celsius,
  }));
  const lines = table(rows, [
    { title: 'Channel', right: true, cell: (row) => row.channel },
    { title: 'Name', cell: (row) => row.name },
    { title: 'ROM id', cell: (row) => row.rom },
    { title: 'Bus', right: true, cell: (row) => row.bus },
    { title: 'Model', cell: (row) => (row.model === 'unknown' ? null : row.model.toUpperCase()) },
    { title: 'Temperature', right: true, cell: (row) => temperatureText(row.celsius) },
    { title: 'Quality', cell: (row) => inWords(row.quality) },
  ]);
  printResult(options, rows, rows.length > 0 ? lines : 'No channel is bound.');
  if (!options.json) await noteUnbound(board, (rom) => spell(rom) ?? rom);
}

async function show(channel: Channel, options: Options, outcome: string): Promise<void> {
  const { rom, name } = await channel.describe();
  const result = { channel: channel.number, rom, name };
  printResult(options, result, `${outcome} ${channelText(result)}.`);
}

async function bind(board: Wiregauge, reference: string, rom: string, options: Options): Promise<void> {
  const channel = await board.findChannel(reference);
  const roms = (await board.readAll('binding')).map((binding) => binding.rom);
  await confirming(options, (consent) => channel.bind(rom, consent));
  const [old, holder] = [roms[channel.number], roms.indexOf(rom)];
  if (old !== null && old !== rom) note(`${old} was there, and now has no channel.`);
  if (holder >= 0 && holder !== channel.number) note(`It was on channel ${holder}, which is now free.`);
  if (!(await board.devices()).some((device) => device.rom === rom)) note(`${rom} is on no bus at present.`);
  await show(channel, options, 'Bound');
  if (old !== rom) await noteInheritance(channel);
}

async function free(board: Wiregauge, reference: string, options: Options): Promise<void> {
  const channel = await board.findChannel(reference);
  const { rom, name, quality } = await channel.describe();
  const { autoBind } = await board.read('general');
  await confirming(options, (consent) => channel.free(consent));
  if (name !== '') note(`The channel keeps its settings and its name, "${name}", for its next sensor.`);
  if (quality === 'good' && autoBind === 'on') {
    note(
      `${rom} is still connected. After a restart it takes the lowest free channel, unless general.autoBind is off.`,
    );
  }
  await show(channel, options, 'Freed');
}

async function replace(
  board: Wiregauge,
  reference: string,
  source: string | undefined,
  options: Options,
): Promise<void> {
  const channel = await board.findChannel(reference);
  const from = source === undefined ? undefined : (await board.findChannel(source)).number;
  await confirming(options, (consent) => channel.replaceSensor(from, consent));
  await show(channel, options, 'Replaced the sensor of');
  await noteInheritance(channel);
}

export function register(program: Command): void {
  const channels = program.command('channels').description('list, bind, free, replace and name thermometer channels');
  boardCommand(channels, 'list', { isDefault: true })
    .description('list the channels in use, and thermometers that have none')
    .option(
      '--spelling <style>',
      'of ROM ids: plain, linux, owfs, esphome or arduino',
      oneOf('plain', 'linux', 'owfs', 'esphome', 'arduino'),
      'plain',
    )
    .action((options) => withBoard(options, (board) => list(board, options)));
  boardCommand(channels, 'bind')
    .description('put a sensor on a channel')
    .argument('<channel>', CHANNEL_HELP)
    .argument('<rom>', 'in Linux, owfs, ESPHome, Arduino or plain spelling')
    .option('-y, --yes', 'even if a sensor that is in use loses its channel')
    .action((reference: string, text: string, options: Options) => {
      const rom = formatRom(parseRom(text));
      return withBoard(options, (board) => bind(board, reference, rom, options));
    });
  boardCommand(channels, 'free')
    .description('take the sensor off a channel')
    .argument('<channel>', CHANNEL_HELP)
    .option('-y, --yes', 'even if a tank or a probe uses it')
    .action((reference: string, options: Options) => withBoard(options, (board) => free(board, reference, options)));
  boardCommand(channels, 'replace')
    .description("move a new sensor into a dead one's channel, which keeps its name and settings")
    .argument('<channel>', `the dead one: ${CHANNEL_HELP}`)
    .argument('[new]', 'the channel that the new sensor took; the last sensor that arrived without one, unless given')
    .option('-y, --yes', 'even if a tank or a probe uses that channel')
    .action((reference: string, source: string | undefined, options: Options) =>
      withBoard(options, (board) => replace(board, reference, source, options)),
    );
  boardCommand(channels, 'name')
    .description('name a channel')
    .argument('<channel>', CHANNEL_HELP)
    .argument('<name>', 'up to 24 bytes; "" for none')
    .action((reference: string, name: string, options: Options) =>
      withBoard(options, async (board) => {
        const channel = await board.findChannel(reference);
        await channel.rename(name);
        await noteIfVacant(board, channel.number);
        await show(channel, options, 'Named');
      }),
    );
}
