// The view for phones. It needs no server of ours: it reads a board's console through Web Bluetooth.
import { button, h, put } from '../page/dom.js';
import { badge, channelLabel, qualityBadge, quantity, temperature } from '../page/format.js';
import { unitChoice } from '../page/unit-choice.js';
import { parseReading, type Reading } from './lines.js';
import { chooseBoard, hasBluetooth, openUart, type Device } from './uart.js';

const INTERVAL_S = 2;
/** From the start of a round. One of 120 thermometers takes about 3 s to arrive. */
const CURRENT_MS = 12_000;
const KEPT_LINES = 150;
const NO_BLUETOOTH =
  'This browser offers no Web Bluetooth here. Use Chrome or Edge, on a page that came over HTTPS or from this computer. Any Bluetooth terminal app works too.';

const state = h('span', { id: 'state' });
const alarm = h('p', { class: 'alarm', role: 'alert' });
const list = h('ul', { class: 'readings', 'aria-label': 'Readings' });
const answers = h('pre', { role: 'log', 'aria-label': 'Answers' });
const channelChoice = h('input', { type: 'text', inputmode: 'numeric', value: 0, size: 3, 'aria-label': 'Channel' });

let board: { device: Device; closing: AbortController; send?: (line: string) => Promise<void> } | undefined;
/** The round that is arriving, and the last whole one. Times are by the wall clock, which runs on while a phone sleeps. */
let arriving: { readings: Reading[]; remark: string; startedMs: number } | undefined;
let shown: typeof arriving;
let problem = '';

function row({ kind, number, value, quality, name, litres }: Reading, current: boolean): HTMLElement {
  const live = current ? value : null;
  return h(
    'li',
    {},
    h('span', { class: 'label' }, kind === 'Channel' ? channelLabel({ channel: number, name }) : `${kind} ${number}`),
    h('strong', {}, kind === 'Channel' ? temperature(live) : quantity(live, 2, '%')),
    qualityBadge(current ? quality : undefined),
    h('span', { class: 'hint' }, current && litres !== null ? quantity(litres, 1, 'l') : ''),
  );
}

function draw(): void {
  const ageMs = Date.now() - (shown?.startedMs ?? -Infinity);
  const current = board !== undefined && ageMs >= 0 && ageMs < CURRENT_MS;
  const waiting = board === undefined ? 'not connected' : shown ? 'no data' : 'connecting';
  put(state, current ? badge('live', 'good') : badge(waiting, shown ? 'fault' : 'note'));
  put(alarm, problem || (current && shown?.readings.length === 0 ? shown.remark : ''));
  put(list, ...(shown?.readings ?? []).map((reading) => row(reading, current)));
  put(connection, board ? `Disconnect ${board.device.name ?? ''}`.trim() : 'Connect');
  tools.hidden = board?.send === undefined;
}

function takeLine(line: string): void {
  if (line === 'Readings:') {
    arriving = { readings: [], remark: '', startedMs: Date.now() };
  } else if (arriving && line === '') {
    [shown, arriving] = [arriving, undefined];
    draw();
  } else if (arriving) {
    const reading = parseReading(line);
    if (reading) arriving.readings.push(reading);
    else arriving.remark = line;
  } else if (!line.startsWith('Wiregauge ')) {
    answers.textContent = `${answers.textContent}${line}\n`.split('\n').slice(-KEPT_LINES).join('\n');
  }
}

function end(why: string): void {
  const ended = board;
  board = arriving = undefined;
  problem = why;
  ended?.closing.abort();
  ended?.device.gatt.disconnect();
  draw();
}

async function connect(): Promise<void> {
  let own: typeof board;
  try {
    const device = await chooseBoard();
    if (!device) return;
    board = own = { device, closing: new AbortController() };
    shown = undefined;
    problem = '';
    draw();
    const { signal } = own.closing;
    device.addEventListener('gattserverdisconnected', () => end('The connection is lost. Connect again.'), { signal });
    own.send = await openUart(device, takeLine, signal);
    await own.send(`watch ${INTERVAL_S}`);
    draw();
  } catch (error) {
    if (board === own) end(`Cannot connect: ${(error as Error).message}`);
  }
}

function ask(line: string): void {
  answers.textContent = '';
  board?.send?.(line).catch((error: Error) => takeLine(`That was not sent: ${error.message}`));
}

const connection = button('Connect', () => (board ? end('') : connect()));
const tools = h(
  'section',
  { 'aria-label': 'Ask the board' },
  h(
    'div',
    { class: 'buttons' },
    button('Devices', () => ask('devices')),
    button('Search', () => ask('search')),
    button('Convert', () => ask('convert')),
    button('Status', () => ask('status')),
    button('Scratchpad of', () => ask(`scratchpad ${channelChoice.value.trim().slice(0, 4)}`)),
    channelChoice,
  ),
  answers,
);

export function start(): void {
  connection.className = 'primary';
  connection.disabled = !hasBluetooth();
  if (!hasBluetooth()) problem = NO_BLUETOOTH;
  const header = h('header', {}, h('h1', {}, 'Wiregauge'), state, unitChoice());
  document.body.append(header, alarm, h('main', {}, connection, list, tools));
  // Lines that have waited for a sleeping page would pass for new.
  document.addEventListener('visibilitychange', () => {
    arriving = undefined;
    if (shown) shown.startedMs = -Infinity;
    draw();
  });
  setInterval(draw, 500);
  draw();
}
