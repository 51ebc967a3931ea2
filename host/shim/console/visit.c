#include "visit.h"

#include <stdio.h>
#include <string.h>

#include "console/session.h"

#define TURN_US 1000000
// Some apps end no line, so a pause does.
#define PAUSE_US 1000000
#define FIRST_WATCH_S 5
// A visitor may send 125 bytes a second, and 2,000 ahead of that. Each write counts as 16 more.
#define US_A_BYTE 8000
#define CREDIT_US 16000000
#define BYTES_A_WRITE 16

enum { NO_COMPLAINT, TOO_LONG, TOO_MANY };
enum { AD_FLAGS = 0x01, AD_ALL_UUIDS = 0x07, AD_NAME = 0x09, DISCOVERABLE_LE_ONLY = 0x06 };

wg_invitation wg_make_invitation(void) {
  wg_invitation it = {
      .data = {2, AD_FLAGS, DISCOVERABLE_LE_ONLY, 1 + WG_UUID_BYTES, AD_ALL_UUIDS, WG_UART_UUID(WG_UART_SERVICE)},
      .data_bytes = 5 + WG_UUID_BYTES,
      .response = {sizeof it.name, AD_NAME},
      .response_bytes = 1 + sizeof it.name,
  };
  uint8_t serial[WG_SERIAL_BYTES];
  wg_port_serial_number(serial);
  (void)snprintf(it.name, sizeof it.name, "Wiregauge %02X%02X%02X", serial[3], serial[4], serial[5]);
  memcpy(&it.response[2], it.name, sizeof it.name - 1);
  return it;
}

void wg_visit_listen(wg_visit *visit, bool listening) {
  wg_port_lock();
  visit->listening = listening;
  if (!listening) {
    visit->greeted = visit->dropping = false;
    visit->whole_bytes = visit->queued_bytes = 0;
    visit->complaint = NO_COMPLAINT;
  }
  wg_port_unlock();
}

static void end_line(wg_visit *visit) {
  if (visit->queued_bytes > visit->whole_bytes) visit->queue[visit->queued_bytes++] = '\0';
  visit->whole_bytes = visit->queued_bytes;
  visit->dropping = false;
}

// A line is queued whole or not at all, so no two can join into a third.
static void take(wg_visit *visit, uint8_t byte) {
  if (byte == '\r' || byte == '\n') {
    end_line(visit);
    return;
  }
  if (visit->dropping) return;
  const bool too_long = visit->queued_bytes - visit->whole_bytes == WG_CONSOLE_LINE_CHARACTERS;
  if (too_long || visit->queued_bytes + 2u > sizeof visit->queue) {
    visit->complaint = too_long ? TOO_LONG : TOO_MANY;
    visit->queued_bytes = visit->whole_bytes;
    visit->dropping = true;
  } else {
    visit->queue[visit->queued_bytes++] = byte >= ' ' && byte <= '~' ? (char)byte : byte == '\t' || byte == 0 ? ' ' : '?';
  }
}

bool wg_visit_receive(wg_visit *visit, const uint8_t *bytes, size_t length) {
  const int64_t now_us = wg_port_now_us();
  wg_port_lock();
  const int64_t from_us = visit->paid_until_us > now_us ? visit->paid_until_us : now_us;
  const int64_t paid_until_us = from_us + (int64_t)(length + BYTES_A_WRITE) * US_A_BYTE;
  const bool allowed = paid_until_us <= now_us + CREDIT_US;
  if (allowed) {
    visit->paid_until_us = paid_until_us;
    visit->heard_us = now_us;
    for (size_t i = 0; i < length; i++) take(visit, bytes[i]);
  }
  wg_port_unlock();
  return allowed;
}

static void greet(wg_console *console) {
  wg_console_print(console, "%s. Readings follow every %d s. \"help\" lists the commands.\n",
                   wg_make_invitation().name, FIRST_WATCH_S);
  console->awaited = NULL;
  wg_console_watch(console, FIRST_WATCH_S);
}

// Greets, complains or carries out a line. False if there was none of these to do.
static bool take_turn(wg_visit *visit, int64_t now_us, bool is_busy) {
  wg_console *console = &visit->console;
  char *line = (char *)console->line;
  uint8_t complaint = NO_COMPLAINT;
  *line = '\0';
  wg_port_lock();
  const bool is_new = visit->listening && !visit->greeted;
  visit->greeted |= is_new;
  if (now_us - visit->heard_us >= PAUSE_US) end_line(visit);
  if (!is_new && !is_busy && visit->whole_bytes > 0) {
    const uint16_t bytes = (uint16_t)(strlen(visit->queue) + 1);
    memcpy(line, visit->queue, bytes);
    visit->whole_bytes -= bytes;
    visit->queued_bytes -= bytes;
    memmove(visit->queue, &visit->queue[bytes], visit->queued_bytes);
  } else if (!is_new && !is_busy) {
    complaint = visit->complaint;
    visit->complaint = NO_COMPLAINT;
  }
  wg_port_unlock();

  if (is_new) greet(console);
  if (complaint == TOO_LONG) wg_console_print(console, "A line has at most %d characters.\n", WG_CONSOLE_LINE_CHARACTERS);
  if (complaint == TOO_MANY) wg_console_print(console, "Some commands were dropped. Send at most one a second.\n");
  if (*line == '\0') return is_new || complaint != NO_COMPLAINT;
  wg_console_carry_out(console, line);
  return true;
}

static int64_t turn_due_us(wg_visit *visit, bool *listening) {
  wg_port_lock();
  *listening = visit->listening;
  const bool ready = !visit->greeted || visit->whole_bytes > 0 || visit->complaint != NO_COMPLAINT;
  const bool unfinished = visit->queued_bytes > 0 || visit->dropping;
  const int64_t due_us = ready ? 0 : unfinished ? visit->heard_us + PAUSE_US : INT64_MAX;
  wg_port_unlock();
  return due_us > visit->next_turn_us ? due_us : visit->next_turn_us;
}

int64_t wg_visit_run(wg_visit *visit) {
  wg_console *console = &visit->console;
  bool listening;
  const int64_t now_us = wg_port_now_us();
  const bool has_turn = turn_due_us(visit, &listening) <= now_us;
  if (!listening) return INT64_MAX;
  if (has_turn && take_turn(visit, now_us, console->awaited != NULL)) visit->next_turn_us = wg_port_now_us() + TURN_US;
  const bool is_busy = wg_console_is_busy(console);
  const int64_t turn_us = is_busy ? INT64_MAX : turn_due_us(visit, &listening);
  return wg_console_due_us(console) < turn_us ? wg_console_due_us(console) : turn_us;
}
