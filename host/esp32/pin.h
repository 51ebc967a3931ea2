// Claiming plain pins. WG_NO_PIN is accepted, and nothing is done.
#pragma once
#include "driver/gpio.h"
#include "port.h"

// The pin goes to `high` with no glitch on the way.
bool wg_pin_output(int pin, gpio_mode_t mode, bool high);

// With the chip's weak pull-up, where the pin has one.
bool wg_pin_input(int pin);

// Leaves it undriven, unread and without a pull, with no glitch on the way.
void wg_pin_release(int pin);

// Input-only pins have no pulls, and are left as they are.
bool wg_pin_pull(int pin, gpio_pull_mode_t pull);
