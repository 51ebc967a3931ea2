import type { BlockRecord } from '../fields.js';
import { describeOutcome } from '../update/explain.js';
import { findings, type Finding } from './finding.js';

const INTENDED_OUTCOMES = ['none', 'kept', 'withdrawn', 'keyChanged'];

export function checkUpdate(update: BlockRecord<'update'>): Finding[] {
  return findings('logic', [
    [
      !INTENDED_OUTCOMES.includes(update.outcome),
      'warning',
      'rolledBack',
      `An uploaded module ${describeOutcome(update)}, so an earlier one runs.`,
      'Update again; or, to stay with the built-in logic, run "wiregauge update --built-in".',
    ],
    [
      update.state === 'onTrial',
      'note',
      'logicOnTrial',
      `A new module is on trial for ${update.trialLeft} s more.`,
      'Do not restart the board until then.',
    ],
  ]);
}
