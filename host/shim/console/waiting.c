#include "console/waiting.h"

#include "console/output.h"
#include "console/readings.h"
#include "console/requests.h"
#include "registers.h"
#include "shim.h"
#include "supervisor/errands.h"

#define SECOND_US 1000000
#define LOOK_US 100000
#define US_AN_AGE_COUNT 100000
#define USUAL_WATCH_S 5
#define LONGEST_WATCH_S 3600
#define PATIENCE_US (20 * SECOND_US)
// Conversions warm a sensor, so a stranger must not undo a long sampling period.
#define STRANGER_CONVERTS_EVERY_S 10
// The search that is under way does not count.
#define SEARCHES_AWAITED 2

// -1 unless it is a number up to `most`.
static int parse_count(const char *text, int most) {
  int number = *text == '\0' ? -1 : 0;
  for (; *text != '\0'; text++) {
    if (*text < '0' || *text > '9' || (number = 10 * number + (*text - '0')) > most) return -1;
  }
  return number;
}

static int64_t waited_us(const wg_console *console) { return wg_port_now_us() - console->since_us; }

static void await(wg_console *console, bool (*ends)(wg_console *)) {
  console->awaited = ends;
  console->since_us = wg_port_now_us();
  console->look_at_us = console->since_us + LOOK_US;
}

void wg_console_watch(wg_console *console, uint16_t seconds) {
  console->watch_s = seconds;
  console->watch_at_us = wg_port_now_us();
}

void wg_command_watch(wg_console *console, char *argument) {
  const int seconds = *argument == '\0' ? USUAL_WATCH_S : parse_count(argument, LONGEST_WATCH_S);
  if (seconds < 0) {
    wg_console_print(console, "Give the seconds between readings, up to %d, or 0 to stop them.\n", LONGEST_WATCH_S);
    return;
  }
  if (seconds == 0) wg_console_print(console, "Stopped.\n");
  wg_console_watch(console, (uint16_t)seconds);
}

static bool read_bus(wg_console *console, int bus, uint16_t *searches, bool *searchable) {
  uint16_t words[WG_LOGIC_BUS_STRIDE];
  if (!wg_console_read(console, (uint16_t)(WG_LOGIC_BUS + bus * WG_LOGIC_BUS_STRIDE), WG_LOGIC_BUS_STRIDE, words)) {
    return false;
  }
  const uint16_t state = words[WG_LOGIC_BUS_STATE - WG_LOGIC_BUS];
  *searches = words[WG_LOGIC_BUS_SEARCHES - WG_LOGIC_BUS];
  *searchable = state != WG_LOGIC_BUS_STATE_UNUSED && state != WG_LOGIC_BUS_STATE_SHORTED;
  return true;
}

static bool search_ends(wg_console *console) {
  for (int bus = 0; bus < WG_BUSES; bus++) {
    uint16_t searches;
    bool searchable;
    if (!read_bus(console, bus, &searches, &searchable)) return true;
    if (!searchable || (uint16_t)(searches - console->noted[bus]) >= SEARCHES_AWAITED) continue;
    if (waited_us(console) < PATIENCE_US) return false;
    wg_console_print(console, "Bus %d has not finished a search.\n", bus + 1);
  }
  wg_command_devices(console, NULL);
  return true;
}

// Every bus is searched again and again, between its readings. So this only waits.
void wg_command_search(wg_console *console, char *argument) {
  (void)argument;
  for (int bus = 0; bus < WG_BUSES; bus++) {
    bool searchable;
    if (!read_bus(console, bus, &console->noted[bus], &searchable)) return;
  }
  wg_console_print(console, "Searching.\n");
  await(console, search_ends);
}

static bool send_errand(wg_console *console, uint16_t errand, bool (*ends)(wg_console *)) {
  if (!wg_errand_ask(errand)) {
    wg_console_print(console, "The board is busy with another console's request. Try again.\n");
    return false;
  }
  console->noted[0] = errand;
  await(console, ends);
  return true;
}

static bool gives_up(wg_console *console) {
  if (waited_us(console) < WG_ERRAND_PATIENCE_US) return false;
  wg_console_print(console, "The logic has not answered. \"status\" and \"devices\" may say why.\n");
  return true;
}

static bool has_old_value(const wg_console *console) {
  for (uint16_t channel = 0; channel < WG_LOGIC_BINDING_COUNT; channel++) {
    uint16_t quality = 0, age = 0;
    (void)wg_shim_peek((uint16_t)(WG_LOGIC_CHANNEL_QUALITY + channel), 1, &quality);
    if (quality == WG_QUALITY_GOOD) (void)wg_shim_peek((uint16_t)(WG_LOGIC_CHANNEL_AGE + channel), 1, &age);
    if ((int64_t)age * US_AN_AGE_COUNT > waited_us(console)) return true;
  }
  return false;
}

static bool conversion_ends(wg_console *console) {
  if (has_old_value(console)) {
    if (waited_us(console) < PATIENCE_US) return false;
    wg_console_print(console, "Not every thermometer has a new value yet.\n");
  }
  wg_command_read(console, NULL);
  return true;
}

static bool conversion_begins(wg_console *console) {
  wg_answer answer;
  if (!wg_errand_answer(console->noted[0], &answer)) return gives_up(console);
  console->awaited = conversion_ends;
  return false;
}

void wg_command_convert(wg_console *console, char *argument) {
  (void)argument;
  if (console->port->read_only && wg_port_now_us() < console->convert_from_us) {
    wg_console_print(console, "From here a conversion can be asked for once in %d s.\n", STRANGER_CONVERTS_EVERY_S);
  } else if (send_errand(console, WG_ERRAND_CONVERT, conversion_begins)) {
    console->convert_from_us = wg_port_now_us() + STRANGER_CONVERTS_EVERY_S * SECOND_US;
    wg_console_print(console, "Converting.\n");
  }
}

static bool scratchpad_arrives(wg_console *console) {
  wg_answer answer;
  if (!wg_errand_answer(console->noted[0], &answer)) return gives_up(console);
  wg_console_print(console, "Scratchpad %u:", console->noted[1]);
  for (int i = 0; i < answer.length; i++) wg_console_print(console, " %02X", answer.bytes[i]);
  if (answer.quality == WG_QUALITY_GOOD) {
    wg_console_print(console, ", CRC right\n");
  } else {
    wg_console_print(console, "%s not read: ", answer.length > 0 ? "," : "");
    wg_console_print_name(console, WG_QUALITY_NAMES, answer.quality, 0);
    wg_console_print(console, "\n");
  }
  return true;
}

void wg_command_scratchpad(wg_console *console, char *argument) {
  const int channel = parse_count(argument, WG_LOGIC_BINDING_COUNT - 1);
  if (channel < 0) {
    wg_console_print(console, "Give a channel from 0 to %d, as in \"scratchpad 0\".\n", WG_LOGIC_BINDING_COUNT - 1);
    return;
  }
  console->noted[1] = (uint16_t)channel;
  (void)send_errand(console, WG_ERRAND_FOR(WG_ERRAND_SCRATCHPAD, channel), scratchpad_arrives);
}

static bool is_watching(const wg_console *console) { return console->watch_s > 0 && console->typed == 0; }

int64_t wg_console_due_us(const wg_console *console) {
  if (console->awaited != NULL) return console->look_at_us;
  return is_watching(console) ? console->watch_at_us : INT64_MAX;
}

// An empty line ends each round of readings. The interval starts from there, so a slow link is never outrun.
bool wg_console_is_busy(wg_console *console) {
  if (wg_console_is_writing(console)) return true;
  if (wg_console_due_us(console) > wg_port_now_us()) return console->awaited != NULL;
  if (console->awaited != NULL) {
    console->look_at_us = wg_port_now_us() + LOOK_US;
    if (console->awaited(console)) console->awaited = NULL;
    return console->awaited != NULL;
  }
  wg_console_print(console, "Readings:\n");
  wg_command_read(console, NULL);
  wg_console_print(console, "\n");
  console->watch_at_us = wg_port_now_us() + (int64_t)console->watch_s * SECOND_US;
  return false;
}
