// The checks of the other 1-Wire devices, and of outputs.
import { mutant } from './mutant.js';
import * as plants from './plants.js';

export const DEVICE_MUTANTS = [
  mutant(
    "the second look at a monitor's 0 V",
    'assembly/devices/ds2438.ts',
    ['if (isNewlyBlank || ', 'if ('],
    plants.MONITORS_RESET_BEFORE_A_BULK,
    'wrong monitor reading',
  ),
  mutant(
    "a DS2413's complement",
    'assembly/devices/switch/ds2413.ts',
    ['!agree || ((sample >> 4) ^ (sample & 0x0f)) != 0x0f', 'false'],
    ['unplugPolled'],
    'wrong switch reading',
  ),
  mutant(
    'putting outputs right',
    'assembly/devices/switch/switch.ts',
    ['if (this.needsWriting) return this.goOn(Phase.Write);', ''],
    ['polledGlitches'],
    'outputs not held',
  ),
  mutant(
    'telling own switching from activity',
    'assembly/devices/switch/switch.ts',
    [' & ~(<i32>this.selfMade)', ''],
    ['polledGlitches'],
    'false activity',
  ),
  mutant(
    "a counter's CRC",
    'assembly/devices/ds2423.ts',
    ['zeros != 0 || !endsInCrc16(reply - 3, 3 + REPLY_BYTES)', 'false'],
    ['unplugPolled'],
    'wrong counter reading',
  ),
  mutant(
    "a converter's settings and its flags, either of which shows a reset",
    'assembly/devices/ds2450.ts',
    ['return converter.fail(R.QUALITY_SENSOR_RESET);\n  }\n  if (', 'continue;\n  }\n  if (false && '],
    ['polledGlitches'],
    'wrong converter reading',
  ),
  mutant(
    "a converter's flags",
    'assembly/devices/ds2450.ts',
    ['!(load<u8>(settings, PAGE_BYTES - 1) & ALARM_FLAGS)', 'false'],
    plants.CONVERTERS_CUT_OFF,
    'wrong converter reading',
  ),
  mutant(
    "a rule's fault state",
    'assembly/rules/rule.ts',
    ['this.on = <bool>setting.faultState;', ''],
    ['tankDropout'],
    'wrong output',
  ),
  mutant('the storing of latches', 'assembly/rules/rules.ts', ['  storeLatches();', ''], ['powerCut'], 'lost latch'),
  mutant(
    "the limit on a master's silence",
    'assembly/outputs/output.ts',
    ['this.silentTicks > limit', 'false'],
    ['glitch'],
    'wrong output',
  ),
  mutant(
    "an output's hold on a switch's pin",
    'assembly/devices/switch/switch.ts',
    ['& ~(<i32>this.heldPins)) | this.heldOn', ') | this.heldOn'],
    ['glitch'],
    'wrongly switched',
  ),
  mutant(
    'the writing of an output to its switch',
    'assembly/devices/switch/switch.ts',
    [
      '(this.isCommanded || this.heldPins != 0) && <i32>this.outputs != this.wanted',
      'this.isCommanded && ((this.outputs ^ this.wanted) & ~(<i32>this.heldPins)) != 0',
    ],
    ['glitch'],
    'outputs not held',
  ),
];
