// The drivers behind io_port.h. Each `open` has a `close`, after which io_roles.c frees the pin.
#pragma once
#include "io_port.h"

bool wg_adc_open(wg_io_role role, int pin);
void wg_adc_close(wg_io_role role);

bool wg_i2c_open(int data_pin, int clock_pin);
void wg_i2c_close(void);

void wg_wave_open(wg_io_role role, int pin);
void wg_wave_close(wg_io_role role);

// Hands over duties that had to wait. Returns when to be called next, or INT64_MAX.
int64_t wg_waves_catch_up(void);
