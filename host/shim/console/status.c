// The command `status`.
#include "boards.h"
#include "console/bluetooth.h"
#include "console/output.h"
#include "image/status.h"
#include "pins/pin_settings.h"
#include "shim.h"

typedef struct {
  uint16_t board[WG_REG_BOARD_LENGTH];
  uint16_t line[WG_REG_LINE_LENGTH];
  uint16_t update[WG_REG_UPDATE_LENGTH];
} registers;

static const char *reset_cause(uint16_t cause) {
  static const char *const names[] = {
      [WG_RESET_UNKNOWN] = "an unknown cause", [WG_RESET_POWER_ON] = "power-on", [WG_RESET_EXTERNAL] = "a reset signal",
      [WG_RESET_COMMAND] = "a command",        [WG_RESET_PANIC] = "a crash",     [WG_RESET_WATCHDOG] = "the watchdog",
      [WG_RESET_BROWNOUT] = "a supply dip",
  };
  return names[cause < sizeof names / sizeof names[0] ? cause : WG_RESET_UNKNOWN];
}

static void print_pin(wg_console *console, const char *name, int pin) {
  if (pin != WG_NO_PIN) wg_console_print(console, ", %s GPIO %d", name, pin);
}

static void end_line(wg_console *console, uint16_t faults) {
  wg_console_print(console, "%s\n", faults != 0 ? ": DID NOT START" : "");
}

#define LINE(address) line[(address) - WG_REG_LINE]

static void print_wiring(wg_console *console, const wg_pins *pins, const uint16_t *line, uint16_t faults) {
  wg_console_print(console, "Modbus: address %u, %lu baud, 8%c%u", LINE(WG_REG_LINE_ADDRESS),
                   LINE(WG_REG_LINE_BAUD) * 100ul, "NOE"[LINE(WG_REG_LINE_PARITY) % 3], LINE(WG_REG_LINE_STOP_BITS));
  print_pin(console, "DI", pins->line_tx);
  print_pin(console, "RO", pins->line_rx);
  print_pin(console, "DE", pins->line_enable);
  end_line(console, faults & WG_FAULT_LINE);
  for (int bus = 0; bus < WG_BUSES; bus++) {
    const wg_bus_pins *wired = &pins->bus[bus];
    if (wired->data == WG_NO_PIN) continue;
    static const char *const names[] = {[WG_DRIVER_RMT] = "RMT", [WG_DRIVER_GPIO] = "GPIO", [WG_DRIVER_UART] = "UART"};
    wg_console_print(console, "Bus %d: %s driver", bus + 1, names[wired->driver]);
    print_pin(console, "data", wired->data);
    print_pin(console, "sense", wired->sense);
    print_pin(console, "pull-up", wired->pull_up);
    print_pin(console, "supply", wired->supply);
    end_line(console, faults & WG_FAULT_BUS(bus));
  }
  for (int tank = 0; tank < WG_TANKS; tank++) {
    if (pins->tank[tank] == WG_NO_PIN) continue;
    wg_console_print(console, "Tank %d: GPIO %d", tank + 1, pins->tank[tank]);
    end_line(console, faults & WG_FAULT_TANK(tank));
  }
  if (faults & WG_FAULT_STORE) wg_console_print(console, "Flash: DID NOT START, so no setting can be stored\n");
}

#define UPDATE(name) update[WG_REG_UPDATE_##name - WG_REG_UPDATE]

static void print_module(wg_console *console, const uint16_t *update) {
  wg_console_print(console, "Module: %s, SHA-256 %08lx...; %s\n",
                   UPDATE(SOURCE) == WG_REG_UPDATE_SOURCE_UPLOADED ? "uploaded" : "built in", wg_wide(&UPDATE(HASH)),
                   UPDATE(STATE) == WG_REG_UPDATE_STATE_NO_KEY ? "no key, so no updates" : "a key is set");
}

void wg_console_show_status(wg_console *console) {
  registers now;
  if (!wg_console_read(console, WG_REG_BOARD, WG_REG_BOARD_LENGTH, now.board) ||
      !wg_console_read(console, WG_REG_LINE, WG_REG_LINE_LENGTH, now.line) ||
      !wg_console_read(console, WG_REG_UPDATE, WG_REG_UPDATE_LENGTH, now.update)) {
    return;
  }
  const uint16_t *board = now.board;
  wg_console_print(console, "Wiregauge " WG_VERSION_TEXT " on %s, started %lu s ago by %s\n", wg_status_profile()->name,
                   wg_wide(&board[WG_REG_BOARD_UPTIME]), reset_cause(board[WG_REG_BOARD_RESET_CAUSE]));
  const uint16_t *serial = &board[WG_REG_BOARD_SERIAL];
  wg_console_print(console, "Serial number: %04X%04X%04X\n", serial[0], serial[1], serial[2]);
  print_wiring(console, wg_pins_in_use(), now.line, board[WG_REG_BOARD_DRIVER_FAULTS]);
  wg_console_show_bluetooth(console, false);

  const unsigned long version = wg_wide(&board[WG_REG_BOARD_LOGIC_VERSION]);
  const bool running = board[WG_REG_BOARD_LOGIC_STATE] == WG_REG_BOARD_LOGIC_STATE_RUNNING;
  wg_console_print(console, "Logic %lu.%lu.%lu: %s\n", version >> 16, version >> 8 & 0xff, version & 0xff,
                   running ? "running" : "NOT RUNNING");
  if (*wg_shim_failure_text() != '\0') wg_console_print(console, "Its last failure: %s\n", wg_shim_failure_text());
  print_module(console, now.update);
  wg_console_print(console, "Requests: %u, bad frames: %u\n", board[WG_REG_BOARD_REQUESTS],
                   board[WG_REG_BOARD_CRC_ERRORS]);
  wg_console_print(console, "Free: %lu B of heap (%lu B at least), %lu B of the logic's stack at least\n",
                   wg_wide(&board[WG_REG_BOARD_HEAP_FREE]), wg_wide(&board[WG_REG_BOARD_HEAP_LEAST_FREE]),
                   wg_wide(&board[WG_REG_BOARD_STACK_LEAST_FREE]));
}
