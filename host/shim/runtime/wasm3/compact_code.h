// The layout of compiled code, in 16-bit halves, once host/tools/compact-wasm3.ts has edited wasm3.
//
//   An operation                                  one half: where its function lies in wg_operations, in bytes
//   A slot                                        one half: its distance from the frame's start, in bytes
//   A memory offset, or a jump table's length     one half
//   A pointer, or a constant that has no slot     as many halves as it takes, aligned only as a half is
#pragma once
#include <stdint.h>

typedef uint16_t wg_half;
typedef const wg_half *wg_pc_in_code __attribute__((aligned(2), may_alias));

#define WG_POINTER_HALVES (sizeof(void *) / sizeof(wg_half))
#define WG_JUMP_HALVES (1 + WG_POINTER_HALVES)
#define WG_IMPORT_HALVES (1 + 3 * WG_POINTER_HALVES)
// An indirect call: two slots and two pointers.
#define WG_LONGEST_OPERATION_HALVES (3 + 2 * WG_POINTER_HALVES)
// With its default target, and room for a jump to the next page.
#define WG_JUMP_TABLE_HALVES(targets) (3 + ((targets) + 1) * WG_POINTER_HALVES + WG_JUMP_HALVES)

#define WG_OFFSET_TOO_LARGE "a load or store has an offset above 65535"

// Room for wasm3's and the joined ones. An operation gets its place when it is first compiled.
#define WG_WASM3_OPERATIONS 509
#define WG_OPERATIONS 640
extern void *wg_operations[WG_OPERATIONS];
wg_half wg_code_of(void *operation);

#define WG_OPERATION_AT(operations, pc) (*(void **)((uint8_t *)(operations) + *(pc)))

#define WG_EMIT_HALF(page, value) ((page)->code[(page)->info.lineIndex++] = (wg_half)(value))
#define WG_EMIT_OPERATION(page, operation) wg_emit_operation(page, (void *)(operation))
#define WG_EMIT(page, value)                                                         \
  (__builtin_memcpy(&(page)->code[(page)->info.lineIndex], &(value), sizeof(value)), \
   (page)->info.lineIndex += sizeof(value) / sizeof(wg_half))

// The rest are for operations, in which `_pc` points at the next operand.

#define WG_REWRITE_OPERATION(operation) (((wg_half *)_pc)[-1] = wg_code_of((void *)(operation)))

// `address` has had `offset` added in 32 bits, so the first test is that the end has not wrapped round.
#define WG_IS_IN_MEMORY(address, offset, bytes) \
  (M3_LIKELY((u32)((address) + (bytes)) > (address) - (offset)) && (u32)((address) + (bytes)) <= _mem->length)

#define WG_FETCH(type)                                            \
  ({                                                              \
    typedef type in_code __attribute__((aligned(2), may_alias));  \
    _pc += sizeof(type) / sizeof(wg_half);                        \
    ((const in_code *)_pc)[-1];                                   \
  })

// wasm3 reads a slot as an i32, and an offset or a length as a u32.
#define WG_IMMEDIATE(type) \
  _Generic((type)0, i32: (i32)(*_pc++ / sizeof(m3slot_t)), u32: (u32)*_pc++, default: WG_FETCH(type))
