// IEC 61131-3 has no Modbus of its own, so this is a function block that decodes what the PLC's master has read.
import { Quality } from '../../registers/index.js';
import { describeFraming, type Line } from '../transport.js';
import { sourceIdentifier, sourceTitle, type Source, type Tag, type TagMap } from './tags.js';

const MAX_REGISTERS = 125;

/** One Modbus request, and the array that takes its reply. */
interface Poll {
  block: string;
  first: number;
  last: number;
}

function pollsOf(sources: readonly Source[]): Poll[] {
  const wanted = sources.flatMap(({ quality, tags }) => [{ ...quality, type: 'int16' }, ...tags]);
  const polls: Poll[] = [];
  for (const { block, address, type } of wanted.sort((a, b) => a.address - b.address)) {
    const last = type === 'float32' ? address + 1 : address;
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

/** A function block with a REAL and a `…_good` flag for each value. */
export function tagsAsStructuredText({ line, sources }: TagMap): string {
  const name = `Wiregauge${line.address}`;
  const polls = pollsOf(sources);
  const word = (address: number): string =>
    `Registers${polls.findLast(({ first }) => first <= address)?.first}[${address}]`;
  const decode = ({ type, address, scale }: Tag): { valid: string; value: string } => {
    if (type === 'int16') {
      const factor = scale === 1 ? '' : ` * ${Number.isInteger(scale) ? scale.toFixed(1) : scale}`;
      return { valid: `${word(address)} <> 16#8000`, value: `INT_TO_REAL(WORD_TO_INT(${word(address)}))${factor}` };
    }
    const [high, low] = (line.lowWordFirst === 'on' ? [address + 1, address] : [address, address + 1]).map(word);
    return { valid: `(${high} AND 16#7F80) <> 16#7F80`, value: `${name}_Real(${high}, ${low})` };
  };
  const outputs = sources.flatMap((source) =>
    source.tags.map((tag) => ({
      source,
      tag,
      variable: `${sourceIdentifier(source)}_${tag.quantity}`,
      ...decode(tag),
    })),
  );
  const good = `16#${Quality.good.toString(16).padStart(4, '0')}`;
  return [
    comment(`From wiregauge map. Modbus RTU address ${line.address}, ${describeFraming(line as Line)}.`),
    comment('Have the Modbus master fill each array. Its indexes are addresses on the wire, counted from 0.'),
    comment('Act on a value only while its _good flag is TRUE; otherwise it holds its last good value.'),
    '',
    ...(outputs.some(({ tag }) => tag.type === 'float32') ? realFunction(`${name}_Real`) : []),
    `FUNCTION_BLOCK ${name}`,
    'VAR_INPUT',
    `  Online : BOOL; ${comment('TRUE while the latest of each of these requests succeeded')}`,
    ...polls.map(
      ({ first, last }) =>
        `  Registers${first} : ARRAY[${first}..${last}] OF WORD; ${comment(`function 04, address ${first}, count ${last - first + 1}`)}`,
    ),
    'END_VAR',
    'VAR_OUTPUT',
    ...outputs.flatMap(({ source, tag, variable }) => [
      `  ${variable} : REAL; ${comment([sourceTitle(source), tag.unit, source.rom].filter(Boolean).join(', '))}`,
      `  ${variable}_good : BOOL;`,
    ]),
    'END_VAR',
    ...outputs.flatMap(({ source, variable, valid, value }) => [
      `  ${variable}_good := Online AND (${word(source.quality.address)} = ${good}) AND (${valid});`,
      `  IF ${variable}_good THEN`,
      `    ${variable} := ${value};`,
      '  END_IF;',
    ]),
    'END_FUNCTION_BLOCK',
    '',
  ].join('\n');
}
