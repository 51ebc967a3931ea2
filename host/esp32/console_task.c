#include "console_task.h"

#include <stdio.h>

#include "check.h"
#include "console.h"
#include "driver/uart.h"
#include "esp_attr.h"
#include "esp_system.h"
#include "key_entry.h"
#include "self_test.h"
#include "soc/soc_caps.h"
#include "tasks.h"
#if SOC_USB_SERIAL_JTAG_SUPPORTED
#include "hal/usb_serial_jtag_ll.h"
#endif

#define STACK_BYTES 5120
// The longest Modbus request is 513 characters, and the UART's FIFO holds 128.
#define UART_BUFFER_BYTES 768
#define IDLE_POLL_MS 20
// For this long after a character, the console looks at every tick. USB hands over only 64 characters at a time.
#define ATTENTIVE_US 500000
// Time for the logic to start and do a round of its work, so that the report's figures mean something.
#define REPORT_DELAY_US 2500000
// For the task to print a short reply, and for either port to send it.
#define LAST_WORDS_MS 30
#define FAILURE_PAUSE_US 1000000
#define SELF_TEST_REQUESTED 0x54455354u

static __NOINIT_ATTR uint32_t request;  // Survives a restart
static int self_test_result;
static bool uart_opened;
static volatile bool attentive;

bool wg_console_take_self_test_request(void) {
  const bool requested = request == SELF_TEST_REQUESTED && esp_reset_reason() == ESP_RST_SW;
  request = 0;
  return requested;
}

// The test needs the buses and a counter to itself, which it has only before the logic starts.
static void self_test(wg_console *console, char *argument) {
  request = SELF_TEST_REQUESTED;
  wg_console_restart();
}

// ESP-IDF copies standard output to both ports, and puts a CR before each LF.
static void write_out(const char *text, size_t length) { fwrite(text, 1, length, stdout); }

static const wg_console_command commands[] = {
    {"selftest", NULL, "Restarts, and tests the buses, a counter and the memory", self_test, WG_NEVER_HARMLESS},
};
static const wg_console_port port = {.write = write_out,
                                     .set_key = wg_key_entry_store,
                                     .commands = commands,
                                     .command_count = sizeof commands / sizeof commands[0]};
static wg_console console;

// Neither read waits.
static bool next_character(uint8_t *character) {
#if SOC_USB_SERIAL_JTAG_SUPPORTED
  if (usb_serial_jtag_ll_read_rxfifo(character, 1) == 1) return true;
#endif
  const int count = uart_opened ? uart_read_bytes(UART_NUM_0, character, 1, 0) : 0;
  if (count < 0) wg_note(ESP_FAIL, "uart_read_bytes");
  return count == 1;
}

static void print_new_failures(void) {
  static uint32_t printed;
  static int64_t quiet_until_us;
  const wg_failures failures = wg_failures_so_far();
  if (failures.count == printed || wg_port_now_us() < quiet_until_us) return;
  printf("Failure %lu: %s: %s\n", (unsigned long)failures.count, failures.call, esp_err_to_name(failures.result));
  printed = failures.count;
  quiet_until_us = wg_port_now_us() + FAILURE_PAUSE_US;
}

static void report(void) {
  if (self_test_result != WG_NO_SELF_TEST) wg_self_test_finish(self_test_result);
  wg_console_show_status(&console);
  printf("Type \"help\" for the commands.\n");
}

static void flush_output(void) {
  fflush(stdout);
#if SOC_USB_SERIAL_JTAG_SUPPORTED
  usb_serial_jtag_ll_txfifo_flush();  // Or the echo of a line would wait for its end
#endif
}

static void run(void *unused) {
  const int64_t report_at_us = wg_port_now_us() + REPORT_DELAY_US;
  int64_t attentive_until_us = 0;
  for (bool reported = false;;) {
    uint8_t character;
    while (!wg_console_is_busy(&console) && next_character(&character)) {
      attentive = true;
      wg_console_take(&console, character);
      attentive_until_us = wg_port_now_us() + ATTENTIVE_US;
    }
    if (wg_console_is_busy(&console)) attentive_until_us = wg_port_now_us() + ATTENTIVE_US;
    attentive = wg_port_now_us() < attentive_until_us;
    if (!reported && wg_port_now_us() >= report_at_us) {
      report();
      reported = true;
    }
    if (reported) print_new_failures();
    flush_output();
    vTaskDelay(attentive ? 1 : pdMS_TO_TICKS(IDLE_POLL_MS));
  }
}

void wg_console_task_drain(void) {
  if (attentive) vTaskDelay(pdMS_TO_TICKS(LAST_WORDS_MS));
}

bool wg_console_task_start(int self_test_failures) {
  self_test_result = self_test_failures;
  console.port = &port;
  uart_opened = WG_OK(uart_driver_install(UART_NUM_0, UART_BUFFER_BYTES, 0, 0, NULL, ESP_INTR_FLAG_IRAM));
  return wg_task_start(run, "console", STACK_BYTES, WG_PRIORITY_CONSOLE, WG_CORE_MAIN, NULL);
}
