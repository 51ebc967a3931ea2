// What a stranger can and cannot do, and the console's commands that wait.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { crc8 } from '../../host/input/rom.js';
import { consoleOf } from '../firmware-sim/support.js';
import { blocks, boot, exceptionOf, oneBus, romOf, sensors } from '../logic/rig.js';
import { KEY, Mode, visit } from './support.js';

async function visited(devices = sensors(2), busKeys = {}) {
  const rig = await boot(oneBus(devices, busKeys, { board: 'esp32-s3' }), 3);
  rig.set('bluetooth.mode', Mode.connectable);
  const { phone, ask } = visit(rig.board);
  expect(ask('watch 0\n', 2.5)).toMatch(/Stopped\.\n$/);
  return { rig, phone, ask };
}

describe('a stranger', () => {
  it('can change, unlock and update nothing', async () => {
    const { rig, ask } = await visited();
    const stored = () => new Map([...rig.board.flash.blobs].map(([name, bytes]) => [name, [...bytes]]));
    const before = stored();
    const lines = [
      'line address=7',
      'PINS default',
      `key ${KEY}${KEY}`,
      'restart',
      'bluetooth off',
      `bluetooth key ${KEY}`,
    ];
    for (const line of lines) expect(ask(`${line}\n`)).toBe('Nothing can be changed from here. Use the USB console.\n');
    // A restart, in the framing that the USB console takes.
    for (const start of ['', 'x', '\x03'])
      expect(ask(`${start}:FF10233C00010200018E\r\n`)).toContain('There is no command');
    expect(ask('help\n')).not.toMatch(/^(key|restart|selftest) | sets /m);
    for (const line of ['convert', 'scratchpad 0']) expect(ask(`${line}\n`, 2.5)).toMatch(/good|CRC right/);
    expect(stored()).toEqual(before);
    expect(exceptionOf(() => rig.board.writeRegisters(blocks.tunnelRequest.address, [1]))).toBe(1);
    expect(rig.board.peek(blocks.command.address, 3)).toEqual([0, 0, 0]);
    expect(rig.get('board.uptime')).toBeGreaterThan(20);
  });

  it('gets one command a second, whole or not at all, also by connecting again', async () => {
    const { rig, phone, ask } = await visited();
    expect(ask('bluetooth\n'.repeat(40), 3.2).match(/^Bluetooth: /gm).length).toBeLessThanOrEqual(4);
    const rest = ask('', 30).replaceAll(/^Bluetooth: .*\n/gm, '');
    expect(rest).toBe('Some commands were dropped. Send at most one a second.\n');

    expect(ask('convert\n', 2.5)).toContain('Converting.');
    phone.close();
    expect(visit(rig.board).ask('convert\n', 3)).toContain('once in 10 s');
  });

  it('is told of an overlong line, and needs no line end', async () => {
    const { ask } = await visited();
    expect(ask(`${' '.repeat(111)}bluetooth\n`)).toMatch(/^Bluetooth: connectable/);
    expect(ask(`${' '.repeat(112)}bluetooth\n`)).toBe('A line has at most 120 characters.\n');
    expect(ask(`${'x'.repeat(600)} restart`, 3)).toBe('A line has at most 120 characters.\n');
    expect(ask('Devices', 2.5)).toMatch(/^Bus 1: ok, 2 found/);
    expect(ask('\x1b[2J\xff\n')).toBe('There is no command "?[2j??". Type "help".\n');
  });

  it('gets readings at the interval asked for, and none that is not good', async () => {
    const devices = sensors(2);
    const { rig, ask } = await visited(devices);
    rig.apply({ device: devices[0].rom, connected: false });
    rig.advance(3);
    const text = ask('watch 2\n', 7);
    expect(text.match(/^Readings:$/gm)).toHaveLength(4);
    expect(text.match(new RegExp(`^Channel \\d +- +absent +${devices[0].rom}$`, 'gm'))).toHaveLength(4);
    for (const bad of ['-1', '3601', '1.5', 'x']) expect(ask(`watch ${bad}\n`)).toContain('Give the seconds');
  });
});

describe('the commands that wait', () => {
  it.each([false, true])('convert wakes sensors that rest for an hour (parasite: %s)', async (parasite) => {
    const devices = sensors(2, { parasite });
    const { rig, ask } = await visited(devices);
    rig.set('busSetting.samplingPeriod', 36_000);
    rig.advance(5);
    for (const { rom } of devices) rig.apply({ device: rom, celsius: -7.25 });
    expect(ask('read\n')).not.toContain('-7.25');
    expect(ask('convert\n', 4).match(/ -7\.25 C +good /g)).toHaveLength(2);
    const conversions = () => rig.plant.thermometer(devices[0].rom).conversions.at(-1).timeUs;
    const last = conversions();
    rig.advance(10);
    expect(conversions()).toBe(last);
  });

  it('search lists a device that has just been plugged in', async () => {
    const rom = romOf(9, 0x01);
    const { rig, ask } = await visited([...sensors(1), { rom, connected: false }]);
    rig.apply({ device: rom, connected: true });
    expect(ask('search\n', 4)).toMatch(new RegExp(`^Searching\\.\\nBus 1: ok, 2 found[^]*  ${rom}\\n`));
  });

  it("scratchpad gives the sensor's nine bytes, behind a coupler too, or says why not", async () => {
    const coupler = '1f-000000000001';
    const rom = romOf(3);
    const { rig, ask } = await visited([{ rom: coupler }, { rom, celsius: 25.0625, coupler }]);
    const bytes = Buffer.from(
      /^Scratchpad 0:(.*), CRC right\n$/.exec(ask('scratchpad 0\n'))[1].replaceAll(' ', ''),
      'hex',
    );
    expect([bytes.length, bytes.readInt16LE(0), crc8(bytes)]).toEqual([9, 0x0191, 0]);
    expect(ask('scratchpad 1\n')).toBe('Scratchpad 1: not read: absent\n');
    expect(ask('scratchpad 120\n')).toContain('from 0 to 119');
    rig.apply({ bus: 1, shorted: true });
    expect(ask('scratchpad 0\n', 5)).toMatch(/not read|has not answered/);
    expect(rig.board.failureText).toBe('');
  });
});

it('a logic of the first release runs beside Bluetooth, and a phone reads it', async () => {
  const logic = readFileSync(new URL('../shim/stored/logic-1.wasm', import.meta.url));
  const rig = await boot(oneBus(sensors(1), {}, { board: 'esp32-c6' }), 3, { logic });
  rig.set('bluetooth.mode', Mode.connectable);
  expect(visit(rig.board).ask('scratchpad 0\n', 6)).toMatch(/^Channel 0 .* good [^]*The logic has not answered/m);
  expect([rig.get('bluetoothStatus.advertisements'), rig.board.failureText]).toEqual([0, '']);
});

describe('the USB console', () => {
  it('has the same commands with Bluetooth off, sets the mode and the key, and shows no key', async () => {
    const rig = await boot(oneBus(sensors(1), {}, { board: 'esp32-s3' }), 3);
    const type = consoleOf(rig.board);
    expect(type('status\r')).not.toContain('Bluetooth');
    expect(type('scratchpad 0\r')).toMatch(/Scratchpad 0: 60 FF .*CRC right/);
    expect(type('watch 1\r', 2.5).match(/^Readings:\nChannel 0 /gm)).toHaveLength(3);
    expect(type('watch 0\r', 2)).toBe('watch 0\nStopped.\n');
    expect(type(`Bluetooth KEY ${KEY}\r`)).toBe(
      `Bluetooth KEY ${'*'.repeat(32)}\nStored.\nBluetooth: off, with a key\n`,
    );
    expect(type(`bluetooth key ${KEY}0\r`)).toContain('32 hex digits');
    expect(type('bluetooth on\r')).toContain('Give off, broadcast');
    expect(type('bluetooth broadcast\r')).toContain('Stored.');
    expect(type('bluetooth key none\rstatus\r')).toMatch(/^Bluetooth: broadcast, no key\nLogic/m);
  });
});
