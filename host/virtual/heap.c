// wasm3 and the shim are compiled with calloc, realloc and free renamed to the functions here.
#undef calloc
#undef realloc
#undef free

#include "heap.h"

#include <stdlib.h>
#include <string.h>

// Each block is charged this much on top of its size, rounded up to 4: no less than ESP-IDF's allocator takes.
#define HEADER_BYTES 8u

// This file is linked first, so `figures`, which its initial value puts in .data, is the first writable static.
static heap_figures figures = {.limit_bytes = UINT32_MAX};
extern char __data_end[];

void heap_start(uint32_t limit_bytes) {
  const uint32_t static_bytes = (uint32_t)((uintptr_t)__data_end - (uintptr_t)&figures);
  figures = (heap_figures){static_bytes, static_bytes, 0, static_bytes, 0, limit_bytes};
}

const heap_figures *heap_measure(void) { return &figures; }

uint32_t heap_least_free_bytes(void) {
  return figures.limit_bytes > figures.peak_bytes ? figures.limit_bytes - figures.peak_bytes : 0;
}

bool heap_set_aside(int32_t bytes) {
  if (bytes > 0 && (uint32_t)bytes > figures.limit_bytes - figures.used_bytes) return false;
  figures.limit_bytes -= (uint32_t)bytes;
  return true;
}

static uint32_t charge(uint32_t bytes) { return HEADER_BYTES + (bytes + 3) / 4 * 4; }

static uint32_t *header_of(void *block) { return (uint32_t *)block - HEADER_BYTES / sizeof(uint32_t); }

void *counted_calloc(size_t count, size_t size) {
  if ((uint64_t)count * size + charge(1) > figures.limit_bytes - figures.used_bytes) return NULL;
  const uint32_t bytes = (uint32_t)(count * size);
  uint32_t *header = calloc(1, HEADER_BYTES + bytes);
  if (!header) return NULL;
  *header = bytes;
  figures.allocations++;
  figures.used_bytes += charge(bytes);
  if (figures.used_bytes > figures.peak_bytes) figures.peak_bytes = figures.used_bytes;
  if (charge(bytes) > figures.largest_block_bytes) figures.largest_block_bytes = charge(bytes);
  return header + HEADER_BYTES / sizeof *header;
}

void counted_free(void *block) {
  if (!block) return;
  figures.used_bytes -= charge(*header_of(block));
  free(header_of(block));
}

// Always moves the block, which is the worst case for the peak.
void *counted_realloc(void *block, size_t bytes) {
  void *moved = counted_calloc(1, bytes);
  if (!moved || !block) return moved;
  memcpy(moved, block, *header_of(block) < bytes ? *header_of(block) : bytes);
  counted_free(block);
  return moved;
}
