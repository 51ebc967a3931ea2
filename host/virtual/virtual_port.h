// What port.c shares with the port's other files.
#pragma once
#include "shim.h"

#define HOST(name) __attribute__((import_module("port"), import_name(name)))
#define EXPORT(name) __attribute__((export_name(name)))

// Begins a call that is from neither context.
void virtual_enter_other(double now_us);

const wg_profile *virtual_profile(void);

static inline double virtual_time(int64_t time_us) { return time_us == WG_NEVER ? __builtin_inf() : (double)time_us; }
