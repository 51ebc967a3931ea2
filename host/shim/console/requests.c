#include "console/requests.h"

#include <string.h>

#include "modbus/functions.h"
#include "modbus/mailbox.h"
#include "registers.h"
#include "shim.h"

// The console answers to it whatever the board's address, as a Modbus TCP device does.
#define OWN_UNIT 255
#define MIN_FRAME_BYTES 3
#define WRITE_HEADER_BYTES 6

// Only one console writes, and it waits for each write.
static wg_reply reply = {.client = WG_CLIENT_CONSOLE};

int wg_hex_digit(int character) {
  if (character >= '0' && character <= '9') return character - '0';
  const int letter = character | 0x20;
  return letter >= 'a' && letter <= 'f' ? letter - 'a' + 10 : -1;
}

bool wg_parse_hex(const char *text, uint8_t *bytes, size_t count) {
  if (strlen(text) != 2 * count) return false;
  for (size_t i = 0; i < count; i++) {
    const int high = wg_hex_digit(text[2 * i]);
    const int low = wg_hex_digit(text[2 * i + 1]);
    if (high < 0 || low < 0) return false;
    bytes[i] = (uint8_t)(high << 4 | low);
  }
  return true;
}

void wg_lower_case(char *text) {
  for (; *text != '\0'; text++) {
    if (*text >= 'A' && *text <= 'Z') *text = (char)(*text | 0x20);
  }
}

static uint8_t sum(const uint8_t *bytes, size_t length) {
  uint8_t total = 0;
  for (size_t i = 0; i < length; i++) total = (uint8_t)(total + bytes[i]);
  return total;
}

static void finish(wg_console *console) {
  void (*const then)(wg_console *) = console->then;
  console->then = NULL;
  console->reply_length = reply.length;
  then(console);
}

static void serve(wg_console *console, const uint8_t *pdu, size_t length, void (*then)(wg_console *)) {
  reply.pdu = &console->reply[1];
  console->then = then;
  wg_modbus_serve(pdu, length, &reply);
  if (!reply.awaits_write) finish(console);
}

bool wg_console_is_writing(wg_console *console) {
  wg_exception result;
  if (console->then != NULL && wg_mailbox_result(WG_CLIENT_CONSOLE, &result)) {
    wg_modbus_finish_write(result, &reply);
    finish(console);
  }
  return console->then != NULL;
}

static void send_reply(wg_console *console) {
  static const char digits[] = "0123456789ABCDEF";
  if (console->reply_length == 0 || console->reply[0] == WG_BROADCAST) return;
  size_t length = 1 + console->reply_length;
  console->reply[length] = (uint8_t)-sum(console->reply, length);
  length++;
  char text[2 * WG_CONSOLE_FRAME_BYTES + 2] = ":";
  for (size_t i = 0; i < length; i++) {
    text[1 + 2 * i] = digits[console->reply[i] >> 4];
    text[2 + 2 * i] = digits[console->reply[i] & 0xF];
  }
  text[1 + 2 * length] = '\n';
  console->port->write(text, 2 * length + 2);
}

void wg_console_serve_frame(wg_console *console, size_t length) {
  const uint8_t *frame = console->line;
  uint16_t address = 0;
  if (length < MIN_FRAME_BYTES || sum(frame, length) != 0 || (frame[1] & WG_EXCEPTION_BIT)) return;
  (void)wg_shim_peek(WG_REG_LINE_ADDRESS, 1, &address);
  if (frame[0] != OWN_UNIT && frame[0] != address && frame[0] != WG_BROADCAST) return;
  console->reply[0] = frame[0];
  serve(console, &frame[1], length - 2, send_reply);
}

void wg_console_write(wg_console *console, uint16_t address, const uint16_t *words, uint16_t count,
                      void (*then)(wg_console *)) {
  uint8_t pdu[WG_MAX_PDU_BYTES] = {WG_WRITE_REGISTERS};
  wg_put_word(&pdu[1], address);
  wg_put_word(&pdu[3], count);
  pdu[5] = (uint8_t)(2 * count);
  for (int i = 0; i < count; i++) wg_put_word(&pdu[WRITE_HEADER_BYTES + 2 * i], words[i]);
  serve(console, pdu, WRITE_HEADER_BYTES + 2u * count, then);
}

int wg_console_refusal(const wg_console *console) {
  return (console->reply[1] & WG_EXCEPTION_BIT) ? console->reply[2] : 0;
}
