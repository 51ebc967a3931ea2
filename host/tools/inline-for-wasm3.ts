// Inlines each function whose copies cost a board less than the function and its calls do. The compiler weighs the
// module's size alone, in which a call is two bytes and a function next to nothing.
import type binaryenTypes from 'assemblyscript/binaryen';
import { callsIn, tableOf } from './plan-logic.js';

type Binaryen = typeof binaryenTypes;

// What wasm3 takes, roughly. A call counts threefold, for the time that it takes.
const FUNCTION_BYTES = 90;
const CALL_BYTES = 42;
const ARGUMENT_BYTES = 4;
const EXPRESSION_BYTES = 4;

/** The functions to inline next. None of them calls another, whose size would change the reckoning. */
function worthInlining(binaryen: Binaryen, module: binaryenTypes.Module): Map<string, boolean> {
  const functions = Array.from({ length: module.getNumFunctions() }, (_, index) =>
    binaryen.getFunctionInfo(module.getFunctionByIndex(index)),
  ).flatMap(({ name, body, params }) => (body ? [{ name, text: binaryen.emitText(body), params }] : []));
  const callees = new Map(functions.map(({ name, text }) => [name, callsIn(text)]));
  const calls = [...callees.values()].flat();
  const staying = new Set(tableOf(binaryen, module));
  const worth = new Set(
    functions.flatMap(({ name, text, params }) => {
      const sites = calls.filter((callee) => callee === name).length;
      const bodyBytes = EXPRESSION_BYTES * text.match(/^ *\((?!then|else)/gm)!.length;
      const callBytes = CALL_BYTES + ARGUMENT_BYTES * binaryen.expandType(params).length;
      const savedBytes = sites * callBytes + (staying.has(name) ? 0 : FUNCTION_BYTES + bodyBytes);
      return sites > 0 && sites * bodyBytes <= savedBytes ? [name] : [];
    }),
  );
  return new Map(
    functions.map(({ name }) => [name, worth.has(name) && !callees.get(name)!.some((callee) => worth.has(callee))]),
  );
}

const MOST_ROUNDS = 8;

/** Disposes of the module, and gives another. */
export function inlineForWasm3(binaryen: Binaryen, first: binaryenTypes.Module): binaryenTypes.Module {
  let module = first;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const choices = [...worthInlining(binaryen, module)];
    if (!choices.some(([, isChosen]) => isChosen)) break;
    for (const [name, isChosen] of choices) {
      binaryen.setPassArgument('no-inline', name);
      if (!isChosen) module.runPasses(['no-inline']);
    }
    binaryen.setAlwaysInlineMaxSize(-1);
    module.runPasses(['inlining-optimizing']);
    // Nothing else clears the marks.
    const unmarked = binaryen.parseText(module.emitText());
    unmarked.setFeatures(module.getFeatures());
    module.dispose();
    module = unmarked;
  }
  return module;
}
