// Records of settings in flash, which survive a power cut at any moment. docs/shim.md gives the bytes.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define WG_RECORD_MAX_BYTES 2880

// A key is a format number and the address of the block that it holds.
#define WG_KEY(format, address) ((uint32_t)(format) << 16 | (address))

// Gives the record's length and copies what fits; or WG_STORE_MISSING, or WG_STORE_DAMAGED.
int32_t wg_store_load(uint32_t key, void *bytes, size_t capacity);

// The same, but damage is not counted.
int32_t wg_store_peek(uint32_t key, void *bytes, size_t capacity);

// False leaves the record as it was. Unchanged bytes touch no flash.
bool wg_store_save(uint32_t key, const void *bytes, size_t length);

// Needs no room, so it works on a full flash.
bool wg_store_forget(uint32_t key);
