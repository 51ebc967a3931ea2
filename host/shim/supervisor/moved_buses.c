#include "supervisor/moved_buses.h"

#include "pins/pin_settings.h"
#include "shim.h"

#define BIT(bus) (1u << (bus))
// As long as a reset, so that a logic that tries again at once does not spin.
#define ANSWER_US 1000
#define PATIENCE_US 2000000

// A bit for each bus.
static uint8_t moved, unacknowledged, answering;
// Those that the logic has had cause to ask about.
static uint8_t told;
static int16_t answers[WG_BUSES];
static int64_t answer_at_us, ask_by_us;

static void tell(int bus) {
  if (!(unacknowledged & ~told & BIT(bus))) return;
  told |= BIT(bus);
  ask_by_us = wg_port_now_us() + PATIENCE_US;
}

static void answer(int bus, int lows) {
  if (!answering) answer_at_us = wg_port_now_us() + ANSWER_US;
  answering |= BIT(bus);
  answers[bus] = (int16_t)lows;
}

void wg_moved_buses_forget(void) { moved = unacknowledged = answering = told = 0; }

void wg_moved_bus_note(int bus, bool had_pin, bool was_playing) {
  moved |= BIT(bus);
  unacknowledged |= BIT(bus);
  // The logic plays nothing on a bus that it knows to have no pin.
  if (!had_pin) tell(bus);
  if (was_playing) answer(bus, WG_BUS_DRIVER_FAULT);
}

void wg_moved_bus_acknowledge(int bus) {
  unacknowledged &= (uint8_t)~BIT(bus);
  told &= unacknowledged;
}

bool wg_moved_bus_play(int bus, const wg_slot *slots, uint32_t count, uint16_t *widths) {
  if (unacknowledged & BIT(bus)) {
    answer(bus, WG_BUS_DRIVER_FAULT);
  } else if ((moved & BIT(bus)) && wg_pins_in_use()->bus[bus].data == WG_NO_PIN) {
    for (uint32_t slot = 0; slot < count; slot++) widths[slot] = slots[slot].low_ticks;
    answer(bus, (int)count);
  } else {
    return false;
  }
  return true;
}

bool wg_moved_bus_result(int bus, int *lows) {
  if (!(answering & BIT(bus))) return false;
  *lows = wg_port_now_us() < answer_at_us ? WG_BUS_BUSY : answers[bus];
  if (*lows == WG_BUS_BUSY) return true;
  answering &= (uint8_t)~BIT(bus);
  tell(bus);
  return true;
}

int64_t wg_moved_buses_due_us(void) { return answering ? answer_at_us : WG_NEVER; }

bool wg_moved_buses_ignored(int64_t now_us) { return told && now_us >= ask_by_us; }
