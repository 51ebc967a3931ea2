// Steps a square wave through the logic's list of frequencies, and samples the envelope at each. Logic context.
#pragma once
#include <stdint.h>

#define WG_SWEEP_MAX_POINTS 200
#define WG_SWEEP_MAX_SETTLING_US 100000

// The two buffers are offsets into the module's memory. A count of 0 stops.
void wg_sweep_start(uint32_t frequencies, uint32_t levels, uint32_t count, uint32_t settling_us);

// The input that the next sweeps sample. A sweep that is under way ends in a fault.
void wg_sweep_select(int input);

// WG_IO_BUSY, WG_IO_FAULT, or 0 when all points are stored.
int32_t wg_sweep_result(void);

// Takes at most one point. Returns when to be called next, or WG_NEVER.
int64_t wg_sweep_run(int64_t now_us);
