// The Modbus serial line: addressing, broadcast, echo, and when to reply.
#include "modbus/line.h"

#include <string.h>

#include "base/crc.h"
#include "image/image.h"
#include "modbus/diagnostics.h"
#include "modbus/framer.h"
#include "modbus/functions.h"
#include "modbus/lengths.h"
#include "modbus/mailbox.h"
#include "registers.h"
#include "shim.h"

#define STANDARD_CHARACTER_BITS 11
// Above this rate the specification fixes the silence between frames.
#define FIXED_SILENCE_BAUD 19200
#define FIXED_SILENCE_US 1750
// Longer than a save takes, and shorter than a master waits before it tries again.
#define TWIN_REPLY_US 100000
#define SETTING_UNIT_US 100
#define SETTING(name) settings[WG_REG_LINE_##name - WG_REG_LINE]

enum { ASKED_RESTART = 1, ALLOWED_RESTART = 2, ASKED_TO_SPEAK = 4 };
static unsigned signals;  // Shared, under the lock

static uint16_t settings[WG_REG_LINE_LENGTH];  // Those in force, which follow the image's once the line is free
static struct {
  uint32_t character_us, idle_us, silence_us, gap_us;
} timing;

static wg_framer framer;
static uint8_t reply_frame[WG_MAX_FRAME_BYTES];
static wg_reply reply = {.pdu = &reply_frame[1]};
static bool reply_owed;
static int64_t reply_at_us;
static uint8_t asked_start[4];  // Of the last request's data
static bool left_unanswered;  // The last frame was a request for this address, and the board has said nothing
static int64_t sent_until_us;

static unsigned exchange_signals(unsigned raise, unsigned clear) {
  wg_port_lock();
  const unsigned before = signals;
  signals = (before | raise) & ~clear;
  wg_port_unlock();
  return before;
}

void wg_line_ask_restart(void) {
  (void)exchange_signals(ASKED_RESTART, 0);
  wg_port_wake_line();
}

bool wg_line_allows_restart(void) { return exchange_signals(0, 0) & ALLOWED_RESTART; }

void wg_line_ask_to_speak(void) {
  (void)exchange_signals(ASKED_TO_SPEAK, 0);
  wg_port_wake_line();
}

static uint32_t baud(void) { return SETTING(BAUD) * 100u; }

static uint32_t character_bits(void) { return 9u + (SETTING(PARITY) != WG_PARITY_NONE) + SETTING(STOP_BITS); }

static uint32_t bits_to_us(uint32_t bits) { return bits * 10000u / SETTING(BAUD); }

static void follow_settings(void) {
  framer.neighbours.second_address = (uint8_t)wg_image_word(WG_REG_SECOND_ADDRESS);
  uint16_t stored[WG_REG_LINE_LENGTH];
  (void)wg_image_get(WG_REG_LINE, stored, WG_REG_LINE_LENGTH);
  if (memcmp(stored, settings, sizeof settings) == 0) return;
  const size_t format = WG_REG_LINE_BAUD - WG_REG_LINE;
  const size_t format_bytes = (WG_REG_LINE_STOP_BITS - WG_REG_LINE_BAUD + 1) * sizeof *settings;
  const bool format_changes = memcmp(&stored[format], &settings[format], format_bytes) != 0;
  memcpy(settings, stored, sizeof settings);

  framer.neighbours.echo = reply_frame;
  framer.neighbours.own_address = (uint8_t)SETTING(ADDRESS);
  const uint32_t bits = character_bits();
  const uint32_t silence_bits = bits < STANDARD_CHARACTER_BITS ? STANDARD_CHARACTER_BITS : bits;
  const bool fixed = baud() > FIXED_SILENCE_BAUD;
  const uint32_t least_gap_us = fixed ? FIXED_SILENCE_US : bits_to_us(7 * bits) / 2;
  const uint32_t chosen_gap_us = SETTING(FRAME_GAP) * (uint32_t)SETTING_UNIT_US;
  timing.character_us = bits_to_us(bits);
  timing.idle_us = bits_to_us(WG_IDLE_CHARACTERS * bits);
  // 2 µs make up for times that were rounded down.
  timing.silence_us = (fixed ? FIXED_SILENCE_US : bits_to_us(7 * silence_bits) / 2) + 2;
  timing.gap_us = chosen_gap_us > least_gap_us ? chosen_gap_us : least_gap_us;
  if (!format_changes) return;
  wg_framer_reset(&framer);
  wg_port_line_configure(baud(), (uint8_t)SETTING(PARITY), (uint8_t)SETTING(STOP_BITS));
}

// Someone else is talking, so the master has moved on and a reply would collide. A write still goes ahead.
static void withdraw_reply(void) {
  if (!reply_owed) return;
  wg_image_add(WG_REG_BOARD_UNANSWERED, 1);
  left_unanswered = true;
  reply_owed = false;
}

void wg_shim_line_receive(const uint8_t *bytes, size_t length) {
  if (length > 0) withdraw_reply();
  wg_framer_receive(&framer, bytes, length);
}

void wg_shim_line_error(wg_line_error error) {
  static const uint16_t counters[] = {
      [WG_LINE_PARITY] = WG_REG_BOARD_PARITY_ERRORS,
      [WG_LINE_FRAMING] = WG_REG_BOARD_FRAMING_ERRORS,
      [WG_LINE_OVERRUN] = WG_REG_BOARD_OVERRUNS,
  };
  wg_image_add(counters[error], 1);
  if (error == WG_LINE_OVERRUN) {
    wg_framer_note_lost_bytes(&framer);
  } else {
    wg_framer_note_bad_character(&framer);
  }
}

// A reply to function 05, 06 or 08 may equal its request, so only its time tells its echo from the master's next try.
static bool is_late_echo(wg_frame frame, size_t sent_length, int64_t end_us) {
  if (frame.length != sent_length || memcmp(frame.bytes, reply_frame, sent_length) != 0) return false;
  const uint8_t function = frame.bytes[1];
  if (function != WG_WRITE_COIL && function != WG_WRITE_REGISTER && function != WG_DIAGNOSTICS) return true;
  return end_us - (int64_t)frame.length * timing.character_us < sent_until_us + timing.idle_us;
}

// Another board at this address has answered where this one did not. To take that for a request would jam the line,
// and with function 06 the two boards would answer each other for ever.
static bool is_twins_reply(wg_frame frame, int64_t end_us) {
  if (!left_unanswered || frame.bytes[0] != reply_frame[0] || frame.bytes[1] != reply_frame[1]) return false;
  const size_t length = frame.length - (size_t)WG_FRAMING_BYTES;
  const int64_t start_us = end_us - (int64_t)frame.length * timing.character_us;
  // A reply to function 05 or 06 repeats the request's address and value. With others, it is the master's next request.
  const bool writes_one = frame.bytes[1] == WG_WRITE_COIL || frame.bytes[1] == WG_WRITE_REGISTER;
  if (writes_one && length > sizeof asked_start && memcmp(&frame.bytes[2], asked_start, sizeof asked_start) != 0)
    return false;
  return wg_is_whole_reply(&frame.bytes[1], length) &&
         (!wg_is_whole_request(&frame.bytes[1], length) || start_us < reply_at_us + TWIN_REPLY_US);
}

static void serve(wg_frame frame, int64_t end_us) {
  const uint8_t *pdu = &frame.bytes[1];
  size_t length = frame.length - (size_t)WG_FRAMING_BYTES;
  // A driver that lets go of an unbiased line adds a 00, and a good CRC stays good with that after it.
  if (length > 1 && frame.bytes[frame.length - 1] == 0 && wg_is_whole_request(pdu, length - 1)) length--;

  const bool broadcast = frame.bytes[0] == WG_BROADCAST;
  const bool writes = pdu[0] == WG_WRITE_REGISTER || pdu[0] == WG_WRITE_REGISTERS || pdu[0] == WG_WRITE_COIL ||
                      pdu[0] == WG_WRITE_COILS;
  // Answering what is itself an exception reply could start an endless exchange.
  const bool ignored = (pdu[0] & WG_EXCEPTION_BIT) || (broadcast && !writes);
  const bool muted = broadcast || ignored || wg_listens_only();
  wg_image_add(WG_REG_BOARD_REQUESTS, 1);
  if (muted) wg_image_add(WG_REG_BOARD_UNANSWERED, 1);
  if (ignored) return;

  reply_frame[0] = frame.bytes[0];
  if (length > sizeof asked_start) memcpy(asked_start, &frame.bytes[2], sizeof asked_start);
  (broadcast || frame.bytes[0] == SETTING(ADDRESS) ? wg_modbus_serve : wg_modbus_serve_user_map)(pdu, length, &reply);
  reply_owed = !muted;
  reply_at_us = end_us + timing.silence_us + SETTING(REPLY_DELAY) * SETTING_UNIT_US;
  if (reply.length == 0) withdraw_reply();
}

void wg_shim_line_idle(void) {
  const int64_t end_us = wg_port_now_us() - timing.idle_us;
  const size_t sent_length = framer.neighbours.echo_length;
  // No request can end this soon after our own last byte.
  if (sent_length > 0 && end_us <= sent_until_us + timing.character_us) {
    wg_image_add(WG_REG_BOARD_ECHOES, 1);
    wg_framer_reset(&framer);
    framer.neighbours.echo_length = 0;
    return;
  }
  const wg_frame frame = wg_framer_end_piece(&framer, end_us, timing.character_us, timing.gap_us);
  framer.neighbours.echo_length = 0;
  if (frame.errors != 0) wg_image_add(WG_REG_BOARD_CRC_ERRORS, frame.errors);
  if (frame.too_long) wg_image_add(WG_REG_BOARD_OVERRUNS, 1);
  if (frame.length == 0) return;
  if (is_late_echo(frame, sent_length, end_us)) {
    wg_image_add(WG_REG_BOARD_ECHOES, 1);
    return;
  }
  wg_image_add(WG_REG_BOARD_BUS_MESSAGES, 1 + frame.frames_before);
  const bool from_twin = is_twins_reply(frame, end_us);
  left_unanswered = false;
  if (from_twin) return;
  const uint8_t to = frame.bytes[0];
  if (to == WG_BROADCAST || to == SETTING(ADDRESS) || to == framer.neighbours.second_address) serve(frame, end_us);
}

static void send_reply(int64_t now_us) {
  const size_t length = 1 + reply.length;
  const uint16_t crc = wg_crc16(reply_frame, length);
  reply_frame[length] = (uint8_t)crc;
  reply_frame[length + 1] = (uint8_t)(crc >> 8);
  reply_owed = false;
  framer.neighbours.echo_length = (uint16_t)(length + 2);
  sent_until_us = now_us + bits_to_us(framer.neighbours.echo_length * character_bits()) + 2;
  wg_port_line_send(reply_frame, length + 2);
}

static void settle(void) {
  follow_settings();
  const unsigned asked = exchange_signals(0, ASKED_RESTART | ASKED_TO_SPEAK);
  if (asked & ASKED_TO_SPEAK) wg_end_listen_only();
  if (asked & ASKED_RESTART) {
    (void)exchange_signals(ALLOWED_RESTART, 0);
    wg_port_wake_logic();
  }
}

int64_t wg_shim_run_line(void) {
  if (reply.awaits_write) {
    wg_exception result = WG_OK;
    if (!wg_mailbox_result(WG_CLIENT_LINE, &result)) return WG_NEVER;
    wg_modbus_finish_write(result, &reply);
  }
  const int64_t now_us = wg_port_now_us();
  if (reply_owed) {
    if (now_us < reply_at_us) return reply_at_us;
    send_reply(now_us);
  }
  if (now_us < sent_until_us) return sent_until_us;
  settle();
  return WG_NEVER;
}
