// The console as a second Modbus master.
#pragma once
#include "console.h"

// The digit's value; -1 if it is none.
int wg_hex_digit(int character);

// False unless the text is exactly that many bytes.
bool wg_parse_hex(const char *text, uint8_t *bytes, size_t count);

void wg_lower_case(char *text);

// Finishes a write that the logic context has carried out. True while one is still out.
bool wg_console_is_writing(wg_console *console);

// Serves the Modbus ASCII frame of `length` bytes in the console's line.
void wg_console_serve_frame(wg_console *console, size_t length);

// Writes 16-bit registers. `then` runs once that is done or refused.
void wg_console_write(wg_console *console, uint16_t address, const uint16_t *words, uint16_t count,
                      void (*then)(wg_console *));

// In `then`: 0, or the exception.
int wg_console_refusal(const wg_console *console);
