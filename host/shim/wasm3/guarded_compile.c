// Build this in place of wasm3's m3_compile.c, with wasm3's flags.
//
// wasm3's public hook, m3_Yield, runs only on calls, so it cannot end `while (true) {}`. Of all its operations only
// function entry and the loop use nextOpImpl directly, so giving that macro a check bounds every run of a module.
// This is our one use of wasm3's internals; the endless-loop tests fail if another version does not fit it.
#include "guard.h"
#include "m3_env.h"
#include "m3_exec_defs.h"

#define WG_NEXT_OPERATION() ((IM3Operation)(*_pc))(_pc + 1, d_m3OpArgs)

static inline __attribute__((always_inline)) m3ret_t guard(void) {
#ifdef __wasm__
  const uintptr_t stack = UINTPTR_MAX;  // The engine's own stack has no address
#else
  const uintptr_t stack = (uintptr_t)__builtin_frame_address(0);
#endif
  return M3_LIKELY(--wg_guard_steps_left > 0 && stack >= wg_guard_stack_floor) ? NULL : wg_guard_check(stack);
}

#undef nextOpDirect
#define nextOpDirect() M3_MUSTTAIL return WG_NEXT_OPERATION()
#undef nextOpImpl
#define nextOpImpl() (guard() ?: WG_NEXT_OPERATION())

#include "m3_compile.c"
