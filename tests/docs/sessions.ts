// The manual's examples as steps: what is typed, and what is then shown.
import { expect } from 'vitest';

export interface Step {
  typed: string;
  shown?: string;
}

/** In a `console` block a line after `$` is typed, and the rest is shown. In any other, each line is typed. */
export function stepsOf({ lang, text }: { lang?: string; text: string }): Step[] {
  if (lang !== 'console') return text.split('\n').map((typed) => ({ typed }));
  return text
    .split(/^\$ /m)
    .slice(1)
    .map((step) => {
      const [typed, ...shown] = step.split('\n');
      return { typed, shown: shown.join('\n') };
    });
}

/** The words of a line without its comment, as a shell passes them on. */
export function wordsOf(typed: string) {
  const words = typed.replace(/\s+#.*| > .*/, '').match(/(?:"[^"]*"|\S)+/g) ?? [];
  return words.map((word) => word.replaceAll('"', ''));
}

/** Ages, the widths of columns, and the last hertz of a counted frequency with its litres differ from run to run. */
function plain(text: string) {
  const lines = text
    .replace(/\b\d\.\d s\b/g, 'AGE')
    .replace(/\d+\.\d(?= (Hz|l)\b)/g, (number) => Number(number).toPrecision(4))
    .trim()
    .split('\n');
  return lines.map((line) => `${line.trim().replace(/\s+/g, ' ')}\n`).join('');
}

/** A line `…` stands for any lines. */
export function expectShown(printed: string, shown: string) {
  const parts = plain(shown).split('…\n');
  if (parts.length === 1) return expect(plain(printed)).toBe(parts[0]);
  const literal = (part: string) => part.replace(/[^\w\s]/g, (sign) => (sign < '\x7f' ? `\\${sign}` : sign));
  expect(plain(printed)).toMatch(new RegExp(`^${parts.map(literal).join('(.*\\n)*')}$`));
}
