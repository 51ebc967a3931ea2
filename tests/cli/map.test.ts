import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import type { VirtualBoard } from '../../host/virtual/index.js';
import { A, B, rom, running } from '../client/support.js';
import { missingPythonModule, python } from '../support/tools.js';
import { scratchPath, wiregauge } from './support.js';

const AWKWARD = '=Kühl *) {x} "a" (*';
let board: VirtualBoard;

beforeAll(async () => {
  const devices = [
    { rom: A, celsius: -10.25 },
    { rom: B, connected: false },
    { rom: rom(3, '3B'), model: 'MAX31850', celsius: 600.5 },
  ];
  const started = await running(devices, { tanks: [{ percent: 25 }] });
  const { client } = started;
  board = started.board;
  for (const channel of [0, 1]) await client.channel(channel).setName(AWKWARD);
  await client.tank(1).configure({ dryHz: 100000, fullHz: 20000, geometry: { shape: 'upright', litres: 1234 } });
  await client.setLine({ lowWordFirst: 'on' });
});

it('the CSV has each value and quality, in both numberings', async () => {
  const lines = (await wiregauge(board, 'map')).stdout.split('\r\n');
  expect(lines[1]).toBe(
    `channel0_Kuhl_x_a_temperature,"'=Kühl *) {x} ""a"" (*",'${A},1,1000,31001,41001,int16,,0.01,°C,1400`,
  );
  expect(lines.slice(7)).toEqual([
    'tank1_level,,,1,100,30101,40101,int16,,0.01,%,101',
    'tank1_volume,,,1,106,30107,40107,float32,low first,1,l,101',
    'tank1_quality,,,1,101,30102,40102,uint16,,1,,',
    '',
  ]);
});

it("Home Assistant's sensors, polled as it documents, give the plant's values", async () => {
  const [hub] = parse((await wiregauge(board, 'map -f home-assistant')).stdout, { version: '1.1' }).modbus;
  expect(hub).toMatchObject({ type: 'serial', method: 'rtu', baudrate: 19200, bytesize: 8, parity: 'E', stopbits: 1 });
  const states = hub.sensors.map(
    (sensor: Record<string, string> & { address: number; scale: number; precision: number }) => {
      const words = board.readRegisters(sensor.address, sensor.data_type === 'int16' ? 1 : 2);
      const bytes = Buffer.from(
        (sensor.swap === 'word' ? words.reverse() : words).flatMap((word) => [word >> 8, word & 255]),
      );
      const raw = sensor.data_type === 'int16' ? bytes.readInt16BE() : bytes.readFloatBE();
      return [
        sensor.name,
        Math.abs(raw) === Number(sensor.nan_value) ? null : (raw * sensor.scale).toFixed(sensor.precision),
      ];
    },
  );
  expect(states).toEqual([
    [`${AWKWARD} (channel0) temperature`, '-10.25'],
    [`${AWKWARD} (channel1) temperature`, null],
    ['Channel 2 temperature', '600.5'],
    ['Tank 1 level', '25.00'],
    ['Tank 1 volume', '308.5'],
  ]);
});

it("the Structured Text, run as JavaScript on the board's registers, gives them too", async () => {
  const text = (await wiregauge(board, 'map -f st')).stdout.replace(/\(\*.*?\*\)/g, '');
  const arrays = [...text.matchAll(/(\w+) : ARRAY\[(\d+)\.\.(\d+)\]/g)].map(([, name, first, last]) => {
    const words = board.readRegisters(+first, +last - +first + 1);
    return [name, Object.fromEntries(words.map((word, i) => [+first + i, word]))];
  });
  const script = text
    .replace(/^VAR.*?^END_VAR|^(END_)?FUNCTION_BLOCK[^\n]*|REAL#/gms, '')
    .replace(
      /^FUNCTION (\w+) : REAL(.*)^END_FUNCTION/ms,
      'const $1 = (HighWord, LowWord) => { let $1; $2 return $1; };',
    )
    .replace(/IF (.*) THEN/g, 'if ($1) {')
    .replace(
      /END_IF;|:=|<>| = 16#|16#|AND/g,
      (token) => ({ 'END_IF;': '}', ':=': '=', '<>': '!=', ' = 16#': ' == 0x', '16#': '0x', AND: '&' })[token]!,
    );
  const same = (value: number) => value;
  const conversions = {
    WORD_TO_INT: (word: number) => (word << 16) >> 16,
    INT_TO_REAL: same,
    UINT_TO_REAL: same,
    WORD_TO_UINT: same,
  };
  const scope = {
    ...conversions,
    SHR: (word: number, bits: number) => word >> bits,
    EXPT: Math.pow,
    Online: 1,
    ...Object.fromEntries(arrays),
  };
  runInNewContext(script, scope);
  expect(scope).toMatchObject({
    channel0_Kuhl_x_a_temperature: -10.25,
    channel0_Kuhl_x_a_temperature_good: 1,
    channel1_Kuhl_x_a_temperature_good: 0,
    channel2_temperature: 600.5,
    tank1_level: 25,
    tank1_volume: expect.closeTo(308.5, 1),
  });
  expect(scope).not.toHaveProperty('channel1_Kuhl_x_a_temperature');
});

it.skipIf(missingPythonModule('blark'))('an independent parser takes the Structured Text', async () => {
  const path = scratchPath('tags.st');
  await wiregauge(board, ['map', path]);
  const script =
    'import sys, blark.parse as p; r = p.parse_source_code(sys.stdin.read()); sys.exit(r.exception or print(*[i.name for i in r.transform().items]))';
  const env = { ...process.env, PYTHONUTF8: '1' };
  const result = spawnSync(python, ['-c', script], { input: readFileSync(path), encoding: 'utf8', env });
  expect(result.stderr + result.stdout).toMatch(/^Wiregauge1_Real Wiregauge1\s*$/);
});
