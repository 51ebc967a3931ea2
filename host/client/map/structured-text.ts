// IEC 61131-3 has no Modbus of its own, so this is a function block that decodes what the PLC's master has read.
import { Quality } from '../../registers/index.js';
import { describeFraming, type Line } from '../transport.js';
import { isWideTag, sourceIdentifier, sourceTitle, type Source, type Tag, type TagMap, type TagMaps } from './tags.js';

const MAX_REGISTERS = 125;

/** One Modbus request, and the array that takes its reply. */
interface Poll {
  block: string;
  first: number;
  last: number;
}

function pollsOf(sources: readonly Source[]): Poll[] {
  const wanted = sources.flatMap(({ quality, tags }) => [{ ...quality, type: 'int16' as const }, ...tags]);
  const polls: Poll[] = [];
  for (const { block, address, type } of wanted.sort((a, b) => a.address - b.address)) {
    const last = isWideTag({ type }) ? address + 1 : address;
    const poll = polls.at(-1);
    if (poll?.block === block && last - poll.first < MAX_REGISTERS) poll.last = last;
    else polls.push({ block, first: address, last });
  }
  return polls;
}

/** Only characters that can neither end a comment nor start a pragma, in any vendor's dialect. */
function comment(text: string): string {
  return `(* ${text.replace('°', 'deg ').replace(/[^\p{L}\p{N} .,:;%+=_-]/gu, '?')} *)`;
}

/** Moving bits into a REAL is not portable, so this does it by arithmetic. */
function realFunction(name: string): string[] {
  return [
    `FUNCTION ${name} : REAL`,
    'VAR_INPUT',
    '  HighWord : WORD;',
    '  LowWord : WORD;',
    'END_VAR',
    'VAR',
    '  Exponent : INT;',
    '  Mantissa : REAL;',
    'END_VAR',
    '  Exponent := WORD_TO_INT(SHR(HighWord, 7) AND 16#00FF);',
    '  Mantissa := INT_TO_REAL(WORD_TO_INT(HighWord AND 16#007F)) + UINT_TO_REAL(WORD_TO_UINT(LowWord)) / 65536.0;',
    `  ${name} := 0.0;`,
    '  IF Exponent > 0 THEN',
    `    ${name} := (1.0 + Mantissa / 128.0) * EXPT(REAL#2.0, INT_TO_REAL(Exponent - 127));`,
    '  END_IF;',
    '  IF (HighWord AND 16#8000) <> 16#0000 THEN',
    `    ${name} := -${name};`,
    '  END_IF;',
    'END_FUNCTION',
    '',
  ];
}

type NumberType = 'REAL' | 'WORD' | 'UDINT';

/** A switch's pins are bits to be masked, and a REAL would round a count above 16.7 million. */
function numberType({ id }: Source): NumberType {
  if (/^switch\d/.test(id)) return 'WORD';
  return /^counter\d/.test(id) ? 'UDINT' : 'REAL';
}

interface Output {
  variable: string;
  type: NumberType | 'BOOL';
  remark: string;
  /** When it may be acted on. */
  conditions: string[];
  value: string;
}

function hex(word: number): string {
  return `16#${(word & 0xffff).toString(16).toUpperCase().padStart(4, '0')}`;
}

function outputsOf({ line, sources }: TagMap, name: string, polls: readonly Poll[]): Output[] {
  const word = (address: number): string =>
    `Registers${polls.findLast(({ first }) => first <= address)?.first}[${address}]`;
  const unsigned = (text: string, as = 'REAL'): string => `UINT_TO_${as}(WORD_TO_UINT(${text}))`;
  const decode = (tag: Tag, as: NumberType): { valid: string[]; value: string } => {
    const { type, address, scale, none } = tag;
    const factor = scale === 1 ? '' : ` * ${Number.isInteger(scale) ? scale.toFixed(1) : scale}`;
    if (!isWideTag(tag)) {
      const valid = none === undefined ? [] : [`${word(address)} <> ${hex(none)}`];
      if (as === 'WORD') return { valid, value: word(address) };
      const count = type === 'int16' ? `INT_TO_REAL(WORD_TO_INT(${word(address)}))` : unsigned(word(address));
      return { valid, value: count + factor };
    }
    const [high, low] = (line.lowWordFirst === 'on' ? [address + 1, address] : [address, address + 1]).map(word);
    if (as === 'UDINT') return { valid: [], value: `${unsigned(high, as)} * UDINT#65536 + ${unsigned(low, as)}` };
    if (type === 'uint32') return { valid: [], value: `(${unsigned(high)} * 65536.0 + ${unsigned(low)})${factor}` };
    return { valid: [`(${high} AND 16#7F80) <> 16#7F80`], value: `${name}_Real(${high}, ${low})` };
  };
  return sources.flatMap((source) =>
    source.tags.flatMap((tag): Output[] => {
      const remark = [sourceTitle(source), tag.unit, source.rom].filter(Boolean).join(', ');
      const variable = (quantity: string): string => `${sourceIdentifier(source)}_${quantity}`;
      if (tag.flags) {
        return Object.entries(tag.flags).map(([flag, mask]) => {
          const value = `(${word(tag.address)} AND ${hex(mask)}) <> 16#0000`;
          return { variable: variable(flag), type: 'BOOL', remark, conditions: [], value };
        });
      }
      const { address, good = [Quality.good] } = source.quality;
      const type = numberType(source);
      const { valid, value } = decode(tag, type);
      const quality = good.map((code) => `${word(address)} = ${hex(code)}`).join(' OR ');
      return [
        {
          variable: variable(tag.quantity),
          type,
          remark,
          conditions: tag.status ? valid : [quality, ...valid],
          value,
        },
      ];
    }),
  );
}

function functionBlock(map: TagMap): string {
  const { line, sources } = map;
  const name = `Wiregauge${line.address}`;
  const polls = pollsOf(sources);
  const outputs = outputsOf(map, name, polls);
  const hasFloats = sources.some(({ tags }) => tags.some(({ type }) => type === 'float32'));
  return [
    comment(`From wiregauge map. Modbus RTU address ${line.address}, ${describeFraming(line as Line)}.`),
    comment('Have the Modbus master fill each array. Its indexes are addresses on the wire, counted from 0.'),
    comment('Act on a value only while its _good flag is TRUE; otherwise it holds its last good value.'),
    '',
    ...(hasFloats ? realFunction(`${name}_Real`) : []),
    `FUNCTION_BLOCK ${name}`,
    'VAR_INPUT',
    `  Online : BOOL; ${comment('TRUE while the latest of each of these requests succeeded')}`,
    ...polls.map(
      ({ first, last }) =>
        `  Registers${first} : ARRAY[${first}..${last}] OF WORD; ${comment(`function 04, address ${first}, count ${last - first + 1}`)}`,
    ),
    'END_VAR',
    'VAR_OUTPUT',
    ...outputs.flatMap(({ variable, type, remark }) => [
      `  ${variable} : ${type}; ${comment(remark)}`,
      `  ${variable}_good : BOOL;`,
    ]),
    'END_VAR',
    ...outputs.flatMap(({ variable, conditions, value }) => [
      `  ${variable}_good := ${['Online', ...conditions.map((condition) => `(${condition})`)].join(' AND ')};`,
      `  IF ${variable}_good THEN`,
      `    ${variable} := ${value};`,
      '  END_IF;',
    ]),
    'END_FUNCTION_BLOCK',
    '',
  ].join('\n');
}

/** For each board, a function block with an output and a `…_good` flag for each value. */
export function tagsAsStructuredText(maps: TagMaps): string {
  return [maps].flat().map(functionBlock).join('\n');
}

/** The addresses of the boards in such a text; nothing for any other, or if somebody has added a unit to it. */
export function boardsInStructuredText(text: string): number[] | undefined {
  const rest = text.replace(/^\(\*.*\*\)$|^(FUNCTION|FUNCTION_BLOCK) Wiregauge\d[^]*?^END_\1$/gm, '');
  if (!text.startsWith('(* From wiregauge map.') || rest.trim() !== '') return undefined;
  return [...text.matchAll(/^FUNCTION_BLOCK Wiregauge(\d+)/gm)].map(([, address]) => Number(address));
}
