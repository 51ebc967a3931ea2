// What buses.c asks of a driver, always from the logic context.
#pragma once
#include "port.h"

typedef struct {
  const wg_slot *slots;  // No time is 0 or over WG_MAX_TICKS
  int count;
  uint16_t idle_ticks;
  bool pull_up;
} wg_waveform;

// What half of an RMT symbol holds. The other drivers keep to it too, so that all are interchangeable.
#define WG_MAX_TICKS 32767
// A shorter level is noise. The shortest low is 1 µs, at overdrive speed.
#define WG_GLITCH_TICKS 3

typedef struct {
  // The pins are configured already, and `pins` stays valid, in RAM.
  bool (*open)(int bus, const wg_bus_pins *pins);
  // After `open`, whether that failed or not, and with nothing playing. The pins have to be configured again.
  bool (*close)(int bus);
  // The line is high and the strong pull-up is off. The driver wakes the logic at the end.
  bool (*start)(int bus, const wg_waveform *waveform);
  // WG_BUS_BUSY, WG_BUS_HELD_LOW, or the number of widths stored.
  int (*result)(int bus, uint16_t *low_ticks, int capacity);
  // Drops whatever was started. Afterwards the driver touches no pin.
  void (*stop)(int bus);
  // A waveform is given up after `slowdown` times its length and this long.
  int32_t patience_us;
  int32_t slowdown;
} wg_bus_driver;

extern const wg_bus_driver wg_rmt_driver;
extern const wg_bus_driver wg_gpio_driver;
// For one bus at a time. It does not open on a chip with no UART free.
extern const wg_bus_driver wg_uart_driver;

// True while an RMT interrupt is due that has to switch a strong pull-up on within 10 µs.
bool wg_rmt_needs_interrupts(void);
