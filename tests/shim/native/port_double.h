// A port and a stand-in for the logic, under which the fuzzers run the shim natively.
#pragma once
#include <stdlib.h>

#include "shim.h"

#define CHECK(condition) ((condition) ? (void)0 : abort())

extern int64_t double_now_us;
extern const wg_profile double_profile;

// Set by the fuzzer that wants to hear the board.
extern void (*double_on_send)(const uint8_t *bytes, size_t length);
extern uint32_t double_character_us;

// Set by the fuzzer that wants more blocks of the logic.
extern void (*double_declare_more)(void);

void double_wipe_flash(void);
int double_blob_count(void);

// Bit by bit, so that they share nothing with the shim's tables.
uint32_t double_crc(const uint8_t *bytes, size_t length, uint32_t polynomial, uint32_t initial);
static inline uint16_t double_crc16(const uint8_t *bytes, size_t length) {
  return (uint16_t)double_crc(bytes, length, 0xA001, 0xFFFF);
}
static inline uint32_t double_crc32(const uint8_t *bytes, size_t length) {
  return ~double_crc(bytes, length, 0xEDB88320, 0xFFFFFFFF);
}
