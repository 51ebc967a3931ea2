// Polls a board as a PLC does, and holds every answer against the plant's truth.
import { blocks, Quality, romText } from '../logic/rig.js';

/** No good value may come from an older conversion: the stale limit of the slowest bus here is 4.7 s. */
const RECENT_SECONDS = 5;
/** A sensor that does not answer its Convert T repeats its value for each one that it misses. This allows two. */
const UNACKNOWLEDGED_RECENT_SECONDS = 8;
/** A level is an average over the last 1.3 s, good to a hertz. */
const LEVEL_WINDOW_US = 1.5e6;
/** The gate's filter passes two gates that are each 0.5 % short: 0.1 % of the frequency, or 0.125 % of this tank. */
const LEVEL_TOLERANCE_PERCENT = 0.15;

const signed = (word) => (word << 16) >> 16;
const floatOf = (high, low) => new Float32Array(Uint32Array.of((high << 16) | low).buffer)[0];

export class Checker {
  /** Values that a poll gave as good. */
  readings = 0;
  polls = 0;
  wrong = [];
  /** The id that each channel had when it was first good. */
  private owners = [];
  private levels = [];
  /** By bus. Its sensors convert together, unacknowledged, while it has a parasite. */
  private parasiteSeenUs = new Map();

  constructor(private readonly board) {}

  /** One request, of a kind that goes round. A request that junk or a power cut spoils gives nothing. */
  poll() {
    const turn = this.polls++ % 6;
    if (turn === 0) this.noteParasites();
    if (turn === 0) this.checkScaled(blocks.temperature.address, 100);
    if (turn === 1) this.checkScaled(blocks.temperatureCoarse.address, 10);
    if (turn === 2 || turn === 3) this.checkFloats(60 * (turn - 2));
    if (turn === 4) this.checkQualities();
    if (turn === 5) this.checkLevel();
  }

  /** Call it often, and before the level's truth changes. */
  noteLevel() {
    const { nowUs, plant } = this.board;
    this.levels.push({ timeUs: nowUs, percent: plant.tanks[0].percent });
    while (this.levels[1]?.timeUs < nowUs - LEVEL_WINDOW_US) this.levels.shift();
  }

  private noteParasites() {
    for (const bus of this.board.plant.buses) {
      if (bus.wire.devices.some((device) => device.parasite)) this.parasiteSeenUs.set(bus, this.board.nowUs);
    }
  }

  private read(address, count) {
    let sentUs = 0;
    this.board.onSend = (_frame, startUs) => (sentUs = startUs);
    try {
      return { words: this.board.readRegisters(address, count), sentUs };
    } catch (error) {
      if (error.exceptionCode !== undefined)
        this.complain(`exception ${error.exceptionCode}: ${this.board.failureText}`);
      return { words: [], sentUs };
    }
  }

  private complain(text) {
    this.wrong.push(`at ${(this.board.nowUs / 1e6).toFixed(3)} s, ${text}`);
  }

  private ownerOf(channel) {
    // The power may have failed since the reply; the bindings are then as they were stored.
    const bound = this.board.powered ? romText(this.board.peek(blocks.binding.address + 4 * channel, 4)) : undefined;
    this.owners[channel] ??= bound;
    if (bound && bound !== this.owners[channel]) this.complain(`channel ${channel} changed its sensor`);
    return this.owners[channel];
  }

  private acknowledges(sensor) {
    const { clone } = this.board.plant.spec.buses.flatMap((bus) => bus.devices).find(({ rom }) => rom === sensor.rom);
    const recentlyParasitic =
      this.board.nowUs - (this.parasiteSeenUs.get(sensor.bus) ?? -Infinity) < UNACKNOWLEDGED_RECENT_SECONDS * 1e6;
    return clone !== 'A3' && clone !== 'F' && !recentlyParasitic;
  }

  private checkValue(channel, sentUs, celsius, tolerance) {
    const rom = this.ownerOf(channel);
    if (!rom) return;
    this.readings++;
    const sensor = this.board.plant.thermometer(rom);
    const { conversions } = sensor;
    const measured = conversions.findLast(
      (conversion) =>
        !conversion.fault && conversion.timeUs <= sentUs && Math.abs(conversion.celsius - celsius) <= tolerance + 1e-6,
    );
    const ageSeconds = measured ? (sentUs - measured.timeUs) / 1e6 : Infinity;
    if (ageSeconds > RECENT_SECONDS && (ageSeconds > UNACKNOWLEDGED_RECENT_SECONDS || this.acknowledges(sensor))) {
      const when = measured ? `${ageSeconds.toFixed(1)} s before` : 'never';
      this.complain(`channel ${channel} gave ${celsius} °C, which ${rom} measured ${when}`);
    }
  }

  private checkScaled(address, countsPerDegree) {
    const { words, sentUs } = this.read(address, 120);
    words.forEach((word, channel) => {
      if (word !== 0x8000) this.checkValue(channel, sentUs, signed(word) / countsPerDegree, 0.5 / countsPerDegree);
    });
  }

  private checkFloats(firstChannel) {
    const { words, sentUs } = this.read(blocks.temperatureFloat.address + 2 * firstChannel, 120);
    for (let index = 0; index < words.length / 2; index++) {
      const celsius = floatOf(words[2 * index], words[2 * index + 1]);
      if (!Number.isNaN(celsius)) this.checkValue(firstChannel + index, sentUs, celsius, 0);
    }
  }

  /** At one instant, a quality is good exactly where there is a value. */
  private checkQualities() {
    this.read(blocks.channelQuality.address, 120);
    if (!this.board.powered) return;
    const values = this.board.peek(blocks.temperatureCoarse.address, 120);
    this.board.peek(blocks.channelQuality.address, 120).forEach((quality, channel) => {
      if ((quality === Quality.good) === (values[channel] === 0x8000)) {
        this.complain(`channel ${channel} has quality ${quality} and the value ${values[channel]}`);
      }
    });
  }

  private checkLevel() {
    const [level, quality] = this.read(blocks.tank.address, 2).words;
    this.noteLevel();
    if (quality !== Quality.good) return;
    this.readings++;
    const truths = this.levels.map(({ percent }) => percent).filter((percent) => percent >= 0);
    const percent = signed(level) / 100;
    const error = Math.max(Math.min(...truths) - percent, percent - Math.max(...truths));
    if (error > LEVEL_TOLERANCE_PERCENT) this.complain(`the level was ${percent} %, ${error.toFixed(2)} out`);
  }
}
