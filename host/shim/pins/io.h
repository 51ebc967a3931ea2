#pragma once
#include "pins/analog.h"
#include "pins/io_pins.h"
#include "pins/outputs.h"
#include "pins/pwm.h"
#include "pins/sweep.h"

// For whenever the logic stops: outputs and PWM take their safe states, and the probes and the sweep are switched off.
static inline void wg_io_make_safe(void) {
  wg_outputs_make_safe();
  wg_pwm_make_safe();
  wg_io_excite(-1);
  wg_sweep_start(0, 0, 0, 0);
  wg_sweep_select(0);
}
