#include "radio/radio.h"

#include <string.h>

#include "image/image.h"
#include "image/status.h"
#include "radio/sealing.h"
#include "registers.h"
#include "store/budget.h"

#define MODE_KEY WG_KEY(1, WG_REG_BLUETOOTH)
#define STATE(name) WG_REG_BLUETOOTH_STATUS_STATE_##name
#define SET_FLAG(name, set) wg_image_set_flag(WG_REG_BLUETOOTH_STATUS_FLAGS, WG_REG_BLUETOOTH_STATUS_FLAGS_##name, set)

// Measuring comes first: by then the logic has found its devices, and their drivers have their RAM.
#define LOGIC_HEAD_START_US 1000000
// What the logic compiles for the broadcast: at most three of wasm3's pages.
#define BROADCAST_CODE_BYTES (7 * 1024)
// The logic asks every 100 ms, which makes a turn of 400.
#define TURN_US 350000
#define STATIC_RANDOM_BITS 0xC0

_Static_assert(WG_RADIO_CONNECTABLE == WG_REG_BLUETOOTH_MODE_CONNECTABLE, "radio_port.h follows the register table");
_Static_assert(WG_MAX_READING_BYTES + WG_SEAL_BYTES == WG_ADVERTISING_BYTES, "a reading fits with a key or without");

static wg_radio_mode in_use;
static wg_radio_mode paid_for;  // The highest since power-up, whose RAM the port has
static bool may_start;
static int64_t turn_at_us;

static wg_radio_mode wanted(void) { return (wg_radio_mode)wg_image_word(WG_REG_BLUETOOTH_MODE); }

static bool has_room(wg_radio_mode mode) {
  if (mode <= paid_for) return true;
  const bool first = paid_for == WG_RADIO_OFF;
  uint32_t needed_bytes = WG_RADIO_SPARE_BYTES;
  if (first) needed_bytes += wg_status_profile()->radio_bytes + BROADCAST_CODE_BYTES;
  if (mode == WG_RADIO_CONNECTABLE) needed_bytes += WG_VISIT_BYTES;
  wg_image_set_wide(WG_REG_BLUETOOTH_STATUS_HEAP_NEEDED, needed_bytes);
  return wg_port_memory().heap_free_bytes >= needed_bytes && (!first || wg_port_radio_has_memory());
}

static uint16_t state_of(wg_radio_state port) {
  if (wanted() == WG_RADIO_OFF) return STATE(OFF);
  if (in_use != wanted()) return may_start ? STATE(NO_MEMORY) : STATE(STARTING);
  if (port == WG_RADIO_FAILED) return STATE(FAILED);
  if (wg_sealing_state() == WG_KEY_LOST) return STATE(KEY_LOST);
  if (wg_sealing_state() == WG_KEY_WITHOUT_COUNTER) return STATE(FLASH_REFUSED);
  return port == WG_RADIO_STARTING ? STATE(STARTING) : STATE(ON);
}

static wg_radio_state port_state(void) { return in_use == WG_RADIO_OFF ? WG_RADIO_STARTING : wg_port_radio_state(); }

static void show(void) {
  const wg_radio_state port = port_state();
  wg_image_set(WG_REG_BLUETOOTH_STATUS_STATE, state_of(port));
  SET_FLAG(CONNECTED, port == WG_RADIO_CONNECTED);
  SET_FLAG(KEY_SET, wg_sealing_state() != WG_NO_KEY && wg_sealing_state() != WG_KEY_LOST);
}

// A board that lacks the RAM for connections still broadcasts if it can.
static void follow_setting(void) {
  wg_radio_mode mode = may_start ? wanted() : WG_RADIO_OFF;
  if (mode == WG_RADIO_CONNECTABLE && in_use == WG_RADIO_OFF && !has_room(mode)) mode = WG_RADIO_BROADCAST;
  if (mode != in_use && has_room(mode)) {
    wg_port_radio_set(in_use = mode);
    if (mode > paid_for) paid_for = mode;
  }
  show();
}

void wg_radio_start(void) {
  uint16_t mode = WG_RADIO_OFF;
  const int32_t length = wg_store_load(MODE_KEY, &mode, sizeof mode);
  const bool whole = length == sizeof mode && mode <= WG_RADIO_CONNECTABLE;
  wg_image_set(WG_REG_BLUETOOTH_MODE, whole ? mode : (uint16_t)WG_RADIO_OFF);
  SET_FLAG(MODE_DAMAGED, !whole && length != WG_STORE_MISSING);
  wg_sealing_start();
  show();
}

void wg_radio_tick(int64_t logic_age_us) {
  // While the logic is down, the RAM that is free is the logic's.
  const bool settled = logic_age_us >= LOGIC_HEAD_START_US;
  may_start = settled || paid_for != WG_RADIO_OFF;
  if (wanted() == WG_RADIO_OFF) return;
  if (settled) {
    follow_setting();
  } else {
    show();
  }
}

wg_exception wg_radio_write_mode(uint16_t mode) {
  if (mode > WG_RADIO_CONNECTABLE) return WG_ILLEGAL_VALUE;
  const bool damaged = wg_image_word(WG_REG_BLUETOOTH_STATUS_FLAGS) & WG_REG_BLUETOOTH_STATUS_FLAGS_MODE_DAMAGED;
  const bool fits = has_room((wg_radio_mode)mode);
  SET_FLAG(REFUSED, !fits);
  if (!fits) return WG_DEVICE_FAILURE;
  if (mode == wanted() && !damaged) return WG_OK;
  if (!wg_budget_save(MODE_KEY, &mode, sizeof mode)) return WG_DEVICE_FAILURE;
  wg_image_set(WG_REG_BLUETOOTH_MODE, mode);
  SET_FLAG(MODE_DAMAGED, false);
  follow_setting();
  return WG_OK;
}

wg_exception wg_radio_write_key(const uint16_t *words, uint32_t count) {
  uint8_t key[WG_CCM_KEY_BYTES];
  if (2 * count != sizeof key) return WG_ILLEGAL_VALUE;
  for (size_t i = 0; i < sizeof key; i++) key[i] = (uint8_t)(words[i / 2] >> (i % 2 == 0 ? 8 : 0));
  const bool stored = wg_sealing_set_key(key);
  show();
  return stored ? WG_OK : WG_DEVICE_FAILURE;
}

static bool is_running(void) {
  const wg_radio_state port = port_state();
  return port == WG_RADIO_RUNNING || port == WG_RADIO_CONNECTED;
}

bool wg_radio_take_turn(void) {
  if (in_use == WG_RADIO_OFF || wg_port_now_us() < turn_at_us || !is_running()) return false;
  turn_at_us = wg_port_now_us() + TURN_US;
  return true;
}

bool wg_radio_is_reading(const uint8_t *data, uint32_t length, uint32_t service_at) {
  return length <= WG_MAX_READING_BYTES && service_at < length && length - service_at > WG_SERVICE_HEADER_BYTES &&
         data[service_at] == length - service_at - 1;
}

// The same source has the same address for good, and another on each board.
static bool find_address(const uint8_t *source, uint8_t *address) {
  uint8_t name[WG_SERIAL_BYTES + WG_SOURCE_BYTES], digest[WG_DIGEST_BYTES];
  wg_port_serial_number(name);
  memcpy(&name[WG_SERIAL_BYTES], source, WG_SOURCE_BYTES);
  if (!wg_port_sha256(name, sizeof name, digest)) return false;
  memcpy(address, digest, WG_ADDRESS_BYTES);
  address[0] |= STATIC_RANDOM_BITS;
  return true;
}

void wg_radio_advertise(const uint8_t *source, const uint8_t *data, uint32_t length, uint32_t service_at) {
  wg_advertisement reading = {.length = (uint8_t)length};
  memcpy(reading.data, data, length);
  if (!is_running() || !find_address(source, reading.address) || !wg_seal(&reading, service_at)) return;
  wg_port_radio_advertise(&reading);
  wg_image_add(WG_REG_BLUETOOTH_STATUS_ADVERTISEMENTS, 1);
}
