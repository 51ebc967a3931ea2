import { PWM_OUTPUTS } from '../registers/index.js';
import { OperationError } from './errors.js';
import type { BlockRecord } from './fields.js';
import { writeIoSettings } from './io-settings.js';
import { checkNumber } from './numbering.js';
import type { Registers } from './registers.js';

export type PwmReading = BlockRecord<'pwm'>;
export type PwmSettings = BlockRecord<'pwmSetting'>;

/** A PWM output, counted from 1. */
export class PwmOutput {
  private readonly index: number;

  constructor(
    private readonly board: Registers,
    readonly number: number,
  ) {
    this.index = checkNumber('PWM output', number, 1, PWM_OUTPUTS) - 1;
  }

  read(): Promise<PwmReading> {
    return this.board.read('pwm', this.index);
  }

  settings(): Promise<PwmSettings> {
    return this.board.read('pwmSetting', this.index);
  }

  /** Whatever is left out stays as it is. */
  configure(changes: Partial<PwmSettings>): Promise<void> {
    return writeIoSettings(this.board, 'pwmSetting', this.index, changes);
  }

  /** Gives what the hardware makes of it. It lasts until `silenceLimit`, so call this again before that. */
  async setDuty(percent: number): Promise<PwmReading> {
    await this.board.write('pwmDuty', this.index, { value: percent }, { repeatable: true });
    const reading = await this.read();
    if (reading.state === 'off') throw new OperationError(`PWM output ${this.number} is not enabled.`);
    if (reading.state === 'fault')
      throw new OperationError(`PWM output ${this.number} has no pin, or its driver failed.`);
    return reading;
  }
}
