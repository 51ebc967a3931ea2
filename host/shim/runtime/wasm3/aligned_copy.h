// wasm3 does every load and store by memcpy, as an address may be odd, and a compiler for these chips must then move
// single bytes. Nearly all are aligned, so this asks first. It also moves the few words of a function's entry or of a
// memory.copy by library calls, which cost more than the words.
#pragma once
#include <stdint.h>
#include <string.h>

#define WG_IS_ALIGNED(pointer, alignment) __builtin_expect((uintptr_t)(pointer) % (alignment) == 0, 1)

#define WG_INLINE static inline __attribute__((always_inline))
// Or the compiler would turn the loop back into a library call.
#define WG_KEEP_LOOP() __asm__ volatile("" ::: "memory")

typedef uint32_t __attribute__((may_alias)) wg_word;

// Volatile keeps the compiler from merging the two ways into one.
#define WG_COPY_AS(type, alignment)                                       \
  typedef type __attribute__((may_alias, aligned(alignment))) whole;      \
  typedef volatile type __attribute__((may_alias, aligned(1))) bytewise;  \
  type value;                                                             \
  if (WG_IS_ALIGNED(source, alignment)) {                                 \
    value = *(const whole *)source;                                       \
  } else {                                                                \
    value = *(const bytewise *)source;                                    \
  }                                                                       \
  if (WG_IS_ALIGNED(destination, alignment)) {                            \
    *(whole *)destination = value;                                        \
  } else {                                                                \
    *(bytewise *)destination = value;                                     \
  }

// Upwards, so the destination may overlap the source from below.
WG_INLINE void wg_copy_words(wg_word *destination, const wg_word *source, size_t bytes) {
  const wg_word *end = (const wg_word *)((const uint8_t *)source + bytes);
  if (bytes & 4) *destination++ = *source++;
  if (bytes & 8) destination[0] = source[0], destination[1] = source[1], destination += 2, source += 2;
  for (; source != end; destination += 4, source += 4) {
    destination[0] = source[0], destination[1] = source[1], destination[2] = source[2], destination[3] = source[3];
    WG_KEEP_LOOP();
  }
}

WG_INLINE void wg_aligned_copy(void *destination, const void *source, size_t bytes) {
  const size_t known_bytes = __builtin_constant_p(bytes) ? bytes : 0;
  if (known_bytes == 2) {
    WG_COPY_AS(uint16_t, 2)
  } else if (known_bytes == 4) {
    WG_COPY_AS(uint32_t, 4)
  } else if (known_bytes == 8) {
    WG_COPY_AS(uint64_t, 4)
  } else {
    memcpy(destination, source, bytes);
  }
}

// Calls nothing, so that its operation need save no registers.
WG_INLINE void wg_aligned_move(uint8_t *destination, const uint8_t *source, size_t bytes) {
  if ((uintptr_t)destination - (uintptr_t)source < bytes) {
    for (; bytes > 0; bytes--, destination[bytes] = source[bytes]) WG_KEEP_LOOP();
  } else if (WG_IS_ALIGNED((uintptr_t)destination | (uintptr_t)source | bytes, 4)) {
    wg_copy_words((void *)destination, (const void *)source, bytes);
  } else {
    for (; bytes > 0; bytes--, *destination++ = *source++) WG_KEEP_LOOP();
  }
}

WG_INLINE void wg_clear_words(wg_word *word, size_t bytes) {
  const wg_word *end = (wg_word *)((uint8_t *)word + bytes);
  if (bytes & 4) *word++ = 0;
  if (bytes & 8) word[0] = word[1] = 0, word += 2;
  for (; word != end; word += 4) {
    word[0] = word[1] = word[2] = word[3] = 0;
    WG_KEEP_LOOP();
  }
}

#undef memcpy
#undef memmove
#undef memset
// A function's entry clears its locals and copies its constants, which are whole words.
#define WG_IS_ENTRY (__builtin_strcmp(__func__, "body_Entry") == 0)
#define memcpy(to, from, bytes) \
  (WG_IS_ENTRY ? wg_copy_words((void *)(to), (const void *)(from), bytes) : wg_aligned_copy(to, from, bytes))
#define memset(to, value, bytes) \
  (WG_IS_ENTRY ? wg_clear_words((void *)(to), bytes) : (void)__builtin_memset(to, value, bytes))
#define memmove wg_aligned_move
