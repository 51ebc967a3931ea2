// Numbers as they are typed. A browser's own number field would drop the comma of "1,5", and give 15.

export function parseNumber(text: string, what: string): number {
  const tidy = text.trim().replace('−', '-');
  if (/^[+-]?(\d+\.?\d*|\.\d+)$/.test(tidy)) return Number(tidy);
  throw new Error(
    `${what}: write a number${tidy.includes(',') ? ' with a decimal point, and no thousands separator' : ''}.`,
  );
}

/** Two numbers a line, as pasted from a spreadsheet. A comma alone could be a decimal one, so it separates nothing. */
export function parsePairs(text: string): [number, number][] {
  return text.split(/\r\n?|\n/).flatMap((line, index): [number, number][] => {
    if (line.trim() === '') return [];
    const parts = line.trim().split(/\s*;\s*|,\s+|\s+/);
    if (parts.length !== 2) throw new Error(`Line ${index + 1}: write two numbers, with a space between them.`);
    return [[parseNumber(parts[0], `Line ${index + 1}`), parseNumber(parts[1], `Line ${index + 1}`)]];
  });
}
