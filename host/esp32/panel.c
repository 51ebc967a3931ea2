#include "panel.h"

#include "check.h"
#include "pin.h"
#include "registers.h"
#include "shim.h"

#define HOLD_US 5000000
// A serial terminal that sets DTR holds the button's pin low for as long as it is open. That is no request.
#define STUCK_US 30000000
#define NOT_PRESSED (-1)

static int led_pin = WG_NO_PIN;
static int button_pin = WG_NO_PIN;
static int64_t pressed_at_us = NOT_PRESSED;
static int64_t due_us;

bool wg_panel_open(int led, int button) {
  if (wg_pin_output(led, GPIO_MODE_OUTPUT, true)) led_pin = led;
  if (wg_pin_input(button)) button_pin = button;
  return led_pin == led && button_pin == button;
}

// True while letting go would restore the defaults. That waits for the release, because it may restart the chip, and
// a chip that starts with BOOT down can end up in its flash loader.
static bool follow_button(int64_t now_us) {
  const int64_t held_us = pressed_at_us == NOT_PRESSED ? 0 : now_us - pressed_at_us;
  const bool long_enough = held_us >= HOLD_US && held_us < STUCK_US;
  if (button_pin != WG_NO_PIN && gpio_get_level(button_pin) == 0) {
    if (pressed_at_us == NOT_PRESSED) pressed_at_us = now_us;
    return long_enough;
  }
  pressed_at_us = NOT_PRESSED;
  if (long_enough && !wg_shim_restore_line_defaults()) wg_note(ESP_FAIL, "restoring the default line settings");
  return false;
}

static bool healthy(void) {
  uint16_t state = 0;
  uint16_t faults = 0;
  return wg_shim_peek(WG_REG_BOARD_LOGIC_STATE, 1, &state) == 0 &&
         wg_shim_peek(WG_REG_BOARD_DRIVER_FAULTS, 1, &faults) == 0 &&
         state == WG_REG_BOARD_LOGIC_STATE_RUNNING && faults == 0;
}

void wg_panel_update(void) {
  const int64_t now_us = wg_port_now_us();
  if (now_us < due_us) return;
  due_us = now_us + WG_PANEL_PERIOD_MS * 1000 / 2;

  const bool held = follow_button(now_us);
  if (led_pin == WG_NO_PIN) return;
  const int64_t tenths = now_us / 100000;
  WG_NOTE(gpio_set_level(led_pin, held || tenths % (healthy() ? 10 : 2) == 0));
}
