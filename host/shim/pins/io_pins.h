// The pins of analog probes, the sweep and PWM: stored like the others, but claimed only when the logic asks.
// A set of roles has a bit for each. Logic context.
#pragma once
#include "base/exception.h"
#include "board.h"

#define WG_ALL_ROLES ((1u << WG_IO_ROLES) - 1)

// After the other pins are open.
void wg_io_pins_start(void);

// `offset` counts from the block `ioPins`, and the words lie in that or in `sweepPins`. Sets `reclaimed`
// if roles have been opened anew.
wg_exception wg_io_pins_write(uint32_t offset, const uint16_t *words, uint32_t count, bool *reclaimed);

// Whether those of `roles` that are not asked for yet could be had. Sets the pin refusal registers.
bool wg_io_pins_check(uint32_t roles);

// Opens as many of `roles` as can be had, and closes the rest.
void wg_io_pins_claim(uint32_t roles);

// Tries again for those that could not be had.
void wg_io_pins_reclaim(void);

bool wg_io_is_open(wg_io_role role);

// Switches one input's excitation on and the others off; all off for -1.
void wg_io_excite(int input);

// Whether that input has had its excitation, if it has a pin for one, ever since. An unfed probe gives a voltage too.
bool wg_io_is_fed(void);

// Bit n is GPIO n.
uint64_t wg_io_pins_taken(void);
