// Blobs in NVS. A power cut loses at most the one being written.
#include "nvs_store.h"

#include "check.h"
#include "nvs.h"
#include "nvs_flash.h"
#include "port.h"

static nvs_handle_t handle;
static bool opened;

bool wg_nvs_open(void) {
  esp_err_t result = nvs_flash_init();
  // Both mean that other firmware laid the partition out, and NVS can never use it as it is.
  if (result == ESP_ERR_NVS_NO_FREE_PAGES || result == ESP_ERR_NVS_NEW_VERSION_FOUND) {
    wg_note(result, "nvs_flash_init, so the settings were erased");
    if (WG_OK(nvs_flash_erase())) result = nvs_flash_init();
  }
  opened = wg_check(result, "nvs_flash_init") && WG_OK(nvs_open("wiregauge", NVS_READWRITE, &handle));
  return opened;
}

int32_t wg_port_store_read(const char *name, uint8_t *bytes, size_t capacity) {
  if (!opened) return WG_STORE_DAMAGED;
  size_t length = capacity;
  const esp_err_t result = nvs_get_blob(handle, name, bytes, &length);
  if (result == ESP_ERR_NVS_NOT_FOUND) return WG_STORE_MISSING;
  return wg_check(result, "nvs_get_blob") ? (int32_t)length : WG_STORE_DAMAGED;
}

bool wg_port_store_write(const char *name, const uint8_t *bytes, size_t length) {
  return opened && WG_OK(nvs_set_blob(handle, name, bytes, length)) && WG_OK(nvs_commit(handle));
}

bool wg_port_store_erase(const char *name) {
  if (!opened) return false;
  const esp_err_t result = nvs_erase_key(handle, name);
  return result == ESP_ERR_NVS_NOT_FOUND || (wg_check(result, "nvs_erase_key") && WG_OK(nvs_commit(handle)));
}
