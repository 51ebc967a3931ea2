#pragma once
#include "port.h"

bool wg_uart_open(const wg_pins *pins);

// Starts the line context, if the line opened.
bool wg_uart_start(void);

// One turn of that task: runs the shim's line context, sleeps, and hands over what the UART reported.
void wg_uart_serve(void);

// From any task: waits until the last reply has left.
void wg_uart_drain(void);
