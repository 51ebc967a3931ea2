import { inWords } from '../text.js';

const ADVICE: Record<string, string> = {
  otherSensor:
    'Its temperature channel has taken another sensor by itself. To accept that one, free the channel with "wiregauge channels free", and bind the sensor to it again.',
  noMemory: 'Switch off a feature that you do not need, and restart the board.',
};

/** A `fault` spoils readings now, a `warning` has or may, and a `note` is worth knowing. */
export type Severity = 'fault' | 'warning' | 'note';

export interface Finding {
  readonly severity: Severity;
  /** For programs, as in `weakPullUp`. */
  readonly code: string;
  /** As in `bus 2`. */
  readonly subject: string;
  readonly symptom: string;
  readonly advice: string;
}

/** A finding that holds `when`, about a subject that the caller adds. */
export type Rule = [when: unknown, severity: Severity, code: string, symptom: string, advice: string];

export function findings(subject: string, rules: readonly Rule[]): Finding[] {
  return rules.flatMap(([when, severity, code, symptom, advice]) =>
    when ? [{ severity, code, subject, symptom, advice }] : [],
  );
}

/** Adds a fault for a bad quality that nothing found so far accounts for. */
export function withUnexplained(subject: string, quality: string, found: Finding[]): Finding[] {
  const harmless = ['good', 'starting', 'unused', 'notCalibrated'].includes(quality);
  if (harmless || found.some(({ severity }) => severity === 'fault')) return found;
  const advice = ADVICE[quality] ?? 'See docs/troubleshooting.md for the causes.';
  return [
    ...found,
    { severity: 'fault', code: 'notGood', subject, symptom: `Its quality is "${inWords(quality)}".`, advice },
  ];
}

export function times(count: number): string {
  return count === 1 ? 'once' : `${count} times`;
}
