import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { expect, it } from 'vitest';
import { VirtualBoard } from '../../host/virtual/index.js';
import { missingPythonModule, python } from '../support/tools.js';
import { asJavaScript, callBlock, polledArrays } from './structured-text.js';
import { scratchPath, wiregauge } from './support.js';

const [PAGE] = readFileSync('docs/plc.md', 'utf8').split("## The user's map");
const PROGRAM = readFileSync('examples/plc/main.st', 'utf8');

async function followThePage() {
  const board = await VirtualBoard.create({ plant: readFileSync('examples/plc/plant.yaml', 'utf8') });
  board.advance(3);
  const path = scratchPath('wiregauge.st');
  for (const [, line] of PAGE.matchAll(/^ {4}wiregauge (.*)/gm)) {
    expect(
      (
        await wiregauge(
          board,
          line.split(' ').map((word) => (word === 'wiregauge.st' ? path : word)),
        )
      ).code,
    ).toBe(0);
  }
  return { board, block: readFileSync(path, 'utf8') };
}

it('the page shows the program, whose arrays and names are those of the exported block', async () => {
  const { block } = await followThePage();
  expect(PAGE).toContain(PROGRAM);
  const ranges = (text: string) =>
    [...text.matchAll(/ARRAY\[(\d+)\.\.(\d+)\]/g)].map(
      ([, first, last]) => `| 04 | ${first} | ${+last - +first + 1} |`,
    );
  expect(ranges(PROGRAM)).toEqual(ranges(block));
  expect(PAGE.match(/\| 04 \| \d+ \| \d+ \|/g)).toEqual(ranges(block));
  for (const name of PROGRAM.match(/(?<=Board\.)\w+|Registers\d+/g)!) expect(block).toContain(`  ${name} : `);
});

it('the program fills and heats the tank, and stops at a lost sensor or a lost board', async () => {
  const { board, block } = await followThePage();
  const Board = (inputs: object) => Object.assign(Board, callBlock(block, Object.assign(instance, inputs)));
  const instance = {};
  const plc = { Board, Pump: false, Heater: false, SensorAlarm: false };
  const script = asJavaScript(PROGRAM).replace(
    /Board\((.*)\)/,
    (_, inputs) => `Board({ ${inputs.replaceAll(' =', ':')} })`,
  );
  const after = (event: object, RequestsOk = true) => {
    board.apply(event);
    board.advance(8);
    runInNewContext(script, Object.assign(plc, polledArrays(PROGRAM, board), { RequestsOk }));
    return (['Pump', 'Heater', 'SensorAlarm'] as const).filter((output) => plc[output]);
  };
  expect(after({ tank: 1, percent: 28 })).toEqual(['Pump', 'Heater']);
  expect(after({ tank: 1, percent: 28 }, false)).toEqual(['SensorAlarm']);
  expect(after({ tank: 1, percent: 20 })).toEqual(['Pump']);
  expect(after({ tank: 1, percent: 95 })).toEqual(['Heater']);
  expect(after({ tank: 1, celsius: 60 })).toEqual([]);
  expect(after({ tank: 1, celsius: 50 })).toEqual(['Heater']);
  expect(after({ device: '28-0b228004203c', connected: false })).toEqual(['SensorAlarm']);
});

it.skipIf(missingPythonModule('blark'))('an independent parser takes the block and the program', async () => {
  const script =
    'import sys, blark.parse as p; r = p.parse_source_code(sys.stdin.read()); sys.exit(r.exception or print(*[i.name for i in r.transform().items]))';
  const input = (await followThePage()).block + PROGRAM;
  const result = spawnSync(python, ['-c', script], {
    input,
    encoding: 'utf8',
    env: { ...process.env, PYTHONUTF8: '1' },
  });
  expect(result.stderr + result.stdout).toMatch(/^Wiregauge1 Main\s*$/);
});
