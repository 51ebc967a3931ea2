// Lines as they are typed, and the commands that they name.
#include "console/session.h"

#include <string.h>

#include "console/bluetooth.h"
#include "console/readings.h"
#include "console/requests.h"
#include "console/settings.h"
#include "modbus/line.h"

#define CONTROL_C 0x03
#define CONTROL_U 0x15
#define DELETE 0x7f

void wg_console_restart(void) { wg_line_ask_restart(); }

static void help(wg_console *console, char *argument);

static void status(wg_console *console, char *argument) {
  (void)argument;
  wg_console_show_status(console);
}

static void restart(wg_console *console, char *argument) {
  (void)argument;
  wg_console_print(console, "Restarting.\n");
  wg_console_restart();
}

static void set_key(wg_console *console, char *argument) {
  uint8_t *key = console->reply;
  const bool none = strcmp(argument, "none") == 0;
  if (!none && !wg_parse_hex(argument, key, WG_KEY_BYTES)) {
    wg_console_print(console, "A key is 64 hex digits, or \"none\". Nothing was changed.\n");
  } else if (!console->port->set_key(none ? NULL : key)) {
    wg_console_print(console, "The flash refused. Nothing was changed.\n");
  } else {
    wg_console_print(console, "%s\n", none ? "There is no key now, so updates are refused." : "The key is set.");
  }
  memset(key, 0, WG_KEY_BYTES);
}

static const wg_console_command commands[] = {
    {"help", NULL, "Lists the commands", help, WG_HARMLESS},
    {"status", NULL, "Shows the serial number, line, pins, logic and free memory", status, WG_HARMLESS},
    {"read", NULL, "Shows the thermometers, tanks and probes", wg_command_read, WG_HARMLESS},
    {"watch", "SECONDS", "Shows them at an interval; 0 stops that", wg_command_watch, WG_HARMLESS},
    {"convert", NULL, "Has every thermometer convert, and then shows them", wg_command_convert, WG_HARMLESS},
    {"scratchpad", "CHANNEL", "Reads a thermometer's nine bytes", wg_command_scratchpad, WG_HARMLESS},
    {"devices", NULL, "Shows each bus and the devices on it", wg_command_devices, WG_HARMLESS},
    {"search", NULL, "Shows them after a whole new search", wg_command_search, WG_HARMLESS},
    {"line", "NAME=VALUE", "Shows the Modbus settings, or sets some: line address=7 baud=9600", wg_command_line,
     WG_HARMLESS_WITHOUT_ARGUMENT},
    {"pins", "NAME=VALUE", "Shows the pins, or sets some. Also: pins apply, keep or default", wg_command_pins,
     WG_HARMLESS_WITHOUT_ARGUMENT},
    {"bluetooth", "MODE", "Shows Bluetooth, or sets off, broadcast or connectable. Also: bluetooth key HEX",
     wg_command_bluetooth, WG_HARMLESS_WITHOUT_ARGUMENT},
    {"key", "HEX", "Sets the key for updates, 64 digits or \"none\"; uploaded logic goes", set_key, WG_NEVER_HARMLESS},
    {"restart", NULL, "Restarts the board", restart, WG_NEVER_HARMLESS},
};

// The shim's and then the port's; NULL after the last.
static const wg_console_command *command_at(const wg_console *console, size_t index) {
  const size_t own = sizeof commands / sizeof *commands;
  if (index < own) return &commands[index];
  return index - own < console->port->command_count ? &console->port->commands[index - own] : NULL;
}

static bool allows(const wg_console *console, const wg_console_command *command, bool with_argument) {
  return !console->port->read_only || command->harmless >= (with_argument ? WG_HARMLESS : WG_HARMLESS_WITHOUT_ARGUMENT);
}

static void help(wg_console *console, char *argument) {
  (void)argument;
  const wg_console_command *command;
  for (size_t i = 0; (command = command_at(console, i)) != NULL; i++) {
    if (!allows(console, command, false)) continue;
    // What a purpose says after its first comma needs the argument.
    const bool whole = allows(console, command, true);
    const size_t length = strcspn(command->purpose, whole ? "" : ",");
    wg_console_print(console, "%-10s %-10s %.*s\n", command->name, whole && command->argument ? command->argument : "",
                     (int)length, command->purpose);
  }
}

void wg_console_carry_out(wg_console *console, char *line) {
  for (size_t end = strlen(line); end > 0 && line[end - 1] == ' '; end--) line[end - 1] = '\0';
  char *name = line + strspn(line, " ");
  char *argument = name + strcspn(name, " ");
  if (*argument != '\0') *argument++ = '\0';
  argument += strspn(argument, " ");
  if (*name == '\0') return;
  wg_lower_case(name);

  const wg_console_command *command;
  size_t index = 0;
  while ((command = command_at(console, index)) != NULL && strcmp(name, command->name) != 0) index++;
  if (command == NULL) {
    wg_console_print(console, "There is no command \"%s\". Type \"help\".\n", name);
  } else if (command->argument == NULL && *argument != '\0') {
    wg_console_print(console, "\"%s\" takes no argument.\n", name);
  } else if (!allows(console, command, *argument != '\0')) {
    wg_console_print(console, "Nothing can be changed from here. Use the USB console.\n");
  } else {
    command->run(console, argument);
  }
}

static void clear_line(wg_console *console) {
  memset(console->line, 0, sizeof console->line);
  console->typed = 0;
  console->in_request = console->request_bad = false;
}

static void end_line(wg_console *console) {
  if (console->in_request) {
    const bool whole = !console->request_bad && console->typed % 2 == 0;
    if (whole && !console->port->read_only) wg_console_serve_frame(console, console->typed / 2);
  } else if (console->typed > WG_CONSOLE_LINE_CHARACTERS) {
    wg_console_print(console, "\nA line has at most %d characters.\n", WG_CONSOLE_LINE_CHARACTERS);
  } else if (console->typed > 0) {
    wg_console_print(console, "\n");
    console->line[console->typed] = '\0';
    wg_console_carry_out(console, (char *)console->line);
  }
  clear_line(console);
}

static void take_digit(wg_console *console, uint8_t character) {
  const int digit = wg_hex_digit(character);
  console->request_bad |= digit < 0 || console->typed == 2 * sizeof console->line;
  if (console->request_bad) return;
  uint8_t *byte = &console->line[console->typed++ / 2];
  *byte = (uint8_t)(*byte << 4 | digit);
}

// A terminal's log must not hold a key, which is whatever follows the word "key".
static bool is_secret(const wg_console *console) {
  const uint8_t *line = console->line;
  for (size_t at = 0; at + 4 <= console->typed && at < WG_CONSOLE_LINE_CHARACTERS; at++) {
    const bool named = (line[at] | 0x20) == 'k' && (line[at + 1] | 0x20) == 'e' && (line[at + 2] | 0x20) == 'y';
    if (named && line[at + 3] == ' ' && (at == 0 || line[at - 1] == ' ')) return true;
  }
  return false;
}

static void take_text(wg_console *console, uint8_t character) {
  if ((character == '\b' || character == DELETE) && console->typed > 0) {
    console->typed--;
    wg_console_print(console, "\b \b");
  } else if (character >= ' ' && character < DELETE) {
    wg_console_print(console, "%c", is_secret(console) ? '*' : character);
    if (console->typed < WG_CONSOLE_LINE_CHARACTERS) console->line[console->typed] = character;
    console->typed++;
  }
}

void wg_console_take(wg_console *console, uint8_t character) {
  if (character == '\r' || character == '\n') {
    end_line(console);
  } else if (character == ':' || character == CONTROL_C || character == CONTROL_U) {
    // A program's request must not depend on what somebody has left half typed.
    if (console->typed > 0 && !console->in_request) wg_console_print(console, "\n");
    clear_line(console);
    console->in_request = character == ':';
  } else if (console->in_request) {
    take_digit(console, character);
  } else {
    take_text(console, character);
  }
}
