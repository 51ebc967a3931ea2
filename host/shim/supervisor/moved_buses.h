// Buses that have got other pins, or another driver, while the logic runs. Logic context.
//
// The logic learns of it by a driver fault, which it gets for every waveform until it has asked for the bus's capture
// limit again. A bus that has lost its pin then answers as an empty one does.
#pragma once
#include "port.h"

// When the logic stops.
void wg_moved_buses_forget(void);

// `was_playing`: the port has dropped a waveform of the logic's.
void wg_moved_bus_note(int bus, bool had_pin, bool was_playing);

// The logic has asked for its capture limit.
void wg_moved_bus_acknowledge(int bus);

// In place of the port, where that must not have the waveform; false if it may. `widths` has room for `count`.
bool wg_moved_bus_play(int bus, const wg_slot *slots, uint32_t count, uint16_t *widths);

// Likewise in place of wg_port_bus_result.
bool wg_moved_bus_result(int bus, int *lows);

// When the next such result is due, or WG_NEVER.
int64_t wg_moved_buses_due_us(void);

// True once a logic that knows nothing of all this has had time to ask. It then has to start afresh.
bool wg_moved_buses_ignored(int64_t now_us);
