import type { BluetoothStatus } from '../../../client/index.js';
import { inWords } from '../../../client/text.js';
import { post } from '../api.js';
import { button, facts, h, put } from '../dom.js';
import { badge, DASH, type Tone } from '../format.js';
import { choiceField, openDialog } from '../forms.js';
import type { Card, Panel } from '../panel.js';

const TONES: Record<string, Tone> = { off: 'note', starting: 'note', on: 'good' };
const MODES = [
  ['off', 'Off'],
  ['broadcast', 'Broadcast, for Home Assistant'],
  ['connectable', 'Broadcast, and let phones look'],
] as const;

function setUp(present: BluetoothStatus | undefined): void {
  const mode = choiceField('Mode', MODES, present?.mode);
  openDialog(
    'Bluetooth',
    { fields: [mode], submit: 'Save', run: () => post('bluetooth/mode', { mode: mode.value() }).then(() => 'Saved.') },
    {
      title: 'Encrypt the broadcast',
      hint: 'The key is shown only once. It does not keep a phone from connecting.',
      submit: 'Make a key',
      stay: true,
      run: async (_closed, confirm) =>
        `The key is ${(await post<{ key: string }>('bluetooth/new-key', { confirm })).key}`,
    },
    {
      submit: 'Take the key away',
      run: (_closed, confirm) => post('bluetooth/no-key', { confirm }).then(() => 'The broadcast is not encrypted.'),
    },
  );
}

function mount({ body, tools, watch }: Card): void {
  let present: BluetoothStatus | undefined;
  tools.append(
    h('a', { class: 'button', href: 'phone.html' }, 'Phone view'),
    button('Set up', () => setUp(present), 'Set up Bluetooth'),
  );
  watch<BluetoothStatus>('bluetooth', (status) => {
    present = status;
    put(
      body,
      facts([
        ['Mode', status?.mode ?? DASH],
        ['State', status ? badge(inWords(status.state), TONES[status.state] ?? 'fault') : DASH],
        ['Encrypted', status ? (status.encrypted ? 'yes' : 'no') : DASH],
        ['Phone', status ? (status.connected ? 'connected' : 'none') : DASH],
      ]),
    );
  });
}

export const panels: Panel[] = [{ tab: 'Health', title: 'Bluetooth', order: 350, width: 6, mount }];
