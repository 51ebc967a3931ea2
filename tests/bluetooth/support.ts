// Hearing a virtual board's Bluetooth, by our own reading of BTHome and through programs that we did not write.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { packagePath } from '../../host/paths.js';
import { blocks } from '../../host/registers/index.js';
import { python } from '../support/tools.js';

export const Mode = blocks.bluetooth.fields.mode.values;
export const State = blocks.bluetoothStatus.fields.state.values;
export const KEY = '231d39c1d7cc1ab1aee224cd096db932';
export const keyWords = (hex) => hex.match(/..../g).map((word) => parseInt(word, 16));
const hex = (bytes) => Buffer.from(bytes).toString('hex');

/** The advertising data's structures, by type. */
export function structures(data) {
  const found = new Map();
  for (let at = 0; at < data.length; at += 1 + data[at]) {
    if (at + 1 + data[at] > data.length) throw new Error(`A structure runs past the end of ${hex(data)}.`);
    found.set(data[at + 1], Buffer.from(data.subarray(at + 2, at + 1 + data[at])));
  }
  return found;
}

/** Collects what the board advertises from now on. `objects` are in hex, and `counter` is there if they are encrypted. */
export function listen(board) {
  const heard = { readings: [], invitations: [] };
  board.air.onAdvertisement = ({ address, data, response }, atUs) => {
    const line = { at: atUs / 1e6, address, hex: hex(data) };
    if (response) return heard.invitations.push({ ...line, response: hex(response) });
    const service = structures(data).get(0x16);
    const counter = service[2] & 1 ? service.readUInt32LE(service.length - 8) : undefined;
    heard.readings.push({
      ...line,
      name: String(structures(data).get(0x09)),
      objects: hex(service.subarray(3)),
      counter,
    });
  };
  return heard;
}

/** Connects and subscribes. `ask` sends text, and gives what has arrived within a while. */
export function visit(board, options = {}) {
  const phone = board.air.connect(options);
  let text = '';
  phone.onNotification = (bytes) => (text += Buffer.from(bytes).toString('latin1'));
  phone.subscribe();
  const ask = (line, seconds = 1.5) => {
    text = '';
    phone.write(line);
    board.advance(seconds);
    return text;
  };
  return { phone, ask };
}

/** What Home Assistant's parser makes of each advertisement: `{ at, address, title, values }`. */
export function parseAsHomeAssistant(lines, key = '') {
  const script = packagePath('tests/bluetooth/home_assistant.py');
  const input = lines.map((line) => JSON.stringify(line)).join('\n');
  return JSON.parse(execFileSync(python, [script, key], { input, encoding: 'utf8' }));
}

/** Has bumble's client find the board, connect, send these lines and listen. Gives what it saw. */
export async function visitWithBumble(board, lines) {
  const heard = listen(board);
  board.advance(0.5);
  const phone = board.air.connect();
  let notifications = [];
  phone.onNotification = (bytes) => notifications.push(hex(bytes));
  board.advance(1);
  const child = spawn(python, [packagePath('tests/bluetooth/bumble_client.py'), ...lines], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const ended = once(child, 'exit');
  const send = (message) => child.stdin.write(`${JSON.stringify(message)}\n`);
  send({ ...heard.invitations[0], service: phone.service });
  let result;
  for await (const line of createInterface({ input: child.stdout })) {
    const message = JSON.parse(line);
    if ('subscribe' in message) phone.subscribe(message.subscribe);
    if ('write' in message) phone.write(Buffer.from(message.write, 'hex'));
    if ('result' in message) result = message.result;
    if (!('advance' in message)) continue;
    board.advance(message.advance);
    send(notifications);
    notifications = [];
  }
  await ended;
  return result;
}
