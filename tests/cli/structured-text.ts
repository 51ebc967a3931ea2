// Runs the little Structured Text that `map` and the PLC example use, by rewriting it as JavaScript.
import { runInNewContext } from 'node:vm';
import type { VirtualBoard } from '../../host/virtual/index.js';

const TOKENS: Record<string, string> = {
  'END_IF;': '}',
  ELSE: '} else {',
  ':=': '=',
  '<>': '!=',
  ' = 16#': ' == 0x',
  '16#': '0x',
  AND: '&',
  OR: '|',
  'NOT ': '!',
  TRUE: 'true',
  FALSE: 'false',
};

const same = (value: number) => value;
const FUNCTIONS = {
  WORD_TO_INT: (word: number) => (word << 16) >> 16,
  INT_TO_REAL: same,
  UINT_TO_REAL: same,
  UINT_TO_UDINT: same,
  WORD_TO_UINT: same,
  SHR: (word: number, bits: number) => word >> bits,
  EXPT: Math.pow,
};

export function asJavaScript(text: string) {
  return text
    .replace(/\(\*.*?\*\)/gs, '')
    .replace(/^VAR.*?^END_VAR|^(END_)?(FUNCTION_BLOCK|PROGRAM)[^\n]*|REAL#|UDINT#/gms, '')
    .replace(/^FUNCTION (\w+) : REAL(.*)^END_FUNCTION/ms, 'var $1 = (HighWord, LowWord) => { let $1; $2 return $1; };')
    .replace(/(ELS)?IF (.*) THEN/g, (_, otherwise, condition) => `${otherwise ? '} else ' : ''}if (${condition}) {`)
    .replace(/END_IF;|:=|<>| = 16#|16#|\b(AND|OR|ELSE|TRUE|FALSE)\b|\bNOT /g, (token) => TOKENS[token]);
}

/** The arrays that a text declares, as a Modbus master would fill them. */
export function polledArrays(text: string, board: VirtualBoard) {
  const arrays = [...text.matchAll(/(\w+) : ARRAY\[(\d+)\.\.(\d+)\]/g)].map(([, name, first, last]) => {
    const words = board.readRegisters(+first, +last - +first + 1);
    return [name, Object.fromEntries(words.map((word, i) => [+first + i, word]))];
  });
  return Object.fromEntries(arrays);
}

/** One call of a function block. Its variables are those of `instance`. */
export function callBlock(text: string, instance: object) {
  runInNewContext(asJavaScript(text), Object.assign(instance, FUNCTIONS));
  return instance;
}

export function runStructuredText(text: string, board: VirtualBoard) {
  return callBlock(text, { Online: 1, ...polledArrays(text, board) });
}
