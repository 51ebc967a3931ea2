// The other side of the doubles: the virtual clock, and what is wired to the chip.
#pragma once
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"
#include "idf.h"

#define US 1000ll
#define MS 1000000ll
#define FOREVER INT64_MAX

// ---- kernel.c ----
extern int64_t now_ns;
extern int64_t longest_mask_ns;

// Prints a line for the test: `fields` is the rest of a JSON object.
__attribute__((format(printf, 2, 3))) void emit(const char *event, const char *fields, ...);
// Ends the run with an error unless the rule was kept.
void require(bool kept, const char *rule);
// The CPU is busy for so long. Interrupts and higher tasks come in unless they are held off.
void spend(int64_t ns);
// Flash work: interrupts run, and no task does.
void stall(int64_t ns);
void block_until(bool (*ready)(const void *), const void *subject, int64_t until_ns);
void interrupt_at(int64_t time_ns, void (*handler)(void *), void *subject);
void cancel_interrupts(const void *subject);
void run_tasks(void);
bool in_task(void);

// ---- system.c ----
extern esp_reset_reason_t reset_reason;
void arrange_failure(const char *function);
bool fails(const char *function);
void type_on_usb(const char *text);
// Begins a function that only a task with interrupts on may call, and that a test can make fail.
#define DRIVER_CALL() \
  require(in_task(), __func__); \
  if (fails(__func__)) return ESP_FAIL

// ---- gpio.c ----
typedef struct {
  int64_t from_ns, to_ns;
} span;

typedef struct {
  wg_bus_pins pins;
  int64_t rise_ns;
  bool no_resistor, deaf;
  int slot;                         // Lows since the test last asked for a waveform
  span answers[WG_MAX_SLOTS];       // A device's low in each slot, from the slot's start
  span lows[3 * WG_MAX_SLOTS];      // Everybody's
  int low_count;
  uint32_t rises;
  int64_t fell_ns, released_ns;     // The master's last low
  int64_t driven_ns, switched_ns;   // When each half of the strong pull-up came on; 0 while it is off
} wire;

typedef struct {
  bool input, output, open_drain, level, routed, grounded;
  gpio_pull_mode_t pull;
} pad;

extern wire wires[WG_BUSES];
extern pad pads[64];
wire *wire_at(int pin);
void add_low(wire *on, int64_t from_ns, int64_t to_ns);
// The master's low, and a device's answer to it. `to_ns` may be FOREVER.
void add_slot(wire *on, int64_t from_ns, int64_t to_ns);
void forget_past_lows(wire *on);
void end_master_low(wire *on);

// ---- io.c ----
extern int adc_counts[64];
void emit_scope(int pin);

// ---- pcnt.c ----
void feed_pin(int pin, double hz, int64_t jump_edges);

// ---- uart.c ----
void queue_characters(int64_t gap_bits, const uint8_t *bytes, size_t length);
void report_uart_event(int type);

// ---- nvs.c ----
extern esp_err_t nvs_state;
