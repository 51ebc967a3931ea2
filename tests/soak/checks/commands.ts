// A command that stores or restarts acts once while it is held, a bulk conversion ends, and a measured time is
// never too short.
import { blocks, CHANNELS, Command } from '../../../host/registers/index.js';
import { addressOf } from '../../logic/rig.js';
import { inSeconds, SECOND_US } from './promises.js';

const { boardCommand, command, channelSetting } = blocks;
const { restart } = boardCommand.fields.code.values;
const REARM_US = 10 * SECOND_US;
/** The board may time that from its own start, and in whole seconds. */
const REARM_SLACK_US = 1.5 * SECOND_US;
const STORING = [Command.saveEeprom, Command.restoreEeprom, Command.measureConversion];
/** For the reply to leave, and the chip to start. */
const RESTART_US = SECOND_US;
/** A measurement is of a conversion within this time. */
const MEASURED_WITHIN_US = 8 * SECOND_US;
/** A bus without faults has ended a commanded conversion by then. */
const BULK_US = 20 * SECOND_US;

export class Commands {
  /** By address: the last write, and whether it is known to have been taken. */
  private readonly last = new Map();
  /** By channel: the times that masters have written, and the one that was last seen. */
  private readonly writtenTimes = Array.from({ length: CHANNELS }, () => new Set([0]));
  private readonly seenTimes = [];
  private readonly seenRoms = [];
  /** By bus: when a bulk conversion was last commanded. */
  private readonly bulkUs = [];
  private wasPending = false;
  /** The board may have restarted as late as this, and must have as early. */
  private mayRestartUs = 0;
  private mustRestartUs = 0;

  constructor(private readonly watch) {}

  started(cause) {
    if (cause !== 'power') return;
    this.last.clear();
    this.mayRestartUs = this.watch.startedUs;
  }

  writing({ address, words }) {
    const { watch } = this;
    words.forEach((word, place) => {
      const offset = address + place - addressOf('channelSetting.conversionTime');
      if (offset % channelSetting.stride === 0) this.writtenTimes[offset / channelSetting.stride]?.add(word);
    });
    if (address === command.address && words[0] === Command.bulkConvert) this.bulkUs[words[1]] = watch.nowUs;
    if (address === command.address && STORING.includes(words[0]))
      this.wasPending = !watch.refresh() || this.isPending(words[1]);
  }

  written({ address, words }, outcome) {
    const { watch } = this;
    const { nowUs } = watch;
    const last = this.last.get(address);
    const same = last?.text === `${words}`;
    const held = same && last.taken && nowUs - last.timeUs < REARM_US - REARM_SLACK_US;
    const armed = !last || (!same && last.taken) || nowUs - last.timeUs > REARM_US + REARM_SLACK_US;
    this.last.set(address, { text: `${words}`, timeUs: nowUs, taken: outcome === 'taken' });
    if (address === boardCommand.address && words[0] === restart && !held && outcome !== 'refused') {
      if (armed && outcome === 'taken') this.mustRestartUs = nowUs;
      this.mayRestartUs = nowUs + watch.bootUs;
    }
    if (!held || outcome !== 'taken') return;
    watch.count('held commands');
    if (
      address === command.address &&
      STORING.includes(words[0]) &&
      !this.wasPending &&
      watch.refresh() &&
      this.isPending(words[1])
    ) {
      watch.find('held command', `command ${words[0]}`, `acted again on channel ${words[1]}`);
    }
  }

  look() {
    const { watch } = this;
    const { image, nowUs } = watch;
    const upUs = SECOND_US * image.getOne('board.uptime');
    if (nowUs - upUs > this.mayRestartUs + SECOND_US + RESTART_US) {
      watch.find('held command', 'the board', `restarted unasked, and has been up for ${inSeconds(upUs)}`);
    }
    if (nowUs > this.mustRestartUs + RESTART_US && nowUs - upUs < this.mustRestartUs) {
      watch.find('ignored command', 'the board', 'did not restart');
    }
    if (image.getOne('board.logicRestarts') > 0)
      watch.find('logic failed', 'the logic', `failed with cause ${image.getOne('board.logicFailure')}`);
    this.bulkUs.forEach((sinceUs, bus) => this.checkBulkEnds(bus, nowUs - sinceUs));
    for (let channel = 0; channel < CHANNELS; channel++) {
      const timeMs = image.get('channelSetting.conversionTime', channel);
      const rom = image.get('binding.rom', channel);
      if (timeMs !== this.seenTimes[channel] && !this.writtenTimes[channel].has(timeMs)) {
        // The channel may have lost its sensor since that was timed.
        this.checkMeasured(channel, this.seenRoms[channel] ?? rom, timeMs);
      }
      [this.seenTimes[channel], this.seenRoms[channel]] = [timeMs, rom];
    }
  }

  private checkBulkEnds(bus, tookUs) {
    const { watch } = this;
    if (tookUs < BULK_US || !watch.image.has('bus.flags', 'bulkPending', bus)) return;
    if (watch.plant.buses[bus].devices.every((device) => watch.troubles.deviceCalmUs(device) > BULK_US))
      watch.find('endless command', `bus ${bus + 1}`, `is still converting ${inSeconds(tookUs)} after its command`);
  }

  private isPending(channel) {
    return channel < CHANNELS && this.watch.image.has('channelDetail.flags', 'commandPending', channel);
  }

  private checkMeasured(channel, rom, timeMs) {
    const { watch } = this;
    const sensor = watch.plant.thermometer(rom);
    const recent = sensor.conversions.filter(({ timeUs }) => timeUs > watch.nowUs - MEASURED_WITHIN_US);
    const realUs = Math.min(sensor.conversionUs, ...recent.map(({ startUs, timeUs }) => timeUs - startUs));
    this.writtenTimes[channel].add(timeMs);
    watch.count('measured times');
    if (1000 * timeMs >= realUs) return;
    watch.find('measured too short', `channel ${channel} (${sensor.rom})`, `got ${timeMs} ms for ${realUs / 1000} ms`);
  }
}
