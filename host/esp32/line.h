#pragma once
#include "port.h"

bool wg_line_open(const wg_pins *pins);

// Starts the line context, if the line opened.
bool wg_line_start(void);

// One turn of that task: runs the shim's line context, sleeps, and hands over what the UART reported.
void wg_line_serve(void);

// From any task: waits until the last reply has left.
void wg_line_drain(void);
