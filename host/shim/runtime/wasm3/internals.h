// All that the shim needs of wasm3 beyond its public API. guarded_compile.c supplies it.
#pragma once
#include <stdbool.h>
#include <stdint.h>

#include "wasm3.h"

// The check at each function entry and each turn of a loop. It calls wg_guard_check when the steps run out or the
// stack is low. That grants more steps and returns NULL, or returns a trap.
extern int32_t wg_guard_steps_left;
extern uintptr_t wg_guard_stack_floor;
const char *wg_guard_check(uintptr_t stack);

// Before a module is loaded: only this much of its page will exist. A memory never moves or changes its size.
void wg_wasm3_limit_memory(IM3Runtime runtime, uint32_t bytes);

// Functions are counted as in the module, its imports first.
uint32_t wg_wasm3_function_count(IM3Module module);
bool wg_wasm3_has_all_imports(IM3Module module);
// Once it is loaded and linked: frees the imports' names and the list of data segments.
void wg_wasm3_forget_loading(IM3Module module);
uint32_t wg_wasm3_uncompiled_bytes(IM3Module module, uint32_t function);

// Does nothing to an import, or to a function that is compiled already. A failure leaves the module fit to run.
M3Result wg_wasm3_compile(IM3Module module, uint32_t function);
