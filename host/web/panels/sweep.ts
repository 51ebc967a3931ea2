import { z } from 'zod';
import type { Sweep, SweepPoint, SweepReading, SweepSettings, TaughtState } from '../../client/index.js';
import { SWEEP_INPUTS } from '../../registers/index.js';
import { action, confirm, view, type Panel, type Route } from '../panel.js';

export type SweepView = SweepReading & { settings: SweepSettings; states: TaughtState[]; curve: SweepPoint[] };

const input = z.int().min(1).max(SWEEP_INPUTS).default(1);

export const routes: Panel = ({ board }) => {
  // The board shows one curve at a time, so pages that look at different inputs take turns.
  let turn: Promise<unknown> = Promise.resolve();
  const inTurn = (read: () => Promise<SweepPoint[]>): Promise<SweepPoint[]> => (turn = turn.then(read, read));
  const viewOf = (sweep: Sweep): Route => {
    let last = { settings: '', curve: [] as SweepPoint[] };
    return view(sweep.number === 1 ? 'sweep' : `sweep/${sweep.number}`, 1500, async (): Promise<SweepView> => {
      const [settings, states] = [await sweep.settings(), await sweep.states()];
      const key = JSON.stringify(settings);
      const earlier = last.settings === key ? last.curve : [];
      const curve = settings.enabled === 'on' ? await inTurn(() => sweep.curve(earlier)) : [];
      const reading = await sweep.read();
      const measured = !['starting', 'probeFault'].includes(reading.quality);
      last = { settings: key, curve: measured ? curve : [] };
      return { ...reading, settings, states, curve: last.curve };
    });
  };
  return [
    ...Array.from({ length: SWEEP_INPUTS }, (_, index) => viewOf(board.sweepInput(index + 1))),
    action('sweep/configure', { input, settings: z.looseObject({}) }, (body) =>
      board.sweepInput(body.input).configure(body.settings),
    ),
    action('sweep/teach', { input, name: z.string(), confirm }, (body) =>
      board.sweepInput(body.input).teach(body.name, body),
    ),
    action('sweep/forget', { input, state: z.int() }, (body) => board.sweepInput(body.input).forget(body.state)),
  ];
};
