// The one place that reads users' YAML (so JSON too).
import { isAlias, isMap, isScalar, isSeq, parseDocument, type ParsedNode, type YAMLError, type YAMLMap } from 'yaml';
import type { z } from 'zod';
import { InputError, quote } from './error.js';
import { Expectation } from './expectation.js';
import { findExcess, MAX_DEPTH, TOO_DEEP } from './survey.js';
import { decodeText, lineAt, readBytes } from './text.js';
import { validate, type Path } from './validate.js';

/** Values that aliases may add to a document. */
export const MAX_ALIAS_VALUES = 1_000_000;

function syntaxCause(error: YAMLError): string {
  if (error.code === 'TAB_AS_INDENT') return 'this line is indented with a tab; YAML allows only spaces there';
  if (error.code === 'MULTIPLE_DOCS') return 'a second document starts here; the file must hold only one';
  if (error.code === 'RESOURCE_EXHAUSTION') return TOO_DEEP;
  return `not valid YAML: ${error.message}`;
}

/** Turns a syntax tree into plain values. */
class Reader {
  private readonly anchors = new Map<string, ParsedNode>();
  private aliasValues = 0;
  private aliasDepth = 0;

  constructor(
    private readonly text: string,
    private readonly guessed: boolean,
    private readonly refuse: (offset: number, cause: string) => InputError,
  ) {}

  value(node: ParsedNode | null, expected: Expectation, depth: number): unknown {
    if (!node) return null;
    const offset = node.range[0];
    if (depth > MAX_DEPTH) throw this.refuse(offset, TOO_DEEP);
    if (this.aliasDepth > 0 && ++this.aliasValues > MAX_ALIAS_VALUES) {
      throw this.refuse(offset, `aliases expand to more than the limit of ${MAX_ALIAS_VALUES} values`);
    }
    if (isAlias(node)) {
      const target = this.anchors.get(node.source);
      if (!target) throw this.refuse(offset, `no anchor &${node.source} comes before this alias`);
      this.aliasDepth++;
      const value = this.value(target, expected, depth + 1);
      this.aliasDepth--;
      return value;
    }
    if (node.anchor && this.aliasDepth === 0) this.anchors.set(node.anchor, node);
    if (isScalar(node)) {
      if (this.guessed && /[^\0-\x7F]/.test(node.source)) {
        throw this.refuse(offset, `cannot tell which code page ${quote(node.source)} is in; save the file as UTF-8`);
      }
      return expected.wantsText && node.value !== null ? node.source : node.value;
    }
    // YAML takes the Arduino spelling {0x28, …} for a map with no values.
    if (expected.wantsText && node.flow && /^[{[]\s*0x/i.test(this.text.slice(offset, offset + 20))) {
      return this.text.slice(offset, node.range[1]);
    }
    if (isMap(node)) return this.map(node as YAMLMap.Parsed, expected, depth);
    return node.items.map((item) => this.value(item as ParsedNode, expected.ofEntries(), depth + 1));
  }

  private map(node: YAMLMap.Parsed, expected: Expectation, depth: number): object {
    const own: Record<string, unknown> = {};
    let merged: object[] = [];
    for (const { key, value } of node.items) {
      if (!isScalar(key)) throw this.refuse(node.range[0], 'a key must be a plain name');
      const name = key.source;
      if (name === '__proto__') throw this.refuse(key.range[0], `unknown key ${quote(name)}`);
      if (Object.hasOwn(own, name)) throw this.refuse(key.range[0], `the key ${quote(name)} is given twice`);
      if (name === '<<') {
        const sources = isSeq(value) ? (value.items as ParsedNode[]) : [value];
        merged = merged.concat(sources.map((source) => this.value(source, expected, depth + 1) as object));
        if (merged.some((source) => source?.constructor !== Object)) {
          throw this.refuse(key.range[0], '"<<" merges only sets of "key: value" pairs');
        }
      } else own[name] = this.value(value, expected.ofKey(name), depth + 1);
    }
    return merged.length > 0 ? Object.assign({}, ...merged.reverse(), own) : own;
  }
}

/** Where a path leads in the text, or as near as it gets. */
function offsetOf(root: ParsedNode | null, path: Path): number {
  let node = root;
  let offset = root?.range[0] ?? 0;
  for (const step of path) {
    if (isMap(node)) {
      const pair = (node as YAMLMap.Parsed).items.find(({ key }) => isScalar(key) && key.source === step);
      if (!pair) break;
      offset = pair.key.range[0];
      node = pair.value;
    } else if (isSeq(node) && typeof step === 'number' && node.items[step]) {
      node = node.items[step] as ParsedNode;
      offset = node.range[0];
    } else break;
  }
  return offset;
}

/**
 * Reads YAML in any usual encoding and checks it against a schema. Where the schema expects a string, the value is
 * the text as written, even if it looks like a number. Use `z.strictObject`, so that a misspelt key is reported.
 * @throws InputError, as `name:line: cause`
 */
export function parseYaml<Schema extends z.ZodType>(
  source: Uint8Array | string,
  schema: Schema,
  name: string,
): z.output<Schema> {
  const { text, guessed } = decodeText(source, name);
  const place = (offset: number): string => `${name}:${lineAt(text, offset)}`;
  const refuse = (offset: number, cause: string): InputError => new InputError(`${place(offset)}: ${cause}`);
  const fence = text.search(/^```/m);
  if (fence >= 0) throw refuse(fence, 'this ``` belongs to Markdown, not to YAML; delete the line');
  const excess = findExcess(text);
  if (excess) throw refuse(excess.offset, excess.cause);
  // The library's own check for repeated keys takes quadratic time.
  const document = parseDocument(text, { uniqueKeys: false, prettyErrors: false });
  const [error] = document.errors;
  if (error) throw refuse(error.pos[0], syntaxCause(error));
  const value = new Reader(text, guessed, refuse).value(document.contents, new Expectation([schema]), 0);
  if (value === null) throw refuse(0, 'the file is empty');
  return validate(value, schema, (path) => place(offsetOf(document.contents, path)));
}

/** `parseYaml` on a file. */
export function readYamlFile<Schema extends z.ZodType>(path: string, schema: Schema): z.output<Schema> {
  return parseYaml(readBytes(path), schema, path);
}
