// The rig runs the whole port, from app_main on. It takes the shim's place, and there carries out a test's commands.
#pragma once
#include "bench.h"
#include "shim.h"

// What the line context is to do on its next run.
typedef struct {
  uint32_t baud;  // 0 for no change
  uint8_t parity, stop_bits;
  size_t reply_bytes;
} line_orders;

extern line_orders orders;
extern wg_pins rig_pins;
extern bool logic_failed;

void run_io_command(const char *name, char *rest);

// Runs commands until one has to wait. Returns when to be called next.
int64_t run_commands(void);
