#include "key_entry.h"

#include <stdio.h>
#include <string.h>

#include "shim.h"
#include "tasks.h"

#define POLL_MS 10

typedef enum { IDLE, SET, REMOVE, STORED, REFUSED } stage;

static portMUX_TYPE guard = portMUX_INITIALIZER_UNLOCKED;
static stage shared_stage;
static uint8_t key[WG_KEY_BYTES];  // The logic context's while the stage is SET, and otherwise the console's

static stage get_stage(void) {
  portENTER_CRITICAL(&guard);
  const stage now = shared_stage;
  portEXIT_CRITICAL(&guard);
  return now;
}

static void set_stage(stage next) {
  portENTER_CRITICAL(&guard);
  shared_stage = next;
  portEXIT_CRITICAL(&guard);
}

static int digit_value(char digit) { return digit <= '9' ? digit - '0' : (digit | 0x20) - 'a' + 10; }

static bool parse(const char *text) {
  if (strlen(text) != 2 * WG_KEY_BYTES || strspn(text, "0123456789abcdefABCDEF") != 2 * WG_KEY_BYTES) return false;
  for (int i = 0; i < WG_KEY_BYTES; i++) {
    key[i] = (uint8_t)(digit_value(text[2 * i]) << 4 | digit_value(text[2 * i + 1]));
  }
  return true;
}

void wg_key_entry_take(const char *argument) {
  const stage asked = strcmp(argument, "none") == 0 ? REMOVE : SET;
  if (asked == SET && !parse(argument)) {
    printf("A key is 64 hex digits, or \"none\". Nothing was changed.\n");
    return;
  }
  set_stage(asked);
  wg_port_wake_logic();
  // A logic context that never comes ends in the watchdog.
  while (get_stage() == asked) vTaskDelay(pdMS_TO_TICKS(POLL_MS));
  memset(key, 0, sizeof key);
  if (get_stage() == REFUSED) {
    printf("The flash refused. Nothing was changed.\n");
  } else {
    printf("%s\n", asked == SET ? "The key is set." : "There is no key now, so updates are refused.");
  }
}

void wg_key_entry_serve(void) {
  const stage asked = get_stage();
  if (asked == SET || asked == REMOVE) set_stage(wg_shim_set_key(asked == SET ? key : NULL) ? STORED : REFUSED);
}
