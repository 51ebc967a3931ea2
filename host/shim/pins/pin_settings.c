// Two records: the pins that are wanted, and the last pins with which a master has reached the board.
#include "pins/pin_settings.h"

#include <string.h>

#include "image/image.h"
#include "modbus/line.h"
#include "pins/pins.h"
#include "port.h"
#include "registers.h"
#include "shim.h"
#include "store/budget.h"

#define WANTED_KEY WG_KEY(1, WG_REG_PINS)
#define PROVEN_KEY WG_KEY(1, WG_REG_PINS + 1)
#define TRIAL_US (300 * 1000000)

static const wg_profile *board;
static wg_pins wanted;
static wg_pins started_with;  // And the buses' that have been applied since
static wg_pins in_use;
static bool on_trial;
static bool proven_is_behind;
static int64_t trial_end_us;

static bool same(const wg_pins *a, const wg_pins *b) { return memcmp(a, b, sizeof *a) == 0; }

static bool damaged(void) { return wg_image_word(WG_REG_BOARD_FLAGS) & WG_REG_BOARD_FLAGS_PINS_DAMAGED; }

static void show_wanted(const wg_pins *pins) {
  uint16_t words[WG_REG_PINS_LENGTH];
  wanted = *pins;
  memcpy(words, pins, sizeof words);
  (void)wg_image_put(WG_REG_PINS, words, WG_REG_PINS_LENGTH);
  wg_image_set_flag(WG_REG_BOARD_FLAGS, WG_REG_BOARD_FLAGS_RESTART_NEEDED, !same(pins, &started_with));
}

static void show_trial(bool running, int64_t left_us) {
  on_trial = running;
  wg_image_set_flag(WG_REG_BOARD_FLAGS, WG_REG_BOARD_FLAGS_PINS_ON_TRIAL, running);
  wg_image_set(WG_REG_BOARD_PIN_TRIAL_LEFT, (uint16_t)(left_us / 1000000));
}

// Leaves `pins` alone unless the record is good. False if it is damaged, or made for another board.
static bool load(uint32_t key, wg_pins *pins) {
  wg_pins stored = {0};
  const int32_t length = wg_store_load(key, &stored, sizeof stored);
  if (length == WG_STORE_MISSING) return true;
  if (length != sizeof stored || wg_pins_check(board, &stored).reason != 0) return false;
  *pins = stored;
  return true;
}

void wg_pin_settings_start(const wg_profile *profile) {
  board = profile;
  wg_pins proven = profile->default_pins;
  const bool proven_good = load(PROVEN_KEY, &proven);
  started_with = proven;
  const bool wanted_good = load(WANTED_KEY, &started_with);
  show_wanted(&started_with);

  if (proven_good && !wg_pins_share_line(&started_with, &proven)) {
    trial_end_us = wg_port_now_us() + TRIAL_US;
    show_trial(true, TRIAL_US);
  } else if (!same(&started_with, &proven)) {
    // If this fails, a later trial falls back to older pins with the same line, which still reach the board.
    (void)wg_store_save(PROVEN_KEY, &started_with, sizeof started_with);
  }
  wg_image_set_flag(WG_REG_BOARD_FLAGS, WG_REG_BOARD_FLAGS_PINS_DAMAGED, !wanted_good || !proven_good);
  in_use = wg_pins_resolve(profile, &started_with);
  wg_image_set(WG_REG_BOARD_DRIVER_FAULTS, wg_port_open(&in_use));
}

void wg_shim_clear_driver_faults(uint16_t mended) { wg_image_set_flag(WG_REG_BOARD_DRIVER_FAULTS, mended, false); }

const wg_pins *wg_pins_in_use(void) { return &in_use; }

uint64_t wg_pin_settings_wanted(void) { return wg_pins_named(board, &wanted); }

uint64_t wg_pin_settings_taken(void) { return wg_pins_named(board, &in_use) | wg_pin_settings_wanted(); }

static bool is_acceptable(const wg_pins *pins, uint64_t taken) {
  const wg_pin_refusal refusal = wg_pins_check_beside(board, pins, taken);
  wg_image_set(WG_REG_BOARD_PIN_REFUSAL, refusal.reason);
  wg_image_set(WG_REG_BOARD_PIN_REFUSAL_ADDRESS, refusal.address);
  return refusal.reason == 0;
}

wg_exception wg_pin_settings_write(const wg_pins *pins, uint64_t taken) {
  if (!is_acceptable(pins, taken)) return WG_ILLEGAL_VALUE;
  if (same(pins, &wanted) && !damaged()) return WG_OK;
  // Without a good record of the pins that work, the new ones would get no trial.
  const bool needs_proven = damaged() || (proven_is_behind && !wg_pins_share_line(pins, &started_with));
  const bool mend_proven = needs_proven && !on_trial;
  if (mend_proven && !wg_store_save(PROVEN_KEY, &started_with, sizeof started_with)) return WG_DEVICE_FAILURE;
  if (mend_proven) proven_is_behind = false;
  if (!wg_budget_save(WANTED_KEY, pins, sizeof *pins)) return WG_DEVICE_FAILURE;
  wg_image_set_flag(WG_REG_BOARD_FLAGS, WG_REG_BOARD_FLAGS_PINS_DAMAGED, false);
  show_wanted(pins);
  return WG_OK;
}

// The line, the LED and the tanks keep the pins that they started with, so no bus can have those yet.
// All else has been kept off the stored pins since they were written.
wg_exception wg_pin_settings_apply_buses(unsigned *moved) {
  wg_pins applied = started_with;
  memcpy(applied.bus, wanted.bus, sizeof applied.bus);
  if (!is_acceptable(&applied, 0)) return WG_ILLEGAL_VALUE;
  const wg_pins resolved = wg_pins_resolve(board, &applied);
  // All are closed before any is opened, so that two can swap pins or drivers.
  for (int bus = 0; bus < WG_BUSES; bus++) {
    if (memcmp(&resolved.bus[bus], &in_use.bus[bus], sizeof in_use.bus[bus]) == 0) continue;
    *moved |= 1u << bus;
    if (in_use.bus[bus].data != WG_NO_PIN) wg_port_bus_close(bus);
  }
  proven_is_behind |= !same(&applied, &started_with);
  started_with = applied;
  in_use = resolved;
  show_wanted(&wanted);
  wg_exception result = WG_OK;
  for (int bus = 0; bus < WG_BUSES; bus++) {
    if (!(*moved >> bus & 1)) continue;
    const bool failed = in_use.bus[bus].data != WG_NO_PIN && !wg_port_bus_open(bus, &in_use.bus[bus]);
    wg_image_set_flag(WG_REG_BOARD_DRIVER_FAULTS, (uint16_t)WG_FAULT_BUS(bus), failed);
    if (failed) result = WG_DEVICE_FAILURE;
  }
  return result;
}

wg_exception wg_pin_settings_keep(void) {
  if (!on_trial) return WG_OK;
  if (!wg_store_save(PROVEN_KEY, &started_with, sizeof started_with)) return WG_DEVICE_FAILURE;
  show_trial(false, 0);
  return WG_OK;
}

bool wg_pin_settings_restore_line(void) {
  const wg_pins restored = wg_pins_with_default_line(board, &wanted);
  const bool line_moves = !wg_pins_share_line(&restored, &started_with);
  if (!line_moves && !on_trial && same(&restored, &wanted)) return true;
  if (!wg_store_save(PROVEN_KEY, &restored, sizeof restored) || !wg_budget_forget(WANTED_KEY)) return false;
  show_wanted(&restored);
  show_trial(false, 0);
  if (line_moves) wg_line_ask_restart();
  return true;
}

void wg_pin_settings_tick(int64_t now_us) {
  if (!on_trial) return;
  show_trial(true, now_us < trial_end_us ? trial_end_us - now_us : 0);
  if (now_us >= trial_end_us && wg_budget_forget(WANTED_KEY)) wg_line_ask_restart();
}
