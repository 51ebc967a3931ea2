import { stringify } from 'csv-stringify/sync';
import { escapeControls } from './text.js';

export type Cell = string | number | boolean | null | undefined;

/** Without it, Excel reads UTF-8 as a Windows code page. */
export const BYTE_ORDER_MARK = '\uFEFF';

/** A spreadsheet would run these as formulas, or round them as numbers (a ROM id may be all digits). */
const NOT_TAKEN_AS_TEXT = /^\s*[=+\-@＝＋－＠]|^\s*[\d.,]+(e[+-]?\d+)?\s*$/i;

function textCell(text: string): string {
  const shown = escapeControls(text);
  // Where the list separator is a semicolon, a spreadsheet starts a new cell there whatever the quotes say.
  return (NOT_TAKEN_AS_TEXT.test(shown) ? `'${shown}` : shown).replace(/;(?=[\s"]*[=+\-@])/g, ";'");
}

/** RFC 4180 lines. Numbers stay numbers, `null` is an empty cell, and strings stay text in a spreadsheet. */
export function csvLines(rows: readonly (readonly Cell[])[]): string {
  return stringify(rows as Cell[][], {
    record_delimiter: 'windows',
    quoted_match: ';',
    cast: { string: textCell, boolean: String },
  });
}
