// Every temperature is a faultless conversion of its channel's sensor, no older than its age says.
import { blocks, CHANNELS, Command, NO_VALUE, Quality } from '../../../host/registers/index.js';
import { History } from '../history.js';
import { blockAt } from '../image.js';
import { isCrowdedOut, isStale, oldValueExcuse } from './ages.js';
import { isEarningTrust, keepsContradictingItself, lastDisagreementUs, lastJumpUs, wrongValueExcuse } from './jumps.js';
import { AGE_SLACK_US, AGE_TICK_US, inSeconds, NEVER_GOOD_AGE, RETURN_US, SECOND_US } from './promises.js';

const SETTINGS = [blocks.channelSetting, blocks.busSetting, blocks.general];
const FAILURES = [Quality.absent, Quality.crcErrors, Quality.sensorReset, Quality.supplyTooWeak];
const FLOAT_ERROR = 1e-3;
/** From the command to the last byte. */
const READ_US = 20_000;
/** A setting applies from the next reading, which may itself be held back for a conversion or two. */
const SETTING_LAG_US = 4 * SECOND_US;
/** The conversions by which a sensor earns its value back take no longer than this on any bus. */
const EARNING_US = 30 * SECOND_US;
/** A part that takes no reset mark is refused at these. */
const POWER_ON_CELSIUS = [85, 0];

const durationUs = ({ startUs, timeUs }) => timeUs - startUs;

class Channel {
  /** The conversion that its value came from, and by how much that may be older than the age says. */
  source;
  allowanceUs = 0;
  value = NaN;
  /** The last look that showed a newer reading, and from when its age counted. */
  refreshedUs = 0;
  claimedUs = 0;
  age = NEVER_GOOD_AGE;
  readonly waitsUs = new History();
  readonly resolutions = new History();
  readonly conversionsUs = new History();
  /** When its set conversion time was last too short for the part. */
  rushedUs = -Infinity;
  /** Of a jump since which it has not been good. */
  jumpUs;
  /** It has shown a fault of the sensor or the wire since its source was published. */
  hasFailed = false;

  constructor(
    readonly sensor,
    readonly log,
    readonly boundUs,
  ) {}
}

export class Thermometers {
  private channels = [];
  private readonly sensors;
  private readonly settings = Array.from({ length: CHANNELS }, () => ({
    offset: new History(),
    alarmLow: new History(),
    alarmHigh: new History(),
  }));
  private readonly logs;
  private readonly jumpLimit = new History();
  private lookedUs = 0;

  constructor(private readonly watch) {
    this.sensors = new Map(watch.plant.thermometers.map((sensor) => [sensor.rom, sensor]));
    this.logs = watch.buses;
  }

  started() {
    this.channels = [];
  }

  written({ address, words }, outcome) {
    const isTiming = address === blocks.command.address && words[0] === Command.measureConversion;
    const timed = isTiming && outcome !== 'refused' && this.channels[words[1]];
    if (timed) this.logs.noteTiming(timed.sensor);
    // A setting may come and go between two looks.
    if (SETTINGS.includes(blockAt(address)) && this.watch.refresh()) this.noteSettings();
  }

  look() {
    const { image, nowUs } = this.watch;
    for (let index = 0; index < CHANNELS; index++) {
      const sensor = this.sensors.get(image.get('binding.rom', index));
      // It may have been freed and bound again since the last look.
      const isAnew = this.channels[index]?.source && image.get('channelAge', index) === NEVER_GOOD_AGE;
      if (isAnew || this.channels[index]?.sensor !== sensor)
        this.channels[index] = sensor && new Channel(sensor, this.watch.sensorLogs.get(sensor), nowUs);
    }
    this.noteSettings();
    for (let index = 0; index < CHANNELS; index++) {
      const good = image.get('channelQuality', index) === Quality.good;
      this.checkRegistersAgree(index, good);
      if (this.channels[index]) this.lookAt(index, this.channels[index], good);
      else if (good) this.watch.find('wrong temperature', `channel ${index}`, 'is good, and has no sensor');
    }
    this.lookedUs = nowUs;
  }

  private noteSettings() {
    const { image, nowUs } = this.watch;
    this.logs.noteSettings();
    this.logs.noteWaits(this.channels);
    this.jumpLimit.add(nowUs, image.get('general.jumpLimit') / 10);
    this.settings.forEach(({ offset, alarmLow, alarmHigh }, index) => {
      offset.add(nowUs, image.get('channelSetting.offset', index) / 100);
      alarmLow.add(nowUs, image.get('channelSetting.alarmLow', index));
      alarmHigh.add(nowUs, image.get('channelSetting.alarmHigh', index));
      const setUs = 1000 * image.get('channelSetting.conversionTime', index);
      const channel = this.channels[index];
      channel?.waitsUs.add(nowUs, 1000 * image.get('channelDetail.conversionTime', index));
      channel?.conversionsUs.add(nowUs, channel.sensor.conversionUs);
      channel?.resolutions.add(nowUs, image.get('channelDetail.resolution', index));
      if (setUs > 0 && setUs < channel?.sensor.conversionUs) channel.rushedUs = nowUs;
    });
  }

  private lookAt(index, channel, good) {
    const { image, nowUs } = this.watch;
    const age = image.get('channelAge', index);
    const value = good ? image.get('temperatureFloat', index) : image.getOne('channelDetail.lastGood', index);
    if (good || age !== NEVER_GOOD_AGE) this.checkValue(index, channel, value, age);
    channel.hasFailed ||= FAILURES.includes(image.get('channelQuality', index));
    if (good) {
      channel.jumpUs = undefined;
      return this.checkMayBeGood(index, channel);
    }
    const limit = Math.min(...this.jumpLimit.since(nowUs - EARNING_US));
    channel.jumpUs = lastJumpUs(channel.sensor.conversions, channel.source, limit) ?? channel.jumpUs;
    channel.jumpUs &&= Math.max(channel.jumpUs, lastDisagreementUs(channel.sensor.conversions, limit));
    this.checkMayBeBad(index, channel);
  }

  private checkRegistersAgree(index, good) {
    const { image } = this.watch;
    const celsius = image.get('temperatureFloat', index);
    const [fine, coarse] = [image.get('temperature', index), image.get('temperatureCoarse', index)];
    const agree = good
      ? Math.abs(fine - 100 * celsius) < 0.51 && Math.abs(coarse - 10 * celsius) < 0.51
      : Number.isNaN(celsius) && fine === NO_VALUE && coarse === NO_VALUE && !this.bit('alarm', index);
    if (agree && this.bit('good', index) === good) return;
    const text = `is ${good ? '' : 'not '}good, and its registers read ${[celsius, fine, coarse, this.bit('good', index)]}`;
    this.watch.find('registers disagree', `channel ${index}`, text);
  }

  private bit(name, index) {
    const { channelBits } = blocks;
    return (
      ((this.watch.image.words(channelBits)[channelBits.fields[name].offset + (index >> 4)] >> (index & 15)) & 1) === 1
    );
  }

  private checkValue(index, channel, value, age) {
    const { watch } = this;
    const claimedUs = watch.nowUs - age * AGE_TICK_US - AGE_SLACK_US;
    const isNew = value !== channel.value || age < channel.age;
    const before = channel.source;
    // A quick part may be read again between two looks, and have the same value and a greater age.
    if (isNew || claimedUs > channel.claimedUs + AGE_SLACK_US)
      Object.assign(channel, { claimedUs, refreshedUs: watch.nowUs });
    Object.assign(channel, { value, age });
    // A quick part may give the same value again between two looks, with no fall of its age to show that.
    const seemsOld = before && !channel.judged && before.timeUs < claimedUs - channel.allowanceUs;
    if (isNew || seemsOld) this.trace(index, channel, claimedUs);
    const { source, sensor } = channel;
    if (!source || (!isNew && channel.judged)) return;
    if (source !== before) watch.count('conversions');

    const subject = `channel ${index} (${sensor.rom})`;
    if (source.fault && source !== before) {
      const limit = Math.max(...this.jumpLimit.since(claimedUs - SETTING_LAG_US));
      const hasProof = sensor.hasAlarmFlag || !this.logs.isSilent(sensor, source.startUs);
      const readUnseen = channel.log.readSince(this.lookedUs - READ_US);
      const excuse = wrongValueExcuse(channel, hasProof, before, readUnseen, limit);
      if (excuse) watch.excuse(excuse);
      else watch.find('wrong temperature', subject, `gave ${value} °C at a true ${source.trueCelsius.toFixed(2)} °C`);
    }
    if (source !== before) channel.hasFailed = false;
    if (source.timeUs >= claimedUs - channel.allowanceUs) return void (channel.judged = false);
    // One conversion is as long as the part takes by now, or took when the one that still runs began.
    channel.allowanceUs = Math.max(
      channel.allowanceUs,
      ...channel.conversionsUs.since(source.timeUs),
      ...sensor.conversions.slice(-1).map(durationUs),
    );
    channel.judged = source.timeUs < claimedUs - channel.allowanceUs;
    if (!channel.judged) return;
    const excuse = oldValueExcuse(watch, this.logs, channel, claimedUs);
    if (excuse) return watch.excuse(excuse);
    const text = `gave ${value} °C as ${age / 10} s old, and measured it ${inSeconds(watch.nowUs - source.timeUs)} ago`;
    watch.find('older than its age', subject, text);
  }

  /** Finds the latest conversion that gave the value, and prefers a faultless one. */
  private trace(index, channel, claimedUs) {
    const { watch } = this;
    const { sensor, value } = channel;
    const offsets = this.settings[index].offset.since(claimedUs - SETTING_LAG_US);
    const gaveIt = ({ celsius }) => offsets.some((offset) => Math.abs(celsius + offset - value) < FLOAT_ERROR);
    // One that ran while the resolution was lowered is read with the new number of bits.
    const steps = channel.resolutions.since(claimedUs - SETTING_LAG_US).map((bits) => 2 ** (8 - bits));
    const gaveItCoarsely = ({ celsius, bits }) =>
      steps.some((step) => step > 2 ** (8 - bits) && gaveIt({ celsius: Math.floor(celsius / step) * step }));
    const gave = (conversion) => gaveIt(conversion) || gaveItCoarsely(conversion);
    const source =
      sensor.conversions.findLast(gave) ?? (channel.source && gave(channel.source) ? channel.source : undefined);
    channel.source = source;
    channel.allowanceUs = source && Math.max(durationUs(source), ...channel.waitsUs.since(source.startUs));
    if (!source)
      watch.find('wrong temperature', `channel ${index} (${sensor.rom})`, `gave ${value} °C, which it never measured`);
  }

  private checkMayBeGood(index, channel) {
    const { sensor, age, value } = channel;
    const { watch } = this;
    const subject = `channel ${index} (${sensor.rom})`;
    const readUs = watch.nowUs - age * AGE_TICK_US - SETTING_LAG_US;
    if (isStale(this.logs, channel, watch.nowUs)) {
      watch.find('stale and good', subject, `is good at the age of ${age / 10} s`);
    }
    if (sensor.starved === 'wrong_value') {
      const limit = Math.max(...this.jumpLimit.since(0));
      // The board has surely judged the first, and at most the second.
      const lists = [channel.log.results(), channel.log.readSince(0)];
      const sinceBound = (list) => list.filter(({ startUs }) => startUs > channel.boundUs);
      if (lists.every((list) => keepsContradictingItself(sinceBound(list), limit)))
        watch.find('contradicts itself', subject, `is good with ${value} °C`);
    }
    const { alarmLow, alarmHigh } = this.settings[index];
    const degrees = Math.floor(value + FLOAT_ERROR / 10);
    const [lows, highs] = [alarmLow.since(readUs), alarmHigh.since(readUs)];
    const possible = this.bit('alarm', index)
      ? degrees <= Math.max(...lows) || degrees >= Math.min(...highs)
      : degrees > Math.min(...lows) && degrees < Math.max(...highs);
    if (!possible) watch.find('wrong alarm', subject, `has the wrong alarm bit at ${value} °C`);
  }

  /** A sensor that has been left in peace reads, whatever the masters do. */
  private checkMayBeBad(index, channel) {
    const { watch } = this;
    const { sensor, log, boundUs, rushedUs, jumpUs } = channel;
    const calmUs = Math.min(watch.troubles.deviceCalmUs(sensor), watch.nowUs - Math.max(boundUs, rushedUs));
    if (calmUs < RETURN_US || calmUs < watch.buses.returnUs(sensor)) return;
    const earningUs = Math.min(calmUs, watch.nowUs - jumpUs);
    const sinceUs = watch.nowUs - earningUs;
    if (earningUs < EARNING_US && isEarningTrust(sensor.conversions, sinceUs, log.setUpsSince(sinceUs))) return;
    if (!sensor.hasAlarmFlag && sensor.conversions.slice(-8).some(({ celsius }) => POWER_ON_CELSIUS.includes(celsius)))
      return;
    const quality = watch.image.get('channelQuality', index);
    if (quality === Quality.stale && isCrowdedOut(watch, channel))
      return watch.count('looks at a sensor that faulty neighbours kept waiting');
    const text = `has quality ${quality} after ${inSeconds(calmUs)} without a fault`;
    watch.find('no reading', `channel ${index} (${sensor.rom})`, text);
  }
}
