#include "pins/outputs.h"

#include <string.h>

#include "image/image.h"
#include "image/status.h"
#include "io_port.h"
#include "pins/pin_settings.h"
#include "pins/pins.h"
#include "port.h"
#include "registers.h"
#include "store/budget.h"

#define KEY WG_KEY(1, WG_REG_OUTPUT_PINS)
#define BIT(output) (1u << (output))

// Word for word the block `outputPins`.
typedef struct {
  int16_t pin[WG_OUTPUTS];
  uint16_t active_low, safe_on;
} wiring;

_Static_assert(sizeof(wiring) == 2 * WG_REG_OUTPUT_PINS_LENGTH, "a wiring is the block of registers");

static wiring wired;
static bool damaged;
// A bit for each output.
static uint32_t named, granted, failed, ordered, ordered_on;

static uint32_t on_bits(void) { return (ordered & ordered_on) | (~ordered & wired.safe_on); }

// Why an output cannot have its pin; 0 if it can. A board's relays may be on pins that it offers to nothing else.
static uint16_t objection(const wiring *list, int output, uint64_t taken) {
  const wg_profile *profile = wg_status_profile();
  uint64_t allowed = profile->usable_pins;
  for (int other = 0; other < WG_OUTPUTS; other++) {
    allowed |= wg_pin_bit(profile->default_output_pins[other]);
    taken |= other == output ? 0 : wg_pin_bit(list->pin[other]);
  }
  const uint64_t pin = wg_pin_bit(list->pin[output]);
  if (!(allowed & pin)) return WG_REG_BOARD_PIN_REFUSAL_UNUSABLE;
  if (profile->input_only_pins & pin) return WG_REG_BOARD_PIN_REFUSAL_INPUT_ONLY;
  return (taken & pin) ? WG_REG_BOARD_PIN_REFUSAL_USED_TWICE : 0;
}

static void drive(int output) {
  if (!(granted & BIT(output))) return;
  const bool high = (on_bits() ^ wired.active_low) & BIT(output);
  const bool safe_high = (wired.safe_on ^ wired.active_low) & BIT(output);
  failed &= ~BIT(output);
  if (!wg_port_output_set(output, wired.pin[output], high, safe_high)) failed |= BIT(output);
}

void wg_outputs_claim(uint64_t taken) {
  named = 0;
  for (int output = 0; output < WG_OUTPUTS; output++) {
    if (wired.pin[output] == WG_NO_PIN) continue;
    named |= BIT(output);
    if (!objection(&wired, output, taken | wg_pin_settings_taken())) granted |= BIT(output);
    drive(output);
  }
  uint16_t words[WG_REG_OUTPUT_PINS_LENGTH];
  memcpy(words, &wired, sizeof words);
  (void)wg_image_put(WG_REG_OUTPUT_PINS, words, WG_REG_OUTPUT_PINS_LENGTH);
  wg_image_set_flag(WG_REG_BOARD_FLAGS, WG_REG_BOARD_FLAGS_OUTPUT_PINS_DAMAGED, damaged);
}

// A damaged record does not give way to the board's relays, since their polarity and safe state are lost with it.
void wg_outputs_start(uint64_t taken) {
  const int32_t length = wg_store_load(KEY, &wired, sizeof wired);
  damaged = length != WG_STORE_MISSING && length != sizeof wired;
  if (length != sizeof wired) {
    wired = (wiring){0};
    for (int output = 0; output < WG_OUTPUTS; output++) {
      wired.pin[output] = damaged ? WG_NO_PIN : wg_status_profile()->default_output_pins[output];
    }
  }
  granted = failed = ordered = 0;
  wg_outputs_claim(taken);
}

static bool report(uint16_t reason, int address) {
  wg_image_set(WG_REG_BOARD_PIN_REFUSAL, reason);
  wg_image_set(WG_REG_BOARD_PIN_REFUSAL_ADDRESS, reason ? (uint16_t)address : 0);
  return reason == 0;
}

static bool is_acceptable(const wiring *list, uint64_t taken) {
  for (int output = 0; output < WG_OUTPUTS; output++) {
    if (list->pin[output] == wired.pin[output] || list->pin[output] == WG_NO_PIN) continue;
    if (!report(objection(list, output, taken), WG_REG_OUTPUT_PINS + output)) return false;
  }
  const uint16_t beyond = WG_REG_BOARD_PIN_REFUSAL_OUT_OF_RANGE;
  return report(list->active_low >> WG_OUTPUTS ? beyond : 0, WG_REG_OUTPUT_PINS_ACTIVE_LOW) &&
         report(list->safe_on >> WG_OUTPUTS ? beyond : 0, WG_REG_OUTPUT_PINS_SAFE_ON);
}

wg_exception wg_outputs_write(uint32_t offset, const uint16_t *words, uint32_t count, uint64_t taken) {
  wiring list = wired;
  memcpy((uint8_t *)&list + offset * sizeof *words, words, count * sizeof *words);
  if (!is_acceptable(&list, taken | wg_pin_settings_wanted())) return WG_ILLEGAL_VALUE;
  if (memcmp(&list, &wired, sizeof list) == 0 && !damaged) return WG_OK;
  if (!wg_budget_save(KEY, &list, sizeof list)) return WG_DEVICE_FAILURE;
  for (int output = 0; output < WG_OUTPUTS; output++) {
    if (list.pin[output] == wired.pin[output] || !(granted & BIT(output))) continue;
    wg_port_output_close(output);
    granted &= ~BIT(output);
  }
  wired = list;
  damaged = false;
  wg_outputs_claim(taken);
  return WG_OK;
}

int32_t wg_output_set(int output, wg_order order) {
  const uint32_t bit = BIT(output), before = on_bits();
  ordered = order == WG_ORDER_SAFE ? ordered & ~bit : ordered | bit;
  ordered_on = order == WG_ORDER_ON ? ordered_on | bit : ordered_on & ~bit;
  if (((before ^ on_bits()) | failed) & bit) drive(output);
  if (named & (~granted | failed) & bit) return WG_OUTPUT_HAS_FAULT;
  return ((on_bits() & bit) ? WG_OUTPUT_IS_ON : 0) | ((named & bit) ? 0 : WG_OUTPUT_HAS_NO_PIN);
}

void wg_outputs_make_safe(void) {
  for (int output = 0; output < WG_OUTPUTS; output++) (void)wg_output_set(output, WG_ORDER_SAFE);
}

uint32_t wg_outputs_wired(void) { return named; }

uint64_t wg_outputs_taken(void) {
  uint64_t set = 0;
  for (int output = 0; output < WG_OUTPUTS; output++) set |= wg_pin_bit(wired.pin[output]);
  return set;
}
