// wasm3 keeps a record of every function, compiled or not, and a third of that is for names. Only imports and exports
// have any, so host/tools/compact-wasm3.ts moves them here.
#pragma once

typedef struct {
  M3ImportInfo import;
  cstr_t names[d_m3MaxDuplicateFunctionImpl];
  cstr_t export_name;
  u16 numNames;
} wg_names;

// Empty ones for a function that has none.
#define WG_NAMES(function) ((function)->named ?: &(wg_names){0})
// Before one is set. NULL if RAM is short.
#define WG_MAKE_NAMES(function) ((function)->named = (function)->named ?: m3_AllocStruct(wg_names))
