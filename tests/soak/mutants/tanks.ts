// The checks of tanks and probes.
import { mutant } from './mutant.js';
import * as plants from './plants.js';

export const TANK_MUTANTS = [
  mutant(
    'the gate in which a fault ends',
    'assembly/level/gate.ts',
    ['this.taintedGates = KEPT_GATES;', 'this.taintedGates = KEPT_GATES - 1;'],
    plants.PROBES_BACK_WITHIN_A_GATE,
    'wrong level',
  ),
  mutant(
    "a tank's time limit",
    'assembly/level/tank.ts',
    ['if (expired || ', 'if ('],
    ['loseTiedThermometer'],
    'outlives its thermometer',
  ),
  mutant(
    "a tank's notice of a freed channel",
    'assembly/level/tank.ts',
    [' || !tank.thermometer.holds', ''],
    ['freeTiedChannel'],
    'outlives its thermometer',
  ),
  mutant(
    'the tie to one sensor',
    'assembly/core/ties.ts',
    ['(chosen || this.rom == 0)', 'true'],
    ['freeTiedChannel'],
    'outlives its thermometer',
  ),
  mutant(
    'the storing of a tie',
    'assembly/core/ties.ts',
    ['if (!this.loaded) settingsLoad', 'if (false) settingsLoad'],
    ['freeTiedChannel', 'powerCut'],
    'outlives its thermometer',
  ),
  mutant(
    'the highest frequency of a probe',
    'assembly/level/gate.ts',
    ['(periodAt(max(dry, full)) >> 2) * 3', '0'],
    ['probeOff'],
    'wrong level',
  ),
  mutant(
    'the limit on a leap of level',
    'assembly/level/gate.ts',
    ['else this.checkForLeap(1);', ''],
    ['probeOff', 'probeLeak'],
    'wrong level',
  ),
  mutant(
    'the judging of gates by a new calibration',
    'assembly/level/gate.ts',
    ['age > 0; age--) this.checkForLeap(age);', 'age > 0; age--) {}'],
    ['probeOff', 'nudgeFullPoint'],
    'wrong level',
  ),
  mutant(
    'the notice of a loose contact',
    'assembly/level/gate.ts',
    ['if (!isSpike || ', 'if (true || '],
    ['looseContact'],
    'wrong level',
  ),
  mutant(
    'the doubt of a gate beside a spike',
    'assembly/level/gate.ts',
    ['this.spikes & NEIGHBOURS_PARTS_MASK', 'false'],
    plants.PROBES_OFF_ACROSS_THREE_GATES,
    'wrong level',
  ),
  mutant(
    "an analog probe's range",
    'assembly/analog/probe.ts',
    ['-2500;\nconst HIGHEST: f32 = 13_000', '-32_000;\nconst HIGHEST: f32 = 32_000'],
    ['unplugProbe'],
    'wrong probe reading',
  ),
  mutant(
    "the range of a probe's samples",
    'assembly/analog/probe.ts',
    ['if (hasStrays &&', 'if (false &&'],
    ['unplugProbe'],
    'wrong probe reading',
  ),
  mutant(
    "a probe's need of its thermometer",
    'assembly/analog/probe.ts',
    ['    if (reading.thermometerQuality != R.QUALITY_GOOD) return reading.thermometerQuality;', ''],
    ['loseTiedThermometer'],
    'outlives its thermometer',
  ),
];
