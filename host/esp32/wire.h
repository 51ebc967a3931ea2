// The pins of one bus, as the drivers use them.
//
// These run in interrupts and inside slots, where flash is out of reach or too slow, so they are inlined register
// accesses. They also leave the pin's routing alone: gpio_set_direction would disconnect RMT from it.
#pragma once
#include "esp_attr.h"
#include "hal/gpio_ll.h"
#include "port.h"
#include "soc/gpio_struct.h"

#define WG_TICKS_PER_US 10

FORCE_INLINE_ATTR bool wg_wire_is_isolated(const wg_bus_pins *pins) { return pins->sense != WG_NO_PIN; }

FORCE_INLINE_ATTR bool wg_wire_is_inverted(const wg_bus_pins *pins) { return (pins->polarity & WG_DATA_INVERTED) != 0; }

FORCE_INLINE_ATTR int wg_wire_input(const wg_bus_pins *pins) {
  return wg_wire_is_isolated(pins) ? pins->sense : pins->data;
}

FORCE_INLINE_ATTR bool wg_wire_is_low(const wg_bus_pins *pins) {
  return gpio_ll_get_level(&GPIO, wg_wire_input(pins)) == 0;
}

// For the GPIO driver.
FORCE_INLINE_ATTR void wg_wire_pull_low(const wg_bus_pins *pins, bool low) {
  gpio_ll_set_level(&GPIO, pins->data, low == wg_wire_is_inverted(pins));
}

// One half of the strong pull-up: the data pin drives its highs as well as its lows.
FORCE_INLINE_ATTR void wg_wire_drive_highs(const wg_bus_pins *pins, bool on) {
  if (wg_wire_is_isolated(pins)) return;
  if (on) {
    gpio_ll_od_disable(&GPIO, pins->data);
  } else {
    gpio_ll_od_enable(&GPIO, pins->data);
  }
}

// The other half, where it is fitted. It must be off during every low.
FORCE_INLINE_ATTR void wg_wire_switch_pull_up(const wg_bus_pins *pins, bool on) {
  if (pins->pull_up == WG_NO_PIN) return;
  gpio_ll_set_level(&GPIO, pins->pull_up, on != ((pins->polarity & WG_PULL_UP_ACTIVE_LOW) != 0));
}

FORCE_INLINE_ATTR void wg_wire_switch_supply(const wg_bus_pins *pins, bool on) {
  if (pins->supply == WG_NO_PIN) return;
  gpio_ll_set_level(&GPIO, pins->supply, on != ((pins->polarity & WG_SUPPLY_ACTIVE_LOW) != 0));
}
