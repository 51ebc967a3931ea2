// Runs of two or three operations that are compiled as one. The operands stay as they were, and the later operations'
// codes are left out, which saves their RAM and the jumps to them. A joined operation is made of wasm3's own bodies.
#pragma once

#define WG_JOIN_2(a, b) WG_DEFINE_OPERATION(op_##a##_##b, body_##a, op_##b)
#define WG_JOIN_3(a, b, c)                                       \
  WG_DEFINE_OPERATION(rest_of_##a##_##b##_##c, body_##b, op_##c) \
  WG_DEFINE_OPERATION(op_##a##_##b##_##c, body_##a, rest_of_##a##_##b##_##c)
#include "joined_list.h"
#undef WG_JOIN_2
#undef WG_JOIN_3

#define WG_JOIN_2(a, b) {op_##a, op_##b, op_##a##_##b},
#define WG_JOIN_3(a, b, c) {op_##a##_##b, op_##c, op_##a##_##b##_##c},
static const struct wg_join {
  IM3Operation last, next, joined;
} wg_joins[] = {
#include "joined_list.h"
};

#define WG_JOINS (sizeof wg_joins / sizeof *wg_joins)
_Static_assert(WG_WASM3_OPERATIONS + WG_JOINS < WG_OPERATIONS, "every operation needs a place");

// The operation that does both, or NULL.
static void *wg_joined(void *last, void *next) {
  for (const struct wg_join *join = wg_joins; join < &wg_joins[WG_JOINS]; join++) {
    if (join->last == last && join->next == next) return join->joined;
  }
  return NULL;
}
