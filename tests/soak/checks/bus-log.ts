// What has gone on on each bus, as far as that decides how old a value may get.
import { blocks } from '../../../host/registers/index.js';
import { History } from '../history.js';
import { AGE_TICK_US, LONGEST_WAIT_US, RETURN_US, returnUs, USUAL_WAIT_US } from './promises.js';

const CONVERT_T = 0x44;
const READ_SCRATCHPAD = 0xbe;
/** A read that follows one of these only checks a set-up. */
const [WRITE_SCRATCHPAD, RECALL_EEPROM] = [0x4e, 0xb8];
const TURNS_KEPT = 8;
const { forced } = blocks.busSetting.fields.strongPullUp.values;

class BusLog {
  readonly periodUs = new History();
  readonly forcesPullUp = new History();
  /** For a conversion of its slowest sensor. */
  readonly waitUs = new History();

  constructor(readonly bus) {}
}

export class BusLogs {
  readonly all;
  /** By sensor: when its scratchpad was last asked for. */
  readonly readUs = new Map();
  /** By sensor: the time from the read before its last Convert T to that. */
  readonly restUs = new Map();
  /** By sensor: its latest reads that were the first after a Convert T. */
  readonly turnsUs = new Map();
  /** By sensor: when each of its set-ups began. */
  readonly setUpsUs = new Map();
  /** By sensor: `{ us, isResult }` for each read. A result is one for the temperature, that nothing spoilt. */
  private readonly reads = new Map();

  constructor(private readonly watch) {
    this.all = watch.plant.buses.map((bus) => new BusLog(bus));
    for (const sensor of watch.plant.thermometers) {
      const command = sensor.command.bind(sensor);
      let [wasAsked, isSettingUp] = [false, false];
      this.turnsUs.set(sensor, []);
      this.reads.set(sensor, []);
      this.setUpsUs.set(sensor, []);
      sensor.command = (code) => {
        if (code === CONVERT_T) {
          this.restUs.set(sensor, watch.nowUs - this.readUs.get(sensor));
          wasAsked = true;
        } else if (code === READ_SCRATCHPAD) {
          this.readUs.set(sensor, watch.nowUs);
          if (wasAsked) this.turnsUs.set(sensor, [...this.turnsUs.get(sensor), watch.nowUs].slice(-TURNS_KEPT));
          wasAsked = false;
          this.reads.get(sensor).push({ us: watch.nowUs, isResult: !isSettingUp && this.carries(sensor) });
        }
        if (code === RECALL_EEPROM) this.setUpsUs.get(sensor).push(watch.nowUs);
        if (code !== READ_SCRATCHPAD) isSettingUp = code === WRITE_SCRATCHPAD || code === RECALL_EEPROM;
        return command(code);
      };
    }
  }

  of(sensor) {
    return this.all[this.watch.plant.buses.indexOf(sensor.bus)];
  }

  /** Its own, and while it may have come from another bus, those too. */
  since(sensor, sinceUs) {
    const { troubles, nowUs } = this.watch;
    return troubles.calmUs(sensor.rom) < nowUs - sinceUs ? this.all : [this.of(sensor)];
  }

  longest(name, sensor, sinceUs) {
    return Math.max(...this.since(sensor, sinceUs).flatMap((log) => log[name].since(sinceUs)));
  }

  private carries(sensor) {
    const { troubles, plant } = this.watch;
    return !sensor.firstBitWrong && troubles.calmUs(`bus ${plant.buses.indexOf(sensor.bus) + 1}`) > 0;
  }

  /** Its conversions that were read for their temperature. */
  results(sensor) {
    return this.readAt(
      sensor,
      this.reads.get(sensor).filter(({ isResult }) => isResult),
    );
  }

  /** Its conversions that were read since then. */
  readSince(sensor, sinceUs) {
    return this.readAt(
      sensor,
      this.reads.get(sensor).filter(({ us }) => us >= sinceUs),
    );
  }

  private readAt(sensor, reads) {
    return sensor.conversions.filter(({ timeUs }, place, all) =>
      reads.some(({ us }) => us >= timeUs && !(us >= all[place + 1]?.timeUs)),
    );
  }

  /** Whether it could not, or was not asked to, answer "busy" at some time since then. */
  isSilent(sensor, sinceUs) {
    return !sensor.answersBusy || this.longest('forcesPullUp', sensor, sinceUs) > 0;
  }

  /** The time in which a device must be back, by what its bus has lately been like. */
  returnUs(device) {
    const sinceUs = this.watch.nowUs - 2 * RETURN_US;
    const [periodUs, waitUs] = ['periodUs', 'waitUs'].map((name) => this.longest(name, device, sinceUs));
    return returnUs(periodUs, waitUs, device.bus.devices.length);
  }

  noteSettings() {
    const { image, nowUs } = this.watch;
    this.all.forEach((log, bus) => {
      log.periodUs.add(nowUs, AGE_TICK_US * image.get('busSetting.samplingPeriod', bus));
      log.forcesPullUp.add(nowUs, image.get('busSetting.strongPullUp', bus) === forced);
    });
  }

  /** `channels` has a `sensor` at each index that is bound. */
  noteWaits(channels) {
    const { image, nowUs } = this.watch;
    const waitsUs = new Map(this.all.map((log) => [log, USUAL_WAIT_US]));
    channels.forEach((channel, index) => {
      if (!channel) return;
      const log = this.of(channel.sensor);
      const setMs = Math.max(
        image.get('channelDetail.conversionTime', index),
        image.get('channelSetting.conversionTime', index),
      );
      waitsUs.set(
        log,
        Math.max(waitsUs.get(log), 1000 * setMs, Math.min(channel.sensor.conversionUs, LONGEST_WAIT_US)),
      );
    });
    for (const [log, waitUs] of waitsUs) log.waitUs.add(nowUs, waitUs);
  }
}
