// The command `bluetooth`. It reads and writes the registers as any master does.
#include "console/bluetooth.h"

#include <string.h>

#include "console/output.h"
#include "console/requests.h"
#include "radio_port.h"
#include "registers.h"

#define STATUS(name) status[WG_REG_BLUETOOTH_STATUS_##name - WG_REG_BLUETOOTH_STATUS]
#define HAS(flag) (STATUS(FLAGS) & WG_REG_BLUETOOTH_STATUS_FLAGS_##flag)

static const char *const modes[] = {"off", "broadcast", "connectable"};
#define MODES (sizeof modes / sizeof *modes)

static const char *trouble(uint16_t state) {
  switch (state) {
    case WG_REG_BLUETOOTH_STATUS_STATE_STARTING:
      return "; starting";
    case WG_REG_BLUETOOTH_STATUS_STATE_NO_MEMORY:
      return "; TOO LITTLE RAM";
    case WG_REG_BLUETOOTH_STATUS_STATE_FAILED:
      return "; DID NOT START";
    case WG_REG_BLUETOOTH_STATUS_STATE_KEY_LOST:
      return "; NO BROADCAST until a new key is set";
    case WG_REG_BLUETOOTH_STATUS_STATE_FLASH_REFUSED:
      return "; NO BROADCAST, since the flash refuses its counter";
    default:
      return "";
  }
}

void wg_console_show_bluetooth(wg_console *console, bool always) {
  uint16_t mode, status[WG_REG_BLUETOOTH_STATUS_LENGTH];
  if (!wg_console_read(console, WG_REG_BLUETOOTH_MODE, 1, &mode) || (mode == WG_RADIO_OFF && !always) ||
      !wg_console_read(console, WG_REG_BLUETOOTH_STATUS, WG_REG_BLUETOOTH_STATUS_LENGTH, status)) {
    return;
  }
  wg_console_print(console, "Bluetooth: %s, %s%s%s\n", modes[mode % MODES], HAS(KEY_SET) ? "with a key" : "no key",
                   HAS(CONNECTED) ? "; connected" : "", trouble(STATUS(STATE)));
}

static void report_key(wg_console *console) {
  if (wg_console_refusal(console) != 0) {
    wg_console_print(console, "The flash refused. Nothing was changed.\n");
  } else {
    wg_console_print(console, "Stored.\n");
    wg_console_show_bluetooth(console, true);
  }
}

static void report_mode(wg_console *console) {
  uint16_t status[WG_REG_BLUETOOTH_STATUS_LENGTH], free_bytes[2];
  if (!wg_console_read(console, WG_REG_BLUETOOTH_STATUS, WG_REG_BLUETOOTH_STATUS_LENGTH, status) ||
      !wg_console_read(console, WG_REG_BOARD_HEAP_FREE, 2, free_bytes)) {
    return;
  }
  if (HAS(REFUSED)) {
    wg_console_print(console, "That needs %lu B of free heap, so that 24 KiB stay, and %lu B are free. Nothing was changed.\n",
                     wg_wide(&STATUS(HEAP_NEEDED)), wg_wide(free_bytes));
  } else {
    report_key(console);
  }
}

static void set_key(wg_console *console, const char *text) {
  uint8_t key[WG_CCM_KEY_BYTES] = {0};
  uint16_t words[WG_REG_BLUETOOTH_KEY_LENGTH];
  if (strcmp(text, "none") != 0 && !wg_parse_hex(text, key, sizeof key)) {
    wg_console_print(console, "This key is 32 hex digits, or \"none\". Nothing was changed.\n");
    return;
  }
  for (int i = 0; i < WG_REG_BLUETOOTH_KEY_LENGTH; i++) words[i] = (uint16_t)(key[2 * i] << 8 | key[2 * i + 1]);
  wg_console_write(console, WG_REG_BLUETOOTH_KEY, words, WG_REG_BLUETOOTH_KEY_LENGTH, report_key);
}

void wg_command_bluetooth(wg_console *console, char *argument) {
  wg_lower_case(argument);
  uint16_t mode = 0;
  while (mode < MODES && strcmp(argument, modes[mode]) != 0) mode++;
  if (*argument == '\0') {
    wg_console_show_bluetooth(console, true);
  } else if (mode < MODES) {
    wg_console_write(console, WG_REG_BLUETOOTH_MODE, &mode, 1, report_mode);
  } else if (strncmp(argument, "key ", 4) == 0) {
    set_key(console, argument + 4 + strspn(argument + 4, " "));
  } else {
    wg_console_print(console, "Give off, broadcast, connectable, or key and a key. Nothing was changed.\n");
  }
}
