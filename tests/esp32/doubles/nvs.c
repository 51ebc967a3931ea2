// NVS, counting entries as the real one does: 126 of 32 bytes to a page, and one page always kept free.
#include "bench.h"

#define ENTRIES ((NVS_PARTITION_BYTES / 4096 - 1) * 126)
#define MAX_KEY_CHARACTERS 15
#define WRITE_NS (2 * MS)

typedef struct {
  char key[MAX_KEY_CHARACTERS + 1];
  uint8_t bytes[4096];
  size_t length;
} blob;

esp_err_t nvs_state = ESP_OK;
static blob blobs[128];
static size_t entries_used;
static bool initialised;

// An index, the headers of up to two chunks, and the data.
static size_t entries(size_t length) { return 3 + (length + 31) / 32; }

static blob *find(const char *key) {
  for (blob *each = blobs; each < blobs + 128; each++) {
    if (strcmp(each->key, key) == 0) return each;
  }
  return NULL;
}

esp_err_t nvs_flash_init(void) {
  DRIVER_CALL();
  initialised = nvs_state == ESP_OK;
  return nvs_state;
}

esp_err_t nvs_flash_erase(void) {
  DRIVER_CALL();
  emit("erased", "\"partition\":\"nvs\"");
  nvs_state = ESP_OK;
  return ESP_OK;
}

esp_err_t nvs_open(const char *name, int mode, nvs_handle_t *handle) {
  DRIVER_CALL();
  if (!initialised) return ESP_ERR_INVALID_STATE;
  *handle = 1;
  return strlen(name) > MAX_KEY_CHARACTERS ? ESP_ERR_NVS_KEY_TOO_LONG : ESP_OK;
}

#define HANDLE_CALL() \
  DRIVER_CALL(); \
  require(handle == 1, "the handle is open")

esp_err_t nvs_get_blob(nvs_handle_t handle, const char *key, void *bytes, size_t *length) {
  HANDLE_CALL();
  const blob *found = find(key);
  if (found == NULL) return ESP_ERR_NVS_NOT_FOUND;
  const bool fits = found->length <= *length;
  *length = found->length;
  if (fits) memcpy(bytes, found->bytes, found->length);
  return fits ? ESP_OK : ESP_ERR_NVS_INVALID_LENGTH;
}

// The new blob is written before the old one is erased, so there must be room for both.
esp_err_t nvs_set_blob(nvs_handle_t handle, const char *key, const void *bytes, size_t length) {
  HANDLE_CALL();
  if (strlen(key) > MAX_KEY_CHARACTERS) return ESP_ERR_NVS_KEY_TOO_LONG;
  if (entries_used + entries(length) > ENTRIES) return ESP_ERR_NVS_NOT_ENOUGH_SPACE;
  stall(WRITE_NS);
  blob *place = find(key);
  if (place != NULL) entries_used -= entries(place->length);
  if (place == NULL) place = find("");
  strcpy(place->key, key);
  memcpy(place->bytes, bytes, length);
  place->length = length;
  entries_used += entries(length);
  return ESP_OK;
}

esp_err_t nvs_erase_key(nvs_handle_t handle, const char *key) {
  HANDLE_CALL();
  blob *found = find(key);
  if (found == NULL) return ESP_ERR_NVS_NOT_FOUND;
  entries_used -= entries(found->length);
  found->key[0] = '\0';
  return ESP_OK;
}

esp_err_t nvs_commit(nvs_handle_t handle) {
  HANDLE_CALL();
  return ESP_OK;
}
