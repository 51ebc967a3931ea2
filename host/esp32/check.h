// Every result from ESP-IDF goes through WG_OK. Failures are noted, not printed: the console task prints them, so
// that a slow console cannot hold up a driver.
#pragma once
#include <stdbool.h>
#include <stdint.h>

#include "esp_err.h"

// Not in an interrupt.
#define WG_OK(call) wg_check((call), #call)

bool wg_check(esp_err_t result, const char *call) __attribute__((warn_unused_result));

// For a call after whose failure there is nothing else to try.
#define WG_NOTE(call) wg_note((call), #call)

void wg_note(esp_err_t result, const char *call);

typedef struct {
  uint32_t count;
  esp_err_t result;  // Of the last one
  const char *call;
} wg_failures;

wg_failures wg_failures_so_far(void);
