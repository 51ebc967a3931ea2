#pragma once
#include "analog.h"
#include "io_pins.h"
#include "pwm.h"
#include "sweep.h"

// For whenever the logic stops: PWM goes on at its safe duty, and the probes and the sweep are switched off.
static inline void wg_io_make_safe(void) {
  wg_pwm_make_safe();
  wg_io_excite(-1);
  wg_sweep_start(0, 0, 0, 0);
}
