// The commands that show and set the shim's own settings, by their names in the register table.
#include "console/settings.h"

#include <string.h>

#include "console/output.h"
#include "console/requests.h"
#include "modbus/mailbox.h"
#include "registers.h"

#define PER_ROW 4
#define NO_PIN_WORD 0xFFFF
#define MAX_NUMBER 10000000
#define BOARD(name) board[WG_REG_BOARD_##name - WG_REG_BOARD]

typedef struct {
  const char *name;
  uint16_t block, address;
  int32_t min, max;     // In counts. Below 0 is a pin
  uint8_t decimals;     // Of a count
  uint16_t multiple;    // What a count is worth, in its last decimal
  const char *unit;
  const char *names;  // Of its values, as wg_name_at takes them; "" for a number
} setting;

static const setting settings[] = {WG_SHIM_SETTINGS};
#define EACH_SETTING(it) for (const setting *it = settings; it < settings + sizeof settings / sizeof *settings; it++)

static bool is_line(const setting *it) { return it->block == WG_REG_LINE; }

static void print_setting(wg_console *console, const setting *it, uint16_t word) {
  wg_console_print(console, "%s=", it->name);
  if (it->names[0] != '\0') {
    wg_console_print_name(console, it->names, word, 0);
  } else {
    const bool none = it->min < 0 && word == NO_PIN_WORD;
    wg_console_print(console, "%s", none ? "none" : wg_decimal((long)word * it->multiple, it->decimals).text);
  }
}

static void show(wg_console *console, bool of_line) {
  int in_row = 0;
  EACH_SETTING(it) {
    uint16_t word;
    if (is_line(it) != of_line) continue;
    if (!wg_console_read(console, it->address, 1, &word)) return;
    const bool new_row = in_row == PER_ROW || (in_row > 0 && it[-1].block != it->block);
    wg_console_print(console, "%s", new_row ? "\n" : in_row > 0 ? " " : "");
    in_row = new_row ? 1 : in_row + 1;
    print_setting(console, it, word);
  }
  wg_console_print(console, "\n");
}

static bool is_word(const char *text, const char *word, size_t length) {
  for (size_t i = 0; i < length; i++) {
    if (text[i] == '\0' || (text[i] | 0x20) != (word[i] | 0x20)) return false;
  }
  return text[length] == '\0';
}

// In counts; -1 if it is no whole number of them.
static int32_t parse_number(const setting *it, const char *text) {
  int32_t number = 0;
  int decimals = -1;
  if (*text < '0' || *text > '9') return -1;
  for (; *text != '\0'; text++) {
    if (*text == '.' && decimals < 0) {
      decimals = 0;
    } else if (*text < '0' || *text > '9' || number > MAX_NUMBER || decimals == it->decimals) {
      return -1;
    } else {
      number = 10 * number + (*text - '0');
      if (decimals >= 0) decimals++;
    }
  }
  for (int place = decimals < 0 ? 0 : decimals; place < it->decimals && number <= MAX_NUMBER; place++) number *= 10;
  return number % it->multiple == 0 ? number / it->multiple : -1;
}

static bool parse_value(const setting *it, const char *text, uint16_t *word) {
  if (it->min < 0 && (is_word(text, "none", 4) || strcmp(text, "-1") == 0)) {
    *word = NO_PIN_WORD;
    return true;
  }
  int32_t count = it->names[0] == '\0' ? parse_number(it, text) : -1;
  for (int32_t value = 0; value <= it->max && it->names[0] != '\0'; value++) {
    const char *name;
    const size_t length = wg_name_at(it->names, (unsigned)value, &name);
    if (length > 0 && is_word(text, name, length)) count = value;
  }
  *word = (uint16_t)count;
  return count >= 0 && count >= it->min && count <= it->max;
}

static void print_range(wg_console *console, const setting *it) {
  if (it->names[0] != '\0') {
    wg_console_print(console, "%s is one of %s.", it->name, it->names);
    return;
  }
  const long least = it->min < 0 ? 0 : it->min;
  wg_console_print(console, "%s is from %s to %s%s%s%s.", it->name, wg_decimal(least * it->multiple, it->decimals).text,
                   wg_decimal(it->max * it->multiple, it->decimals).text, it->unit[0] != '\0' ? " " : "", it->unit,
                   it->min < 0 ? ", or none" : "");
}

static void explain_pin_refusal(wg_console *console, const uint16_t *board) {
  static const char *const reasons[] = {
      [WG_REG_BOARD_PIN_REFUSAL_UNUSABLE] = "cannot have that pin, which is missing or has another job on this board",
      [WG_REG_BOARD_PIN_REFUSAL_INPUT_ONLY] = "needs an output, and that pin is an input only",
      [WG_REG_BOARD_PIN_REFUSAL_USED_TWICE] = "would share its pin with something else",
      [WG_REG_BOARD_PIN_REFUSAL_REQUIRED] = "needs a pin",
      [WG_REG_BOARD_PIN_REFUSAL_NO_RMT_CHANNEL] = "finds no RMT channel left",
      [WG_REG_BOARD_PIN_REFUSAL_NO_COUNTER] = "has no counter on this chip",
      [WG_REG_BOARD_PIN_REFUSAL_OUT_OF_RANGE] = "is out of range",
      [WG_REG_BOARD_PIN_REFUSAL_NO_ADC] = "needs a pin with an ADC",
      [WG_REG_BOARD_PIN_REFUSAL_NO_UART] = "finds no UART free: the console, RS-485 and any other bus have them all",
  };
  const char *reason = BOARD(PIN_REFUSAL) < sizeof reasons / sizeof *reasons ? reasons[BOARD(PIN_REFUSAL)] : NULL;
  const char *name = "A setting";
  EACH_SETTING(it) name = it->address == BOARD(PIN_REFUSAL_ADDRESS) ? it->name : name;
  wg_console_print(console, "%s %s.", name, reason != NULL ? reason : "was refused");
}

static void show_pin_state(wg_console *console) {
  uint16_t board[WG_REG_BOARD_LENGTH];
  if (!wg_console_read(console, WG_REG_BOARD, WG_REG_BOARD_LENGTH, board)) return;
  if (BOARD(FLAGS) & WG_REG_BOARD_FLAGS_RESTART_NEEDED) {
    wg_console_print(console, "These pins are not all in use yet. \"restart\" applies them.\n");
    wg_console_print(console, "\"pins apply\" applies those of the buses without one.\n");
  }
  if (BOARD(FLAGS) & WG_REG_BOARD_FLAGS_PINS_ON_TRIAL) {
    wg_console_print(console, "The RS-485 pins are on trial for %u s more. \"pins keep\" keeps them.\n",
                     BOARD(PIN_TRIAL_LEFT));
  }
}

// True if the write was taken.
static bool report_write(wg_console *console, bool of_line) {
  uint16_t board[WG_REG_BOARD_LENGTH];
  if (wg_console_refusal(console) == WG_OK) {
    wg_console_print(console, "Stored.\n");
    return true;
  }
  if (wg_console_refusal(console) != WG_ILLEGAL_VALUE) {
    wg_console_print(console, "The flash refused.");
  } else if (of_line) {
    wg_console_print(console, "baud must be a standard rate, such as 9600, 19200, 38400, 57600 or 115200.");
  } else if (wg_console_read(console, WG_REG_BOARD, WG_REG_BOARD_LENGTH, board)) {
    explain_pin_refusal(console, board);
  }
  wg_console_print(console, " Nothing was changed.\n");
  return false;
}

static void report_line(wg_console *console) {
  if (report_write(console, true)) show(console, true);
}

static void report_pins(wg_console *console) {
  if (report_write(console, false)) show_pin_state(console);
}

// Takes the next NAME=VALUE off `rest`. NULL, with the cause printed, if it is wrong.
static const setting *take_change(wg_console *console, char **rest, bool of_line, uint16_t *word) {
  char *name = *rest;
  *rest += strcspn(name, " ");
  if (**rest != '\0') *(*rest)++ = '\0';
  *rest += strspn(*rest, " ");
  char *value = name + strcspn(name, "=");
  if (*value == '\0' || value == name) {
    wg_console_print(console, "Write NAME=VALUE, without spaces, as in \"%s\".",
                     of_line ? "line address=7" : "pins led=2");
    return NULL;
  }
  *value++ = '\0';
  EACH_SETTING(it) {
    if (is_line(it) != of_line || !is_word(name, it->name, strlen(it->name))) continue;
    if (parse_value(it, value, word)) return it;
    print_range(console, it);
    return NULL;
  }
  wg_console_print(console, "There is no \"%s\". \"%s\" lists the names.", name, of_line ? "line" : "pins");
  return NULL;
}

// All in one write, so that two pins can swap, and either all is taken or nothing.
static bool change(wg_console *console, char *rest, bool of_line) {
  uint16_t words[WG_MAX_WRITE_WORDS];
  const setting *first = NULL;
  uint16_t count = 0;
  while (*rest != '\0') {
    uint16_t word;
    const setting *it = take_change(console, &rest, of_line, &word);
    if (it == NULL) return false;
    if (first == NULL) {
      first = it;
      EACH_SETTING(each) count = each->block == it->block ? (uint16_t)(each->address - each->block + 1) : count;
      if (!wg_console_read(console, it->block, count, words)) return false;
    } else if (it->block != first->block) {
      wg_console_print(console, "Set %s and %s in separate commands.", first->name, it->name);
      return false;
    }
    words[it->address - it->block] = word;
  }
  if (first != NULL) wg_console_write(console, first->block, words, count, of_line ? report_line : report_pins);
  return true;
}

static void send_command(wg_console *console, uint16_t code, void (*then)(wg_console *)) {
  wg_console_write(console, WG_REG_BOARD_COMMAND_CODE, &code, 1, then);
}

static void keep_pins(wg_console *console) { send_command(console, WG_REG_BOARD_COMMAND_CODE_KEEP_PINS, report_pins); }

static void default_pins(wg_console *console) {
  send_command(console, WG_REG_BOARD_COMMAND_CODE_DEFAULT_PINS, report_pins);
}

static void report_applied(wg_console *console) {
  if (wg_console_refusal(console) == WG_OK) {
    wg_console_print(console, "The buses have their stored pins.\n");
    show_pin_state(console);
  } else if (wg_console_refusal(console) == WG_ILLEGAL_VALUE) {
    (void)report_write(console, false);
  } else {
    wg_console_print(console, "A bus's driver did not start. \"status\" shows which.\n");
  }
}

static void apply_pins(wg_console *console) {
  send_command(console, WG_REG_BOARD_COMMAND_CODE_APPLY_BUS_PINS, report_applied);
}

void wg_command_line(wg_console *console, char *argument) {
  if (*argument == '\0') {
    show(console, true);
  } else if (!change(console, argument, true)) {
    wg_console_print(console, " Nothing was changed.\n");
  }
}

void wg_command_pins(wg_console *console, char *argument) {
  const bool keep = is_word(argument, "keep", 4);
  if (*argument == '\0') {
    show(console, false);
    show_pin_state(console);
  } else if (is_word(argument, "apply", 5)) {
    send_command(console, WG_REG_BOARD_COMMAND_CODE_NONE, apply_pins);
  } else if (keep || is_word(argument, "default", 7)) {
    // A command acts again only after another value.
    send_command(console, WG_REG_BOARD_COMMAND_CODE_NONE, keep ? keep_pins : default_pins);
  } else if (!change(console, argument, false)) {
    wg_console_print(console, " Nothing was changed.\n");
  }
}
