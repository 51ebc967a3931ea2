#pragma once
#include "port.h"

bool wg_uart_open(const wg_pins *pins);

// Starts the line context, if the line opened.
bool wg_uart_start(void);

// From any task: waits until the last reply has left.
void wg_uart_drain(void);
