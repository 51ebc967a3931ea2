// The outputs on the board's own pins. Each is in its safe state unless the logic has ordered another. Logic context.
#pragma once
#include "base/exception.h"
#include "board.h"

typedef enum { WG_ORDER_OFF, WG_ORDER_ON, WG_ORDER_SAFE } wg_order;
enum { WG_OUTPUT_IS_ON = 1, WG_OUTPUT_HAS_NO_PIN = 2, WG_OUTPUT_HAS_FAULT = 4 };

// `taken` has a bit for each GPIO that probes, the sweep, PWM or programming use. After the other pins are known.
// A pin that the block `pins` gives up at the next restart is accepted, and gives a fault until then.
void wg_outputs_start(uint64_t taken);
wg_exception wg_outputs_write(uint32_t offset, const uint16_t *words, uint32_t count, uint64_t taken);

// Drives the outputs whose pins can be had, which may be more once something else has given one up.
void wg_outputs_claim(uint64_t taken);

// Returns WG_OUTPUT_ bits.
int32_t wg_output_set(int output, wg_order order);
void wg_outputs_make_safe(void);

// A bit for each output that names a pin.
uint32_t wg_outputs_wired(void);

// Bit n is GPIO n.
uint64_t wg_outputs_taken(void);
