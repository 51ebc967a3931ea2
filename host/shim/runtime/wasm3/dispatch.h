// How one of wasm3's operations leads to the next. The build puts this in place of wasm3's m3_exec_defs.h,
// for two things that wasm3 has no option for:
//
// - Its public hook, m3_Yield, runs only on calls, so it cannot end `while (true) {}`. Here each entry of a function
//   and each turn of a loop takes a step from a budget, which bounds every run of a module.
// - Xtensa has no tail calls, so each operation would nest a frame until its function ended. There an operation
//   returns instead, and a loop calls the next. The virtual board does likewise, to test it.
//
// The endless-loop tests and the benchmark's stack figures fail if another version of wasm3 does not fit this.
#pragma once
#include "internals.h"
#include "m3_core.h"

#define m3MemData(header) ((u8 *)((M3MemoryHeader *)(header) + 1))
#define m3MemRuntime(header) (((M3MemoryHeader *)(header))->runtime)
#define m3MemInfo(header) (&m3MemRuntime(header)->memory)
#define d_m3RetSig static inline m3ret_t
// No code reads a register before it has set it.
#define d_m3ClearRegisters

#define WG_ALWAYS_INLINE static inline __attribute__((always_inline))
#define WG_IS_IN(function) (__builtin_strcmp(__func__, #function) == 0)

#ifdef __wasm__
#define WG_NATIVE_STACK() UINTPTR_MAX  // The engine's own stack has no address
#elif defined(__riscv)
// The general way costs a frame.
#define WG_NATIVE_STACK() ({ uintptr_t stack; __asm__("mv %0, sp" : "=r"(stack)); stack; })
#else
#define WG_NATIVE_STACK() ((uintptr_t)__builtin_frame_address(0))
#endif

// A compiler that does not optimise makes no tail calls either.
#if defined(__XTENSA__) || defined(__wasm__) || defined(WG_NO_TAIL_CALLS) || !defined(__OPTIMIZE__)

// The registers of one call of a WASM function. An operation touches only those that it uses, and returns this
// structure to have the operation at `pc` run next.
typedef struct {
  pc_t pc;
  M3MemoryHeader *memory;
  m3reg_t r0;
  f64 fp0;
} wg_machine;

#define _mem (machine->memory)
#define _r0 (machine->r0)
#define _fp0 (machine->fp0)

#define WG_OPERATION_PARAMETERS wg_machine *machine, pc_t _pc, m3stack_t _sp
#define WG_OPERATION_ARGUMENTS machine, _pc, _sp
typedef m3ret_t (*IM3Operation)(WG_OPERATION_PARAMETERS);

WG_ALWAYS_INLINE m3ret_t wg_go_to(wg_machine *machine, pc_t pc) {
  machine->pc = pc;
  return machine;
}

WG_ALWAYS_INLINE m3ret_t wg_run(WG_OPERATION_PARAMETERS) {
  m3ret_t result = machine;
  do {
    result = ((IM3Operation)WG_OPERATION_AT(wg_operations, _pc))((wg_machine *)result, _pc + 1, _sp);
    _pc = machine->pc;
  } while (M3_LIKELY(result == machine));
  return result;
}

// wasm3's helper `Call` has these parameters, and starts a function on a machine of its own.
#define d_m3OpSig pc_t _pc, m3stack_t _sp, M3MemoryHeader *unused, wg_machine *machine
#define d_m3OpDefaultArgs &(wg_machine){.memory = _mem}
#define RunCode(pc, sp, start_memory, ...) wg_run(&(wg_machine){.memory = (start_memory)}, (pc), (sp))

#define WG_NEXT() (WG_IS_IN(Call) ? wg_run(machine, _pc, _sp) : wg_go_to(machine, _pc))
#define jumpOpDirect(pc) return wg_go_to(machine, (pc_t)(pc))
#define WG_GO_ON() wg_go_to(machine, _pc)

#else

// `operations` is always wg_operations, which is cheaper to keep in a register than to look up.
#define WG_OPERATION_PARAMETERS pc_t _pc, m3stack_t _sp, M3MemoryHeader *_mem, void **operations, m3reg_t _r0, f64 _fp0
#define WG_OPERATION_ARGUMENTS _pc, _sp, _mem, operations, _r0, _fp0
typedef m3ret_t (*IM3Operation)(WG_OPERATION_PARAMETERS);

#define WG_RUN_AT(pc) ((IM3Operation)WG_OPERATION_AT(operations, pc))((pc) + 1, _sp, _mem, operations, _r0, _fp0)

#define d_m3OpSig WG_OPERATION_PARAMETERS
#define d_m3OpDefaultArgs operations, _r0, _fp0
#define RunCode(pc, sp, memory, ...) \
  ((IM3Operation)WG_OPERATION_AT(wg_operations, pc))((pc) + 1, (sp), (memory), wg_operations, 0, 0.)

#define WG_NEXT() WG_RUN_AT(_pc)
#define jumpOpDirect(pc) return WG_RUN_AT((pc_t)(pc))
#define WG_GO_ON() WG_RUN_AT(_pc)

#endif

// An operation's body goes on to `then`, which is a constant: the rest of a joined operation, or else NULL for the one
// that comes next in the code. See joined.h.
static const IM3Operation then = NULL;
#define nextOpDirect() return then ? then(WG_OPERATION_ARGUMENTS) : WG_NEXT()

#define WG_BODY(name) WG_ALWAYS_INLINE m3ret_t body_##name(WG_OPERATION_PARAMETERS, const IM3Operation then)
#define WG_DEFINE_OPERATION(name, first, rest) \
  static __attribute__((flatten)) m3ret_t name(WG_OPERATION_PARAMETERS) { return first(WG_OPERATION_ARGUMENTS, rest); }
#define d_m3Op(name)                                \
  WG_BODY(name);                                    \
  WG_DEFINE_OPERATION(op_##name, body_##name, NULL) \
  WG_BODY(name)

// Apart, so that an operation that takes a step calls nothing, and need save no registers.
static __attribute__((noinline, unused)) m3ret_t wg_check_and_go_on(WG_OPERATION_PARAMETERS) {
  return wg_guard_check(WG_NATIVE_STACK()) ?: WG_GO_ON();
}

#define WG_STEP()                                                                    \
  (M3_LIKELY(--wg_guard_steps_left > 0 && WG_NATIVE_STACK() >= wg_guard_stack_floor) \
       ? WG_GO_ON()                                                                  \
       : wg_check_and_go_on(WG_OPERATION_ARGUMENTS))

// Of the operations that are used, only a function's entry calls this.
#define nextOpImpl() WG_STEP()
#define WG_TURN_LOOP(start) return _pc = (start), WG_STEP()
