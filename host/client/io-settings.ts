// Writes that may claim a pin, whose refusal then names the pin and the reason.
import { Exception, RefusedError } from './errors.js';
import type { BlockRecord } from './fields.js';
import { explainPinRefusal } from './pin-refusal.js';
import type { Registers } from './registers.js';

const PIN_CLAIMING = [
  'analogSetting',
  'sweepSetting',
  'extraSweepSetting',
  'pwmSetting',
  'ioPins',
  'sweepPins',
  'outputPins',
] as const;
export type PinClaimingBlock = (typeof PIN_CLAIMING)[number];

export function claimsPins(name: string): name is PinClaimingBlock {
  return (PIN_CLAIMING as readonly string[]).includes(name);
}

export async function writeIoSettings<B extends PinClaimingBlock>(
  board: Registers,
  name: B,
  index: number,
  values: Partial<BlockRecord<B>>,
): Promise<void> {
  try {
    await board.write(name, index, values);
  } catch (error) {
    if (!(error instanceof RefusedError) || error.exceptionCode !== Exception.illegalValue) throw error;
    const { setting, why } = await explainPinRefusal(board, name, values);
    if (setting?.startsWith('outputPins.')) throw new RefusedError(error.exceptionCode, setting, why);
    if (setting?.startsWith('ioPins.') || setting?.startsWith('sweepPins.')) {
      const advice = `Choose one with "wiregauge config set ${setting}=GPIO"`;
      throw new RefusedError(error.exceptionCode, setting, `${why}. ${advice}`);
    }
    if (name !== 'sweepSetting' && name !== 'extraSweepSetting') throw error;
    throw new RefusedError(error.exceptionCode, "the sweep's range", 'the last frequency must be above the first');
  }
}
