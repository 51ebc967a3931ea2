// wasm3 compiles a module into words of a pointer's size, though nearly all of them hold a small number. These edits
// make the words 16 bits, which takes almost half off a board's largest use of RAM.
// They also check addresses in 32 bits, make each turn of a loop a jump, which can be counted, and take the names out
// of a function's record, since few functions have any.
// docs/interpreter.md says how they were checked.
// compact_code.h, dispatch.h and names.h, in host/shim/runtime/wasm3, define what the edits bring in.

/** What to find, what to put there, and in how many places. */
type Edit = [from: string | RegExp, to: string, places?: number];

const POINTER_IN_CODE = /\bpc_t \*(?=[ )])/g;
const NAME_IN_FUNCTION = /\b(f|func|i_function)->(?=import\b|names\b|numNames\b|export_name\b)/g;
const NAME_APART = 'WG_NAMES ($1)->';

const EDITS: Record<string, Edit[]> = {
  'm3_core.h': [
    [/typedef void \S+ \* +code_t;/g, '#include "compact_code.h"\ntypedef wg_half code_t;'],
    [/(?<=#define d_m3CodePageFreeLinesThreshold +)4\+2/g, '(WG_LONGEST_OPERATION_HALVES + WG_JUMP_HALVES)'],
  ],
  'm3_function.h': [
    ['#include "m3_core.h"', '$&\n#include "names.h"'],
    [/M3ImportInfo +import;/g, 'wg_names * named;'],
    [/(cstr_t +names\[|cstr_t +export_name;|u16 +numNames;).*/g, '', 3],
    // Neither is read while code runs.
    [/u16 +numLocals;.*/g, ''],
    [/u16 +numRetSlots;/g, 'union { u16 numRetSlots; u16 numLocals; };'],
  ],
  'm3_function.c': [
    [NAME_IN_FUNCTION, NAME_APART, 11],
    ['if (i_function->ownsWasmCode)', 'm3_Free (i_function->named); $&'],
  ],
  'm3_bind.c': [[NAME_IN_FUNCTION, NAME_APART, 4]],
  'm3_env.c': [[NAME_IN_FUNCTION, NAME_APART, 7]],
  'm3_module.c': [
    ['func->import = ', '_throwifnull (WG_MAKE_NAMES (func)); $&'],
    [NAME_IN_FUNCTION, NAME_APART, 7],
  ],
  'm3_parse.c': [
    ['func->names[func->numNames++] = ', '_throwifnull (WG_MAKE_NAMES (func)); $&'],
    ['if (func->numNames == 0)', 'if (func->numNames == 0 and WG_MAKE_NAMES (func))'],
    [NAME_IN_FUNCTION, NAME_APART, 7],
  ],
  'm3_code.c': [
    ['i_page->code [i_page->info.lineIndex++] = i_word;', 'WG_EMIT (i_page, i_word);'],
    [/memcpy \(& i_page->code\[i_page->info.lineIndex\+\+\].*/g, 'WG_EMIT (i_page, i_word);'],
    [/memcpy \(& i_page->code\[i_page->info.lineIndex\].*\s+.*lineIndex \+= \d;/g, 'WG_EMIT (i_page, i_word);', 2],
  ],
  'm3_compile.c': [
    [/EmitWord(?= \(\S+ (op_\w+|i_operation)\))/g, 'WG_EMIT_OPERATION', 3],
    ['EmitWord32 (o->page, i_immediate)', 'WG_EMIT_HALF (o->page, i_immediate)'],
    ['EmitWord32 (o->page, i_offset)', 'WG_EMIT_HALF (o->page, i_offset * sizeof (m3slot_t))'],
    ['EmitConstant32 (o, memoryOffset);', '_throwif (WG_OFFSET_TOO_LARGE, memoryOffset > UINT16_MAX); $&'],
    [
      'u32 numCodeLines = targetCount + 4;',
      '_throwif (m3Err_wasmMalformed, targetCount > UINT16_MAX); u32 numCodeLines = WG_JUMP_TABLE_HALVES (targetCount);',
    ],
    ['(EmitOp (o, op_Loop))', '(m3Err_none)'],
    ['(io_module->runtime, 4)', '(io_module->runtime, WG_IMPORT_HALVES)'],
    [POINTER_IN_CODE, 'wg_pc_in_code *', 9],
  ],
  'm3_exec.h': [
    [/(?<=# define rewrite_op\(OP\) +)\*.*/g, 'WG_REWRITE_OPERATION (OP)'],
    [/(?<=# define immediate\(TYPE\) +)\*.*/g, 'WG_IMMEDIATE (TYPE)'],
    ['(_sp + immediate (i32))', '((u8 *) _sp + * _pc++)', 2],
    ['(M3RawCall) (* _pc++)', 'immediate (M3RawCall)'],
    ['* ((void**) --_pc) = (void*)', '* (wg_pc_in_code *) (_pc -= WG_POINTER_HALVES) ='],
    ['jumpOp (* _pc)', 'jumpOp (* (wg_pc_in_code *) _pc)'],
    [POINTER_IN_CODE, 'wg_pc_in_code *', 2],
    ['return loopId;', 'WG_TURN_LOOP ((pc_t) loopId);', 2],
    ['u64 operand = ', 'u32 operand = ', 6],
    [/operand \+ (sizeof \(\w+\)) <= _mem->length/g, 'WG_IS_IN_MEMORY (operand, offset, $1)', 6],
    ['* (u32 *)_pc++', 'WG_FETCH (u32)'],
    [/\* \(u64 \*\)_pc;\s+_pc \+= .*/g, 'WG_FETCH (u64);'],
  ],
};

/** One of wasm3's files as the build uses it. */
export function compacted(name: string, source: string): string {
  return (EDITS[name] ?? []).reduce((text, [from, to, places = 1]) => {
    const found = typeof from === 'string' ? text.split(from).length - 1 : [...text.matchAll(from)].length;
    if (found !== places) throw new Error(`wasm3's ${name} has ${String(from)} in ${found} places, not ${places}.`);
    return text.replaceAll(from, to);
  }, source);
}
