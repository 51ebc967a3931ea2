import { blocks } from '../../../host/registers/index.js';
import { EVERY_REQUEST_HEARD, SET_UP_SECONDS } from './board.js';
import { addTiedThermometer } from './tied-thermometers.js';

const { source } = blocks.analogSetting.fields;
const { zero, full } = blocks.analogCommand.fields.take.values;
/** The C6 has no pins for more. */
const SOURCES = [source.values.chip, source.values.chip, source.values.a2, source.values.a3];
/** Millivolts at 0 % and 100 %. An unplugged input floats outside all but the last. */
const SPANS = [
  [2900, 2200],
  [3000, 1500],
  [1500, 2500],
  [500, 1500],
];
const COMMANDS_UNTIL_SECONDS = 20;
const AS_SHIPPED = { range: 1, addressPin: 0, averaging: 10, settling: 50 };

const spans = new WeakMap();

export function build(script) {
  script.plant.ads1115 = {};
  SOURCES.forEach((_, input) => {
    const span = script.pick(SPANS);
    const entry = { millivolts: script.between(...span), noise_mv: script.pick([0, 2, 8]) };
    spans.set(entry, span);
    script.plant.analog.push(entry);
    if (!script.chance(0.4)) return;
    entry.celsius = script.between(5, 40);
    entry.mv_per_kelvin = script.pick([0, 1, -3]);
    entry.thermometer = addTiedThermometer(script, entry.celsius, ['analogSetting.temperatureChannel', input]).rom;
  });
}

function enable(script, input, points) {
  const entry = script.plant.analog[input];
  const channel = script.thermometers.find(({ rom }) => rom === entry.thermometer)?.channel ?? -1;
  const words = [
    1,
    ...points,
    SOURCES[input],
    ...Object.values(AS_SHIPPED),
    channel + 1,
    100 * (entry.mv_per_kelvin ?? 0),
  ];
  script.write(SET_UP_SECONDS + 0.2, 'analogSetting.enabled', input, words);
}

/** The PLC goes on writing "take as full" while the soil dries. */
function calibrateByCommands(script, input) {
  const entry = script.plant.analog[input];
  const [zeroMv, fullMv] = spans.get(entry);
  entry.millivolts = zeroMv;
  enable(script, input, [0x8000, 0x8000]);
  script.write(3, 'analogCommand.take', input, [zero]);
  script.at(3.5, { analog: input + 1, millivolts: fullMv, over: 3 });
  script.writeEachCycle(9, COMMANDS_UNTIL_SECONDS - 1, 'analogCommand.take', input, () => [full]);
  script.at(10, { analog: input + 1, millivolts: (zeroMv + fullMv) / 2, over: 5 });
}

function moveSoil(script, input, from) {
  const entry = script.plant.analog[input];
  for (let at = from; at < script.seconds; at += 15) {
    const warmth = entry.thermometer && { celsius: script.between(5, 40) };
    script.at(at, { analog: input + 1, millivolts: script.between(...spans.get(entry)), ...warmth, over: 15 });
  }
}

export function setUp(script) {
  script.plant.analog.forEach((entry, input) => {
    const byCommands =
      !entry.thermometer &&
      script.chance(0.1) &&
      script.claim([...EVERY_REQUEST_HEARD, `${input + 1} connected`, 'ads1115'], 0, COMMANDS_UNTIL_SECONDS);
    const calibrate = () => (byCommands ? calibrateByCommands(script, input) : enable(script, input, spans.get(entry)));
    script.incident('analog', calibrate, true);
    script.incident('soil', () => moveSoil(script, input, byCommands ? COMMANDS_UNTIL_SECONDS : 0));
  });
}

export const faults = {
  unplugProbe: [
    2,
    (script, at) => script.lasting(at, { analog: 1 + script.random.below(SOURCES.length) }, 'connected', false, true),
  ],
  converterFault: [
    1,
    (script, at) => {
      const until = at + script.pick([0.02, 0.3, 3]);
      if (!script.claim(['ads1115'], at, until)) return;
      if (script.chance(0.5)) return script.at(at, { ads1115: { power_glitch: true } });
      script.at(at, { ads1115: { connected: false } });
      script.at(until, { ads1115: { connected: true } });
    },
  ],
};
