// Each check of the firmware, how to take it out, the faults that it guards against, and what must then be found.
// A plant stands in place of the faults where a storm hardly ever leaves the calm that the check is for.
import { toHex } from '../../../host/input/rom.js';
import { addressOf, Command, romOf, sensors } from '../../logic/rig.js';
import { writeFrame } from '../frames.js';

const mutant = (name, file, [original, replacement], faults, kind) => ({
  name,
  file,
  original,
  replacement,
  faults,
  kind,
});

const THERMOMETER = 'assembly/devices/thermometer';

/** A bus with a long sampling period, where one of ten stops converting and no other has a fault. */
const STEADY_PARASITES = {
  buses: [{ devices: sensors(10, { parasite: true }) }],
  events: [
    { at: 1, send: toHex(writeFrame(addressOf('busSetting.samplingPeriod'), [60])) },
    { at: 15, device: romOf(0), lose_conversions: 1e6 },
  ],
};

const COUPLER = romOf(8, 0x1f);
const CONVERTERS = Array.from({ length: 8 }, (_, serial) => romOf(serial, 0x20));
/** Only a cut within a Convert's last byte loses it unseen, so the coupler glitches all the time. */
const CONVERTERS_CUT_OFF = {
  buses: [{ devices: [{ rom: COUPLER }, ...CONVERTERS.map((rom) => ({ rom, coupler: COUPLER, branch: 'main' }))] }],
  events: [
    ...CONVERTERS.map((device) => ({ at: 0, device, volts: [5], over: 40 })),
    ...Array.from({ length: 700 }, (_, count) => ({ at: 3 + 0.0523 * count, device: COUPLER, power_glitch: true })),
  ],
};

const MEASUREMENT_CUT_OFF = {
  buses: [{ devices: [{ rom: COUPLER }, { rom: romOf(0), coupler: COUPLER, branch: 'main' }] }],
  events: [
    { at: 3, send: toHex(writeFrame(addressOf('command.code'), [Command.measureConversion, 0, 0])) },
    ...[3.6, 4].map((at) => ({ at, device: COUPLER, power_glitch: true })),
  ],
};

const LOGIC = [
  mutant(
    'the CRC',
    'assembly/onewire/scratchpad.ts',
    ['crc8(bytes, SCRATCHPAD_BYTES) == 0', 'true'],
    ['noise', 'firstBitWrong'],
    'wrong temperature',
  ),
  mutant(
    'the reset mark',
    'assembly/devices/thermometer/verdict.ts',
    ['wasReset(sensor, bytes, reading))', 'false)'],
    ['glitch'],
    'wrong temperature',
  ),
  mutant(
    'the jump limit',
    `${THERMOMETER}/verdict.ts`,
    ['isHeldBack(sensor, reading.temperature)', 'false'],
    ['spike'],
    'wrong temperature',
  ),
  mutant(
    'the distrust of a sensor',
    `${THERMOMETER}/jump.ts`,
    ['sensor.distrusted = true;', ''],
    ['wrongValues'],
    'contradicts itself',
  ),
  mutant(
    'the judging of unchanged bytes',
    `${THERMOMETER}/verdict.ts`,
    ['if (!isFresh(sensor, signatureOf(bytes))) return keepValue(sensor);', 'isFresh(sensor, signatureOf(bytes));'],
    ['stopConverting'],
    'wrong temperature',
  ),
  mutant(
    'the proof of a conversion',
    `${THERMOMETER}/proof.ts`,
    ['if (turned) sensor.proof =', 'sensor.proof ='],
    ['stopConverting'],
    'older than its age',
  ),
  mutant(
    'the dating of a conversion',
    `${THERMOMETER}/verdict.ts`,
    ['sensor.ageOfReading(waitMs)', '0'],
    ['command'],
    'older than its age',
  ),
  mutant(
    'the caution with a value that stands still',
    `${THERMOMETER}/freshness.ts`,
    ['if (sensor.moving) dateRepeat(sensor, followedOn);', ''],
    ['slowDown', 'loseConversions'],
    'older than its age',
  ),
  mutant(
    'the end of a quick conversion',
    `${THERMOMETER}/verdict.ts`,
    ['dateConversion(sensor, waitMs);', ''],
    ['command'],
    'older than its age',
  ),
  mutant(
    'the own Convert T beside parasites',
    `${THERMOMETER}/bulk.ts`,
    ['|| convertsAlone(sensor)', '|| wantsMeasuring(sensor)'],
    ['stopConverting', 'loseConversions'],
    'older than its age',
  ),
  mutant(
    'the timing from an idle sensor, and twice alike',
    `${THERMOMETER}/conversion-time.ts`,
    [
      'if (!repeats && sensor.command == R.COMMAND_CODE_MEASURE_CONVERSION) sensor.timed = false;',
      'sensor.timed = sensor.needsMeasuring;',
    ],
    MEASUREMENT_CUT_OFF,
    'measured too short',
  ),
  mutant(
    'the proof of a jump',
    `${THERMOMETER}/verdict.ts`,
    ['    sensor.doubted = true;\n', ''],
    ['slowDown', 'wrongValues', 'spike'],
    'wrong temperature',
  ),
  mutant(
    'the ageing of a value that awaits its proof',
    `${THERMOMETER}/dating.ts`,
    ['if (sensor.doubted) dateBack(sensor, age);', 'if (sensor.doubted) return;'],
    ['loseConversions', 'stopConverting'],
    'older than its age',
  ),
  mutant(
    'the allowance for a part that lags',
    `${THERMOMETER}/dating.ts`,
    ['sensor.mayLag = !isInStep &&', 'sensor.mayLag = false &&'],
    ['slowDown', 'movingSetting'],
    'older than its age',
  ),
  mutant(
    'the second asking of a flag',
    `${THERMOMETER}/proof.ts`,
    ['if (mustAskAgain(sensor))', 'if (false)'],
    ['stopConverting', 'noise'],
    'older than its age',
  ),
  mutant(
    'the reading before a commanded conversion',
    'assembly/bus/bulk.ts',
    ['if (!bulk.fresh ||', 'if (true ||'],
    ['heldCommand', 'slowDown'],
    'no reading',
  ),
  mutant(
    "the sparing of a coupler from a chain's commands",
    `${THERMOMETER}/chain.ts`,
    ['if (wire.router == null)', 'if (true)'],
    ['command'],
    'no reading',
  ),
  mutant(
    'the proofs in turn',
    `${THERMOMETER}/proof.ts`,
    ['sensor.canProve && takesTurn(sensor)', 'false'],
    ['stopConverting'],
    'older than its age',
  ),
  mutant(
    'the proof after a long rest',
    `${THERMOMETER}/proof.ts`,
    ['return sensor.rested &&', 'return false &&'],
    STEADY_PARASITES,
    'older than its age',
  ),
  mutant(
    'the going stale',
    'assembly/channels/ageing.ts',
    ['R.QUALITY_GOOD && !mayWait)', 'R.QUALITY_GOOD && false)'],
    ['wrongValues', 'slowDown', 'branchShort'],
    'stale and good',
  ),
  mutant(
    'the time for a slow cycle',
    `${THERMOMETER}/verdict.ts`,
    ['min(sensor.fromBulk ? age : cautionTicks, mostTicks)', 'min(0, mostTicks)'],
    ['movingSetting', 'command'],
    'no reading',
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

const DEVICES = [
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
    CONVERTERS_CUT_OFF,
    'wrong converter reading',
  ),
];

const OUTPUTS = [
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

const SHIM = [
  mutant(
    'the holding of commands',
    'host/shim/supervisor/supervisor.c',
    ['wg_held_drop_repeats(&write);', ''],
    ['heldCommand'],
    'held command',
  ),
  mutant(
    'the holding of a restart',
    'host/shim/supervisor/supervisor.c',
    ['wg_held_start();', ''],
    ['heldRestart'],
    'held command',
  ),
  mutant(
    'the rearming of commands',
    'host/shim/supervisor/held.c',
    ['REARM_US 10000000', 'REARM_US 1000000000'],
    ['heldRestart'],
    'ignored command',
  ),
  mutant(
    'the gathering of long values',
    'host/shim/supervisor/long_values.c',
    ['if (!wg_image_has(address, count)) return', 'return'],
    ['nudgeFullPoint'],
    'no level',
  ),
  mutant(
    'the stepping over a stray byte',
    'host/shim/modbus/salvage.c',
    ['frame_bytes == 0 && after_stray', 'frame_bytes == 0'],
    ['strayByte'],
    'no reply',
  ),
  mutant(
    'the dropping of a last stray byte',
    'host/shim/modbus/salvage.c',
    ['= is_frame_and_stray(rest, left);', '= false;'],
    ['strayByte'],
    'no reply',
  ),
  mutant(
    "the stepping over another's frame",
    'host/shim/modbus/salvage.c',
    ['= wg_leading_frame(rest, left, neighbours);', '= 0;'],
    ['noSilence'],
    'no reply',
  ),
  mutant(
    'the limit of one stray byte',
    'host/shim/modbus/salvage.c',
    ['if (frame_bytes == 0 && after_stray) break;', ''],
    ['requestInsideAnothersFrame'],
    'reply to no request',
  ),
  mutant(
    'the refusal of bad characters',
    'host/shim/modbus/framer.c',
    ['is_unspoilt(framer, found) ? found', 'true ? found'],
    ['spoiltRequest'],
    'reply to no request',
  ),
  mutant(
    'the reading across gaps',
    'host/shim/image/image.c',
    ['if (address++ == first) return', 'return'],
    ['joinedRead'],
    'wrong reply',
  ),
];

export const MUTANTS = [...LOGIC, ...DEVICES, ...OUTPUTS, ...SHIM];
