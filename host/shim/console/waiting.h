// The commands that take time: they wait for the buses, or repeat.
#pragma once
#include "console.h"

void wg_command_watch(wg_console *console, char *argument);
void wg_command_search(wg_console *console, char *argument);
void wg_command_convert(wg_console *console, char *argument);
void wg_command_scratchpad(wg_console *console, char *argument);

// Shows the readings at once and then at this interval; 0 stops that.
void wg_console_watch(wg_console *console, uint16_t seconds);
