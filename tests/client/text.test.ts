import { expect, it } from 'vitest';
import { table } from '../../host/cli/output.js';
import { csvLines, fitWaterShare } from '../../host/client/index.js';

it.each([
  ['=1+1', "'=1+1"],
  [' @SUM(A1)', "' @SUM(A1)"],
  ['-18 room', "'-18 room"],
  ['2802544927190167', "'2802544927190167"],
  ['28025449271901E7', "'28025449271901E7"],
  ['a;=1+1', `"a;'=1+1"`],
  ['say "hi", ü', '"say ""hi"", ü"'],
  ['\t=1\n', '\\u0009=1\\u000a'],
  [-18.5, '-18.5'],
])('%j is the CSV cell %s', (cell, text) => {
  expect(csvLines([[cell, null]])).toBe(`${text},\r\n`);
});

it('a table lines up wide characters, and shows control characters', () => {
  const columns = [
    { title: 'Name', cell: (name: string) => name },
    { title: 'x', cell: () => 1 },
  ];
  expect(table(['冷蔵庫', '\x9b'], columns)).toEqual(['Name    x', '冷蔵庫  1', '\\u009b  1']);
});

it.each([
  [{ hz: 33000, celsius: 25 }, '10 °C apart'],
  [{ hz: 25000, celsius: 50 }, 'the level changed'],
  [{ hz: 95000, celsius: 50 }, 'at least 20 % full'],
])('the water share is not fitted to %j', (second, message) => {
  const calibration = { dryHz: 100000, fullHz: 20000, celsius: 20 };
  expect(() => fitWaterShare(calibration, { hz: 33000, celsius: 20 }, second)).toThrow(message);
});
