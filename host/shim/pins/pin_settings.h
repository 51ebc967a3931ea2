// The stored pins, and the trial that keeps new RS-485 pins from leaving a board unreachable. Logic context.
#pragma once
#include "base/exception.h"
#include "board.h"

// Loads the pins and opens the port with them.
void wg_pin_settings_start(const wg_profile *profile);

// As the port has them.
const wg_pins *wg_pins_in_use(void);

// The GPIOs that are in use, or will be after a restart. Bit n is GPIO n.
uint64_t wg_pin_settings_taken(void);

// Only those after a restart.
uint64_t wg_pin_settings_wanted(void);

// The GPIOs in `taken` are in use for something else.
wg_exception wg_pin_settings_write(const wg_pins *pins, uint64_t taken);
// Puts the stored pins and drivers of the buses to use. `moved` gets a bit for each bus that has changed.
wg_exception wg_pin_settings_apply_buses(unsigned *moved);
wg_exception wg_pin_settings_keep(void);
bool wg_pin_settings_restore_line(void);

// Once a second: counts a trial down, and gives it up at the end.
void wg_pin_settings_tick(int64_t now_us);
