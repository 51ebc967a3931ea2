// Start-up, the logic's task, and what the port knows about the chip.
#include <stdlib.h>

#include "buses.h"
#include "check.h"
#include "console_task.h"
#include "counters.h"
#include "esp_heap_caps.h"
#include "esp_mac.h"
#include "esp_system.h"
#include "esp_task_wdt.h"
#include "io_drivers.h"
#include "key_entry.h"
#include "uart_line.h"
#include "panel.h"
#include "pin.h"
#include "profile.h"
#include "radio.h"
#include "self_test.h"
#include "shim.h"
#include "nvs_store.h"
#include "tasks.h"

#define LOGIC_STACK_BYTES (24 * 1024)
// What is left below the deepest WASM call, for an import that holds a record and writes it to flash.
#define STACK_RESERVE_BYTES (9 * 1024)

extern const uint8_t logic_start[] __asm__("_binary_logic_wasm_start");
extern const uint8_t logic_end[] __asm__("_binary_logic_wasm_end");

static bool pins_held, store_opened;
static int self_test_failures = WG_NO_SELF_TEST;

uint16_t wg_port_open(const wg_pins *pins) {
  uint16_t faults = store_opened ? 0 : WG_FAULT_STORE;
  if (!wg_uart_open(pins) || !pins_held) faults |= WG_FAULT_LINE;
  if (!wg_panel_open(pins->led, wg_board.button)) faults |= WG_FAULT_LED;
  faults |= wg_buses_open(pins);
  if (wg_console_take_self_test_request()) self_test_failures = wg_self_test(&wg_board, pins);
  for (int tank = 0; tank < WG_TANKS; tank++) {
    const int pin = pins->tank[tank];
    if (pin != WG_NO_PIN && !(wg_pin_input(pin) && wg_counter_open(tank, pin))) faults |= WG_FAULT_TANK(tank);
  }
  return faults;
}

wg_reset_cause wg_port_reset_cause(void) {
  switch (esp_reset_reason()) {
    case ESP_RST_POWERON:  // The EN pin too
      return WG_RESET_POWER_ON;
    case ESP_RST_EXT:
    case ESP_RST_USB:
    case ESP_RST_JTAG:
      return WG_RESET_EXTERNAL;
    case ESP_RST_SW:
      return WG_RESET_COMMAND;
    case ESP_RST_PANIC:
    case ESP_RST_CPU_LOCKUP:
      return WG_RESET_PANIC;
    case ESP_RST_INT_WDT:
    case ESP_RST_TASK_WDT:
    case ESP_RST_WDT:
      return WG_RESET_WATCHDOG;
    case ESP_RST_BROWNOUT:
    case ESP_RST_PWR_GLITCH:
      return WG_RESET_BROWNOUT;
    default:
      return WG_RESET_UNKNOWN;
  }
}

// esp_efuse_mac_get_default would give the C6's in 8 bytes, with FF FE in the middle.
void wg_port_serial_number(uint8_t *serial) { WG_NOTE(esp_read_mac(serial, ESP_MAC_EFUSE_FACTORY)); }

// Only memory that can hold bytes counts: the ESP32's heap also has some that takes whole words only.
wg_memory wg_port_memory(void) {
  const uint32_t kept_bytes = wg_radio_give_way(heap_caps_get_free_size(MALLOC_CAP_8BIT));
  return (wg_memory){
      .heap_free_bytes = heap_caps_get_free_size(MALLOC_CAP_8BIT) + kept_bytes,
      .heap_least_free_bytes = heap_caps_get_minimum_free_size(MALLOC_CAP_8BIT) + kept_bytes,
      .stack_least_free_bytes = uxTaskGetStackHighWaterMark(NULL),
  };
}

uintptr_t wg_port_stack_floor(void) { return (uintptr_t)pxTaskGetStackStart(NULL) + STACK_RESERVE_BYTES; }

static int64_t earlier(int64_t a_us, int64_t b_us) { return a_us < b_us ? a_us : b_us; }

static void run_logic(void *unused) {
  wg_tasks_open();
  store_opened = wg_nvs_open();
  wg_shim_start(&wg_board, logic_start, (uintptr_t)logic_end - (uintptr_t)logic_start);
  // The tasks get their stacks before wasm3 takes its share of the heap.
  if (!wg_uart_start() || !wg_console_task_start(self_test_failures)) abort();

  WG_NOTE(esp_task_wdt_add(NULL));
  for (;;) {
    wg_uart_stand_in();
    wg_key_entry_serve();
    const int64_t wake_us = wg_shim_run_logic();
    wg_panel_update();
    WG_NOTE(esp_task_wdt_reset());
    const int64_t deadline_us = earlier(wg_buses_deadline_us(), wg_waves_catch_up());
    wg_logic_sleep(earlier(wake_us, deadline_us), WG_PANEL_PERIOD_MS);
  }
}

void app_main(void) {
  pins_held = wg_hold_board_pins();
  if (!wg_task_start(run_logic, "logic", LOGIC_STACK_BYTES, WG_PRIORITY_LOGIC, WG_CORE_MAIN, NULL)) abort();
}
