// The two partitions for modules as NOR flash, and stand-ins for Mbed TLS that only report how they were called.
#include "bench.h"

#define SECTOR_BYTES 4096
#define ERASE_NS (45 * MS)
#define DIGEST_BYTES 32

static const esp_partition_t partitions[2] = {{LOGIC_PARTITION_BYTES}, {LOGIC_PARTITION_BYTES}};
static uint8_t contents[2][LOGIC_PARTITION_BYTES];  // Zeros, so not erased
static bool mapped[2];

const esp_partition_t *esp_partition_find_first(int type, esp_partition_subtype_t subtype, const char *label) {
  if (fails(__func__) || type != ESP_PARTITION_TYPE_DATA || subtype != 0x40) return NULL;
  return strcmp(label, "logic0") == 0 ? &partitions[0] : strcmp(label, "logic1") == 0 ? &partitions[1] : NULL;
}

#define PARTITION_CALL() \
  DRIVER_CALL(); \
  require(partition != NULL, "the partition was found"); \
  if (offset > partition->size || size > partition->size - offset) return ESP_ERR_INVALID_ARG; \
  uint8_t *const flash = &contents[partition - partitions][offset]

esp_err_t esp_partition_erase_range(const esp_partition_t *partition, size_t offset, size_t size) {
  PARTITION_CALL();
  if (offset % SECTOR_BYTES != 0 || size % SECTOR_BYTES != 0) return ESP_ERR_INVALID_ARG;
  stall((int64_t)(size / SECTOR_BYTES) * ERASE_NS);
  memset(flash, 0xFF, size);
  return ESP_OK;
}

esp_err_t esp_partition_write(const esp_partition_t *partition, size_t offset, const void *bytes, size_t size) {
  PARTITION_CALL();
  for (size_t i = 0; i < size; i++) flash[i] &= ((const uint8_t *)bytes)[i];
  return ESP_OK;
}

esp_err_t esp_partition_mmap(const esp_partition_t *partition, size_t offset, size_t size, int memory,
                             const void **bytes, esp_partition_mmap_handle_t *handle) {
  PARTITION_CALL();
  require(!mapped[partition - partitions], "a partition is mapped once, since each handle takes heap");
  mapped[partition - partitions] = true;
  *bytes = flash;
  return ESP_OK;
}

struct mbedtls_md_info_t {
  int type;
};

const mbedtls_md_info_t *mbedtls_md_info_from_type(int type) {
  static const mbedtls_md_info_t sha256 = {MBEDTLS_MD_SHA256};
  return type == sha256.type ? &sha256 : NULL;
}

static esp_err_t digest(const mbedtls_md_info_t *info, size_t key_length, size_t length, unsigned char *output) {
  if (info == NULL) return ESP_ERR_INVALID_ARG;
  emit("digest", "\"keyBytes\":%zu,\"bytes\":%zu", key_length, length);
  memset(output, 0, DIGEST_BYTES);
  return ESP_OK;
}

esp_err_t mbedtls_md(const mbedtls_md_info_t *info, const unsigned char *input, size_t length, unsigned char *output) {
  DRIVER_CALL();
  return digest(info, 0, length, output);
}

esp_err_t mbedtls_md_hmac(const mbedtls_md_info_t *info, const unsigned char *key, size_t key_length,
                          const unsigned char *input, size_t length, unsigned char *output) {
  DRIVER_CALL();
  return digest(info, key_length, length, output);
}

void esp_fill_random(void *bytes, size_t length) { memset(bytes, 0x5A, length); }
