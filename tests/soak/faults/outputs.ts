// Rules on whatever the plant has, a relay on each free pin, and outputs on some pins of its switches. The faults of the other files are theirs too.
import { OUTPUT_LOADS } from '../../../host/plant/loads.js';
import { OUTPUTS, PIN_OUTPUTS } from '../../../host/registers/index.js';
import { loadProfiles, usablePins } from '../../../host/virtual/profiles.js';
import { addressOf } from '../../logic/rig.js';
import { diceOf } from '../scenario.js';
import { SET_UP_SECONDS } from './board.js';
import { switchesOf } from './polled.js';

const RULES = 8;
const profiles = loadProfiles();

function freePins(script) {
  const profile = profiles.find(({ name }) => name === script.plant.board);
  const { analog, i2cData, i2cClock } = profile.ioPins;
  const taken = [...Object.values(profile.pins), analog, i2cData, i2cClock, profile.gpio.inputOnly].flat();
  return usablePins(profile).filter((pin) => !taken.includes(pin));
}

function randomRule(script, { below, pick }) {
  const temperature = () => addressOf('temperature', below(Math.max(script.thermometers.length, 1)));
  const [source, subtract, middle] = pick([
    () => [addressOf('tank.level', below(4)), 0, 2000 + below(6000)],
    () => [addressOf('tank.level', below(4)), 0, 2000 + below(6000)],
    () => [addressOf('analog.value', below(4)), 0, 2000 + below(6000)],
    () => [temperature(), 0, 1500 + below(4000)],
    () => [temperature(), temperature(), below(2000) - 1000],
  ])();
  const half = pick([10, 300, 1500]) * pick([1, -1]);
  const [onDelay, offDelay, longestOn] = [pick([0, 0, 2]), pick([0, 0, 3]), pick([0, 0, 8])];
  return [source, middle + half, middle - half, below(2), onDelay, offDelay, subtract, longestOn, 0, 0];
}

/** `[switch from 1, pin]`. Every part has pins 0 and 1, whichever record it takes. */
function switchPins(script, { below }) {
  const places = switchesOf(script).flatMap((_, index) => [0, 1].map((pin) => [index + 1, pin]));
  return Array.from({ length: OUTPUTS - PIN_OUTPUTS }, (_, output) => (below(2) && places[output]) || [0, 0]);
}

export function setUp(script) {
  const dice = diceOf(script, 'outputs');
  const pins = freePins(script).slice(0, OUTPUT_LOADS);
  const [activeLow, safeOn] = [dice.below(256), dice.below(256)];
  script.plant.outputs = pins.map((_, output) => ({ active_low: Boolean((activeLow >> output) & 1) }));
  const wiring = [...Array.from({ length: OUTPUT_LOADS }, (_, output) => pins[output] ?? -1), activeLow, safeOn];
  const rules = Array.from({ length: RULES }, () => randomRule(script, dice));
  const settings = Array.from({ length: OUTPUTS }, () =>
    dice.below(4) ? [1 + dice.below(RULES), 0, 0] : [0, dice.pick([0, 25]), 0],
  );
  const write = (path, words) =>
    script.write(
      SET_UP_SECONDS + 1,
      path,
      0,
      words.map((word) => word & 0xffff),
    );
  if (pins.length > 0) script.incident('outputs', () => write('outputPins.output1', wiring), true);
  script.incident('outputs on switches', () => write('outputSwitch.device', switchPins(script, dice).flat()));
  script.incident('rules', () => {
    write('ruleSetting.source', rules.flat());
    write('outputSetting.rule', settings.flat());
  });
}

export function background(script) {
  const { below, pick } = diceOf(script, 'operator');
  for (let at = 4; at < script.stormSeconds; at += pick([0.5, 2, 4])) {
    const [name, path, words] = pick([
      ['coils', 'coil.value', Array.from({ length: OUTPUTS }, () => below(2))],
      ['coils', 'coil.value', Array.from({ length: OUTPUTS }, () => below(2))],
      ['override', 'outputOverride.code', [1 + below(3), below(OUTPUTS), 1 + below(4)]],
      ['clear latches', 'ruleCommand.clear', [1 + below(255)]],
    ]);
    script.incident(name, () => {
      if (name !== 'coils') script.write(at, path, 0, [0]);
      script.write(at, path, 0, words);
    });
  }
}
