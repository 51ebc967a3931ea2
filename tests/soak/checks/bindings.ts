// A channel keeps its sensor until a master says otherwise, and every thermometer gets one.
import { blocks, CHANNELS, Command, Quality } from '../../../host/registers/index.js';
import { PIECES_US, RETURN_US, SECOND_US } from './promises.js';

const { binding, command } = blocks;
const WRITE_LAG_US = PIECES_US + SECOND_US;

const rebinds = ({ address, words }) =>
  (address >= binding.address && address < binding.address + binding.stride * CHANNELS) ||
  (address === command.address && words[0] === Command.replaceSensor);

export class Bindings {
  /** The id that each channel had when it was last good. */
  private readonly owners = [];
  private seen = [];
  /** Those that a master has taken from their channel, and so rightly have none. */
  private readonly freed = new Set();
  private writtenUs = -Infinity;

  constructor(private readonly watch) {}

  /** Saves that the flash's budget has put off are lost with the power. */
  started(cause) {
    const { watch } = this;
    if (cause === 'power' && watch.refresh() && watch.image.getOne('board.unsavedRecords') > 0) this.owners.length = 0;
  }

  writing(request) {
    if (rebinds(request)) this.writtenUs = this.watch.nowUs;
  }

  /** A sensor may have taken a channel and lost it to this write, both since the last look. */
  written(request) {
    if (!rebinds(request) || !this.watch.refresh()) return;
    this.look();
    for (let row = 0; row < blocks.device.count; row++) {
      const rom = this.watch.image.get('device.rom', row);
      if (!this.seen.includes(rom)) this.freed.add(rom);
    }
  }

  look() {
    const { watch, owners } = this;
    const { image, nowUs, plant } = watch;
    const roms = Array.from({ length: CHANNELS }, (_, channel) => image.get('binding.rom', channel));
    const byMaster = nowUs - this.writtenUs < WRITE_LAG_US;
    roms.forEach((rom, channel) => {
      if (byMaster && rom !== this.seen[channel]) {
        this.freed.add(this.seen[channel]);
        owners[channel] = undefined;
      }
      if (owners[channel] && rom !== owners[channel]) {
        watch.find('changed its sensor', `channel ${channel}`, `had ${owners[channel]}, and has ${rom ?? 'none'}`);
      }
      if (image.get('channelQuality', channel) === Quality.good) owners[channel] = rom;
    });
    this.seen = roms;

    const unknown = new Set(roms);
    for (const sensor of plant.thermometers) {
      if (unknown.delete(sensor.rom) || this.freed.has(sensor.rom) || byMaster) continue;
      const calmUs = Math.min(watch.troubles.deviceCalmUs(sensor), watch.hasRunForUs);
      if (calmUs > RETURN_US && roms.includes(undefined)) watch.find('no reading', sensor.rom, 'has no channel');
    }
    for (const rom of unknown) if (rom) watch.find('phantom', rom, 'has a channel, and is no thermometer of the plant');
  }
}
