#include "pins/pins.h"

#include <stddef.h>

#include "registers.h"

_Static_assert(sizeof(wg_pins) == 2 * WG_REG_PINS_LENGTH, "wg_pins is the block of pin registers");
_Static_assert(offsetof(wg_pins, tank) == 2 * (WG_REG_PINS_TANK1 - WG_REG_PINS), "likewise");
_Static_assert(offsetof(wg_pins, bus[3].polarity) == 2 * (WG_REG_PINS_BUS4_POLARITY - WG_REG_PINS), "likewise");

#define BUS_STRIDE (WG_REG_PINS_BUS2_DATA - WG_REG_PINS_BUS1_DATA)
#define MAX_PIN 63

typedef enum { INPUT, OUTPUT } direction;

typedef struct {
  const wg_profile *profile;
  uint64_t taken;
  wg_pin_refusal refusal;
} checker;

static void refuse_if(checker *check, bool wrong, uint16_t reason, int address) {
  if (wrong && check->refusal.reason == 0) check->refusal = (wg_pin_refusal){reason, (uint16_t)address};
}

static void claim(checker *check, int16_t pin, direction use, int address) {
  if (pin == WG_NO_PIN) return;
  const uint64_t bit = pin >= 0 && pin <= MAX_PIN ? (uint64_t)1 << pin : 0;
  const bool input_only = (check->profile->input_only_pins & bit) != 0;
  refuse_if(check, !(check->profile->usable_pins & bit), WG_REG_BOARD_PIN_REFUSAL_UNUSABLE, address);
  refuse_if(check, use == OUTPUT && input_only, WG_REG_BOARD_PIN_REFUSAL_INPUT_ONLY, address);
  refuse_if(check, (check->taken & bit) != 0, WG_REG_BOARD_PIN_REFUSAL_USED_TWICE, address);
  check->taken |= bit;
}

static void check_bus(checker *check, const wg_bus_pins *bus, int offset) {
  claim(check, bus->data, OUTPUT, WG_REG_PINS_BUS1_DATA + offset);
  claim(check, bus->sense, INPUT, WG_REG_PINS_BUS1_SENSE + offset);
  claim(check, bus->pull_up, OUTPUT, WG_REG_PINS_BUS1_PULL_UP + offset);
  claim(check, bus->supply, OUTPUT, WG_REG_PINS_BUS1_SUPPLY + offset);
  refuse_if(check, bus->driver > WG_REG_PINS_BUS1_DRIVER_MAX, WG_REG_BOARD_PIN_REFUSAL_OUT_OF_RANGE,
            WG_REG_PINS_BUS1_DRIVER + offset);
  refuse_if(check, bus->polarity > WG_REG_PINS_BUS1_POLARITY_MAX, WG_REG_BOARD_PIN_REFUSAL_OUT_OF_RANGE,
            WG_REG_PINS_BUS1_POLARITY + offset);
  refuse_if(check, (bus->polarity & WG_DATA_INVERTED) && bus->sense == WG_NO_PIN, WG_REG_BOARD_PIN_REFUSAL_REQUIRED,
            WG_REG_PINS_BUS1_SENSE + offset);
}

static bool insists_on(int driver, const wg_bus_pins *bus) { return bus->data != WG_NO_PIN && bus->driver == driver; }

static checker check_all(const wg_profile *profile, const wg_pins *pins, uint64_t taken) {
  checker check = {profile, taken, {0, 0}};
  refuse_if(&check, pins->line_tx == WG_NO_PIN, WG_REG_BOARD_PIN_REFUSAL_REQUIRED, WG_REG_PINS_LINE_TX);
  refuse_if(&check, pins->line_rx == WG_NO_PIN, WG_REG_BOARD_PIN_REFUSAL_REQUIRED, WG_REG_PINS_LINE_RX);
  claim(&check, pins->line_tx, OUTPUT, WG_REG_PINS_LINE_TX);
  claim(&check, pins->line_rx, INPUT, WG_REG_PINS_LINE_RX);
  claim(&check, pins->line_enable, OUTPUT, WG_REG_PINS_LINE_ENABLE);
  claim(&check, pins->led, OUTPUT, WG_REG_PINS_LED);
  for (int tank = 0; tank < WG_TANKS; tank++) {
    const bool uncounted = pins->tank[tank] != WG_NO_PIN && tank >= profile->counters;
    refuse_if(&check, uncounted, WG_REG_BOARD_PIN_REFUSAL_NO_COUNTER, WG_REG_PINS_TANK1 + tank);
    claim(&check, pins->tank[tank], INPUT, WG_REG_PINS_TANK1 + tank);
  }
  int rmt_buses = 0, uart_buses = 0;
  for (int bus = 0; bus < WG_BUSES; bus++) {
    check_bus(&check, &pins->bus[bus], bus * BUS_STRIDE);
    rmt_buses += insists_on(WG_DRIVER_RMT, &pins->bus[bus]);
    refuse_if(&check, rmt_buses > profile->rmt_buses, WG_REG_BOARD_PIN_REFUSAL_NO_RMT_CHANNEL,
              WG_REG_PINS_BUS1_DRIVER + bus * BUS_STRIDE);
    uart_buses += insists_on(WG_DRIVER_UART, &pins->bus[bus]);
    refuse_if(&check, uart_buses > profile->uart_buses, WG_REG_BOARD_PIN_REFUSAL_NO_UART,
              WG_REG_PINS_BUS1_DRIVER + bus * BUS_STRIDE);
  }
  return check;
}

wg_pin_refusal wg_pins_check_beside(const wg_profile *profile, const wg_pins *pins, uint64_t taken) {
  return check_all(profile, pins, taken).refusal;
}

wg_pin_refusal wg_pins_check(const wg_profile *profile, const wg_pins *pins) {
  return wg_pins_check_beside(profile, pins, 0);
}

uint64_t wg_pins_named(const wg_profile *profile, const wg_pins *pins) { return check_all(profile, pins, 0).taken; }

wg_pins wg_pins_resolve(const wg_profile *profile, const wg_pins *pins) {
  wg_pins resolved = *pins;
  int rmt_left = profile->rmt_buses;
  for (int i = 0; i < WG_BUSES; i++) rmt_left -= insists_on(WG_DRIVER_RMT, &pins->bus[i]);
  for (int i = 0; i < WG_BUSES; i++) {
    wg_bus_pins *bus = &resolved.bus[i];
    if (bus->data == WG_NO_PIN) {
      *bus = (wg_bus_pins){WG_NO_PIN, WG_NO_PIN, WG_NO_PIN, WG_NO_PIN, WG_DRIVER_GPIO, 0};
    } else if (bus->driver == WG_DRIVER_AUTOMATIC) {
      bus->driver = rmt_left-- > 0 ? WG_DRIVER_RMT : WG_DRIVER_GPIO;
    }
  }
  return resolved;
}

bool wg_pins_share_line(const wg_pins *a, const wg_pins *b) {
  return a->line_tx == b->line_tx && a->line_rx == b->line_rx && a->line_enable == b->line_enable;
}

static bool on_line(const wg_pins *pins, int16_t pin) {
  return pin != WG_NO_PIN && (pin == pins->line_tx || pin == pins->line_rx || pin == pins->line_enable);
}

wg_pins wg_pins_with_default_line(const wg_profile *profile, const wg_pins *pins) {
  wg_pins result = *pins;
  result.line_tx = profile->default_pins.line_tx;
  result.line_rx = profile->default_pins.line_rx;
  result.line_enable = profile->default_pins.line_enable;
  if (on_line(&result, result.led)) result.led = WG_NO_PIN;
  for (int i = 0; i < WG_TANKS; i++) {
    if (on_line(&result, result.tank[i])) result.tank[i] = WG_NO_PIN;
  }
  for (int i = 0; i < WG_BUSES; i++) {
    wg_bus_pins *bus = &result.bus[i];
    // Half of a bus's wiring could be driven against the rest, so the whole bus goes.
    if (on_line(&result, bus->data) || on_line(&result, bus->sense) || on_line(&result, bus->pull_up) ||
        on_line(&result, bus->supply)) {
      *bus = (wg_bus_pins){WG_NO_PIN, WG_NO_PIN, WG_NO_PIN, WG_NO_PIN, WG_DRIVER_AUTOMATIC, 0};
    }
  }
  return result;
}
