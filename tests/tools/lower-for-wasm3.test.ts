import binaryen from 'assemblyscript/binaryen';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { lowerForWasm3 } from '../../host/tools/lower-for-wasm3.js';

/** Every step leaves its mark, so that a change in what is evaluated, or in the order, shows. */
const mark = (id: number) =>
  `(global.set $trace (i32.add (i32.mul (global.get $trace) (i32.const 31)) (i32.const ${id})))`;
const step = fc.integer({ min: 1, max: 30 }).map(mark);
const operand = fc.constantFrom('(local.get 0)', '(local.get 1)', '(local.get 2)', '(i32.const 0)', '(i32.const 2)');
const comparison = fc.constantFrom('eq', 'ne', 'lt_s', 'lt_u', 'gt_s', 'gt_u', 'le_s', 'le_u', 'ge_s', 'ge_u');

const { condition } = fc.letrec<{ condition: string; arm: string }>((tie) => ({
  arm: fc.tuple(fc.option(step, { freq: 2, nil: '' }), tie('condition')).map((parts) => parts.join(' ')),
  condition: fc.oneof(
    { maxDepth: 4, depthSize: 'xlarge' },
    operand,
    fc.tuple(comparison, operand, operand).map(([name, a, b]) => `(i32.${name} ${a} ${b})`),
    fc.constant('(f32.lt (f32.const nan) (f32.const 1))'),
    tie('condition').map((inner) => `(i32.eqz ${inner})`),
    fc
      .tuple(comparison, tie('condition'), tie('condition'))
      .map(([name, a, b]) => `(i32.${name} (local.tee 1 ${a}) (i32.add (local.tee 1 ${b}) (local.get 1)))`),
    // As an inlined function gives its value.
    ...[
      (a, b, c) => `(if ${a} (then (br $exit (block (result i32) ${b})))) ${c}`,
      (a, b) => `(drop (br_if $exit (i32.const 1) ${a})) ${b}`,
      (a, b) => `(drop (br_if $exit (i32.const 0) ${a})) (loop (br_if 0 (i32.const 0))) ${b}`,
      (a, b) => `(drop (br_if $exit (local.get 1) ${a})) ${b}`,
      (a, b, c) => `(drop (if (result i32) ${a} (then (br $exit (i32.const 2))) (else ${b}))) ${c}`,
    ].map((shape) =>
      fc
        .tuple(tie('condition'), tie('arm'), tie('arm'))
        .map((parts) => `(block $exit (result i32) ${shape(...parts)})`),
    ),
    ...[
      (a, b) => `${a} (then ${b}) (else (i32.const 0))`,
      (a, b) => `${a} (then (i32.const 1)) (else ${b})`,
      (a, b, c) => `${a} (then ${b}) (else ${c})`,
    ].map((shape) =>
      fc.tuple(tie('condition'), tie('arm'), tie('arm')).map((parts) => `(if (result i32) ${shape(...parts)})`),
    ),
  ),
}));

function traces(text: string) {
  const module = binaryen.parseText(text);
  const { run } = new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.from(module.emitBinary()))).exports;
  module.dispose();
  const values = [0, 1, -1];
  return values.flatMap((a) => values.flatMap((b) => values.map((c) => (run as CallableFunction)(a, b, c))));
}

it('lowering changes neither the path taken nor what is evaluated on it', () => {
  const keepsMeaning = (a: string, b: string, c: string) => {
    const module = binaryen.parseText(`(module (global $trace (mut i32) (i32.const 0))
      (memory 1) (data (i32.const 8) "a)\\"; ;;(")
      (func $value (param i32 i32 i32) (result i32) ${a})
      (func $ending (param i32 i32 i32)
        (block $end (if ${b} (then ${mark(105)}) (else (if ${c} (then (br $end))) ${mark(106)}))))
      (func (export "run") (param i32 i32 i32) (result i32)
        (if ${a} (then ${mark(101)}))
        (if ${b} (then ${mark(102)}) (else ${mark(103)}))
        (block $out (br_if $out ${c}) ${mark(104)})
        (call $ending (local.get 0) (local.get 1) (local.get 2))
        (i32.add (call $value (local.get 0) (local.get 1) (local.get 2)) (global.get $trace))))`);
    // As the build has it: folded, with a name of its own for each label and local.
    const text = module.emitText();
    module.dispose();
    expect(traces(lowerForWasm3(text))).toEqual(traces(text));
  };
  fc.assert(fc.property(condition, condition, condition, keepsMeaning), { seed: 1, numRuns: 200 });
});

it('leaves no value to pass from one `if` to the next', () => {
  const both = '(if (result i32) (local.get 0) (then (local.get 1)) (else (i32.const 0)))';
  expect(lowerForWasm3(`(module (func (if ${both} (then (nop)) (else (nop)))))`)).not.toContain('result');
});

it.each([
  ['(i32.mul (i32.load8_u (i32.const 0)) (i32.const 3))', 100, 'offset=208'],
  ['(i32.load8_s (i32.const 0))', 100, 'offset=8'],
  ['(i32.load8_u (i32.const 0))', -100, 'offset=8'],
  ['(i32.load8_u (i32.const 0))', 32_764, 'offset=8'],
])('a load from %s + %i has %s, and gives the same', (record, constant, offset) => {
  const bytes = Array.from({ length: 2000 }, (_, at) => `\\${(255 - (at % 199)).toString(16)}`).join('');
  const text = `(module (memory 2) (data (i32.const 0) "${bytes}") (func (export "run") (param i32 i32 i32) (result i32)
    (i32.load16_u offset=8 (i32.shl (i32.add ${record} (i32.const ${constant})) (i32.const 1)))))`;
  expect(lowerForWasm3(text)).toContain(`${offset} `);
  expect(traces(lowerForWasm3(text))).toEqual(traces(text));
});
