import { Quality } from '../../../host/registers/index.js';
import { History } from '../history.js';
import { Image } from '../image.js';
import { RETURN_US } from './promises.js';

/** Follows the channel on which a tank or a probe depends. It counts only while it holds the sensor that is really there. */
export class TiedThermometer {
  /** What the channel has shown as good. */
  readonly celsius = new History();
  /** The first look since which it has not been good, or since which it has. */
  lostUs = 0;
  foundUs = Infinity;
  /** When the loss that ended at `foundUs` began. */
  private wasLostUs = 0;
  /** The first look since which its channel has been free, or another sensor's. */
  unboundUs = Infinity;
  tied = false;
  private channel = -1;

  constructor(
    private readonly watch,
    private readonly rom,
    private readonly path,
    private readonly index,
  ) {}

  get isTroubled() {
    const { troubles, plant } = this.watch;
    return troubles.deviceCalmUs(plant.thermometer(this.rom)) < RETURN_US;
  }

  started() {
    this.lostUs = Math.min(this.lostUs, this.watch.nowUs);
    this.foundUs = Infinity;
  }

  /** It may be lost, or good again, for less than the time between two looks. */
  sample() {
    const { board } = this.watch;
    if (!this.tied || this.unboundUs !== Infinity || !board.powered) return;
    const image = new Image(board);
    const isGood = image.getOne('channelQuality', this.channel) === Quality.good;
    if (isGood !== (this.lostUs === Infinity)) this.look(image);
    else if (isGood) this.celsius.add(this.watch.nowUs, image.getOne('temperatureFloat', this.channel));
  }

  look(image = this.watch.image) {
    const { nowUs } = this.watch;
    const channel = (this.channel = image.get(this.path, this.index) - 1);
    this.tied = channel >= 0;
    const bound = this.tied && image.get('binding.rom', channel) === this.rom;
    this.unboundUs = bound ? Infinity : Math.min(this.unboundUs, nowUs);
    if (bound && image.get('channelQuality', channel) === Quality.good) {
      this.celsius.add(nowUs, image.get('temperatureFloat', channel));
      if (this.lostUs !== Infinity) this.wasLostUs = this.lostUs;
      this.lostUs = Infinity;
      this.foundUs = Math.min(this.foundUs, nowUs);
    } else this.started();
  }

  /** Since when the value may stand that a tank shows at this time. */
  heldFromUs(timeUs) {
    return this.foundUs > timeUs && this.lostUs === Infinity
      ? Math.min(this.wasLostUs, timeUs)
      : Math.min(this.lostUs, timeUs);
  }

  /** What the board may rightly have used since then: looks miss some values, so the conversions count too. */
  valuesSince(timeUs) {
    const { conversions } = this.watch.plant.thermometer(this.rom);
    const converted = conversions.filter((each) => each.timeUs >= timeUs && each.timeUs <= this.lostUs);
    return [...this.celsius.since(timeUs), ...converted.map(({ celsius }) => celsius).filter(Number.isFinite)];
  }
}
