// A good switch shows what its pins had within its age. Its outputs move only towards a command, or towards the state of
// the board's output that has the pin, and are held to the last.
// Its activity shows only edges that there were, and on a sound bus every pulse.
import { isSwitch } from '../../../host/plant/index.js';
import { blocks, NO_VALUE, OUTPUTS, PIN_OUTPUTS, Quality, SWITCHES } from '../../../host/registers/index.js';
import { History } from '../history.js';
import { Image } from '../image.js';
import { romText } from '../../logic/rig.js';
import { AGE_SLACK_US, AGE_TICK_US, inSeconds, RETURN_US, SECOND_US } from './promises.js';

/** A write that has begun is finished. */
const WRITE_US = 60_000;
/** The longest that a sound bus keeps a switch waiting: for one conversion of its slowest thermometer, and its queue. */
const TURN_US = 4 * SECOND_US;
/** An output takes its pin at the next tick, or once the board has started. */
const TAKING_US = 350_000;

class Truth {
  readonly levels = new History();
  readonly outputs = new History();
  /** By pin: its last edge that no command made. */
  readonly edgeUs = Array(8).fill(-Infinity);
  /** By pin: since when no edge can be waiting to be shown. */
  readonly clearUs = Array(8).fill(-Infinity);
  /** `{ request, value, untilUs, taken }`: what the board may be holding the outputs to. */
  commands = [];
  /** `{ pins, atUs }`, which must yet show. */
  pulses = [];
  /** By pin that an output has: `{ fromUs, states }`. */
  taken = new Map();
  /** `{ pin, on, atUs, hadErrors }`: switchings of those, which are judged once the registers can be looked at. */
  unjudged = [];
  changedUs = -Infinity;
  errorsAtCommand = 0;
  age;

  inputs;

  constructor(readonly device) {
    this.inputs = device.pins.inputs;
  }

  get takenPins() {
    return [...this.taken.keys()].reduce((pins, pin) => pins | (1 << pin), 0);
  }
}

export class Switches {
  private readonly truths = new Map();

  constructor(private readonly watch) {
    for (const device of watch.plant.devices.filter(isSwitch)) {
      const truth = new Truth(device);
      const command = device.command.bind(device);
      device.command = (code) => {
        truth.errorsAtCommand = device.bus.wire.bitErrors;
        return command(code);
      };
      device.pins.onChange = (cause) => this.noteChange(truth, cause);
      this.truths.set(device.rom, truth);
      this.noteChange(truth, 'power');
    }
  }

  event({ device, pulse, inputs }) {
    const truth = this.truths.get(device);
    // An input that changes under an output which is on makes its edge when that goes off.
    if (inputs !== undefined) this.noteEdges(truth, inputs ^ truth.inputs);
    if (inputs !== undefined) truth.inputs = inputs;
    // Latches are cleared all at once, just after a read that finds one set.
    if (!pulse || truth.device.rom.startsWith('3A') || this.watch.nowUs - truth.changedUs < TURN_US) return;
    truth.pulses.push({ pins: pulse & ~truth.device.pins.outputs, atUs: this.watch.nowUs });
  }

  started() {
    for (const truth of this.truths.values()) {
      this.supersede(truth, undefined, this.watch.startedUs + SECOND_US);
      truth.pulses = [];
      truth.unjudged = [];
      for (const taking of truth.taken.values()) taking.fromUs = this.watch.startedUs + TAKING_US;
      // A board that has started again cannot know which latches its own last write has set.
      this.noteEdges(truth, truth.device.pins.activity);
    }
  }

  sampleTruth() {
    const { watch } = this;
    if (this.truths.size === 0 || !watch.board.powered) return;
    const image = new Image(watch.board);
    for (let index = PIN_OUTPUTS; index < OUTPUTS; index++) {
      const device = image.get('outputSwitch.device', index - PIN_OUTPUTS);
      const truth = device > 0 && this.truths.get(image.get('switchBinding.rom', device - 1));
      if (!truth) continue;
      const pin = image.get('outputSwitch.pin', index - PIN_OUTPUTS);
      if (!truth.taken.has(pin)) truth.taken.set(pin, { fromUs: watch.nowUs + TAKING_US, states: new History() });
      truth.taken.get(pin).states.add(watch.nowUs, image.get('output.on', index));
    }
    for (const truth of this.truths.values()) {
      for (const { pin, on, atUs, hadErrors } of truth.unjudged.splice(0)) {
        if (
          truth.taken
            .get(pin)
            ?.states.since(atUs - WRITE_US)
            .includes(on)
        )
          continue;
        this.findSwitched(truth, hadErrors, `turned pin ${pin} ${on ? 'on' : 'off'}, against its output`);
      }
    }
  }

  writing(request) {
    this.sampleTruth();
    const acknowledged = this.truthAt(request.address - blocks.switchAcknowledge.address);
    if (acknowledged) acknowledged.pulses = [];
    const truth = this.truthAt(request.address - blocks.switchOutput.address);
    truth?.commands.push({ request, value: request.words[0] & truth.device.pins.all, untilUs: Infinity });
  }

  written(request, outcome) {
    for (const truth of this.truths.values()) {
      const command = truth.commands.find((each) => each.request === request);
      if (!command || outcome === 'unknown') continue;
      if (outcome === 'refused') truth.commands = truth.commands.filter((each) => each !== command);
      else this.supersede(truth, command, this.watch.nowUs + WRITE_US);
      command.takenUs = this.watch.nowUs;
    }
  }

  look() {
    const { watch } = this;
    const { image } = watch;
    const good = new Set();
    // A reset wipes the latches.
    for (const truth of this.truths.values()) if (this.calmUs(truth) < RETURN_US) truth.pulses = [];
    for (let index = 0; index < SWITCHES; index++) {
      const truth = this.truths.get(image.get('switchBinding.rom', index));
      const isGood = image.get('switch.quality', index) === Quality.good;
      if (isGood) this.checkValues(index, good.add(truth) && truth);
      else if (['inputs', 'outputs'].some((field) => image.get(`switch.${field}`, index) !== NO_VALUE))
        watch.find('registers disagree', `switch ${index}`, 'has a value, and is not good');
      if (truth) this.checkActivity(index, truth, isGood);
    }
    for (const [rom, truth] of this.truths) {
      const calmUs = this.calmUs(truth);
      if (calmUs < RETURN_US) continue;
      if (!good.has(truth)) watch.find('no switch reading', rom, `is not good after ${inSeconds(calmUs)} of calm`);
      else this.checkHeld(truth);
    }
  }

  private calmUs({ device }) {
    return Math.min(this.watch.troubles.deviceCalmUs(device), this.watch.hasRunForUs);
  }

  private truthAt(index) {
    if (index < 0 || index >= SWITCHES || !this.watch.refresh()) return undefined;
    return this.truths.get(romText(this.watch.board.peek(blocks.switchBinding.address + 4 * index, 4)));
  }

  private supersede(truth, by, untilUs) {
    for (const command of by ? truth.commands.slice(0, truth.commands.indexOf(by)) : truth.commands)
      command.untilUs = Math.min(command.untilUs, untilUs);
  }

  private noteEdges(truth, pins) {
    truth.edgeUs = truth.edgeUs.map((edgeUs, pin) => ((pins >> pin) & 1 ? this.watch.nowUs : edgeUs));
  }

  private noteChange(truth, cause) {
    const { watch } = this;
    const { pins, rom, bus } = truth.device;
    const edges = pins.levels ^ (truth.levels.latest ?? pins.levels);
    const switched = pins.outputs ^ (truth.outputs.latest ?? pins.outputs);
    truth.levels.add(watch.nowUs, pins.levels);
    truth.outputs.add(watch.nowUs, pins.outputs);
    if (cause !== 'outside') truth.pulses = [];
    truth.changedUs = watch.nowUs;
    if (cause !== 'command') return this.noteEdges(truth, edges);
    truth.commands = truth.commands.filter(({ untilUs }) => untilUs > watch.nowUs);
    const values = truth.commands.map(({ value }) => value);
    // A DS2408 that has been reset is turned off while nothing is commanded.
    const isInForce = ({ takenUs, untilUs }) => takenUs < watch.nowUs - WRITE_US && untilUs === Infinity;
    if (rom.startsWith('29') && !truth.commands.some(isInForce)) values.push(0);
    watch.count('switchings');
    const hadErrors = bus.wire.bitErrors - truth.errorsAtCommand >= 2;
    const fits = (mask) => mask === 0 || values.some((value) => ((pins.outputs ^ value) & mask) === 0);
    if (!fits(switched & ~truth.takenPins))
      this.findSwitched(
        truth,
        hadErrors,
        `went to ${pins.outputs}, with ${values.join(' or ') || 'nothing'} commanded`,
      );
    for (const [pin, { fromUs }] of truth.taken) {
      if (!((switched >> pin) & 1) || (watch.nowUs < fromUs && fits(1 << pin))) continue;
      watch.count('switchings by outputs');
      truth.unjudged.push({ pin, on: (pins.outputs >> pin) & 1, atUs: watch.nowUs, hadErrors });
    }
  }

  private findSwitched({ device }, hadErrors, text) {
    if (hadErrors) this.watch.excuse('two wrong bits in one write');
    else this.watch.find('wrongly switched', device.rom, text);
  }

  private checkValues(index, truth) {
    const { watch } = this;
    const age = watch.image.get('switch.age', index);
    if (age <= truth.age) watch.count('switch readings');
    truth.age = age;
    for (const [field, history] of [
      ['inputs', truth.levels],
      ['outputs', truth.outputs],
    ]) {
      const value = watch.image.get(`switch.${field}`, index);
      if (history.since(watch.nowUs - age * AGE_TICK_US - AGE_SLACK_US).includes(value)) continue;
      watch.find(
        'wrong switch reading',
        `switch ${index}`,
        `gave ${field} ${value} as ${age / 10} s old, at a true ${history.latest}`,
      );
    }
  }

  private checkActivity(index, truth, isGood) {
    const { watch } = this;
    const activity = watch.image.get('switch.activity', index);
    const readUs = watch.nowUs - watch.image.get('switch.age', index) * AGE_TICK_US;
    truth.edgeUs.forEach((edgeUs, pin) => {
      if ((activity >> pin) & 1) {
        if (edgeUs < truth.clearUs[pin]) watch.find('false activity', `switch ${index}`, `shows it on pin ${pin}`);
      } else if (isGood && watch.troubles.deviceCalmUs(truth.device) > TURN_US) truth.clearUs[pin] = readUs - TURN_US;
    });
    if (truth.pulses.some(({ pins }) => pins & activity)) watch.count('pulses caught');
    truth.pulses = truth.pulses.filter(({ pins }) => pins & ~activity);
    if (isGood && truth.pulses.some(({ atUs }) => atUs < readUs - AGE_SLACK_US))
      watch.find('missed pulse', `switch ${index}`, `shows ${activity} after a pulse on ${truth.pulses[0].pins}`);
  }

  private checkHeld(truth) {
    const { device, commands } = truth;
    const { nowUs } = this.watch;
    for (const [pin, { fromUs, states }] of truth.taken) {
      const on = (device.pins.outputs >> pin) & 1;
      if (nowUs > fromUs + TURN_US && !states.since(nowUs - TURN_US).includes(on))
        this.watch.find('outputs not held', device.rom, `has pin ${pin} ${on ? 'on' : 'off'}, against its output`);
    }
    const open = commands.filter(({ untilUs }) => untilUs === Infinity);
    if (open.length !== 1 || !(open[0].takenUs < nowUs - TURN_US)) return;
    if (((device.pins.outputs ^ open[0].value) & ~truth.takenPins) === 0) return;
    this.watch.find('outputs not held', device.rom, `has ${device.pins.outputs}, with ${open[0].value} commanded`);
  }
}
