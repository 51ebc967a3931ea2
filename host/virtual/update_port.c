// The port's module slots and hashes for the PC. update-drivers.ts does the work.
#include <stdlib.h>

#include "shim.h"

#define HOST(name) __attribute__((import_module("port"), import_name(name)))

HOST("moduleErase") bool host_module_erase(int slot, uint32_t offset);
HOST("moduleWrite") bool host_module_write(int slot, uint32_t offset, const uint8_t *bytes, size_t length);
HOST("moduleRead") bool host_module_read(int slot, uint32_t offset, uint8_t *bytes, size_t length);
HOST("sha256") void host_sha256(const uint8_t *bytes, size_t length, uint8_t *digest, size_t digest_bytes);
HOST("hmacSha256")
void host_hmac(const uint8_t *key, size_t key_bytes, const uint8_t *bytes, size_t length, uint8_t *mac,
               size_t mac_bytes);
HOST("random") void host_random(uint8_t *bytes, size_t length);

// What stands for mapped flash, so it is not counted as RAM. It follows each change of the flash, as a mapping does.
static uint8_t *mapped[WG_MODULE_SLOTS];

static void require_range(int slot, uint32_t offset, size_t length) {
  const bool inside = offset <= WG_MODULE_MAX_BYTES && length <= WG_MODULE_MAX_BYTES - offset;
  if (slot < 0 || slot >= WG_MODULE_SLOTS || !inside) __builtin_trap();
}

static bool refresh(int slot, uint32_t offset, size_t length) {
  return !mapped[slot] || host_module_read(slot, offset, &mapped[slot][offset], length);
}

bool wg_port_module_erase(int slot, uint32_t offset) {
  require_range(slot, offset, WG_SECTOR_BYTES);
  if (offset % WG_SECTOR_BYTES != 0) __builtin_trap();
  return host_module_erase(slot, offset) && refresh(slot, offset, WG_SECTOR_BYTES);
}

bool wg_port_module_write(int slot, uint32_t offset, const uint8_t *bytes, size_t length) {
  require_range(slot, offset, length);
  return host_module_write(slot, offset, bytes, length) && refresh(slot, offset, length);
}

const uint8_t *wg_port_module_map(int slot, size_t length) {
  require_range(slot, 0, length);
  if (!mapped[slot]) mapped[slot] = malloc(WG_MODULE_MAX_BYTES);
  return refresh(slot, 0, length) ? mapped[slot] : NULL;
}

bool wg_port_sha256(const uint8_t *bytes, size_t length, uint8_t *digest) {
  host_sha256(bytes, length, digest, WG_DIGEST_BYTES);
  return true;
}

bool wg_port_hmac_sha256(const uint8_t *key, const uint8_t *bytes, size_t length, uint8_t *digest) {
  host_hmac(key, WG_KEY_BYTES, bytes, length, digest, WG_DIGEST_BYTES);
  return true;
}

void wg_port_random(uint8_t *bytes, size_t length) { host_random(bytes, length); }
