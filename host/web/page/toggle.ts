import { checkbox } from './dom.js';
import { attempt } from './forms.js';

/** Long enough for a reply that was already on its way, and so knows nothing of the change. */
const HOLD_MS = 2500;

const held = new WeakMap<Element, { wanted: boolean; untilMs: number }>();

/** A checkbox that sends each change. `follow` keeps it with the facts. */
export function toggle(label: string, send: (on: boolean) => Promise<unknown>): HTMLInputElement {
  const box = checkbox(label, async (wanted) => {
    const hold = { wanted, untilMs: Infinity };
    held.set(box, hold);
    const sent = await attempt(send(wanted), `${label}: ${wanted ? 'yes' : 'no'}.`);
    hold.untilMs = sent ? performance.now() + HOLD_MS : 0;
  });
  return box;
}

/** `on` is `undefined` while it is not known. */
export function follow(box: HTMLInputElement, on: boolean | undefined): void {
  const hold = held.get(box);
  box.checked = hold && performance.now() < hold.untilMs ? hold.wanted : on === true;
  box.indeterminate = on === undefined;
}
