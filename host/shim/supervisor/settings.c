#include "supervisor/settings.h"

#include <string.h>

#include "image/identity.h"
#include "image/image.h"
#include "image/status.h"
#include "modbus/line.h"
#include "pins/io_pins.h"
#include "pins/outputs.h"
#include "pins/pin_settings.h"
#include "pins/program_pins.h"
#include "pins/pwm.h"
#include "radio/radio.h"
#include "registers.h"
#include "shim.h"
#include "store/budget.h"
#include "supervisor/imports.h"
#include "supervisor/moved_buses.h"
#include "supervisor/user_map.h"
#include "update/update.h"

#define LINE_KEY WG_KEY(1, WG_REG_LINE)
#define LINE_FIELD(name)                                                                    \
  [WG_REG_LINE_##name - WG_REG_LINE] = {WG_REG_LINE_##name##_MIN, WG_REG_LINE_##name##_MAX, \
                                        WG_REG_LINE_##name##_INITIAL}

// The block's unused words take only 0.
static const struct {
  uint16_t min, max, initial;
} line_fields[WG_REG_LINE_LENGTH] = {
    LINE_FIELD(ADDRESS),        LINE_FIELD(BAUD),      LINE_FIELD(PARITY),      LINE_FIELD(STOP_BITS),
    LINE_FIELD(LOW_WORD_FIRST), LINE_FIELD(FRAME_GAP), LINE_FIELD(REPLY_DELAY),
};

// A slip of the finger must not choose a rate that no master offers.
static const uint16_t standard_rates[] = {12, 24, 48, 96, 144, 192, 288, 384, 560, 576, 768, 1152};

static bool is_valid_line(const uint16_t *line) {
  for (int i = 0; i < WG_REG_LINE_LENGTH; i++) {
    if (line[i] < line_fields[i].min || line[i] > line_fields[i].max) return false;
  }
  for (size_t i = 0; i < sizeof standard_rates / sizeof *standard_rates; i++) {
    if (line[WG_REG_LINE_BAUD - WG_REG_LINE] == standard_rates[i]) return true;
  }
  return false;
}

static void show_line(const uint16_t *line, bool damaged) {
  (void)wg_image_put(WG_REG_LINE, line, WG_REG_LINE_LENGTH);
  wg_image_set_flag(WG_REG_BOARD_FLAGS, WG_REG_BOARD_FLAGS_LINE_SETTINGS_DAMAGED, damaged);
}

static void show_default_line(bool damaged) {
  uint16_t line[WG_REG_LINE_LENGTH];
  for (int i = 0; i < WG_REG_LINE_LENGTH; i++) line[i] = line_fields[i].initial;
  show_line(line, damaged);
}

void wg_settings_start(const wg_profile *profile) {
  uint16_t line[WG_REG_LINE_LENGTH] = {0};
  const int32_t length = wg_store_load(LINE_KEY, line, sizeof line);
  if (length == sizeof line && is_valid_line(line)) {
    show_line(line, false);
  } else {
    show_default_line(length != WG_STORE_MISSING);
  }
  wg_pin_settings_start(profile);
  wg_io_pins_start();
  wg_program_pins_start(wg_pin_settings_taken());
  wg_outputs_start(wg_program_pins_taken());
  wg_user_map_start();
  wg_radio_start();
}

bool wg_shim_restore_line_defaults(void) {
  if (!wg_budget_forget(LINE_KEY)) return false;
  show_default_line(false);
  wg_line_ask_to_speak();
  return wg_pin_settings_restore_line();
}

static wg_exception write_line(uint32_t offset, const uint16_t *words, uint32_t count) {
  uint16_t line[WG_REG_LINE_LENGTH];
  (void)wg_image_get(WG_REG_LINE, line, WG_REG_LINE_LENGTH);
  const bool damaged = wg_image_word(WG_REG_BOARD_FLAGS) & WG_REG_BOARD_FLAGS_LINE_SETTINGS_DAMAGED;
  if (!damaged && memcmp(&line[offset], words, count * sizeof *words) == 0) return WG_OK;
  memcpy(&line[offset], words, count * sizeof *words);
  if (!is_valid_line(line)) return WG_ILLEGAL_VALUE;
  if (!wg_budget_save(LINE_KEY, line, sizeof line)) return WG_DEVICE_FAILURE;
  show_line(line, false);
  return WG_OK;
}

static wg_exception take_address(uint32_t offset, const uint16_t *words, uint32_t count) {
  uint16_t block[WG_REG_ADDRESS_BY_SERIAL_LENGTH];
  const uint16_t *address = &block[WG_REG_ADDRESS_BY_SERIAL_ADDRESS - WG_REG_ADDRESS_BY_SERIAL];
  (void)wg_image_get(WG_REG_ADDRESS_BY_SERIAL, block, WG_REG_ADDRESS_BY_SERIAL_LENGTH);
  memcpy(&block[offset], words, count * sizeof *words);
  if (*address > WG_REG_ADDRESS_BY_SERIAL_ADDRESS_MAX) return WG_ILLEGAL_VALUE;
  (void)wg_image_put(WG_REG_ADDRESS_BY_SERIAL, block, WG_REG_ADDRESS_BY_SERIAL_SERIAL_LENGTH);
  return *address != 0 && wg_is_own_serial(block) ? write_line(WG_REG_LINE_ADDRESS - WG_REG_LINE, address, 1) : WG_OK;
}

static uint64_t taken_beside_pins(void) { return wg_io_pins_taken() | wg_program_pins_taken() | wg_outputs_taken(); }

static wg_exception write_pins(uint32_t offset, const uint16_t *words, uint32_t count) {
  uint16_t block[WG_REG_PINS_LENGTH];
  wg_pins pins;
  (void)wg_image_get(WG_REG_PINS, block, WG_REG_PINS_LENGTH);
  memcpy(&block[offset], words, count * sizeof *words);
  memcpy(&pins, block, sizeof pins);
  return wg_pin_settings_write(&pins, taken_beside_pins());
}

static wg_exception write_io_pins(uint32_t offset, const uint16_t *words, uint32_t count) {
  bool reclaimed = false;
  const wg_exception result = wg_io_pins_write(offset, words, count, &reclaimed);
  if (reclaimed) wg_pwm_resume();
  return result;
}

static wg_exception apply_bus_pins(void) {
  const wg_pins before = *wg_pins_in_use();
  unsigned moved = 0;
  const wg_exception result = wg_pin_settings_apply_buses(&moved);
  for (int bus = 0; bus < WG_BUSES; bus++) {
    if (!(moved >> bus & 1)) continue;
    wg_moved_bus_note(bus, before.bus[bus].data != WG_NO_PIN, wg_requests.waveforms[bus].capacity > 0);
  }
  if (moved) {
    wg_outputs_claim(wg_io_pins_taken() | wg_program_pins_taken());
    wg_io_pins_reclaim();
    wg_pwm_resume();
  }
  return result;
}

static wg_exception run_command(uint16_t code) {
  switch (code) {
    case WG_REG_BOARD_COMMAND_CODE_NONE:
      return WG_OK;
    case WG_REG_BOARD_COMMAND_CODE_RESTART:
      wg_line_ask_restart();
      return WG_OK;
    case WG_REG_BOARD_COMMAND_CODE_KEEP_PINS:
      return wg_pin_settings_keep();
    case WG_REG_BOARD_COMMAND_CODE_DEFAULT_PINS:
      return wg_pin_settings_write(&wg_status_profile()->default_pins, taken_beside_pins());
    case WG_REG_BOARD_COMMAND_CODE_APPLY_BUS_PINS:
      return apply_bus_pins();
    case WG_REG_BOARD_COMMAND_CODE_CLEAR_COUNTERS:
      wg_status_clear_line_counters();
      return WG_OK;
    default:
      return WG_ILLEGAL_VALUE;
  }
}

wg_exception wg_settings_write(uint32_t address, const uint16_t *words, uint32_t count) {
  if (address - WG_REG_LINE < WG_REG_LINE_LENGTH) return write_line(address - WG_REG_LINE, words, count);
  if (address - WG_REG_PINS < WG_REG_PINS_LENGTH) return write_pins(address - WG_REG_PINS, words, count);
  if (address - WG_REG_IO_PINS < WG_IO_ROLES) return write_io_pins(address - WG_REG_IO_PINS, words, count);
  if (address - WG_REG_PROGRAM_PINS < WG_REG_PROGRAM_PINS_LENGTH) {
    const uint64_t taken = wg_pin_settings_taken() | wg_io_pins_taken() | wg_outputs_taken();
    return wg_program_pins_write(address - WG_REG_PROGRAM_PINS, words, count, taken);
  }
  if (address - WG_REG_OUTPUT_PINS < WG_REG_OUTPUT_PINS_LENGTH) {
    const uint64_t taken = wg_io_pins_taken() | wg_program_pins_taken();
    return wg_outputs_write(address - WG_REG_OUTPUT_PINS, words, count, taken);
  }
  if (address - WG_REG_USER_MAP < WG_REG_USER_MAP_LENGTH) {
    return wg_user_map_write(address - WG_REG_USER_MAP, words, count);
  }
  if (address == WG_REG_BLUETOOTH_MODE) return wg_radio_write_mode(words[0]);
  if (address - WG_REG_BLUETOOTH_KEY < WG_REG_BLUETOOTH_KEY_LENGTH) return wg_radio_write_key(words, count);
  if (address == WG_REG_SECOND_ADDRESS) return wg_second_address_write(words[0]);
  if (address - WG_REG_ADDRESS_BY_SERIAL < WG_REG_ADDRESS_BY_SERIAL_LENGTH) {
    return take_address(address - WG_REG_ADDRESS_BY_SERIAL, words, count);
  }
  if (address - WG_REG_ROLL_CALL < WG_REG_ROLL_CALL_LENGTH) {
    return wg_image_put(address, words, count) ? WG_OK : WG_ILLEGAL_ADDRESS;
  }
  if (address == WG_REG_BOARD_COMMAND_CODE) return run_command(words[0]);
  if (address - WG_REG_UPDATE_COMMAND < WG_REG_UPDATE_COMMAND_LENGTH ||
      address - WG_REG_UPDATE_CHUNK < WG_REG_UPDATE_CHUNK_LENGTH) {
    return wg_update_write(address, words, count);
  }
  return WG_ILLEGAL_ADDRESS;
}
