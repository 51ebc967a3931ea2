// What has gone on on each bus, as far as that decides how old a value may get.
import { blocks } from '../../../host/registers/index.js';
import { History } from '../history.js';
import { AGE_TICK_US, LONGEST_WAIT_US, RETURN_US, returnUs, USUAL_WAIT_US } from './promises.js';

/** A measurement keeps the bus for so many. */
const TIMED_CONVERSIONS = 2;
const { forced } = blocks.busSetting.fields.strongPullUp.values;

class BusLog {
  readonly periodUs = new History();
  readonly forcesPullUp = new History();
  /** For a conversion of its slowest sensor. */
  readonly waitUs = new History();
  /** By sensor: when a master last asked for it to be timed. */
  readonly timedUs = new Map();

  constructor(readonly bus) {}
}

export class BusLogs {
  readonly all;

  constructor(private readonly watch) {
    this.all = watch.plant.buses.map((bus) => new BusLog(bus));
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

  /** Whether it could not, or was not asked to, answer "busy" at some time since then. */
  isSilent(sensor, sinceUs) {
    return !sensor.answersBusy || this.longest('forcesPullUp', sensor, sinceUs) > 0;
  }

  /** The time in which a device must be back, by what its bus has lately been like. */
  returnUs(device) {
    const sinceUs = this.watch.nowUs - 2 * RETURN_US;
    const [periodUs, waitUs] = ['periodUs', 'waitUs'].map((name) => this.longest(name, device, sinceUs));
    const timed = [...this.of(device).timedUs].filter(([, us]) => us > sinceUs);
    const timingUs = timed.reduce((sum, [sensor]) => sum + TIMED_CONVERSIONS * sensor.conversionUs, 0);
    return returnUs(periodUs, waitUs, device.bus.devices.length) + timingUs;
  }

  noteTiming(sensor) {
    this.of(sensor).timedUs.set(sensor, this.watch.nowUs);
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
