// The figures as JSON, as a table for the terminal, and as the table in docs/performance.md.
import { table } from '../cli/output.js';
import { FIGURES, type Figure, type FigureId, type Measurements } from './figures.js';

export interface Row extends Figure {
  id: FigureId;
  /** null where it was not measured. */
  value: number | null;
  /** null where there is no value or no budget. */
  met: boolean | null;
}

const TABLE_IN_PAGE = /(?<=<!-- figures -->\n)[^]*(?=<!-- end of figures -->)/;

export function rowsOf(measurements: Measurements): Row[] {
  return (Object.entries(FIGURES) as [FigureId, Figure][]).map(([id, figure]) => {
    const value = measurements[id] ?? null;
    return { id, ...figure, value, met: value === null || figure.budget === undefined ? null : value <= figure.budget };
  });
}

function quantity(value: number, { decimals, unit }: Figure, least = decimals): string {
  const digits = { minimumFractionDigits: least, maximumFractionDigits: decimals };
  return `${value.toLocaleString('en-US', digits)} ${unit}`.trim();
}

const valueText = (row: Row): string => (row.value === null ? 'not measured' : quantity(row.value, row));

function budgetText(row: Row): string {
  return row.budget === undefined ? '' : `≤ ${quantity(row.budget, row, 0)}${row.met === false ? ', MISSED' : ''}`;
}

export function asJson(rows: Row[]): object {
  const figures = rows.map(({ id, title, value, unit, decimals, budget = null, met, comparison = null }) => {
    return { id, title, value: value && Number(value.toFixed(decimals + 1)), unit, budget, met, comparison };
  });
  return { figures };
}

export function asTable(rows: Row[]): string[] {
  return table(rows, [
    { title: 'Figure', cell: (row) => row.title },
    { title: 'Result', cell: valueText },
    { title: 'Budget', cell: budgetText },
  ]);
}

/** The page, with these rows in place of its table. */
export function withTable(page: string, rows: Row[]): string {
  if (!TABLE_IN_PAGE.test(page)) throw new Error('The page has lost the comments that mark its table.');
  const lines = [
    ['Figure', 'Result', 'Budget', 'For comparison'],
    ['---', '---', '---', '---'],
    ...rows.map((row) => [row.title, valueText(row), budgetText(row), row.comparison ?? '']),
  ].map((cells) => `| ${cells.join(' | ')} |\n`);
  return page.replace(TABLE_IN_PAGE, () => `\n${lines.join('')}\n`);
}
