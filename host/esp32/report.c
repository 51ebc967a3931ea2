#include "report.h"

#include <stdio.h>

#include "boards.h"
#include "shim.h"

// The self-test wants this much never to have been used.
#define SPARE_HEAP_BYTES 8192
#define SPARE_STACK_BYTES 2048

typedef struct {
  uint16_t board[WG_REG_BOARD_LENGTH];
  uint16_t line[WG_REG_LINE_LENGTH];
  uint16_t update[WG_REG_UPDATE_LENGTH];
} registers;

static bool read_registers(registers *into) {
  const bool read = wg_shim_peek(WG_REG_BOARD, WG_REG_BOARD_LENGTH, into->board) == 0 &&
                    wg_shim_peek(WG_REG_LINE, WG_REG_LINE_LENGTH, into->line) == 0 &&
                    wg_shim_peek(WG_REG_UPDATE, WG_REG_UPDATE_LENGTH, into->update) == 0;
  if (!read) printf("The board's registers cannot be read.\n");
  return read;
}

static unsigned long wide(const uint16_t *words) { return (unsigned long)words[0] << 16 | words[1]; }

static const char *reset_cause(uint16_t cause) {
  static const char *const names[] = {
      [WG_RESET_UNKNOWN] = "an unknown cause", [WG_RESET_POWER_ON] = "power-on", [WG_RESET_EXTERNAL] = "a reset signal",
      [WG_RESET_COMMAND] = "a command",        [WG_RESET_PANIC] = "a crash",     [WG_RESET_WATCHDOG] = "the watchdog",
      [WG_RESET_BROWNOUT] = "a supply dip",
  };
  return names[cause < sizeof names / sizeof names[0] ? cause : WG_RESET_UNKNOWN];
}

static void print_pin(const char *name, int pin) {
  if (pin != WG_NO_PIN) printf(", %s GPIO %d", name, pin);
}

static void end_line(uint16_t faults) { printf("%s\n", faults != 0 ? ": DID NOT START" : ""); }

#define LINE(address) line[(address) - WG_REG_LINE]

static void print_wiring(const wg_pins *pins, const uint16_t *line, uint16_t faults) {
  printf("Modbus: address %u, %lu baud, 8%c%u", LINE(WG_REG_LINE_ADDRESS), LINE(WG_REG_LINE_BAUD) * 100ul,
         "NOE"[LINE(WG_REG_LINE_PARITY) % 3], LINE(WG_REG_LINE_STOP_BITS));
  print_pin("DI", pins->line_tx);
  print_pin("RO", pins->line_rx);
  print_pin("DE", pins->line_enable);
  end_line(faults & WG_FAULT_LINE);
  for (int bus = 0; bus < WG_BUSES; bus++) {
    const wg_bus_pins *wired = &pins->bus[bus];
    if (wired->data == WG_NO_PIN) continue;
    printf("Bus %d: %s driver", bus + 1, wired->driver == WG_DRIVER_RMT ? "RMT" : "GPIO");
    print_pin("data", wired->data);
    print_pin("sense", wired->sense);
    print_pin("pull-up", wired->pull_up);
    print_pin("supply", wired->supply);
    end_line(faults & WG_FAULT_BUS(bus));
  }
  for (int tank = 0; tank < WG_TANKS; tank++) {
    if (pins->tank[tank] == WG_NO_PIN) continue;
    printf("Tank %d: GPIO %d", tank + 1, pins->tank[tank]);
    end_line(faults & WG_FAULT_TANK(tank));
  }
  if (faults & WG_FAULT_STORE) printf("Flash: DID NOT START, so no setting can be stored\n");
}

#define UPDATE(name) update[WG_REG_UPDATE_##name - WG_REG_UPDATE]

static void print_module(const uint16_t *update) {
  printf("Module: %s, SHA-256 %08lx...; %s\n",
         UPDATE(SOURCE) == WG_REG_UPDATE_SOURCE_UPLOADED ? "uploaded" : "built in", wide(&UPDATE(HASH)),
         UPDATE(STATE) == WG_REG_UPDATE_STATE_NO_KEY ? "no key, so no updates" : "a key is set");
}

void wg_report_status(const wg_profile *profile, const wg_pins *pins) {
  registers now;
  if (!read_registers(&now)) return;
  const uint16_t *board = now.board;
  printf("Wiregauge " WG_VERSION_TEXT " on %s, started %lu s ago by %s\n", profile->name,
         wide(&board[WG_REG_BOARD_UPTIME]), reset_cause(board[WG_REG_BOARD_RESET_CAUSE]));
  print_wiring(pins, now.line, board[WG_REG_BOARD_DRIVER_FAULTS]);

  const unsigned long version = wide(&board[WG_REG_BOARD_LOGIC_VERSION]);
  const bool running = board[WG_REG_BOARD_LOGIC_STATE] == WG_REG_BOARD_LOGIC_STATE_RUNNING;
  printf("Logic %lu.%lu.%lu: %s\n", version >> 16, version >> 8 & 0xff, version & 0xff,
         running ? "running" : "NOT RUNNING");
  if (*wg_shim_failure_text() != '\0') printf("Its last failure: %s\n", wg_shim_failure_text());
  print_module(now.update);
  printf("Requests: %u, bad frames: %u\n", board[WG_REG_BOARD_REQUESTS], board[WG_REG_BOARD_CRC_ERRORS]);
  printf("Free: %lu B of heap (%lu B at least), %lu B of the logic's stack at least\n",
         wide(&board[WG_REG_BOARD_HEAP_FREE]), wide(&board[WG_REG_BOARD_HEAP_LEAST_FREE]),
         wide(&board[WG_REG_BOARD_STACK_LEAST_FREE]));
}

static int check_spare(const char *name, unsigned long bytes, unsigned long wanted_bytes) {
  const bool enough = bytes >= wanted_bytes;
  printf("%s  %s: %lu B never used, %lu B wanted\n", enough ? "pass" : "FAIL", name, bytes, wanted_bytes);
  return enough ? 0 : 1;
}

void wg_report_self_test(int failures) {
  registers now;
  if (!read_registers(&now)) return;
  const uint16_t *board = now.board;
  const bool well = board[WG_REG_BOARD_LOGIC_STATE] == WG_REG_BOARD_LOGIC_STATE_RUNNING &&
                    board[WG_REG_BOARD_LOGIC_RESTARTS] == 0 && board[WG_REG_BOARD_DRIVER_FAULTS] == 0;
  printf("%s  the logic runs and every driver started\n", well ? "pass" : "FAIL");
  failures += well ? 0 : 1;
  failures += check_spare("heap", wide(&board[WG_REG_BOARD_HEAP_LEAST_FREE]), SPARE_HEAP_BYTES);
  failures += check_spare("stack", wide(&board[WG_REG_BOARD_STACK_LEAST_FREE]), SPARE_STACK_BYTES);
  if (failures == 0) {
    printf("Self-test passed.\n");
  } else {
    printf("Self-test FAILED in %d of its checks.\n", failures);
  }
}
