import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { parse as parseToml } from 'smol-toml';
import { parse } from 'yaml';
import type { VirtualBoard } from '../../host/virtual/index.js';
import { A, B, rom, running } from '../client/support.js';
import { missingPythonModule, python } from '../support/tools.js';
import { runStructuredText } from './structured-text.js';
import { scratchPath, wiregauge } from './support.js';

const AWKWARD = '=Kühl *) {x} "a" (*';
let board: VirtualBoard;

beforeAll(async () => {
  const devices = [
    { rom: A, celsius: -10.25 },
    { rom: B, connected: false },
    { rom: rom(3, '3B'), model: 'MAX31850', celsius: 600.5 },
  ];
  const started = await running(devices, { serial: 'A0B765123E9C', tanks: [{ percent: 25 }] });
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
    'tank1_flags,,,1,109,30110,40110,uint16,,1,,',
    'tank1_quality,,,1,101,30102,40102,uint16,,1,,',
    '',
  ]);
});

/** Registers as both Home Assistant and Telegraf decode them. */
function poll(target: VirtualBoard, address: number, type: string, swapped: boolean) {
  const words = target.readRegisters(address, type.endsWith('32') ? 2 : 1);
  const bytes = Buffer.from((swapped ? words.reverse() : words).flatMap((word) => [word >> 8, word & 255]));
  if (type === 'float32') return bytes.readFloatBE();
  return type === 'int16' ? bytes.readInt16BE() : bytes.readUIntBE(0, bytes.length);
}

async function homeAssistantStates(target: VirtualBoard) {
  const [hub] = parse((await wiregauge(target, 'map -f home-assistant')).stdout, { version: '1.1' }).modbus;
  expect(hub).toMatchObject({ type: 'serial', method: 'rtu', baudrate: 19200, bytesize: 8, parity: 'E', stopbits: 1 });
  return hub.sensors.map(({ name, address, data_type, swap, nan_value, scale, precision }) => {
    const raw = poll(target, address, data_type, swap === 'word');
    return [name, Math.abs(raw) === Number(nan_value) ? null : (raw * scale).toFixed(precision)];
  });
}

it("Home Assistant's sensors, polled as it documents, give the plant's values", async () => {
  expect(await homeAssistantStates(board)).toEqual([
    [`${AWKWARD} (channel0) temperature (1-123E9C)`, '-10.25'],
    [`${AWKWARD} (channel1) temperature (1-123E9C)`, null],
    ['Channel 2 temperature (1-123E9C)', '600.5'],
    ['Tank 1 level (1-123E9C)', '25.00'],
    ['Tank 1 volume (1-123E9C)', '308.5'],
    ['Tank 1 flags (1-123E9C)', '0'],
  ]);
});

async function telegrafPoints(target: VirtualBoard) {
  const [input] = parseToml((await wiregauge(target, 'map -f telegraf')).stdout).inputs.modbus;
  expect(input).toMatchObject({
    configuration_type: 'metric',
    transmission_mode: 'RTU',
    baud_rate: 19200,
    parity: 'E',
  });
  return input.metric.flatMap(({ byte_order, fields: [{ name, address, type, scale = 1 }], tags }) => {
    const value = poll(target, address, type.toLowerCase(), byte_order === 'CDAB') * scale;
    const valid = value > Number(tags.valid_above ?? -Infinity) && value < Number(tags.valid_below ?? Infinity);
    return valid ? `${tags.source} ${name} ${Number(value.toFixed(1))}` : [];
  });
}

it('Telegraf records a count, whose "no value" is the highest number, only while it is good', async () => {
  const counter = { rom: rom(1, '1D'), counts: [70_000, 0] };
  const { board } = await running([], { buses: [{ devices: [counter] }] });
  expect(await telegrafPoints(board)).toEqual(['counter1 a 70000', 'counter1 b 0', 'counter1 quality 1']);
  board.apply({ bus: 1, shorted: true });
  board.advance(6);
  expect(await telegrafPoints(board)).toEqual(['counter1 quality 7']);
});

it("Telegraf's input, polled and filtered as its plugin does, records every quality and only the good values", async () => {
  const points = await telegrafPoints(board);
  expect(points).toEqual([
    'channel0 temperature -10.3',
    'channel0 quality 1',
    'channel1 quality 3',
    'channel2 temperature 600.5',
    'channel2 quality 1',
    'tank1 level 25',
    'tank1 volume 308.5',
    'tank1 flags 0',
    'tank1 quality 1',
  ]);
});

it("the Structured Text, run as JavaScript on the board's registers, gives them too", async () => {
  const outputs = runStructuredText((await wiregauge(board, 'map -f st')).stdout, board);
  expect(outputs).toMatchObject({
    channel0_Kuhl_x_a_temperature: -10.25,
    channel0_Kuhl_x_a_temperature_good: 1,
    channel1_Kuhl_x_a_temperature_good: 0,
    channel2_temperature: 600.5,
    tank1_level: 25,
    tank1_volume: expect.closeTo(308.5, 1),
    tank1_temperatureLost: false,
  });
  expect(outputs).not.toHaveProperty('channel1_Kuhl_x_a_temperature');
});

async function switchAndCounter() {
  const devices = [
    { rom: rom(1, '29'), inputs: 0xa5 },
    { rom: rom(1, '1D'), counts: [4_000_000_001, 3] },
  ];
  return (await running([], { buses: [{ devices }] })).board;
}

it('the Structured Text gives pins as bits, and counts with all their digits', async () => {
  const board = await switchAndCounter();
  const { stdout } = await wiregauge(board, 'map -f st');
  expect(stdout).toMatch(/switch1_inputs : WORD;.*counter1_a : UDINT;/s);
  expect(stdout).not.toContain('REAL');
  expect(runStructuredText(stdout, board)).toMatchObject({ switch1_inputs: 0xa5, counter1_a: 4_000_000_001 });
});

describe('probes, the sweep, PWM and monitors', () => {
  let all: VirtualBoard;
  const near90kHz = expect.closeTo(90_000, -3.3);

  beforeAll(async () => {
    const monitor = { rom: rom(1, '26'), celsius: 25 };
    const rig = await running([], {
      buses: [{ devices: [monitor] }],
      analog: [{ millivolts: 1500 }],
      sweep: { resonance_hz: 90_000 },
    });
    all = rig.board;
    await rig.client.analog(1).configure({ enabled: 'on', zeroMillivolts: 1000, fullMillivolts: 2000 });
    await rig.client.sweep.configure({ enabled: 'on', points: 60 });
    await rig.client.sweep.teach('wet');
    await rig.client.pwm(2).configure({ enabled: 'on', safeDuty: 25 });
    await rig.client.setLine({ lowWordFirst: 'on' });
  });

  it('are in the map', async () => {
    const states = Object.fromEntries(
      (await homeAssistantStates(all)).map(([name, state]) => [name.split(' (')[0], Number(state)]),
    );
    expect(states).toMatchObject({
      'Sweep nearest state': 1,
      'Sweep peak frequency': near90kHz,
      'Pwm 2 actual duty': 25,
      'Pwm 2 state': 2,
    });
    expect(runStructuredText((await wiregauge(all, 'map -f st')).stdout, all)).toMatchObject({
      sweep_nearestState: 1,
      sweep_peakFrequency: near90kHz,
      pwm2_actualFrequency: 1000,
      pwm2_actualDuty_good: 1,
      analog1_value: 50,
    });
  });

  it('are in read, watch and log', async () => {
    for (const line of ['read', 'watch -n 1']) {
      expect((await wiregauge(all, `${line} -u F`)).stdout).toMatch(
        /monitor1 +good +temperature 77 °F.*analog1 +good +value 50 %.*sweep1 +good +nearest state 1 "wet", peak frequency \d+ Hz.*pwm2 +safe +actual duty 25 %/s,
      );
    }
    expect((await wiregauge(all, 'log -n 1')).stdout).toMatch(
      /,analog,1,value,,50,%,good.*,sweep,1,nearestState: wet,,1,,good.*,pwm,2,actualDuty: safe,,25,%,good/s,
    );
  });
});

it.skipIf(missingPythonModule('blark'))('an independent parser takes the Structured Text', async () => {
  const path = scratchPath('tags.st');
  await wiregauge(board, ['map', path]);
  const wholeNumbers = (await wiregauge(await switchAndCounter(), 'map -f st')).stdout;
  const script =
    'import sys, blark.parse as p; r = p.parse_source_code(sys.stdin.read()); sys.exit(r.exception or print(*[i.name for i in r.transform().items]))';
  const env = { ...process.env, PYTHONUTF8: '1' };
  const result = spawnSync(python, ['-c', script], { input: readFileSync(path) + wholeNumbers, encoding: 'utf8', env });
  expect(result.stderr + result.stdout).toMatch(/^Wiregauge1_Real Wiregauge1 Wiregauge1\s*$/);
});
