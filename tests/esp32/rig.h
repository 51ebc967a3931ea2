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

typedef struct {
  int64_t rise_ns;
  int slot;                    // Lows since the test last asked for a waveform
  span answers[WG_MAX_SLOTS];  // A device's low in each slot, from the slot's start
} cable;

typedef struct {
  double hz;
  int64_t jumped;
} oscillator;

// On the pin of a role: a source for the ADC, and an oscilloscope.
typedef struct {
  double counts, kilohms;
  double hz, duty;
  int64_t began_ns;
} probe;

extern cable cables[WG_BUSES];
extern oscillator oscillators[WG_TANKS];
extern probe probes[WG_IO_ROLES];
extern bool i2c_clock_held;

// Prints a line for the test: `fields` is the rest of a JSON object.
__attribute__((format(printf, 2, 3))) void emit(const char *name, const char *fields, ...);
void end_run(void);
// Returns when the last of them ends.
int64_t queue_characters(uart_port_t port, int64_t gap_bits, const uint8_t *bytes, size_t length);

extern line_orders orders;
extern wg_pins rig_pins;
extern bool logic_failed;

void run_io_command(const char *name, char *rest);
void run_radio_command(const char *name, char *rest);

// Runs commands until one has to wait. Returns when to be called next.
int64_t run_commands(void);
