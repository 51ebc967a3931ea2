// The last rewrite of the logic, of forms that are small as WASM but cost wasm3 copies and jumps:
//
// - `&&`, `||`, `!` and inlined functions in a condition become jumps, in place of giving a value that is then tested.
// - So does each `else`, for which wasm3 would open one more page of code, and leave it part empty.
// - A jump to a function's end becomes a return.
// - A value that is put in a local is read from there, where wasm3 would have to set it aside a second time.
// - The constant in a register's address becomes part of the offset of its load or store.

type Node = string | List;
type List = Node[];

const INVERSES = new Map<string, string>(
  ['eq ne', 'lt_s ge_s', 'lt_u ge_u', 'gt_s le_s', 'gt_u le_u'].flatMap((pair) => {
    const [a, b] = pair.split(' ');
    return ['i32', 'i64'].flatMap((type) => [
      [`${type}.${a}`, `${type}.${b}`] as const,
      [`${type}.${b}`, `${type}.${a}`] as const,
    ]);
  }),
);

function parse(text: string): List {
  const open: List[] = [[]];
  for (const [token] of text.matchAll(/;;.*|\$?"(?:\\.|[^"\\])*"|[()]|[^\s()]+/g)) {
    if (token === '(') open.push([]);
    else if (token === ')') open[open.length - 2].push(open.pop()!);
    else if (!token.startsWith(';;')) open[open.length - 1].push(token);
  }
  return open[0][0] as List;
}

function print(node: Node): string {
  return typeof node === 'string' ? node : `(${node.map(print).join(' ')})`;
}

function is(node: Node | undefined, head: string): boolean {
  return Array.isArray(node) && node[0] === head;
}

interface Choice {
  condition: List;
  then: List[];
  otherwise: List[];
  givesValue: boolean;
}

/** The parts of an `if` that has no label. */
function choiceOf(node: List): Choice | undefined {
  if (node[0] !== 'if' || typeof node[1] === 'string') return undefined;
  const givesValue = is(node[1], 'result');
  const [condition, then, otherwise = []] = node.slice(givesValue ? 2 : 1) as List[];
  return { condition, then: then.slice(1) as List[], otherwise: otherwise.slice(1) as List[], givesValue };
}

/** Floats are left alone, since with NaN neither `a < b` nor `a >= b` holds. */
function inverted(condition: List): List {
  const inverse = INVERSES.get(condition[0] as string);
  return inverse ? [inverse, ...condition.slice(1)] : ['i32.eqz', condition];
}

interface Block {
  /** Its keyword, label and result. */
  head: List;
  label: string | undefined;
  body: List[];
}

function blockOf(node: List): Block | undefined {
  if (node[0] !== 'block') return undefined;
  const label = typeof node[1] === 'string' ? node[1] : undefined;
  const afterLabel = label ? 2 : 1;
  const headLength = afterLabel + Number(is(node[afterLabel], 'result'));
  return { head: node.slice(0, headLength), label, body: node.slice(headLength) as List[] };
}

function leaves(statement: List): boolean {
  return ['br', 'br_table', 'return', 'unreachable'].includes(statement[0] as string);
}

/** Puts statements in place of each statement for which `replace` gives some, however deep it lies. */
function replaced(node: List, replace: (statement: List) => List[] | undefined): List {
  const holdsStatements = ['block', 'loop', 'then', 'else'].includes(node[0] as string);
  return node.flatMap((child): Node[] => {
    if (typeof child === 'string') return [child];
    const inner = replaced(child, replace);
    return (holdsStatements && replace(inner)) || [inner];
  });
}

function mentions(node: Node, label: string): boolean {
  return typeof node === 'string' ? node === label : node.some((child) => mentions(child, label));
}

/** Takes what a function does last, or the value that it returns. */
function returningEarly(node: List): List {
  const ending = (body: List[]): List[] => (body.length ? [...body.slice(0, -1), returningEarly(body.at(-1)!)] : []);
  const block = blockOf(node);
  if (block) {
    const [, ...body] = replaced(['block', ...ending(block.body)], (statement) =>
      statement[0] === 'br' && statement[1] === block.label ? [['return', ...statement.slice(2)]] : undefined,
    );
    return [...block.head, ...body];
  }
  const choice = choiceOf(node);
  if (!choice) return node;
  if (choice.otherwise.length === 0) return ['if', choice.condition, ['then', ...ending(choice.then)]];
  const then = ending(choice.then);
  if (then.length === 0 || !leaves(then.at(-1)!)) then.push(choice.givesValue ? ['return', then.pop()!] : ['return']);
  const head = choice.givesValue ? ['block', node[1]] : ['block'];
  return [...head, ['if', choice.condition, ['then', ...then]], ...ending(choice.otherwise)];
}

function withEarlyReturns(node: Node): Node {
  if (typeof node === 'string') return node;
  const endsFunction = (node[0] === 'func' || node[0] === 'return') && Array.isArray(node.at(-1));
  return (endsFunction ? [...node.slice(0, -1), returningEarly(node.at(-1) as List)] : node).map(withEarlyReturns);
}

/** wasm3 has one register for integers, which any operand but these takes. */
const IN_SLOTS = /^(local\.get|global\.get|\w+\.const)$/;
const TAKES_OPERANDS = /^([if]\d\d\.|select$|call$|memory\.)/;

function withoutSecondCopies(node: Node, types = new Map<Node, Node>()): Node {
  if (typeof node === 'string') return node;
  if (node[0] === 'param' || node[0] === 'local') types.set(node[1], node[2]);
  const needsRegister = (operand: Node): boolean => !IN_SLOTS.test(operand[0] as string);
  return node.map((child, index) => {
    const operand = withoutSecondCopies(child, types);
    const isSetAside = TAKES_OPERANDS.test(node[0] as string) && node.slice(index + 1).some(needsRegister);
    if (!is(operand, 'local.tee') || !isSetAside) return operand;
    // A block without a label is left out of the module.
    const [, local, value] = operand;
    return ['block', ['result', types.get(local)!], ['local.set', local, value], ['local.get', local]];
  });
}

const MAX_OFFSET = 0xffff;

function constantOf(node: Node | undefined): number {
  return is(node, 'i32.const') ? Number(node![1]) : NaN;
}

/** The most that an expression can be, where it is known not to be negative; else NaN. */
function mostOf(node: Node): number {
  const [keyword, first, second] = node as List;
  if (keyword === 'i32.load8_u') return 0xff;
  if (keyword === 'i32.load16_u') return 0xffff;
  if (keyword === 'i32.const') return constantOf(node) >= 0 ? constantOf(node) : NaN;
  if (keyword === 'i32.mul') return mostOf(first) * mostOf(second);
  return keyword === 'i32.shl' ? mostOf(first) * 2 ** mostOf(second) : NaN;
}

/** An offset does not wrap round as a sum does, so the rest of the sum must be small and not negative. */
function withOffsets(node: Node): Node {
  if (typeof node === 'string') return node;
  const [keyword, offset, address, ...rest] = node.map(withOffsets);
  const [shift, sum, bits] = Array.isArray(address) ? address : [];
  if (/\.(load|store)/.test(keyword as string) && shift === 'i32.shl' && is(sum, 'i32.add') && constantOf(bits) === 1) {
    const total = Number(/^offset=(\d+)$/.exec(offset as string)?.[1]) + 2 * mostOf(sum[2]);
    if (is(sum[2], 'i32.const') && total <= MAX_OFFSET && mostOf(sum[1]) < 2 ** 24) {
      return [keyword, `offset=${total}`, [shift, sum[1], bits], ...rest];
    }
  }
  return [keyword, offset, address, ...rest].slice(0, node.length);
}

/** Whether all that gives this block its value is its end, plain jumps, and jumps on a condition with a constant. */
function hasPlainExits({ label, body }: Block): boolean {
  if (!label) return true;
  const rest = replaced(['block', ...body], (statement) => {
    const exit = exitOf(statement, label);
    return exit && [['block', exit.value, exit.condition ?? []]];
  });
  return !mentions(rest, label);
}

function exitOf(statement: List, label: string | undefined): { value: List; condition?: List } | undefined {
  if (statement[0] === 'br' && statement[1] === label) return { value: statement[2] as List };
  const [keyword, target, value, condition] = statement[0] === 'drop' ? (statement[1] as List) : [];
  const isExit = keyword === 'br_if' && target === label && is(value, 'i32.const');
  return isExit ? { value: value as List, condition: condition as List } : undefined;
}

function isCompound(condition: List): boolean {
  if (condition[0] === 'i32.eqz') return isCompound(condition[1] as List);
  const block = blockOf(condition);
  return block ? hasPlainExits(block) : choiceOf(condition) !== undefined;
}

class Lowering {
  private labels = 0;

  /** Inner nodes are rewritten after the outer ones, which may have dissolved them. */
  rewrite(node: Node): Node {
    if (typeof node === 'string') return node;
    const replacement = this.branchOnCompound(node);
    return replacement ? this.rewrite(replacement) : node.map((child) => this.rewrite(child));
  }

  private label(): string {
    return `$lowered${this.labels++}`;
  }

  /** Statements that go to `target` if the condition is as `when` says, and otherwise fall through. */
  private jump(condition: List, when: boolean, target: string): List[] {
    if (condition[0] === 'i32.eqz') return this.jump(condition[1] as List, !when, target);
    if (condition[0] === 'i32.const') return (condition[1] !== '0') === when ? [['br', target]] : [];
    if (leaves(condition)) return [condition];
    const block = blockOf(condition);
    if (block && hasPlainExits(block)) return [this.jumpOnBlock(block, when, target)];
    const choice = choiceOf(condition);
    if (!choice) return [['br_if', target, when ? condition : inverted(condition)]];
    const arm = (body: List[]): List[] => [...body.slice(0, -1), ...this.jump(body.at(-1)!, when, target)];
    // One arm of `&&` or `||` is a constant.
    for (const [taken, constant, other] of [
      [true, choice.then, choice.otherwise],
      [false, choice.otherwise, choice.then],
    ] as const) {
      if (constant.length !== 1 || constant[0][0] !== 'i32.const') continue;
      if ((constant[0][1] !== '0') === when) return [...this.jump(choice.condition, taken, target), ...arm(other)];
      if (!taken) return [['if', choice.condition, ['then', ...arm(other)]]];
      const past = this.label();
      return [['block', past, ...this.jump(choice.condition, taken, past), ...arm(other)]];
    }
    return [['if', choice.condition, ['then', ...arm(choice.then)], ['else', ...arm(choice.otherwise)]]];
  }

  private jumpOnBlock({ label, body }: Block, when: boolean, target: string): List {
    const past = this.label();
    const [, ...statements] = replaced(['block', ...body], (statement) => {
      const exit = exitOf(statement, label);
      if (!exit) return undefined;
      if (!is(exit.value, 'i32.const')) return [...this.jump(exit.value, when, target), ['br', past]];
      const destination = (exit.value[1] !== '0') === when ? target : past;
      return [exit.condition ? ['br_if', destination, exit.condition] : ['br', destination]];
    });
    const last = statements.pop() as List;
    return ['block', past, ...statements, ...this.jump(last, when, target)];
  }

  private branchOnCompound(node: List): List | undefined {
    if (node[0] === 'br_if' && node.length === 3 && isCompound(node[2] as List)) {
      return ['block', ...this.jump(node[2] as List, true, node[1] as string)];
    }
    const choice = choiceOf(node);
    if (!choice) return undefined;
    if (choice.otherwise.length > 0) return this.withoutElse(choice, node[1]);
    // wasm3 copies a local before an `if` tests it.
    const isCheaperAsJump = is(choice.condition, 'i32.eqz') || is(choice.condition, 'local.get');
    if (!isCompound(choice.condition) && !isCheaperAsJump) return undefined;
    const inner = choiceOf(choice.condition);
    if (inner && print(inner.otherwise) === '((i32.const 0))') {
      return [
        'if',
        inner.condition,
        ['then', ...inner.then.slice(0, -1), ['if', inner.then.at(-1)!, ['then', ...choice.then]]],
      ];
    }
    const skip = this.label();
    return ['block', skip, ...this.jump(choice.condition, false, skip), ...choice.then];
  }

  private withoutElse({ condition, then, otherwise, givesValue }: Choice, result: Node): List {
    const [skip, end] = [this.label(), this.label()];
    const first = [...this.jump(condition, false, skip), ...then];
    if (then.length === 0 || !leaves(then.at(-1)!)) first.push(givesValue ? ['br', end, first.pop()!] : ['br', end]);
    return ['block', end, ...(givesValue ? [result] : []), ['block', skip, ...first], ...otherwise];
  }
}

/** Takes and gives a module in Binaryen's text format. */
export function lowerForWasm3(text: string): string {
  return print(withoutSecondCopies(new Lowering().rewrite(withEarlyReturns(withOffsets(parse(text))))));
}
