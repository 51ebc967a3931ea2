// The text console, on UART 0 and on the chip's own USB port where it has one.
#pragma once
#include "port.h"

// True once, at the start that follows the command `selftest`.
bool wg_console_take_self_test_request(void);

#define WG_NO_SELF_TEST (-1)

// Starts the console's task. Both pointers must stay valid.
bool wg_console_start(const wg_profile *profile, const wg_pins *pins, int self_test_failures);
