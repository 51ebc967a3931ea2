// Each relay of the plant does what its rule, its coil or an override asks, and nothing else.
// An output on a 1-Wire switch is judged here by its register, to which switches.ts holds the part's pin.
// A rule is judged by the values that the board shows, which the other checks hold to the truth, and by the water itself.
import { blocks, NO_VALUE, OUTPUTS, PIN_OUTPUTS } from '../../../host/registers/index.js';
import { addressOf, romText } from '../../logic/rig.js';
import { History } from '../history.js';
import { blockAt, Image } from '../image.js';
import { ChosenSensors } from './chosen-sensors.js';
import { RETURN_US, SECOND_US } from './promises.js';

/** From a value's change to the relay's: a tick for the rule, one for the output, and a save in between. */
const REACTION_US = 350_000;
const START_US = SECOND_US;
const LEVEL_WINDOW_US = 1_500_000;
/** In counts: what a level may be out by while its signal fails. */
const LEVEL_MARGIN = 310;
const SETTINGS = [blocks.outputPins, blocks.outputSwitch, blocks.outputSetting, blocks.ruleSetting];
const Code = blocks.outputOverride.fields.code.values;

const word = (on) => (on ? 'on' : 'off');

class Rule {
  /** In counts; `null` while a source is not good. */
  private readonly shown = new History();
  private readonly water = new History();
  private readonly tank;
  /** Of its source and what it subtracts, at the last sample. */
  private values;

  constructor(
    private readonly watch,
    readonly index,
    readonly setting,
  ) {
    const tank = (setting.source - blocks.tank.address) / blocks.tank.stride;
    // A thermometer that lags takes the level further from the water.
    this.tank = watch.plant.spec.tanks[tank]?.thermometer ? undefined : watch.plant.tanks[tank];
  }

  sample(chosen) {
    const { board, nowUs } = this.watch;
    const read = (address) => (address === 0 ? 0 : (board.peek(address, 1)[0] << 16) >> 16);
    const values = [read(this.setting.source), read(this.setting.subtract)];
    const isStrangers = [this.setting.source, this.setting.subtract].map((address) => chosen.isStrangers(address));
    const isLost = values.includes(NO_VALUE) || isStrangers.includes(true);
    if (!isLost && this.sawBriefLoss()) this.shown.add(nowUs, null);
    // Two values that have both changed since the last sample did so one after the other.
    const before = this.values ?? values;
    const bothChanged = values.every((value, place) => value !== before[place]);
    if (bothChanged && !isLost && !before.includes(NO_VALUE)) {
      for (const between of [values[0] - before[1], before[0] - values[1]]) this.shown.add(nowUs, between);
    }
    this.values = values;
    this.shown.add(nowUs, isLost ? null : values[0] - values[1]);
    if (this.tank) this.water.add(nowUs, 100 * this.tank.surfacePercent);
  }

  /** A thermometer with a fault may lose its value at the rule's tick, and have it back before the next sample. */
  private sawBriefLoss() {
    const { board, plant, troubles } = this.watch;
    if (board.peek(addressOf('rule.state', this.index), 1)[0] !== blocks.rule.fields.state.values.fault) return false;
    return [this.setting.source, this.setting.subtract].some((address) => {
      if (blockAt(address) !== blocks.temperature) return false;
      const rom = romText(board.peek(addressOf('binding.rom', address - blocks.temperature.address), 4));
      const sensor = plant.thermometers.find((each) => each.rom === rom);
      return sensor && troubles.deviceCalmUs(sensor) < RETURN_US;
    });
  }

  /** Its value is good, and does not call for it. */
  get isContent() {
    return this.shown.latest !== null && !this.isPast(this.shown.latest, true);
  }

  /** The state that the rule must have by now, if there is only one. */
  demand() {
    const { nowUs } = this.watch;
    if (this.shown.since(nowUs - REACTION_US).every((value) => value === null)) return this.setting.faultState === 1;
    return [true, false].find((on) => {
      const sinceUs = nowUs - REACTION_US - this.delayUs(on);
      const shown = this.shown.since(sinceUs);
      if (shown.includes(null)) return false;
      const waterIsPast = () =>
        this.water.since(sinceUs - LEVEL_WINDOW_US).every((it) => this.isPast(it, on, LEVEL_MARGIN));
      return shown.every((value) => this.isPast(value, on)) || (this.tank && waterIsPast());
    });
  }

  /** Whether it had a reason to switch just now. */
  maySwitch(on) {
    const { nowUs } = this.watch;
    const lately = this.shown.since(nowUs - REACTION_US);
    if (lately.includes(null) && (!on || this.setting.faultState === 1)) return true;
    if (!lately.some((value) => this.isPast(value, on))) return false;
    const before = this.shown.since(nowUs - REACTION_US - this.delayUs(on));
    const waited = this.delayUs(on) === 0 || this.shown.since(nowUs - this.delayUs(on) + REACTION_US);
    // A rule sees a value ten times a second, and may miss a brief one.
    return waited === true || (before.some((value) => this.isPast(value, on)) && this.isPast(waited[0], on));
  }

  private delayUs(on) {
    return SECOND_US * (on ? this.setting.onDelay : this.setting.offDelay);
  }

  private isPast(value, on, margin = 0) {
    const { onThreshold, offThreshold } = this.setting;
    const direction = onThreshold > offThreshold === on ? 1 : -1;
    return value !== null && direction * (value - (on ? onThreshold : offThreshold)) >= margin;
  }
}

class Output {
  rule;
  safeOn = false;
  silenceUs = 0;
  /** `on` is undefined after a write that may or may not have been taken. */
  coil;
  override;
  private was;
  private onSinceUs = 0;
  /** Its rule counts on through an override, and through a fault. */
  private ruleWasOffUs = 0;
  private lastSwitching;
  /** When something other than its rule last decided it. */
  private takenUs = 0;

  constructor(
    private readonly watch,
    private readonly index,
  ) {}

  forget() {
    this.was = undefined;
    this.lastSwitching = this.relay.switchings.at(-1);
    this.takenUs = this.onSinceUs = this.watch.nowUs;
  }

  judge(latches, clearedUs) {
    const { nowUs } = this.watch;
    const { energised: on, switchings } = this.relay;
    const switched = this.was !== undefined && on !== this.was;
    if (switchings.length - 1 - switchings.lastIndexOf(this.lastSwitching) > 2) this.find('glitch', 'chatters');
    [this.was, this.lastSwitching] = [on, switchings.at(-1)];
    this.watch.count('outputs');

    if (this.override && nowUs < this.override.untilUs + REACTION_US) {
      this.takenUs = this.onSinceUs = nowUs;
      const sure = nowUs > this.override.fromUs + REACTION_US && nowUs < this.override.untilUs - REACTION_US;
      return this.expect(sure ? this.override.on : undefined, 'its override');
    }
    if (!this.rule) return this.expect(this.coilDemand(), 'its coil');
    if (!on) this.onSinceUs = nowUs;
    if (!on && this.rule.isContent) this.ruleWasOffUs = nowUs;
    const { longestOn } = this.rule.setting;
    // A latch that is cleared as soon as it is set leaves the relay no time to drop.
    if (clearedUs - this.ruleWasOffUs > longestOn * SECOND_US - REACTION_US)
      this.onSinceUs = Math.max(this.onSinceUs, clearedUs);
    if (longestOn > 0 && nowUs - this.onSinceUs > longestOn * SECOND_US + REACTION_US) {
      this.find('output on too long', `is still on after ${longestOn} s`);
    }
    const latchedUs = latches[this.rule.index];
    if (latchedUs !== undefined) {
      if (longestOn === 0) this.find('wrong output', 'is latched without a limit');
      return this.expect(nowUs - latchedUs > REACTION_US ? false : undefined, 'its latch');
    }
    // After a clearing the rule starts afresh, delay included.
    if (nowUs - clearedUs < REACTION_US + SECOND_US * this.rule.setting.onDelay) return;
    this.expect(this.rule.demand(), `rule ${this.rule.index + 1}`);
    if (!switched || nowUs - this.takenUs < REACTION_US) return;
    this.watch.count('switchings');
    if (!this.rule.maySwitch(on)) this.find('wrong output', `went ${word(on)} for no reason`);
  }

  private get relay() {
    const { watch, index } = this;
    if (index < PIN_OUTPUTS) return watch.plant.outputs[index];
    return { energised: watch.board.peek(addressOf('output.on', index), 1)[0] === 1, switchings: [] };
  }

  private coilDemand() {
    if (!this.coil) return this.safeOn;
    const silentUs = this.watch.nowUs - this.coil.atUs;
    if (silentUs < REACTION_US) return undefined;
    if (this.silenceUs === 0 || silentUs < this.silenceUs - REACTION_US) return this.coil.on;
    return silentUs > this.silenceUs + REACTION_US ? this.safeOn : undefined;
  }

  private expect(on, by) {
    if (on !== undefined && on !== this.was) this.find('wrong output', `is ${word(!on)} against ${by}`);
  }

  private find(kind, text) {
    this.watch.find(kind, `output ${this.index + 1}`, text);
  }
}

export class Outputs {
  private readonly outputs;
  private readonly chosen;
  private wired = [];
  private rules = [];
  /** By rule: since when it has been latched. */
  private readonly latches = [];
  private clearedUs = -Infinity;
  private mayLoseLatches = false;
  private changedUs = 0;
  private known = false;

  constructor(private readonly watch) {
    this.chosen = new ChosenSensors(watch);
    this.outputs = Array.from({ length: OUTPUTS }, (_, index) => new Output(watch, index));
  }

  started(cause) {
    for (const output of this.outputs) output.coil = output.override = undefined;
    this.mayLoseLatches ||=
      cause === 'power' && this.watch.refresh() && this.watch.image.getOne('board.unsavedRecords') > 0;
    this.known = false;
  }

  writing({ address, words }) {
    const { nowUs } = this.watch;
    const block = blockAt(address);
    this.chosen.writing({ address, words });
    if (SETTINGS.includes(block)) [this.changedUs, this.known] = [nowUs, false];
    if (block === blocks.ruleCommand) this.clearedUs = nowUs;
    if (block === blocks.coil) this.coilsOf(address, words).forEach((output) => (output.coil = { atUs: nowUs }));
    const output = this.overridden(address, words);
    if (!output) return;
    output.override = { fromUs: nowUs, untilUs: Math.max(output.override?.untilUs ?? 0, nowUs + words[2] * SECOND_US) };
  }

  written({ address, words }, outcome) {
    const { nowUs } = this.watch;
    if (outcome !== 'taken') return;
    if (blockAt(address) === blocks.coil) {
      this.coilsOf(address, words).forEach((output, place) => output.coil && (output.coil.on = words[place] === 1));
    }
    const { override } = this.overridden(address, words) ?? {};
    // The same command may be the last one still held.
    if (!override || `${words}` === this.lastOverride) return;
    this.lastOverride = `${words}`;
    override.on = words[0] === Code.on;
    override.untilUs = words[0] === Code.release ? nowUs : override.fromUs + words[2] * SECOND_US;
  }

  sampleTruth() {
    const { watch } = this;
    if (!watch.board.powered) return;
    if (watch.hasRunForUs < START_US || watch.nowUs - this.changedUs < REACTION_US) return;
    const image = new Image(watch.board);
    if (image.getOne('board.logicState') !== blocks.board.fields.logicState.values.running) return;
    if (!this.known) this.learnSettings(image);
    for (const rule of this.rules) rule.sample(this.chosen);
    this.followLatches(image.getOne('ruleBits.latched'));
    // The rules' histories are too short until then.
    const settled = watch.nowUs - this.knownUs > this.longestLookBackUs;
    for (const output of this.wired) {
      if (settled || !output.rule) output.judge(this.latches, this.clearedUs);
      else output.forget();
    }
  }

  private learnSettings(image) {
    const rules = new Map();
    this.wired = this.outputs.filter((output, index) => {
      const number = image.get('outputSetting.rule', index);
      const fields = Object.keys(blocks.ruleSetting.fields);
      const settingOf = () => Object.fromEntries(fields.map((it) => [it, image.get(`ruleSetting.${it}`, number - 1)]));
      if (number > 0 && !rules.has(number)) rules.set(number, new Rule(this.watch, number - 1, settingOf()));
      output.rule = rules.get(number);
      output.safeOn = Boolean((image.get('outputPins.safeOn') >> index) & 1);
      output.silenceUs = 100_000 * image.get('outputSetting.silenceLimit', index);
      output.forget();
      const hasPin =
        index < PIN_OUTPUTS
          ? image.get(`outputPins.output${index + 1}`) >= 0
          : image.get('outputSwitch.device', index - PIN_OUTPUTS) > 0;
      return hasPin && output.rule?.setting.source !== 0;
    });
    this.rules = [...rules.values()].filter(({ setting }) => setting.source !== 0);
    const delays = this.rules.flatMap(({ setting }) => [setting.onDelay, setting.offDelay]);
    this.longestLookBackUs = SECOND_US * Math.max(0, ...delays) + LEVEL_WINDOW_US + REACTION_US;
    [this.known, this.knownUs] = [true, this.watch.nowUs];
  }

  private followLatches(bits) {
    const { watch, latches } = this;
    for (const { index } of this.rules) {
      if ((bits >> index) & 1) latches[index] ??= watch.nowUs;
      else if (latches[index] !== undefined) {
        const excused = this.clearedUs > latches[index] - REACTION_US || this.mayLoseLatches;
        if (!excused) watch.find('lost latch', `rule ${index + 1}`, 'runs again, though nobody has cleared it');
        latches[index] = undefined;
      }
    }
    this.mayLoseLatches = false;
  }

  private coilsOf(address, words) {
    return this.outputs.slice(address - blocks.coil.address).slice(0, words.length);
  }

  private overridden(address, words) {
    return address === blocks.outputOverride.address && words[0] !== Code.none ? this.outputs[words[1]] : undefined;
  }
}
