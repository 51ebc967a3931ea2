// What a first user can check with nothing but the board. It goes through the same functions as the logic does.
#include "self_test.h"

#include <stdarg.h>
#include <stdio.h>

#include "buses.h"
#include "counters.h"
#include "registers.h"
#include "shim.h"
#include "tasks.h"
#include "wire.h"

#define US WG_TICKS_PER_US
// A device may answer a read slot for as little as 15 µs, so a 6 µs low has to be over well before then.
#define SLOWEST_RISE_TICKS (7 * US)
#define SLOWEST_DRIVEN_RISE_TICKS (2 * US)
#define EARLIEST_RISE_TICKS (-1 * US)
#define BURST_SLOTS 40
// Enough to take the 16-bit counter past its limit.
#define BURSTS 850
// This much must never have been used.
#define SPARE_HEAP_BYTES 8192
#define SPARE_STACK_BYTES 2048

static const wg_slot reset = {490 * US, 490 * US};
// A UART plays these with the logic's bit, of 7.6 µs.
static const wg_slot zero = {60 * US, 16 * US};
static const wg_slot one = {6 * US, 70 * US};

static int failures;

__attribute__((format(printf, 2, 3))) static bool report(bool passed, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  printf("%s  ", passed ? "pass" : "FAIL");
  vprintf(format, arguments);
  printf("\n");
  va_end(arguments);
  if (!passed) failures++;
  return passed;
}

static int play(int bus, const wg_slot *slots, int count, uint16_t idle_ticks, bool pull_up, uint16_t *low_ticks) {
  wg_port_bus_play(bus, slots, count, idle_ticks, pull_up);
  int result;
  while ((result = wg_port_bus_result(bus, low_ticks, count + 1)) == WG_BUS_BUSY) {
    wg_logic_sleep(wg_buses_deadline_us(), 100);
  }
  return result;
}

// Writes 0xFE, which is no ROM command, and compares the lows on the wire with those played.
static bool test_timing(int bus, const wg_bus_pins *pins, bool pull_up) {
  const char *name = pull_up ? "strong pull-up" : "loop-back timing";
  const wg_slot slots[] = {zero, one, one, one, one, one, one, one};
  enum { COUNT = sizeof slots / sizeof slots[0] };
  uint16_t low_ticks[COUNT + 1];
  const int lows = play(bus, slots, COUNT, 100 * US, pull_up, low_ticks);
  if (lows == WG_BUS_HELD_LOW) {
    return report(false, "bus %d %s: the line is held low %s", bus + 1, name,
                  wg_bus_is_held_by_chip(bus) ? "by the chip, and rises without its driver"
                                              : "from outside: look for a short, or a missing pull-up resistor");
  }
  if (lows < 0) return report(false, "bus %d %s: the driver failed, or saw no edge", bus + 1, name);
  if (lows != COUNT) return report(false, "bus %d %s: %d lows seen of %d played", bus + 1, name, lows, COUNT);

  // With a strong pull-up only the last low is sure to end in it.
  int least = INT16_MAX;
  int most = INT16_MIN;
  for (int i = pull_up ? COUNT - 1 : 0; i < COUNT; i++) {
    const int added = low_ticks[i] - slots[i].low_ticks;
    if (added < least) least = added;
    if (added > most) most = added;
  }
  // It samples the line once, half a bit after each low, and so measures nothing.
  if (pins->driver == WG_DRIVER_UART) {
    return report(most == 0, "bus %d %s: the UART finds the line %s after %s", bus + 1, name,
                  most == 0 ? "high" : "still low", most == 0 ? "each low" : "a low: the cable is too slow for it");
  }
  const int limit = pull_up ? SLOWEST_DRIVEN_RISE_TICKS : SLOWEST_RISE_TICKS;
  return report(least >= EARLIEST_RISE_TICKS && most <= limit, "bus %d %s: lows are %d to %d ns longer than played",
                bus + 1, name, least * (1000 / US), most * (1000 / US));
}

// Whether something outside the chip keeps the line up against the chip's weak pull-down.
static bool stays_high(int bus, const wg_bus_pins *pins) {
  const bool pulled = wg_bus_weak_pull(bus, true);
  vTaskDelay(pdMS_TO_TICKS(2));
  const bool high = !wg_wire_is_low(pins);
  const bool restored = wg_bus_weak_pull(bus, false);
  vTaskDelay(pdMS_TO_TICKS(2));
  return pulled && high && restored;
}

// True if the bus can carry the counter's test signal.
static bool test_bus(int bus, const wg_bus_pins *pins) {
  const bool isolated = wg_wire_is_isolated(pins);
  const bool has_resistor = !isolated && stays_high(bus, pins);
  // A line that is held low shows nothing of its resistor.
  if (!isolated && !wg_wire_is_low(pins)) {
    printf("note  bus %d: %s\n", bus + 1,
           has_resistor ? "has a pull-up resistor" : "no pull-up resistor; sensors need one");
  }
  uint16_t low_ticks[2];
  const int lows = play(bus, &reset, 1, 600 * US, false, low_ticks);
  if (lows > 0) printf("note  bus %d: %s\n", bus + 1, lows == 2 ? "a device answers" : "no device answers");

  if (!test_timing(bus, pins, false)) return false;
  // Behind an isolator the far side's switch cannot be told from its resistor.
  if (!isolated && test_timing(bus, pins, true)) {
    report(stays_high(bus, pins), "bus %d strong pull-up: holds the line afterwards", bus + 1);
  }
  wg_port_bus_release(bus);
  return true;
}

// A tank's own pin may be wired to an oscillator, so the signal is made on a bus, where devices take it for all ones.
static void test_counter(int bus, const wg_bus_pins *pins) {
  wg_slot slots[BURST_SLOTS];
  uint16_t low_ticks[BURST_SLOTS + 1];
  for (int i = 0; i < BURST_SLOTS; i++) slots[i] = one;

  if (!wg_counter_open(0, wg_wire_input(pins))) {
    report(false, "counter: it did not start");
    return;
  }
  int64_t time_us;
  uint32_t first = 0;
  uint32_t last = 0;
  bool worked = wg_port_counter_read(0, &time_us, &first);
  for (int burst = 0; burst < BURSTS && worked; burst++) {
    worked = play(bus, slots, BURST_SLOTS, 100 * US, false, low_ticks) >= 0;
  }
  worked &= wg_port_counter_read(0, &time_us, &last);
  worked &= wg_counter_close(0);
  worked &= wg_bus_weak_pull(bus, false);
  report(worked && last - first == BURSTS * BURST_SLOTS, "counter: %lu edges counted of %d made on bus %d",
         (unsigned long)(last - first), BURSTS * BURST_SLOTS, bus + 1);
}

int wg_self_test(const wg_profile *profile, const wg_pins *pins) {
  failures = 0;
  int good_bus = -1;
  for (int bus = 0; bus < WG_BUSES; bus++) {
    if (pins->bus[bus].data != WG_NO_PIN && test_bus(bus, &pins->bus[bus]) && good_bus < 0) good_bus = bus;
  }
  if (profile->counters == 0) {
    printf("note  counter: this chip has none\n");
  } else if (good_bus < 0) {
    report(false, "counter: there is no working bus to make its signal on");
  } else {
    test_counter(good_bus, &pins->bus[good_bus]);
  }
  return failures;
}

static void test_spare(const char *name, const uint16_t *words, unsigned long wanted_bytes) {
  const unsigned long bytes = (unsigned long)words[0] << 16 | words[1];
  report(bytes >= wanted_bytes, "%s: %lu B never used, %lu B wanted", name, bytes, wanted_bytes);
}

void wg_self_test_finish(int failed) {
  uint16_t board[WG_REG_BOARD_LENGTH] = {0};
  failures = failed;
  const bool well = wg_shim_peek(WG_REG_BOARD, WG_REG_BOARD_LENGTH, board) == 0 &&
                    board[WG_REG_BOARD_LOGIC_STATE] == WG_REG_BOARD_LOGIC_STATE_RUNNING &&
                    board[WG_REG_BOARD_LOGIC_RESTARTS] == 0 && board[WG_REG_BOARD_DRIVER_FAULTS] == 0;
  report(well, "the logic runs and every driver started");
  test_spare("heap", &board[WG_REG_BOARD_HEAP_LEAST_FREE], SPARE_HEAP_BYTES);
  test_spare("stack", &board[WG_REG_BOARD_STACK_LEAST_FREE], SPARE_STACK_BYTES);
  if (failures == 0) {
    printf("Self-test passed.\n");
  } else {
    printf("Self-test FAILED in %d of its checks.\n", failures);
  }
}
