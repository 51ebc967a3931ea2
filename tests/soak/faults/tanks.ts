import { blocks, TANKS } from '../../../host/registers/index.js';
import { wideWords } from '../../logic/rig.js';
import { EVERY_REQUEST_HEARD, SET_UP_SECONDS } from './board.js';
import { addTiedThermometer } from './tied-thermometers.js';

const { dry, full } = blocks.tankCommand.fields.take.values;
/** Each full point lies on a carry between its two registers, where half a write is furthest out. */
const PROBES = [
  { dry_hz: 100_000, full_hz: 26_214.4 },
  { dry_hz: 150_000, full_hz: 13_107.2 },
  { dry_hz: 30_000, full_hz: 6553.6 },
];
/** Until then a tank that is calibrated by commands is emptied, filled and drained. */
const COMMANDS_UNTIL_SECONDS = 20;

const counts = (hz) => Math.round(10 * hz);

export function build(script) {
  for (let tank = 0; tank < TANKS; tank++) {
    const entry = { ...script.pick(PROBES), percent: script.between(0, 100), celsius: 20 };
    script.plant.tanks.push(entry);
    if (!script.chance(0.6)) continue;
    entry.celsius = script.between(5, 70);
    entry.water_share = script.pick([1, 1, 0.5]);
    entry.thermometer = addTiedThermometer(script, entry.celsius, ['tankSetting.temperatureChannel', tank]).rom;
  }
}

/** The PLC goes on writing "take as full" while the tank drains. */
function calibrateByCommands(script, tank) {
  script.plant.tanks[tank].percent = 0;
  script.write(3, 'tankCommand.take', tank, [dry]);
  script.at(3.5, { tank: tank + 1, percent: 100, over: 3 });
  script.writeEachCycle(9, COMMANDS_UNTIL_SECONDS - 1, 'tankCommand.take', tank, () => [full]);
  script.at(10, { tank: tank + 1, percent: 30, over: 5 });
}

function calibrateByValues(script, tank) {
  const entry = script.plant.tanks[tank];
  const channel = script.thermometers.find(({ rom }) => rom === entry.thermometer)?.channel ?? -1;
  const points = [entry.dry_hz, entry.full_hz].flatMap((hz) => wideWords(counts(hz)));
  const words = [...points, 2000, channel + 1, 10_000 * (entry.water_share ?? 1)];
  script.write(SET_UP_SECONDS + 0.2, 'tankSetting.dryFrequency', tank, words);
}

function moveWater(script, tank, from) {
  const entry = script.plant.tanks[tank];
  for (let at = from; at < script.seconds;) {
    const over = script.pick([3, 10, 30]);
    script.at(at, {
      tank: tank + 1,
      percent: script.pick([0, 100, script.between(0, 100), script.between(0, 100)]),
      over,
    });
    at += over + script.pick([0, 0, 5]);
  }
  for (let at = 0; entry.thermometer && at < script.seconds; at += 30) {
    script.at(at, { tank: tank + 1, celsius: script.between(5, 70), over: 30 });
  }
}

export function setUp(script) {
  script.plant.tanks.forEach((entry, tank) => {
    const byCommands =
      !entry.thermometer &&
      script.chance(0.2) &&
      script.claim([...EVERY_REQUEST_HEARD, `tank ${tank}`], 0, COMMANDS_UNTIL_SECONDS);
    script.incident('tanks', () => (byCommands ? calibrateByCommands : calibrateByValues)(script, tank), true);
    const holdSeconds = entry.thermometer && script.pick([0, 3, 10]);
    if (holdSeconds) script.incident('hold', () => script.write(1, 'tankSetting.temperatureHold', tank, [holdSeconds]));
    script.incident('water', () => moveWater(script, tank, byCommands ? COMMANDS_UNTIL_SECONDS : 0));
  });
}

/** `strike` gets the tank for the seconds that `lengthOf` gives. */
const ofOne = (lengths, strike) => (script, at) => {
  const tank = script.random.below(TANKS);
  const seconds = script.pick(lengths) * script.between(0.5, 1.5);
  if (script.claim([`tank ${tank}`], at, at + seconds)) strike(script, at, at + seconds, tank);
};

const giving = (hzOf) => (script, from, until, tank) => {
  script.at(from, { tank: tank + 1, fault_hz: hzOf(script, script.plant.tanks[tank]) });
  script.at(until, { tank: tank + 1, fault_hz: null });
};

export const faults = {
  tankDropout: [
    2,
    ofOne(
      [0.003, 0.03, 0.1, 1],
      giving(() => 0),
    ),
  ],
  probeOff: [
    2,
    ofOne(
      [0.03, 0.3, 3, 8],
      giving((script, tank) => tank.dry_hz * script.pick([1.5, 2, 4])),
    ),
  ],
  probeLeak: [
    1,
    ofOne(
      [0.03, 0.3, 3],
      giving((script, tank) => script.pick([50, tank.full_hz / 2])),
    ),
  ],
  looseContact: [
    2,
    ofOne([1, 4], (script, from, until, tank) => {
      const [open, closed] = [script.pick([0.003, 0.01, 0.03, 0.06]), script.pick([0.02, 0.07, 0.14, 0.3])];
      const hz = script.pick([0, 0, 2 * script.plant.tanks[tank].dry_hz]);
      const unsteadiness = script.pick([0, 0.5]);
      const about = (seconds) => seconds * script.between(1 - unsteadiness, 1 + unsteadiness);
      for (let at = from; at + 2 * open < until; at += about(closed)) {
        script.at(at, { tank: tank + 1, fault_hz: hz });
        script.at((at += about(open)), { tank: tank + 1, fault_hz: null });
      }
    }),
  ],
  waves: [
    1,
    ofOne([10], (script, from, until, tank) => {
      script.at(from, {
        tank: tank + 1,
        wave_percent: script.pick([1, 5]),
        wave_seconds: script.pick([1.5, 3, 6]),
        over: 1,
      });
      script.at(until - 1, { tank: tank + 1, wave_percent: 0, over: 1 });
    }),
  ],
  /** By a tenth of a hertz and back. */
  nudgeFullPoint: [
    1,
    ofOne([16], (script, from, until, tank) => {
      if (!script.claim(EVERY_REQUEST_HEARD, from - 0.5, from + 6)) return;
      const point = counts(script.plant.tanks[tank].full_hz);
      const end = script.writeWordByWord(from, 'tankSetting.fullFrequency', tank, wideWords(point - 1));
      script.writeWordByWord(Math.max(from + 3, end), 'tankSetting.fullFrequency', tank, wideWords(point));
    }),
  ],
};
