// The examples of the manual's other pages.
import type { Command } from 'commander';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { createProgram } from '../../host/cli/program.js';
import { SharedLine, VirtualBoard } from '../../host/virtual/index.js';
import { wiregauge } from '../cli/support.js';
import { codeBlocksOf, PAGES } from './markdown.js';
import { expectShown, stepsOf, wordsOf } from './sessions.js';

const [BOILER, SPARE] = ['28012C1B0A000036', '28032C1B0A000058'];

const sessionOf = (page: string) =>
  codeBlocksOf(`docs/${page}.md`)
    .filter(({ lang }) => lang === 'console')
    .flatMap(stepsOf);

/** The board as Getting started leaves it, with a spare thermometer at hand. */
async function afterGettingStarted() {
  const plant = parse(codeBlocksOf('docs/getting-started.md').find(({ lang }) => lang === 'yaml')!.text);
  plant.buses[0].devices.push({ rom: SPARE, connected: false });
  const board = await VirtualBoard.create({ plant });
  board.advance(3);
  for (const { typed } of sessionOf('getting-started').filter(({ typed }) => typed.includes('channels name'))) {
    await wiregauge(board, wordsOf(typed).slice(1));
  }
  return board;
}

/** What the reader is told to do to the plant before a line that has these words. */
const HANDIWORK = {
  'channels replace': [
    { device: BOILER, connected: false },
    { device: SPARE, connected: true },
  ],
  '--full now': [{ tank: 1, percent: 100 }],
  '--shape upright': [{ tank: 1, percent: 60 }],
};

async function follow(page: string, board: VirtualBoard | SharedLine) {
  const steps = sessionOf(page);
  expect(steps).not.toEqual([]);
  for (const { typed, shown } of steps) {
    const events = Object.entries(HANDIWORK).find(([words]) => typed.includes(words))?.[1];
    if (events && board instanceof VirtualBoard) {
      for (const event of events) board.apply(event);
      board.advance(10);
    }
    const { code, stdout, stderr } = await wiregauge(board, wordsOf(typed).slice(1));
    expect(code, stderr).toBe(0);
    expectShown(stdout + stderr, shown!);
  }
}

it('thermometers, tanks and rules go on from Getting started, and print what they show', async () => {
  const board = await afterGettingStarted();
  for (const page of ['thermometers', 'tanks', 'rules']) await follow(page, board);
});

it('a line of new boards gets the addresses that its page shows', async () => {
  const serials = ['C8F09E000010', 'A0B765123E9C', 'A0B765123EA0'];
  const boards = await Promise.all(serials.map((serial) => VirtualBoard.create({ plant: { serial } })));
  await follow('line-of-boards', new SharedLine(boards));
});

it("the console's page shows the answers that a board gives", async () => {
  const board = await VirtualBoard.create({ plant: {} });
  board.advance(5);
  let heard = '';
  board.onConsole = (text) => (heard += text);
  for (const { text } of codeBlocksOf('docs/console.md')) {
    const [typed, ...answers] = text.replace(/\nrestart$/, '').split('\n');
    heard = '';
    board.type(`${typed}\r`);
    board.advance(1);
    for (const answer of answers) expect(heard).toContain(answer);
  }
});

it('the command takes the options and arguments of every line in the manual', async () => {
  const disarm = (command: Command): void => {
    command.configureOutput({ outputError() {} });
    if (command.commands.length === 0) command.action(() => {});
    command.commands.forEach(disarm);
  };
  const lines = ['README.md', ...PAGES]
    .flatMap((page) => codeBlocksOf(page).flatMap(stepsOf))
    .flatMap(({ typed }) => (typed.startsWith('wiregauge ') ? typed.replace(/\bROM\b/, SPARE) : []));
  expect(lines.length).toBeGreaterThan(100);
  const refused: string[] = [];
  const program = await createProgram();
  disarm(program);
  for (const line of lines) {
    await program
      .parseAsync(wordsOf(line).slice(1), { from: 'user' })
      .catch(({ message }) => refused.push(`${line}: ${message}`));
  }
  expect(refused).toEqual([]);
});
