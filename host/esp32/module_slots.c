// Uploaded modules in the partitions logic0 and logic1, and the hashes that vouch for them.
#include "check.h"
#include "esp_partition.h"
#include "esp_random.h"
#include "mbedtls/md.h"
#include "port.h"

// As in partitions.csv.
#define LOGIC_SUBTYPE ((esp_partition_subtype_t)0x40)
static const char *const labels[WG_MODULE_SLOTS] = {"logic0", "logic1"};

static const esp_partition_t *partitions[WG_MODULE_SLOTS];
// Mapped once and for good. ESP-IDF flushes the cache whenever it writes or erases a page that is mapped.
static const uint8_t *mapped[WG_MODULE_SLOTS];

static bool find(int slot) {
  if (partitions[slot] == NULL) {
    partitions[slot] = esp_partition_find_first(ESP_PARTITION_TYPE_DATA, LOGIC_SUBTYPE, labels[slot]);
  }
  return wg_check(partitions[slot] != NULL ? ESP_OK : ESP_ERR_NOT_FOUND, labels[slot]);
}

bool wg_port_module_erase(int slot, uint32_t offset) {
  return find(slot) && WG_OK(esp_partition_erase_range(partitions[slot], offset, WG_SECTOR_BYTES));
}

bool wg_port_module_write(int slot, uint32_t offset, const uint8_t *bytes, size_t length) {
  return find(slot) && WG_OK(esp_partition_write(partitions[slot], offset, bytes, length));
}

const uint8_t *wg_port_module_map(int slot, size_t length) {
  const void *bytes = NULL;
  esp_partition_mmap_handle_t handle;
  if (mapped[slot] == NULL && find(slot) &&
      WG_OK(esp_partition_mmap(partitions[slot], 0, WG_MODULE_MAX_BYTES, ESP_PARTITION_MMAP_DATA, &bytes, &handle))) {
    mapped[slot] = bytes;
  }
  return mapped[slot];
}

// Mbed TLS too gives 0 for success, and refuses a digest that it was built without.
bool wg_port_sha256(const uint8_t *bytes, size_t length, uint8_t *digest) {
  return WG_OK(mbedtls_md(mbedtls_md_info_from_type(MBEDTLS_MD_SHA256), bytes, length, digest));
}

bool wg_port_hmac_sha256(const uint8_t *key, const uint8_t *bytes, size_t length, uint8_t *digest) {
  return WG_OK(mbedtls_md_hmac(mbedtls_md_info_from_type(MBEDTLS_MD_SHA256), key, WG_KEY_BYTES, bytes, length, digest));
}

// With the radio off these are pseudo-random, from noise that the bootloader gathered. That will do for a salt.
void wg_port_random(uint8_t *bytes, size_t length) { esp_fill_random(bytes, length); }
