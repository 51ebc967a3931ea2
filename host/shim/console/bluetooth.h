#pragma once
#include "console.h"

void wg_command_bluetooth(wg_console *console, char *argument);

// Its line of `status`, which a board with Bluetooth off leaves out unless `always`.
void wg_console_show_bluetooth(wg_console *console, bool always);
