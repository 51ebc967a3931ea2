// Counts the board's RAM, and refuses more than its profile has.
#pragma once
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
