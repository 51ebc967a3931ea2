// The text console, apart from whatever carries it. docs/console.md lists its commands.
// A console belongs to one task, which is neither context unless a port has no other.
#pragma once
#include "port.h"

// A whole Modbus frame: its address, the PDU and the check byte.
#define WG_CONSOLE_FRAME_BYTES 255
#define WG_CONSOLE_LINE_CHARACTERS 120

typedef struct wg_console wg_console;

// When a command changes nothing, and so is open to a console that is read-only.
typedef enum { WG_NEVER_HARMLESS, WG_HARMLESS_WITHOUT_ARGUMENT, WG_HARMLESS } wg_harmlessness;

typedef struct {
  const char *name;
  const char *argument;  // Its name in the help; NULL if the command takes none
  const char *purpose;
  void (*run)(wg_console *console, char *argument);
  wg_harmlessness harmless;
} wg_console_command;

typedef struct {
  // Lines end in "\n". A Modbus reply comes in one call, and nothing may be put into the middle of it.
  void (*write)(const char *text, size_t length);
  // Has the logic context call wg_shim_set_key, and waits for the result.
  bool (*set_key)(const uint8_t *key);
  // Beside the shim's own.
  const wg_console_command *commands;
  size_t command_count;
  // Takes only the commands that show, and no Modbus request. At most one console of a board is otherwise.
  bool read_only;
} wg_console_port;

// A port sets `port`, and the rest to 0.
struct wg_console {
  const wg_console_port *port;
  size_t typed;      // Characters of this line, which may be more than were kept
  bool in_request;   // The line began with ':'
  bool request_bad;  // It had something other than hex digits
  uint8_t line[WG_CONSOLE_FRAME_BYTES];
  // The reply to the last request, and what goes on once its write is done.
  uint8_t reply[WG_CONSOLE_FRAME_BYTES];
  size_t reply_length;
  void (*then)(wg_console *console);
  // A command that waits for the buses: true once it has ended. The rest is its own.
  bool (*awaited)(wg_console *console);
  int64_t since_us, look_at_us, convert_from_us;
  uint16_t noted[WG_BUSES];
  uint16_t watch_s;  // 0 unless readings are being shown at an interval
  int64_t watch_at_us;
};

// Finishes a write that the logic context has carried out, or a command that waits, and shows readings that are due.
// While it is true, give the console no character, and ask again soon.
bool wg_console_is_busy(wg_console *console);

// For a port that does not ask again and again: when to ask next, unless a write is out. INT64_MAX for never.
int64_t wg_console_due_us(const wg_console *console);

void wg_console_take(wg_console *console, uint8_t character);

// As printf, for up to WG_CONSOLE_LINE_CHARACTERS and a little more.
__attribute__((format(printf, 2, 3))) void wg_console_print(wg_console *console, const char *format, ...);

// The command `status`.
void wg_console_show_status(wg_console *console);

// The command `restart`: stores what waits to be stored, and lets a reply leave first.
void wg_console_restart(void);
