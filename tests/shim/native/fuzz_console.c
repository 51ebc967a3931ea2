// Feeds a visitor's console any writes, pauses and comings and goings, and the USB console the same bytes.
// A visitor may change no register and no flash, and sees only text that cannot work a terminal.
#include <string.h>

#include "image/image.h"
#include "modbus/mailbox.h"
#include "port_double.h"
#include "registers.h"
#include "supervisor/errands.h"
#include "visit.h"

enum { TO_USB = 1, END_LINE = 2, LEAVE = 4, ANSWER = 8, PAUSE_SHIFT = 4 };
#define FIRST_SETTING 9000
#define SETTINGS 1000

static char heard[64];

static void check_text(const char *text, size_t length) {
  for (size_t i = 0; i < length; i++) {
    CHECK(text[i] == '\n' || ((uint8_t)text[i] >= ' ' && text[i] != 0x7f));
    memmove(heard, &heard[1], sizeof heard - 2);
    heard[sizeof heard - 2] = text[i];
  }
}

static void ignore_text(const char *text, size_t length) { CHECK(memchr(text, 0, length) == NULL); }

static const wg_console_port visitor_port = {.write = check_text, .read_only = true};
static const wg_console_port usb_port = {.write = ignore_text, .set_key = wg_shim_set_key};
static wg_visit visit = {.console.port = &visitor_port};
static wg_console usb = {.port = &usb_port};

// A restart is asked for only from the USB console.
static bool restart_is_allowed;
void __wrap_wg_line_ask_restart(void) { CHECK(restart_is_allowed); }

static uint32_t digest_of_settings(void) {
  uint16_t words[SETTINGS] = {0};
  for (uint32_t at = 0, first, count; at < SETTINGS; at += count > 0 ? count : 1) {
    count = wg_image_block_at(FIRST_SETTING + at, &first);
    if (count > 0 && first != WG_REG_BLUETOOTH_STATUS) CHECK(wg_image_get(first, &words[at], count));
  }
  uint32_t digest = wg_image_word(WG_REG_BOARD_FLASH_SAVES);
  for (int at = 0; at < SETTINGS; at++) digest = 31 * digest + words[at];
  return digest;
}

static wg_exception refuse_write(const wg_write *write) {
  (void)write;
  abort();
}

static void type_on_usb(const uint8_t *bytes, size_t length) {
  restart_is_allowed = true;
  for (size_t i = 0; i <= length; i++) {
    while (wg_console_is_busy(&usb)) {
      double_now_us += 1000000;
      (void)wg_shim_run_logic();
    }
    if (i < length) wg_console_take(&usb, bytes[i]);
  }
  restart_is_allowed = false;
}

static void write_as_visitor(uint8_t flags, const uint8_t *bytes, size_t length) {
  const uint32_t before = digest_of_settings();
  if (!wg_visit_receive(&visit, bytes, length) || (flags & LEAVE)) wg_visit_listen(&visit, false);
  wg_visit_listen(&visit, true);
  for (int second = 0; second <= flags >> PAUSE_SHIFT; second++) {
    wg_image_trust_logic_until(INT64_MAX);
    // The end of a command can make the next line due at once, and the readings. After those it must rest.
    for (int runs = 1; wg_visit_run(&visit) <= double_now_us; runs++) CHECK(runs < 3);
    const uint16_t errand = wg_errand_take();
    if (flags & ANSWER) wg_errand_finish(errand, &(wg_answer){.quality = flags, .length = length % (WG_ANSWER_BYTES + 1)});
    double_now_us += 1000000;
  }
  wg_mailbox_serve(refuse_write);
  CHECK(digest_of_settings() == before);
}

// What the commands show: one bus, and one thermometer whose name has a terminal's codes in it.
static void declare_readings(void) {
  CHECK(wg_image_declare_logic(WG_LOGIC_BUS, WG_LOGIC_BUS_LENGTH) && wg_image_declare_logic(WG_LOGIC_TEMPERATURE, 800));
  CHECK(wg_image_declare_logic(WG_LOGIC_BINDING, WG_LOGIC_BINDING_LENGTH));
  CHECK(wg_image_declare_logic(WG_LOGIC_CHANNEL_NAME, WG_LOGIC_CHANNEL_NAME_LENGTH));
  const uint16_t one = 1, name = 0x1B5B;
  CHECK(wg_image_put(WG_LOGIC_BUS_STATE, &one, 1) && wg_image_put(WG_LOGIC_BINDING, &one, 1));
  CHECK(wg_image_put(WG_LOGIC_CHANNEL_QUALITY, &one, 1) && wg_image_put(WG_LOGIC_CHANNEL_NAME, &name, 1));
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
  (void)argc, (void)argv;
  memset(heard, ' ', sizeof heard - 1);
  double_declare_more = declare_readings;
  wg_shim_start(&double_profile, NULL, 0);
  (void)wg_shim_run_logic();
  return 0;
}

// An input is a run of pieces: flags, a length, and that many bytes.
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  for (size_t at = 0; at + 2 <= size;) {
    uint8_t piece[UINT8_MAX + 1];
    size_t length = data[at + 1] < size - at - 2 ? data[at + 1] : size - at - 2;
    const uint8_t flags = data[at];
    memcpy(piece, &data[at + 2], length);
    at += 2 + length;
    if (flags & END_LINE) piece[length++] = '\n';
    if (flags & TO_USB) {
      type_on_usb(piece, length);
    } else {
      write_as_visitor(flags, piece, length);
    }
  }
  // The next visitor is served.
  double_now_us += 20000000;
  write_as_visitor(LEAVE, NULL, 0);
  write_as_visitor(0, (const uint8_t *)"watch 0\n", 8);
  CHECK(strstr(heard, "Stopped.\n") != NULL);
  return 0;
}
