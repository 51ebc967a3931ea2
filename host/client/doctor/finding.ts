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

export function times(count: number): string {
  return count === 1 ? 'once' : `${count} times`;
}
