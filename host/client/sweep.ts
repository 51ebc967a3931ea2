import { InputError, quote } from '../input/error.js';
import { blocks, SWEEP_INPUTS, SWEEP_STATES } from '../registers/index.js';
import { OperationError, orNoneIfLacking, refuseLosses, type Confirmable } from './errors.js';
import { encodeField, type BlockRecord } from './fields.js';
import { writeIoSettings } from './io-settings.js';
import { lossOfPoint } from './losses.js';
import { sameName } from './names.js';
import { checkNumber } from './numbering.js';
import type { Registers } from './registers.js';
import { inWords } from './text.js';

export type SweepSettings = BlockRecord<'sweepSetting'>;
/** `state` counts from 1. */
export type TaughtState = BlockRecord<'sweepState'> & { state: number };

export interface SweepReading {
  quality: BlockRecord<'sweep'>['quality'];
  sweeps: number;
  peakHz: number | null;
  peakMillivolts: number | null;
  /** `null` while nothing is taught, or the quality is not good. */
  nearest: { state: number; name: string; distancePercent: number } | null;
}

export interface SweepPoint {
  hz: number;
  millivolts: number;
}

/** Two rounds in which every input takes two sweeps of 200 points at the longest settling, with room to spare. */
export const FRESH_SWEEP_SECONDS = 20 * SWEEP_INPUTS;

const FIRST = { result: 'sweep', setting: 'sweepSetting', state: 'sweepState' } as const;
const EXTRA = { result: 'extraSweep', setting: 'extraSweepSetting', state: 'extraSweepState' } as const;

/** One input of swept-frequency sensing. */
export class Sweep {
  private readonly blocks: typeof FIRST | typeof EXTRA;
  /** Of its record in those blocks. */
  private readonly index: number;

  constructor(
    private readonly board: Registers,
    readonly number = 1,
  ) {
    checkNumber('sweep input', number, 1, SWEEP_INPUTS);
    this.blocks = number === 1 ? FIRST : EXTRA;
    this.index = Math.max(number - 2, 0);
  }

  async read(): Promise<SweepReading> {
    const {
      quality,
      sweeps,
      peakFrequency,
      peakHeight,
      nearestState: state,
      distance,
    } = await this.board.read(this.blocks.result, this.index);
    const name = distance === null ? '' : await this.board.readField(this.blocks.state, 'name', this.recordOf(state));
    const nearest = distance === null ? null : { state, name, distancePercent: distance };
    return { quality, sweeps, peakHz: peakFrequency || null, peakMillivolts: peakHeight, nearest };
  }

  settings(): Promise<SweepSettings> {
    return this.board.read(this.blocks.setting, this.index);
  }

  /** Whatever is left out stays as it is. */
  configure(changes: Partial<SweepSettings>): Promise<void> {
    return writeIoSettings(this.board, this.blocks.setting, this.index, changes);
  }

  /**
   * Empty until a sweep has ended. It takes several requests, so its parts may come from successive sweeps.
   * The frequencies change only with the settings: an `earlier` curve lends its own, which saves two thirds of the time.
   */
  async curve(earlier: readonly SweepPoint[] = []): Promise<SweepPoint[]> {
    const chosen = await this.chosenCurve();
    if (this.number !== 1 || chosen !== 1) await this.chooseCurve();
    if (chosen !== this.number) await this.awaitCurve();
    const frequencies =
      earlier.length > 0
        ? earlier.map(({ hz }) => hz)
        : (await this.board.readAll('sweepFrequency')).map(({ value }) => value);
    const count = frequencies[0] === 0 ? 0 : frequencies.filter((hz) => hz !== 0).length;
    await this.keepCurve();
    const levels = await this.board.readAll('sweepLevel', 0, count);
    await this.keepCurve();
    return levels.map(({ value }, point) => ({ hz: frequencies[point], millivolts: value }));
  }

  /** The result of a sweep that began after this call. Throws if the sweep is off. */
  async fresh(): Promise<SweepReading> {
    const before = await this.read();
    if (before.quality === 'unused')
      throw new OperationError(`${this.number === 1 ? 'The sweep' : `Sweep input ${this.number}`} is not enabled.`);
    return this.board.waitFor('a sweep', FRESH_SWEEP_SECONDS, async () => {
      const reading = await this.read();
      return ((reading.sweeps - before.sweeps) & 0xffff) >= 2 && reading;
    });
  }

  async states(): Promise<TaughtState[]> {
    const records = await this.board.readAll(this.blocks.state, this.recordOf(1), SWEEP_STATES);
    return records.flatMap((record, index) => (record.peakFrequency === 0 ? [] : [{ state: index + 1, ...record }]));
  }

  /** Stores the present peak under this name, in place of any state that has it. */
  async teach(typed: string, consent: Confirmable = {}): Promise<TaughtState> {
    const name = typed.trim();
    if (name === '') throw new InputError('A state needs a name.');
    encodeField(blocks.sweepState.fields.name, name, 'A name');
    const taught = await this.states();
    const numbers = Array.from({ length: SWEEP_STATES }, (_, index) => index + 1);
    const state =
      taught.find((other) => sameName(other.name, name))?.state ??
      numbers.find((number) => !taught.some((other) => other.state === number));
    if (state === undefined) throw new OperationError(`All ${SWEEP_STATES} states are taught. Forget one first.`);
    const { quality, peakHz, peakMillivolts } = await this.fresh();
    if (peakHz === null || peakMillivolts === null) {
      throw new OperationError(`There is no peak to teach: the sweep reads "${inWords(quality)}".`);
    }
    const old = taught.find((other) => other.state === state)?.peakFrequency ?? null;
    await refuseLosses(consent, () => lossOfPoint({ what: `The state ${quote(name)}`, old, now: peakHz, unit: 'Hz' }));
    const record = { peakFrequency: peakHz, peakHeight: peakMillivolts, name };
    await this.board.write(this.blocks.state, this.recordOf(state), record);
    return { state, ...record };
  }

  /** By its name, or else its number. */
  async forget(reference: string | number): Promise<void> {
    const taught = await this.states();
    const named = taught.find(({ name }) => typeof reference === 'string' && sameName(name, reference));
    const numbered = taught.find(({ state }) => String(reference).replace(/^state/i, '') === String(state));
    if (named && numbered && named !== numbered) {
      const advice = `Write state${numbered.state} or state${named.state}`;
      throw new InputError(`${reference} is a state's number, and also the name of state ${named.state}. ${advice}.`);
    }
    const found = named ?? numbered;
    if (!found) throw new InputError(`No state ${quote(String(reference))} is taught.`);
    await this.board.write(this.blocks.state, this.recordOf(found.state), {
      peakFrequency: 0,
      peakHeight: 0,
      name: '',
    });
  }

  private recordOf(state: number): number {
    return this.index * SWEEP_STATES + state - 1;
  }

  /** The board shows one curve at a time. A firmware with one input has no choice. */
  private async chosenCurve(): Promise<number> {
    const [choice] = await this.board.readAll('sweepCurve').catch(orNoneIfLacking);
    return choice?.input ?? 1;
  }

  private chooseCurve(): Promise<void> {
    return this.board.write('sweepCurve', 0, { input: this.number }, { repeatable: true });
  }

  /** Renews the choice, which lapses. Throws if the curve that was being read is no longer this input's. */
  private async keepCurve(): Promise<void> {
    if ((await this.chosenCurve()) !== this.number) {
      throw new OperationError("Something else has asked for another input's curve meanwhile. Try again.");
    }
    if (this.number !== 1) await this.chooseCurve();
  }

  private async awaitCurve(): Promise<void> {
    await this.board.waitFor('a sweep', FRESH_SWEEP_SECONDS, async () => {
      await this.keepCurve();
      const { quality } = await this.board.read(this.blocks.result, this.index);
      const neverComes = ['unused', 'probeFault', 'noMemory'].includes(quality);
      return neverComes || (await this.board.readField('sweepFrequency', 'value', 0)) !== 0;
    });
  }
}
