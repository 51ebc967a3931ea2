import type { PwmView } from '../../panels/pwm.js';
import { post } from '../api.js';
import { button } from '../dom.js';
import { badge, quantity, type Tone } from '../format.js';
import { attempt, numberField, openDialog } from '../forms.js';
import type { Card, Panel } from '../panel.js';
import { OFF_ON, settingsSection } from '../settings-form.js';
import { table } from '../table.js';

const TONES: Record<string, Tone> = { off: 'note', running: 'good', safe: 'warning' };
const KEPT_ALIVE_BY = [
  ['dutyWrites', 'Writes of its duty'],
  ['anyRequest', 'Any request'],
] as const;

function setUp({ output, settings }: PwmView): void {
  openDialog(
    `PWM output ${output}`,
    settingsSection('pwm/configure', { output }, settings, {
      enabled: ['Enabled', OFF_ON],
      frequency: 'Frequency, Hz',
      safeDuty: 'Safe duty, %',
      silenceLimit: 'Safe after, s; 0 for never',
      keptAliveBy: ['Kept alive by', KEPT_ALIVE_BY],
    }),
  );
}

function setDuty({ output, actualDuty, settings: { silenceLimit } }: PwmView): void {
  const percent = numberField('Duty, %', actualDuty);
  openDialog(`Duty of PWM output ${output}`, {
    hint: silenceLimit > 0 ? `It falls to its safe duty after ${silenceLimit} s of silence.` : undefined,
    fields: [percent],
    submit: 'Set',
    run: () => post('pwm/duty', { output, percent: percent.value() }).then(() => 'The duty is set.'),
  });
}

function mount({ body, tools, watch }: Card): void {
  tools.append(button('Synchronise', () => attempt(post('pwm/synchronise'), 'Both have started a period.')));
  const show = table<PwmView>(body, (row) => row.output, '', [
    { title: 'Output', look: 'number tight', steady: true, cell: (row) => row.output },
    { title: 'State', cell: (row) => badge(row.state, TONES[row.state] ?? 'fault') },
    { title: 'Duty', look: 'number', cell: (row) => quantity(row.actualFrequency ? row.actualDuty : null, 2, '%') },
    { title: 'Frequency', look: 'number', cell: (row) => quantity(row.actualFrequency || null, 2, 'Hz') },
    {
      title: '',
      look: 'actions',
      controls: (row) => [
        button('Set up', () => setUp(row()), `Set up PWM output ${row().output}`),
        button('Duty', () => setDuty(row()), `Duty of PWM output ${row().output}`),
      ],
    },
  ]);
  watch<PwmView[]>('pwm', show);
}

export const panels: Panel[] = [{ tab: 'Probes', title: 'PWM outputs', order: 660, width: 6, mount }];
