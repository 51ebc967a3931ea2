#include "pin.h"

#include "check.h"

static bool configure(int pin, gpio_mode_t mode) {
  const gpio_config_t config = {.pin_bit_mask = 1ull << pin, .mode = mode};
  return WG_OK(gpio_config(&config));
}

bool wg_pin_output(int pin, gpio_mode_t mode, bool high) {
  return pin == WG_NO_PIN || (WG_OK(gpio_set_level(pin, high)) && configure(pin, mode));
}

bool wg_pin_input(int pin) {
  return pin == WG_NO_PIN || (configure(pin, GPIO_MODE_INPUT) && wg_pin_pull(pin, GPIO_PULLUP_ONLY));
}

void wg_pin_release(int pin) {
  // A failure is noted, and this is all that is left to try.
  if (pin != WG_NO_PIN && !configure(pin, GPIO_MODE_DISABLE)) WG_NOTE(gpio_set_direction(pin, GPIO_MODE_DISABLE));
}

bool wg_pin_pull(int pin, gpio_pull_mode_t pull) {
  return !GPIO_IS_VALID_OUTPUT_GPIO(pin) || WG_OK(gpio_set_pull_mode(pin, pull));
}
