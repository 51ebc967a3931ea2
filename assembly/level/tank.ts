// Turns each tank's frequency and settings into its registers.
import { create, createTable, reserve } from '../core/arena';
import { afterMs, createTask, nextTickUs, nowUs, Task, ticks } from '../core/clock';
import { noteExtreme } from '../core/extremes';
import { beginChange, commitChange, undoChange } from '../core/settings';
import { createTie, Tie } from '../core/ties';
import { onWrite, Write } from '../core/writes';
import { Damper } from '../io/damper';
import { thermometerCelsius, thermometerQuality } from '../io/thermometer';
import { Exception } from '../registers/exception';
import {
  fitWord,
  NAN_BITS,
  NO_VALUE,
  publishWords,
  setWord,
  stageWide,
  stageWord,
  wide,
  word,
  wordPointer,
} from '../registers/image';
import * as R from '../registers/map';
import { blockAt } from '../registers/table';
import { counterRead } from '../shim';
import { fillOf, pointsTooClose } from './calibration';
import { Gate, GATE_BUFFER_BYTES } from './gate';
import { compensation, permittivity } from './permittivity';
import { Rate } from './rate';
import { isValidTable, lyingCylinderShare, tableShare } from './volume';

// 100 Hz to 1 MHz, with room for the error of a reading at either end.
const MIN_FREQUENCY: i32 = 985;
const MAX_FREQUENCY: i32 = 10_100_000;
// Further out, the probe or its calibration is at fault.
const MIN_FILL: f32 = -0.1;
const MAX_FILL: f32 = 1.1;
const DEFAULT_HOLD_SECONDS: i32 = 120;
/** A gate's first part lasts one of four times, so that no rhythm of a loose contact suits it. */
const SHORTEST_PART_MS: i32 = 7;
const PART_STEP_MS: i32 = 5;

@unmanaged
class Tank {
  gate: Gate;
  damper: Damper;
  rate: Rate;
  index: i32;
  /** What to add to the constants of record 0. */
  record: u16;
  setting: u16;
  thermometer: Tie;
  /** The water's temperature, or NaN; the channel plus 1 that gave it, and when that was last good. */
  celsius: f32;
  celsiusSource: i32;
  celsiusTick: i32;
  /** What the level is multiplied by, and the temperature for which that was worked out. */
  factor: f32;
  factorCelsius: f32;
  hasCounter: bool;
}

const tanks = createTable<Tank>(R.TANK_COUNT);
for (let index = 0; index < R.TANK_COUNT; index++) {
  const tank = tanks.at(index);
  tank.gate = create<Gate>();
  tank.gate.counts = reserve(GATE_BUFFER_BYTES);
  tank.damper = create<Damper>();
  tank.rate = create<Rate>();
  tank.index = index;
  tank.record = <u16>(index * R.TANK_STRIDE);
  tank.setting = <u16>(index * R.TANK_SETTING_STRIDE);
  tank.thermometer = createTie(R.TANK_SETTING_TEMPERATURE_CHANNEL + tank.setting);
  tank.factorCelsius = NaN;
}

/** The time, as an i64, and the edges. */
const SAMPLE: usize = memory.data(16, 8);
/** Those whose registers do not yet show the last gate. */
let tanksBehind: i32 = 0;
/** When the present gates are split; 0 once they are. */
let splitUs: i64 = 0;
let gateTick: i32 = 0;

function hundredths(value: f32): i32 {
  return <i32>nearest<f32>(value * 100);
}

function calibrationCelsius(tank: Tank): f32 {
  return <f32>word(R.TANK_SETTING_CALIBRATION_TEMPERATURE + tank.setting) / 100;
}

/** Follows the chosen channel. Gives its quality, which is `good` when there is none to follow. */
function trackTemperature(tank: Tank): i32 {
  const quality = thermometerQuality(tank.thermometer);
  const source = word(R.TANK_SETTING_TEMPERATURE_CHANNEL + tank.setting);
  const holdSeconds = word(R.TANK_SETTING_TEMPERATURE_HOLD + tank.setting);
  if (source == 0 || quality == R.QUALITY_GOOD) {
    tank.celsius = source ? thermometerCelsius(tank.thermometer) : calibrationCelsius(tank);
    tank.celsiusSource = source;
    tank.celsiusTick = ticks;
    return R.QUALITY_GOOD;
  }
  const expired = ticks - tank.celsiusTick > 10 * (holdSeconds ? holdSeconds : DEFAULT_HOLD_SECONDS);
  if (expired || source != tank.celsiusSource || !tank.thermometer.holds) tank.celsius = NaN;
  tank.celsiusSource = source;
  return quality;
}

/** Works out what follows from the settings and the temperature alone, which change far less often than the level. */
function compensate(tank: Tank): void {
  const celsius = tank.celsius;
  const known = !isNaN(celsius);
  const share = <f32>word(R.TANK_SETTING_WATER_SHARE + tank.setting) / 10000;
  tank.factorCelsius = celsius;
  tank.factor = compensation(calibrationCelsius(tank), celsius, share);
  tank.gate.calibrate(
    wide(R.TANK_SETTING_DRY_FREQUENCY + tank.setting),
    wide(R.TANK_SETTING_FULL_FREQUENCY + tank.setting),
  );
  stageWord(R.TANK_PERMITTIVITY + tank.record, known ? hundredths(permittivity(celsius)) : 0);
  stageWord(R.TANK_TEMPERATURE + tank.record, known ? fitWord(hundredths(celsius)) : NO_VALUE);
}

function signalQuality(tank: Tank): i32 {
  const frequency = tank.gate.frequency;
  if (!tank.hasCounter) return R.QUALITY_UNUSED;
  if (tank.gate.noSignal) return R.QUALITY_NO_SIGNAL;
  if (frequency == 0) return tank.gate.unsteady ? R.QUALITY_PROBE_FAULT : R.QUALITY_STARTING;
  return frequency < MIN_FREQUENCY || frequency > MAX_FREQUENCY ? R.QUALITY_OUT_OF_RANGE : R.QUALITY_GOOD;
}

/** Gives the volume too, or NaN. */
function stageGeometry(tank: Tank, level: f32): f32 {
  const setting = tank.setting;
  const fill = min<f32>(max<f32>(level, 0), 1);
  const fullHeightMm = word(R.TANK_SETTING_FULL_HEIGHT + setting);
  const heightMm = fill * <f32>fullHeightMm;
  const shape = word(R.TANK_SETTING_SHAPE + setting);
  const capacity = wide(R.TANK_SETTING_CAPACITY + setting);
  let share = fill;
  if (shape == R.TANK_SETTING_SHAPE_LYING_CYLINDER) share = lyingCylinderShare(fill);
  if (shape == R.TANK_SETTING_SHAPE_TABLE) {
    const heights = wordPointer(R.TANK_SETTING_TABLE_HEIGHTS + setting);
    const volumes = wordPointer(R.TANK_SETTING_TABLE_VOLUMES + setting);
    share = tableShare(heightMm, heights, volumes, word(R.TANK_SETTING_TABLE_POINTS + setting));
  }
  if (fullHeightMm) stageWord(R.TANK_HEIGHT + tank.record, <i32>nearest<f32>(heightMm));
  if (!capacity) return NaN;
  const litres = (share * <f32>capacity) / 10;
  stageWide(R.TANK_VOLUME + tank.record, reinterpret<i32>(litres));
  return litres;
}

/** Takes a fill that has passed every check, so that damping hides no fault. The rate is that of the undamped volume. */
function stageFill(tank: Tank, fill: f32): void {
  const seconds = word(R.TANK_SETTING_DAMPING + tank.setting);
  const rate = tank.rate.follow(stageGeometry(tank, fill), seconds);
  stageWide(R.TANK_RATE + tank.index * R.TANK_RATE_STRIDE, isNaN(rate) ? NAN_BITS : reinterpret<i32>(rate));
  const damped = tank.damper.damp(fill, seconds);
  if (seconds) stageGeometry(tank, damped);
  const level = hundredths(damped * 100);
  stageWord(R.TANK_LEVEL + tank.record, level);
  noteExtreme(R.TANK_EXTREMES + tank.index * R.TANK_EXTREMES_STRIDE, level);
}

function forgetLevels(tank: Tank): void {
  tank.damper.restart();
  tank.rate.restart();
  stageWide(R.TANK_RATE + tank.index * R.TANK_RATE_STRIDE, NAN_BITS);
}

/** Stages the level and what follows from it, if it can be trusted, and gives its quality. */
function stageLevel(tank: Tank, temperatureQuality: i32): i32 {
  const quality = signalQuality(tank);
  if (quality != R.QUALITY_GOOD) return quality;
  const dry = wide(R.TANK_SETTING_DRY_FREQUENCY + tank.setting);
  const full = wide(R.TANK_SETTING_FULL_FREQUENCY + tank.setting);
  if (!dry || !full) return R.QUALITY_NOT_CALIBRATED;
  // Uncompensated, the level could be a fifth out.
  if (isNaN(tank.celsius)) {
    const saysMore = temperatureQuality == R.QUALITY_STARTING || temperatureQuality == R.QUALITY_OTHER_SENSOR;
    return saysMore ? temperatureQuality : R.QUALITY_ABSENT;
  }
  const fill = fillOf(tank.gate.frequency, dry, full) * tank.factor;
  if (!(fill >= MIN_FILL && fill <= MAX_FILL)) return R.QUALITY_OUT_OF_RANGE;
  const gateQuality = tank.gate.quality;
  if (gateQuality != R.QUALITY_GOOD) return gateQuality;
  stageFill(tank, fill);
  return R.QUALITY_GOOD;
}

function update(tank: Tank): void {
  const record = tank.record;
  const temperatureQuality = trackTemperature(tank);
  if (tank.celsius != tank.factorCelsius) compensate(tank);
  stageWord(R.TANK_LEVEL + record, NO_VALUE);
  stageWord(R.TANK_HEIGHT + record, NO_VALUE);
  stageWide(R.TANK_VOLUME + record, NAN_BITS);
  const quality = stageLevel(tank, temperatureQuality);
  if (quality != R.QUALITY_GOOD) forgetLevels(tank);
  stageWord(R.TANK_QUALITY + record, quality);
  stageWide(R.TANK_FREQUENCY + record, tank.gate.frequency);
  const lost = temperatureQuality == R.QUALITY_GOOD ? 0 : R.TANK_FLAGS_TEMPERATURE_LOST;
  stageWord(R.TANK_FLAGS + record, tank.celsiusSource ? R.TANK_FLAGS_COMPENSATED | lost : 0);
  publishWords(R.TANK_RATE + tank.index * R.TANK_RATE_STRIDE, R.TANK_RATE_STRIDE);
  publishWords(R.TANK + record, R.TANK_STRIDE);
}

/** Ends the gate of each tank, or its first part. */
function sampleCounters(splits: bool): void {
  for (let index = 0; index < R.TANK_COUNT; index++) {
    const tank = tanks.at(index);
    tank.hasCounter = counterRead(index, SAMPLE);
    if (!tank.hasCounter) continue;
    if (splits) tank.gate.split(load<u32>(SAMPLE), load<u32>(SAMPLE, 8));
    else tank.gate.add(load<u32>(SAMPLE), load<u32>(SAMPLE, 8));
  }
}

/** Floats are slow on a chip without an FPU, so each tank has a call to itself. */
function tick(task: Task): void {
  if (tanksBehind) update(tanks.at(--tanksBehind));
  else if (splitUs && ticks == gateTick) {
    sampleCounters(true);
    splitUs = 0;
  } else {
    sampleCounters(false);
    gateTick = ticks;
    splitUs = afterMs(SHORTEST_PART_MS + PART_STEP_MS * (ticks & 3));
    tanksBehind = R.TANK_COUNT;
  }
  task.runAt(tanksBehind ? nowUs : splitUs ? splitUs : nextTickUs);
}

const task: Task = createTask(tick);

export function startTanks(): void {
  for (let index = 0; index < R.TANK_COUNT; index++) {
    if (counterRead(index, SAMPLE) && !task.start())
      setWord(R.TANK_QUALITY + index * R.TANK_STRIDE, R.QUALITY_NO_MEMORY);
  }
}

function updateTanks(_write: Write): void {
  for (let index = 0; index < R.TANK_COUNT; index++) {
    tanks.at(index).factorCelsius = NaN;
    if (task.started) update(tanks.at(index));
  }
}

/** A step that a setting causes is none of the water's. */
function applyTankSettings(write: Write): void {
  for (let index = 0; index < R.TANK_COUNT; index++) {
    const tank = tanks.at(index);
    if (write.changed(R.TANK_SETTING + tank.setting, R.TANK_SETTING_STRIDE)) tank.rate.restart();
    if (write.changed(R.TANK_SETTING + tank.setting, R.TANK_SETTING_SHAPE - R.TANK_SETTING)) tank.damper.restart();
  }
  updateTanks(write);
}

function checkTankSettings(_write: Write): Exception {
  for (let setting = 0; setting < R.TANK_SETTING_LENGTH; setting += R.TANK_SETTING_STRIDE) {
    if (pointsTooClose(wide(R.TANK_SETTING_DRY_FREQUENCY + setting), wide(R.TANK_SETTING_FULL_FREQUENCY + setting))) {
      return Exception.IllegalValue;
    }
    if (word(R.TANK_SETTING_SHAPE + setting) != R.TANK_SETTING_SHAPE_TABLE) continue;
    const heights = wordPointer(R.TANK_SETTING_TABLE_HEIGHTS + setting);
    const volumes = wordPointer(R.TANK_SETTING_TABLE_VOLUMES + setting);
    if (!isValidTable(heights, volumes, word(R.TANK_SETTING_TABLE_POINTS + setting))) return Exception.IllegalValue;
    if (word(R.TANK_SETTING_FULL_HEIGHT + setting) == 0) return Exception.IllegalValue;
  }
  return Exception.None;
}

/** Stages the present reading as a calibration point; false when there is none to take. */
function takePoint(tank: Tank, full: bool): bool {
  if (signalQuality(tank) != R.QUALITY_GOOD || tank.gate.unsteady) return false;
  stageWide((full ? R.TANK_SETTING_FULL_FREQUENCY : R.TANK_SETTING_DRY_FREQUENCY) + tank.setting, tank.gate.frequency);
  forgetLevels(tank);
  if (!full) return true;
  if (trackTemperature(tank) != R.QUALITY_GOOD) return false;
  const temperature = min(max(hundredths(tank.celsius), 0), R.TANK_SETTING_CALIBRATION_TEMPERATURE_MAX);
  stageWord(R.TANK_SETTING_CALIBRATION_TEMPERATURE + tank.setting, temperature);
  return true;
}

function runTankCommands(write: Write): Exception {
  const settings = blockAt(R.TANK_SETTING);
  let refused = false;
  let taken = false;
  beginChange(settings);
  for (let index = 0; index < R.TANK_COUNT; index++) {
    const take = word(R.TANK_COMMAND + index);
    if (take == R.TANK_COMMAND_TAKE_NONE) continue;
    stageWord(R.TANK_COMMAND + index, R.TANK_COMMAND_TAKE_NONE);
    taken = true;
    if (!takePoint(tanks.at(index), take == R.TANK_COMMAND_TAKE_FULL)) refused = true;
  }
  if (refused || !taken || checkTankSettings(write) != Exception.None) {
    undoChange(settings);
    return taken ? Exception.IllegalValue : Exception.None;
  }
  return commitChange(settings) ? Exception.None : Exception.DeviceFailure;
}

onWrite(R.TANK_SETTING, checkTankSettings, applyTankSettings);
onWrite(R.TANK_COMMAND, runTankCommands, updateTanks);
