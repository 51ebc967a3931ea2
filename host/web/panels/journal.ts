import { inWords, type Sample, type Snapshot } from '../../client/index.js';
import { ownView, type Panel } from '../panel.js';

const KEPT_ENTRIES = 200;

export interface JournalEntry {
  number: number;
  timeMs: number;
  subject: string;
  text: string;
  good: boolean;
}

type Change = Pick<JournalEntry, 'subject' | 'text' | 'good'>;

function states({ channels, tanks }: Snapshot): Map<string, Change> {
  const state = (key: string, name: string, quality: string): [string, Change] => [
    key,
    { subject: name ? `${key}, ${name}` : key, text: inWords(quality), good: quality === 'good' },
  ];
  return new Map([
    ...channels.map(({ channel, name, quality }) => state(`Channel ${channel}`, name, quality)),
    ...tanks.map(({ tank, quality }) => state(`Tank ${tank}`, '', quality)),
  ]);
}

function changesBetween(before: Snapshot, now: Snapshot): Change[] {
  const [old, current] = [states(before), states(now)];
  return [
    ...(now.uptimeSeconds < before.uptimeSeconds ? [{ subject: 'Board', text: 'restarted', good: false }] : []),
    ...[...current].flatMap(([key, state]) => (old.get(key)?.text === state.text ? [] : [state])),
    ...[...old].flatMap(([key, state]) => (current.has(key) ? [] : [{ ...state, text: 'unused', good: false }])),
  ];
}

/** What changed from one snapshot to the next. It takes nothing from the board's own queue, which is the PLC's. */
export const routes: Panel = ({ monitor }) => {
  let entries: JournalEntry[] = [];
  let count = 0;
  let last: Snapshot | undefined;
  let lost = false;
  monitor.listen(({ snapshot, error }: Sample) => {
    const changes = snapshot && last ? changesBetween(last, snapshot) : [];
    if (lost !== Boolean(error)) changes.unshift({ subject: 'Board', text: error ? 'lost' : 'back', good: !error });
    lost = Boolean(error);
    last = snapshot ?? last;
    const added = changes.map((change) => ({ number: ++count, timeMs: Date.now(), ...change }));
    entries = [...added.reverse(), ...entries].slice(0, KEPT_ENTRIES);
  });
  return [ownView('journal', () => entries)];
};
