// What has gone on on each bus, as far as that decides how old a value may get.
import { blocks } from '../../../host/registers/index.js';
import { History } from '../history.js';
import { AGE_TICK_US, CYCLE_WORK_US, LONGEST_WAIT_US, USUAL_WAIT_US } from './promises.js';

const CONVERT_T = 0x44;
const READ_SCRATCHPAD = 0xbe;
/** Those that follow a Convert T only to hear "busy". */
const BUSY_SLOTS = 8;
const { forced } = blocks.busSetting.fields.strongPullUp.values;

class BusLog {
  readonly periodUs = new History();
  readonly forcesPullUp = new History();
  /** For a conversion of its slowest sensor. */
  readonly waitUs = new History();
  /** When it was last kept to poll a conversion, began to wait for longer than before, or was late with a cycle. */
  keptUs = -Infinity;
  /** The wire's count of slots at a Convert T that no reset has followed. */
  convertSlots = Infinity;
  /** When several sensors last heard one Convert T. */
  bulkUs = 0;

  constructor(readonly bus) {}
}

export class BusLogs {
  readonly all;
  /** By sensor: when its scratchpad was last asked for. */
  readonly readUs = new Map();
  /** By sensor: the time from the read before its last Convert T to that. */
  readonly restUs = new Map();

  constructor(private readonly watch) {
    this.all = watch.plant.buses.map((bus) => new BusLog(bus));
    for (const sensor of watch.plant.thermometers) {
      const [command, interrupted] = [sensor.command.bind(sensor), sensor.interrupted.bind(sensor)];
      sensor.command = (code) => {
        if (code === CONVERT_T) this.restUs.set(sensor, watch.nowUs - this.readUs.get(sensor));
        if (code === READ_SCRATCHPAD) this.readUs.set(sensor, watch.nowUs);
        if (code === CONVERT_T && this.of(sensor).convertSlots === sensor.bus.wire.slots)
          this.noteBulk(this.of(sensor));
        this.of(sensor).convertSlots = code === CONVERT_T ? sensor.bus.wire.slots : Infinity;
        return command(code);
      };
      sensor.interrupted = (bits) => {
        this.notePolling(this.of(sensor));
        this.of(sensor).convertSlots = Infinity;
        interrupted(bits);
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
    for (const [log, waitUs] of waitsUs) {
      if (waitUs > log.waitUs.latest) log.keptUs = nowUs;
      log.waitUs.add(nowUs, waitUs);
      this.notePolling(log);
    }
  }

  private noteBulk(log) {
    const { nowUs } = this.watch;
    if (nowUs - log.bulkUs > log.periodUs.latest + USUAL_WAIT_US + CYCLE_WORK_US) log.keptUs = nowUs;
    log.bulkUs = nowUs;
  }

  private notePolling(log) {
    if (log.bus.wire.slots - log.convertSlots > BUSY_SLOTS) log.keptUs = this.watch.nowUs;
  }
}
