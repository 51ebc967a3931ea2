// Counts the board's RAM, and refuses more than its profile has.
#pragma once
#include <stdbool.h>
#include <stdint.h>

// chip.ts reads these in this order.
typedef struct {
  uint32_t used_bytes;  // The statics included
  uint32_t peak_bytes;
  uint32_t largest_block_bytes;
  uint32_t static_bytes;
  uint32_t allocations;
  uint32_t limit_bytes;
} heap_figures;

void heap_start(uint32_t limit_bytes);
const heap_figures *heap_measure(void);
uint32_t heap_least_free_bytes(void);

// Takes from the limit what is not the shim's or wasm3's; below 0 it gives that back. False if it is not free.
bool heap_set_aside(int32_t bytes);
