// Build this in place of wasm3's m3_compile.c, which holds all its operations, with wasm3's flags.
#include "internals.h"
#include "m3_env.h"

// We do not use this hook, and every call would pay for it.
#define m3_Yield() NULL
// The image and the port keep pointers into the memory, so memory.grow always fails.
#define ResizeMemory(runtime, pages) m3Err_wasmMemoryOverflow

static void wg_emit_operation(IM3CodePage page, void *operation);
// Code can jump only to a place whose address the compiler has asked for.
static pc_t wg_label(IM3CodePage page);
#define GetPagePC wg_label

#include "aligned_copy.h"
#include "m3_compile.c"
#undef GetPagePC

#include "joined.h"

void *wg_operations[WG_OPERATIONS];

wg_half wg_code_of(void *operation) {
  uint32_t place = (uint32_t)(uintptr_t)operation * 2654435761u / (UINT32_MAX / WG_OPERATIONS + 1);
  while (wg_operations[place] && wg_operations[place] != operation) place = (place + 1) % WG_OPERATIONS;
  wg_operations[place] = operation;
  return (wg_half)(place * sizeof *wg_operations);
}

// The operation that was emitted last, and the latest place on its page that may be jumped to.
static struct {
  IM3CodePage page;
  wg_half *code;
  pc_t label;
} last;

static pc_t wg_label(IM3CodePage page) {
  if (page == last.page) last.label = GetPagePC(page);
  return GetPagePC(page);
}

static void wg_emit_operation(IM3CodePage page, void *operation) {
  const bool follows_last = page == last.page && GetPagePC(page) != last.label;
  void *joined = follows_last ? wg_joined(WG_OPERATION_AT(wg_operations, last.code), operation) : NULL;
  if (!joined) {
    last.page = page;
    last.code = &page->code[page->info.lineIndex++];
  }
  *last.code = wg_code_of(joined ?: operation);
}

void wg_wasm3_limit_memory(IM3Runtime runtime, uint32_t bytes) { runtime->memoryLimit = bytes; }

uint32_t wg_wasm3_function_count(IM3Module module) { return module->numFunctions; }

bool wg_wasm3_has_all_imports(IM3Module module) {
  for (uint32_t index = 0; index < module->numFuncImports; index++) {
    if (!module->functions[index].compiled) return false;
  }
  return true;
}

void wg_wasm3_forget_loading(IM3Module module) {
  m3_Free(module->dataSegments);
  module->numDataSegments = 0;
  for (uint32_t index = 0; index < module->numFuncImports; index++) Function_Release(&module->functions[index]);
}

uint32_t wg_wasm3_uncompiled_bytes(IM3Module module, uint32_t index) {
  const M3Function *function = &module->functions[index];
  return function->wasm && !function->compiled ? (uint32_t)(function->wasmEnd - function->wasm) : 0;
}

M3Result wg_wasm3_compile(IM3Module module, uint32_t index) {
  M3Function *function = &module->functions[index];
  if (!function->wasm || function->compiled) return m3Err_none;
  const M3Result result = CompileFunction(function);
  // wasm3 marks it as compiled before it finds that there is no room for its constants.
  if (result) function->compiled = NULL;
  return result;
}
