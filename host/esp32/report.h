#pragma once
#include "port.h"

// Prints the board's state, from its registers.
void wg_report_status(const wg_profile *profile, const wg_pins *pins);

// Ends a self-test that had `failures` so far, with the checks that need the logic to have run.
void wg_report_self_test(int failures);
