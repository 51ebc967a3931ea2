#pragma once
#include "port.h"

// Starts to count a pin's rising edges for a tank. It changes the pin's input and pulls, and not its output.
bool wg_counter_open(int tank, int pin);

// Frees the counter for another pin.
bool wg_counter_close(int tank);
