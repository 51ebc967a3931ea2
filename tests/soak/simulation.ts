// One seeded run: a random plant, a storm of faults under constant polling, then calm, in which all must recover.
import { Random } from '../../host/plant/random.js';
import { boot, Quality, wideWords } from '../logic/rig.js';
import { Checker } from './checker.js';
import { randomFault } from './faults.js';
import { between, DRY_HZ, FULL_HZ, pick, randomCelsius, randomPlant } from './random-plant.js';

const RECOVERY_SECONDS = 10;
const FAULTS_A_SECOND = 3;
/** Well beyond the jump limit, whichever way the sensor is drifting. */
const SPIKE_CELSIUS = 30;

class Storm {
  faults = 0;
  private endings = [];
  private spiked = [];
  private tankSilent = false;
  private signalBackUs = -Infinity;

  constructor(
    private readonly rig,
    private readonly random,
    private readonly checker,
  ) {}

  /** Every temperature keeps moving, so that an old value is a wrong one. */
  drift() {
    const { random, rig } = this;
    for (const sensor of rig.plant.thermometers) {
      const towards = Math.sign(randomCelsius(random) - sensor.celsius);
      rig.apply({ device: sensor.rom, celsius: sensor.celsius + towards * between(random, 2, 4), over: 10 });
    }
    this.checker.noteLevel();
    if (!this.tankSilent) rig.apply({ tank: 1, percent: between(random, 0, 100), over: 10 });
  }

  strike() {
    const { random, rig } = this;
    const sensor = pick(random, rig.plant.thermometers);
    this.faults++;
    if (random.next() < 0.05) return this.spike(sensor);
    if (random.next() < 0.02) return this.silenceTank();
    const [event, ending] = randomFault(random)({
      random,
      device: sensor.rom,
      bus: 1 + random.below(4),
      serial: this.faults,
    });
    // A first reading after power-up has nothing to be a jump from.
    if (event.reboot && this.spikeIsPending()) return;
    rig.apply(event);
    if (ending) this.later(pick(random, [0.01, 0.3, 2, 6]) * between(random, 0.5, 1.5), () => rig.apply(ending));
  }

  calm() {
    for (const { timer, end } of this.endings.splice(0)) {
      timer.cancel();
      end();
    }
  }

  private later(seconds, end) {
    const { clock } = this.rig.plant;
    const ending = { end, timer: undefined };
    ending.timer = clock.at(clock.nowUs + seconds * 1e6, () => {
      this.endings.splice(this.endings.indexOf(ending), 1);
      end();
    });
    this.endings.push(ending);
  }

  private spikeIsPending() {
    this.spiked = this.spiked.filter(
      ({ sensor, timeUs }) => sensor.conversions.filter((c) => c.timeUs > timeUs).length < 2,
    );
    return this.spiked.length > 0;
  }

  private spike(sensor) {
    const { rig } = this;
    this.spikeIsPending();
    if (!rig.board.powered || rig.quality(sensor.rom) !== Quality.good) return;
    if (this.spiked.some((other) => other.sensor === sensor)) return;
    this.spiked.push({ sensor, timeUs: rig.board.nowUs });
    rig.apply({ device: sensor.rom, spike_celsius: sensor.celsius + (sensor.celsius > 40 ? -1 : 1) * SPIKE_CELSIUS });
  }

  private silenceTank() {
    // Dropouts this close together are beyond the gate's filter, as docs/level.md says.
    if (this.tankSilent || this.rig.board.nowUs < this.signalBackUs + 0.5e6) return;
    const { percent } = this.rig.plant.tanks[0];
    this.checker.noteLevel();
    this.tankSilent = true;
    this.rig.apply({ tank: 1, hz: 0 });
    this.later(pick(this.random, [0.03, 0.1, 1]) * between(this.random, 0.5, 1.5), () => {
      this.tankSilent = false;
      this.signalBackUs = this.rig.board.nowUs;
      this.rig.apply({ tank: 1, percent });
    });
  }
}

/** What is not as it should be once the faults have stopped. */
function unrecovered(rig) {
  const roms = rig.plant.thermometers.map(({ rom }) => rom);
  const problems = roms
    .filter((rom) => rig.quality(rom) !== Quality.good)
    .map((rom) => `${rom} has quality ${rig.quality(rom)}`);
  const taken = rig.board.peek(1400, 120).filter((quality) => quality !== Quality.unused).length;
  if (taken !== roms.length) problems.push(`${taken} channels are taken by ${roms.length} sensors`);
  if (rig.get('tank.quality') !== Quality.good) problems.push('the tank has no level');
  return problems;
}

export async function simulate(seed, stormSeconds, logic = undefined) {
  const random = new Random(seed, 'faults');
  const rig = await boot(randomPlant(random, seed), 0.1, { logic });
  rig.board.writeRegisters(5000, [...wideWords(10 * DRY_HZ), ...wideWords(10 * FULL_HZ)]);
  rig.set('line.baud', pick(random, [192, 1152, 1152]));
  const checker = new Checker(rig.board);
  const storm = new Storm(rig, random, checker);
  const { clock } = rig.plant;
  const calmUs = clock.nowUs + stormSeconds * 1e6;
  // On the plant's clock, so that faults fall in the middle of requests and waveforms too.
  const every = (nextSeconds, action, untilUs) => {
    if (clock.nowUs >= untilUs) return;
    action();
    clock.at(clock.nowUs + nextSeconds() * 1e6, () => every(nextSeconds, action, untilUs));
  };
  every(
    () => 8,
    () => storm.drift(),
    Infinity,
  );
  every(
    () => between(random, 0, 2 / FAULTS_A_SECOND),
    () => storm.strike(),
    calmUs,
  );
  clock.at(calmUs, () => storm.calm());
  while (clock.nowUs < calmUs + RECOVERY_SECONDS * 1e6) {
    checker.poll();
    rig.advance(0.005);
  }
  const { readings, polls, wrong } = checker;
  return { readings, polls, wrong, unrecovered: unrecovered(rig), faults: storm.faults, seconds: clock.nowUs / 1e6 };
}
