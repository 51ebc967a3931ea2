// The port's bus functions: what is the same for all drivers, and the deadline that ends every waveform.
#include "buses.h"

#include "bus_driver.h"
#include "esp_rom_sys.h"
#include "pin.h"
#include "shim.h"
#include "tasks.h"
#include "wire.h"

#define FIRST_RENEWAL_US 2000000
#define RENEWAL_PERIOD_US 10000000

typedef struct {
  wg_bus_pins pins;
  const wg_bus_driver *driver;  // NULL if it did not start
  bool playing;
  int refusal;  // The result of a waveform that was not started
  int64_t deadline_us;
  int64_t renew_at_us;  // WG_NEVER while its last waveform was good
} bus_state;

static bus_state buses[WG_BUSES];

static bool claim_switches(const wg_bus_pins *pins) {
  return wg_pin_output(pins->pull_up, GPIO_MODE_OUTPUT, (pins->polarity & WG_PULL_UP_ACTIVE_LOW) != 0) &&
         wg_pin_output(pins->supply, GPIO_MODE_OUTPUT, (pins->polarity & WG_SUPPLY_ACTIVE_LOW) == 0);
}

// As plain pins, released.
static bool claim_wire(const wg_bus_pins *pins) {
  const gpio_mode_t data_mode = wg_wire_is_isolated(pins) ? GPIO_MODE_OUTPUT : GPIO_MODE_INPUT_OUTPUT_OD;
  return wg_pin_output(pins->data, data_mode, !wg_wire_is_inverted(pins)) && wg_pin_input(pins->sense);
}

static const wg_bus_driver *driver_for(const wg_bus_pins *pins) {
  if (pins->driver == WG_DRIVER_UART) return &wg_uart_driver;
  return pins->driver == WG_DRIVER_RMT ? &wg_rmt_driver : &wg_gpio_driver;
}

// A glitch does not outlast the second look.
static bool is_held_low(const wg_bus_pins *pins) {
  if (!wg_wire_is_low(pins)) return false;
  esp_rom_delay_us(1);
  return wg_wire_is_low(pins);
}

// The weak pull-up makes a bus with nothing wired read as empty. On a switched bus it would keep parasite-powered
// sensors alive while their supply is off.
bool wg_bus_weak_pull(int bus, bool down) {
  const wg_bus_pins *pins = &buses[bus].pins;
  const gpio_pull_mode_t usual = pins->supply == WG_NO_PIN ? GPIO_PULLUP_ONLY : GPIO_FLOATING;
  return wg_pin_pull(wg_wire_input(pins), down ? GPIO_PULLDOWN_ONLY : usual);
}

// The pull comes last, since RMT sets one of its own.
static bool set_up(int bus) {
  bus_state *state = &buses[bus];
  const wg_bus_pins *pins = &state->pins;
  const bool done =
      claim_switches(pins) && claim_wire(pins) && driver_for(pins)->open(bus, pins) && wg_bus_weak_pull(bus, false);
  state->driver = done ? driver_for(pins) : NULL;
  return done;
}

static bool take_down(int bus) {
  buses[bus].driver = NULL;
  return driver_for(&buses[bus].pins)->close(bus);
}

static bool open_bus(int bus, const wg_bus_pins *pins) {
  buses[bus] = (bus_state){.pins = *pins, .renew_at_us = WG_NEVER};
  return pins->data == WG_NO_PIN || set_up(bus);
}

bool wg_port_bus_open(int bus, const wg_bus_pins *pins) { return open_bus(bus, pins); }

uint16_t wg_buses_open(const wg_pins *pins) {
  uint16_t faults = 0;
  for (int bus = 0; bus < WG_BUSES; bus++) {
    if (!open_bus(bus, &pins->bus[bus])) faults |= WG_FAULT_BUS(bus);
  }
  return faults;
}

bool wg_bus_is_held_by_chip(int bus) {
  const wg_bus_pins *pins = &buses[bus].pins;
  const bool let_go = take_down(bus) && claim_wire(pins) && wg_bus_weak_pull(bus, false);
  vTaskDelay(pdMS_TO_TICKS(2));
  const bool rose = !is_held_low(pins);
  if (let_go) (void)set_up(bus);  // A failure is noted, and tried again in time
  return rose;
}

// Whatever ails a bus may be the chip's own doing, so one that gives nothing but faults is set up afresh now and then.
static void renew_if_due(int bus) {
  const int64_t now_us = wg_port_now_us();
  if (now_us < buses[bus].renew_at_us) return;
  buses[bus].renew_at_us = now_us + RENEWAL_PERIOD_US;
  if (take_down(bus) && set_up(bus)) wg_shim_clear_driver_faults(WG_FAULT_BUS(bus));
}

static int note_outcome(bus_state *state, int result) {
  if (result >= 0) {
    state->renew_at_us = WG_NEVER;
  } else if (state->renew_at_us == WG_NEVER) {
    state->renew_at_us = wg_port_now_us() + FIRST_RENEWAL_US;
  }
  return result;
}

static void end_pull_up(const bus_state *state) {
  wg_wire_switch_pull_up(&state->pins, false);
  wg_wire_drive_highs(&state->pins, false);
}

static void abandon(int bus) {
  bus_state *state = &buses[bus];
  if (state->playing) state->driver->stop(bus);
  state->playing = false;
  end_pull_up(state);
}

static bool fits(uint16_t ticks) { return ticks > 0 && ticks <= WG_MAX_TICKS; }

// 0 if it cannot be played.
static int32_t length_ticks(const wg_waveform *waveform) {
  if (waveform->count > WG_MAX_SLOTS || !fits(waveform->idle_ticks)) return 0;
  int32_t ticks = 0;
  for (int i = 0; i < waveform->count; i++) {
    const wg_slot slot = waveform->slots[i];
    if (!fits(slot.low_ticks) || !fits(slot.high_ticks)) return 0;
    ticks += slot.low_ticks + slot.high_ticks;
  }
  return ticks;
}

// WG_BUS_BUSY once it is under way.
static int start(int bus, const wg_waveform *waveform) {
  bus_state *state = &buses[bus];
  if (state->renew_at_us != WG_NEVER) renew_if_due(bus);
  if (state->driver == NULL) return WG_BUS_DRIVER_FAULT;
  end_pull_up(state);
  const int32_t ticks = length_ticks(waveform);
  if (ticks == 0) return WG_BUS_DRIVER_FAULT;
  // A capture begins at the first edge, so on a shorted bus it would never end.
  if (is_held_low(&state->pins)) return WG_BUS_HELD_LOW;

  state->playing = true;
  if (!state->driver->start(bus, waveform)) {
    abandon(bus);
    return WG_BUS_DRIVER_FAULT;
  }
  const int32_t length_us = (ticks + waveform->idle_ticks) / WG_TICKS_PER_US;
  state->deadline_us = wg_port_now_us() + (int64_t)length_us * state->driver->slowdown + state->driver->patience_us;
  return WG_BUS_BUSY;
}

void wg_port_bus_play(int bus, const wg_slot *slots, int count, uint16_t idle_ticks, bool pull_up) {
  buses[bus].refusal = start(bus, &(wg_waveform){slots, count, idle_ticks, pull_up});
  if (!buses[bus].playing) wg_port_wake_logic();
}

int wg_port_bus_result(int bus, uint16_t *low_ticks, int capacity) {
  bus_state *state = &buses[bus];
  if (!state->playing) return note_outcome(state, state->refusal);

  // The clock is read first: being held up between the two must not turn a finished waveform into a late one.
  const bool late = wg_port_now_us() >= state->deadline_us;
  int result = state->driver->result(bus, low_ticks, capacity);
  if (result == WG_BUS_BUSY && !late) return WG_BUS_BUSY;

  if (result >= 0 && !is_held_low(&state->pins)) {
    state->playing = false;
  } else {
    abandon(bus);  // Above all, no strong pull-up goes on feeding a short
    if (result != WG_BUS_BUSY || is_held_low(&state->pins)) result = WG_BUS_HELD_LOW;
    if (result == WG_BUS_BUSY) result = WG_BUS_DRIVER_FAULT;
  }
  state->refusal = WG_BUS_DRIVER_FAULT;
  return note_outcome(state, result);
}

void wg_port_bus_control(int bus, bool supply_on) {
  if (buses[bus].driver == NULL) return;
  abandon(bus);
  wg_wire_switch_supply(&buses[bus].pins, supply_on);
}

void wg_port_bus_release(int bus) { wg_port_bus_control(bus, true); }

void wg_port_bus_close(int bus) {
  const wg_bus_pins *pins = &buses[bus].pins;
  if (buses[bus].driver != NULL) abandon(bus);
  // A failure is noted. The pins go all the same, and the second try may yet free the driver's channels.
  if (!take_down(bus)) (void)take_down(bus);
  const int all[] = {pins->data, pins->sense, pins->pull_up, pins->supply};
  for (size_t i = 0; i < sizeof all / sizeof *all; i++) wg_pin_release(all[i]);
}

int64_t wg_buses_deadline_us(void) {
  int64_t first_us = INT64_MAX;
  for (int bus = 0; bus < WG_BUSES; bus++) {
    if (buses[bus].playing && buses[bus].deadline_us < first_us) first_us = buses[bus].deadline_us;
  }
  return first_us;
}
