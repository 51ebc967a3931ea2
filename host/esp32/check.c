#include "check.h"

#include "freertos/FreeRTOS.h"

static portMUX_TYPE guard = portMUX_INITIALIZER_UNLOCKED;
static wg_failures failures;

void wg_note(esp_err_t result, const char *call) {
  if (result == ESP_OK) return;
  portENTER_CRITICAL(&guard);
  failures = (wg_failures){failures.count + 1, result, call};
  portEXIT_CRITICAL(&guard);
}

bool wg_check(esp_err_t result, const char *call) {
  wg_note(result, call);
  return result == ESP_OK;
}

wg_failures wg_failures_so_far(void) {
  portENTER_CRITICAL(&guard);
  const wg_failures copy = failures;
  portEXIT_CRITICAL(&guard);
  return copy;
}
