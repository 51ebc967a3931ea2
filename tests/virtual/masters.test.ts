// Masters that we did not write, against the built command in real time.
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { PATIENCE, startPtyPair, startSim } from '../support/sim.js';
import { missing, missingPythonModule, python } from '../support/tools.js';

const PLANT = `
buses:
  - devices: [{ rom: 28139BBB0B00001F, celsius: 21.5 }]
  - devices: [{ rom: 283E438700000018, celsius: -10.125, connected: false }]
tanks: [{ hz: 40000 }]
events: [{ at: 0.5, device: 283E438700000018, connected: true }]
`;

// Dry at 100 kHz and full at 25 kHz, so 40 kHz is half way in period. The addresses are those that PLCs are given.
const PYMODBUS_SCRIPT = `
import json, sys, time
from pymodbus.client import ModbusTcpClient
client = ModbusTcpClient("127.0.0.1", port=int(sys.argv[1]))
client.connect()
client.write_registers(5000, client.convert_to_registers([1000000, 250000], client.DATATYPE.UINT32))
while client.read_discrete_inputs(0, count=2).bits[:2] != [True, True] or client.read_input_registers(101).registers != [1]:
    time.sleep(0.1)
print(json.dumps({
    "celsius": client.convert_from_registers(client.read_input_registers(2000, count=4).registers, client.DATATYPE.FLOAT32),
    "level": client.read_holding_registers(100).registers[0],
    "vendor": client.read_device_information().information[0].decode(),
    "echo": client.diag_query_data(b"ab").message.decode(),
    "readWrite": client.readwrite_registers(read_address=5006, read_count=1, write_address=5006, values=[1500]).registers,
    "exception": client.read_holding_registers(60000).exception_code,
}))
`;

const run = async (tool: string, args: string[]) =>
  (await promisify(execFile)(tool, args, { timeout: PATIENCE.timeout })).stdout;
const folder = mkdtempSync(join(tmpdir(), 'wiregauge-masters-'));
const plant = join(folder, 'plant.yaml');
writeFileSync(plant, PLANT);
afterAll(() => rmSync(folder, { recursive: true }));

describe.skipIf(missing('mbpoll', 'socat'))('mbpoll', () => {
  let pty: Awaited<ReturnType<typeof startPtyPair>>;
  let sim: Awaited<ReturnType<typeof startSim>>;
  beforeAll(async () => {
    pty = await startPtyPair(folder);
    sim = await startSim([plant, '--serial', pty.board, '--tcp', '0']);
  });
  afterAll(async () => {
    await sim?.stop();
    pty?.stop();
  });

  async function mbpoll(over: string, options: string, ...values: number[]) {
    const target = over === 'RTU' ? ['-m', 'rtu', pty.master] : ['-p', sim.tcpPort, '127.0.0.1'];
    const output = await run('mbpoll', [
      '-0',
      '-1',
      '-B',
      '-o',
      '10',
      ...options.split(' '),
      ...target,
      ...values.map(String),
    ]);
    return [...output.matchAll(/^\[\d+\]:\s+(?:\d+ \()?(-?[\d.]+|-?nan)/gm)].map((match) => Number(match[1]));
  }

  it.each([
    ['RTU', 250_000, 5000],
    ['TCP', 160_000, 2857],
  ])('reads the temperatures, and the level after calibrating, over %s', async (over, full, level) => {
    await mbpoll(over, '-t 4:int -r 5000', 1_000_000, full);
    await expect.poll(() => mbpoll(over, '-t 1 -r 0 -c 3'), PATIENCE).toEqual([1, 1, 0]);
    expect(await mbpoll(over, '-t 3 -r 1000 -c 2')).toEqual([2150, expect.toBeOneOf([-1013, -1012])]);
    expect(await mbpoll(over, '-t 3:float -r 2000 -c 2')).toEqual([21.5, -10.125]);
    await expect.poll(() => mbpoll(over, '-t 4 -r 100 -c 2'), PATIENCE).toEqual([level, 1]);
  });

  it('goes on over both after changing the line settings', async () => {
    await mbpoll('RTU', '-t 4 -r 9000', 9, 96, 0, 2);
    // A request is lost if it comes just as the port is opened again, so this master tries again as any would.
    await expect.poll(() => mbpoll('RTU', '-a 9 -b 9600 -P none -s 2 -t 4 -r 9000 -c 2'), PATIENCE).toEqual([9, 96]);
    await mbpoll('RTU', '-a 9 -b 9600 -P none -s 2 -t 4 -r 9001', 384);
    expect(await mbpoll('RTU', '-a 9 -b 38400 -P none -s 2 -t 4 -r 9001')).toEqual([384]);
    expect(await mbpoll('TCP', '-a 9 -t 4 -r 9000 -c 2')).toEqual([9, 384]);
  });

  it('sees the command end, with the cause, when its serial port goes', async () => {
    pty.stop();
    expect(await sim.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('was lost') });
  });
});

it.skipIf(missingPythonModule('pymodbus'))(
  'pymodbus reads the temperatures and the level, and uses the rarer functions',
  async () => {
    const sim = await startSim([plant, '--tcp', '0']);
    try {
      expect(JSON.parse(await run(python, ['-c', PYMODBUS_SCRIPT, sim.tcpPort]))).toEqual({
        celsius: [21.5, -10.125],
        level: 5000,
        vendor: 'Wiregauge',
        echo: 'ab',
        readWrite: [1500],
        exception: 2,
      });
    } finally {
      await sim.stop();
    }
  },
);
