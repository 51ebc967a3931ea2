#pragma once
#include "console/waiting.h"

// Carries out a whole line, which it may change.
void wg_console_carry_out(wg_console *console, char *line);
