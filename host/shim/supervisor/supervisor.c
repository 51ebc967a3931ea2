// The logic context: starts the logic, feeds it, and restarts it when it fails.
#include "image/image.h"
#include "image/status.h"
#include "modbus/line.h"
#include "modbus/mailbox.h"
#include "pins/io.h"
#include "pins/pin_settings.h"
#include "radio/radio.h"
#include "registers.h"
#include "runtime/runtime.h"
#include "shim.h"
#include "store/budget.h"
#include "supervisor/held.h"
#include "supervisor/imports.h"
#include "supervisor/long_values.h"
#include "supervisor/marks.h"
#include "supervisor/moved_buses.h"
#include "supervisor/settings.h"
#include "update/modules.h"
#include "update/update.h"

#define SECOND_US 1000000
#define MAX_SILENCE_US SECOND_US
#define FIRST_BACK_OFF_US (SECOND_US / 4)
#define MAX_BACK_OFF_US (32 * SECOND_US)
// A logic that ran this long starts from the first back-off again.
#define HEALTHY_RUN_US (60 * SECOND_US)
// A device may still be answering the old module's last pulse, which the new one would take for a short.
#define CHANGE_PAUSE_US 1000
#define MAX_EXCEPTION_CODE 11

static const char silent[] = "the logic published nothing for a second";

static bool running;
static int64_t start_at_us;  // When it started, or will
static int64_t publish_by_us;
static int64_t tick_at_us;
static int32_t back_off_us = FIRST_BACK_OFF_US;
static const char *failure_text = "";  // Shared, under the lock

static int64_t earlier(int64_t a, int64_t b) { return a < b ? a : b; }

void wg_shim_start(const wg_profile *profile, const uint8_t *module, size_t module_bytes) {
  wg_status_start(profile);
  wg_update_start(module, module_bytes);
  wg_settings_start(profile);
  wg_held_start();
}

const char *wg_shim_failure_text(void) {
  wg_port_lock();
  const char *text = failure_text;
  wg_port_unlock();
  return text;
}

static void report_failure(wg_fault fault, int64_t now_us) {
  wg_port_lock();
  failure_text = fault;
  wg_port_unlock();
  wg_image_set(WG_REG_BOARD_LOGIC_STATE, WG_REG_BOARD_LOGIC_STATE_FAILED);
  wg_image_set(WG_REG_BOARD_LOGIC_FAILURE,
               fault == silent ? WG_REG_BOARD_LOGIC_FAILURE_SILENT : wg_runtime_classify(fault));
  wg_image_set_wide(WG_REG_BOARD_LOGIC_FAILURE_UPTIME, (uint32_t)(now_us / SECOND_US));
  if (wg_image_word(WG_REG_BOARD_LOGIC_RESTARTS) < UINT16_MAX) wg_image_add(WG_REG_BOARD_LOGIC_RESTARTS, 1);
}

static void stop_logic(void) {
  wg_io_make_safe();
  wg_image_forget_logic();
  (void)wg_marks_declare(NULL, 0);
  for (int bus = 0; bus < WG_BUSES; bus++) {
    if (wg_pins_in_use()->bus[bus].data != WG_NO_PIN) wg_port_bus_release(bus);
  }
  wg_moved_buses_forget();
  wg_requests = (wg_logic_requests){.wake_at_us = WG_NEVER};
  wg_runtime_unload();
  running = false;
}

static void fail(wg_fault fault) {
  const int64_t now_us = wg_port_now_us();
  stop_logic();
  report_failure(fault, now_us);
  wg_modules_note_failure(wg_image_word(WG_REG_BOARD_LOGIC_FAILURE));
  if (now_us - start_at_us >= HEALTHY_RUN_US) back_off_us = FIRST_BACK_OFF_US;
  start_at_us = now_us + back_off_us;
  if (back_off_us < MAX_BACK_OFF_US) back_off_us *= 2;
}

// The old module is out of RAM before the new one is parsed.
static void start_afresh(void) {
  if (running) stop_logic();
  wg_image_set(WG_REG_BOARD_LOGIC_STATE, WG_REG_BOARD_LOGIC_STATE_STARTING);
  wg_update_show();
  back_off_us = FIRST_BACK_OFF_US;
  start_at_us = wg_port_now_us() + CHANGE_PAUSE_US;
}

static void follow_module_change(void) {
  if (wg_modules_take_change()) start_afresh();
}

static wg_fault start_logic(void) {
  uint32_t version = 0;
  wg_image_set(WG_REG_BOARD_LOGIC_STATE, WG_REG_BOARD_LOGIC_STATE_STARTING);
  wg_requests = (wg_logic_requests){.wake_at_us = WG_NEVER, .may_declare = true};
  wg_moved_buses_forget();
  start_at_us = wg_port_now_us();
  wg_fault fault = wg_runtime_load(wg_module_in_use()->bytes, wg_module_in_use()->length, wg_imports_link, &version);
  wg_image_set_wide(WG_REG_BOARD_LOGIC_VERSION, version);
  if (!fault) fault = wg_runtime_start(wg_port_now_us());
  if (fault) return fault;
  wg_requests.may_declare = false;
  running = true;
  publish_by_us = wg_port_now_us() + MAX_SILENCE_US;
  wg_image_set(WG_REG_BOARD_LOGIC_STATE, WG_REG_BOARD_LOGIC_STATE_RUNNING);
  return NULL;
}

static wg_fault finish_waveform(int bus) {
  wg_waveform *waveform = &wg_requests.waveforms[bus];
  int lows;
  if (!wg_moved_bus_result(bus, &lows)) lows = wg_port_bus_result(bus, waveform->widths, (int)waveform->capacity);
  if (lows == WG_BUS_BUSY) return NULL;
  waveform->capacity = 0;
  return wg_runtime_wave_done(bus, lows, wg_port_now_us());
}

static wg_fault feed_logic(void) {
  for (int bus = 0; bus < WG_BUSES; bus++) {
    const wg_fault fault = wg_requests.waveforms[bus].capacity > 0 ? finish_waveform(bus) : NULL;
    if (fault) return fault;
  }
  // Silence is judged by this time, at which the logic has had its turn: a slow flash is not the logic's fault.
  const int64_t now_us = wg_port_now_us();
  if (now_us >= wg_requests.wake_at_us) {
    wg_requests.wake_at_us = WG_NEVER;
    const wg_fault fault = wg_runtime_wake(now_us);
    if (fault) return fault;
  }
  if (!wg_requests.has_published) return now_us >= publish_by_us ? silent : NULL;
  wg_requests.has_published = false;
  publish_by_us = now_us + MAX_SILENCE_US;
  wg_image_trust_logic_until(publish_by_us);
  return NULL;
}

static wg_exception deliver(uint32_t address, const uint16_t *written, uint32_t count) {
  uint16_t words[WG_MAX_WRITE_WORDS + 2];
  const bool for_shim = wg_is_shim_address(address);
  if (!for_shim && !running) return WG_DEVICE_FAILURE;
  const bool low_word_first = wg_image_word(WG_REG_LINE_LOW_WORD_FIRST) != 0;
  const wg_exception refusal = wg_image_complete(&address, &count, written, low_word_first, words);
  if (refusal != WG_OK) return refusal;
  if (for_shim) return wg_settings_write(address, words, count);

  int32_t result = 0;
  wg_fault fault = wg_runtime_write(address, words, count, wg_port_now_us(), &result);
  if (!fault && (result < 0 || result > MAX_EXCEPTION_CODE)) fault = WG_BAD_CALL "write returned no exception code";
  if (!fault) return (wg_exception)result;
  fail(fault);
  return WG_DEVICE_FAILURE;
}

static bool changes_word_order(const wg_write *write) {
  const uint32_t at = WG_REG_LINE_LOW_WORD_FIRST - (uint32_t)write->address;
  return at < write->count && write->words[at] != wg_image_word(WG_REG_LINE_LOW_WORD_FIRST);
}

static wg_exception carry_out(const wg_write *posted) {
  wg_write write = *posted;
  wg_held_drop_repeats(&write);
  if (changes_word_order(&write)) (void)wg_long_values_give_up(WG_NEVER, deliver);
  const wg_exception result = wg_long_values_write(&write, deliver);
  if (result == WG_OK) wg_held_note(&write);
  return result;
}

static void restart(void) {
  (void)wg_long_values_give_up(WG_NEVER, deliver);
  wg_budget_save_all();
  wg_held_before_restart();
  wg_port_restart();
}

int64_t wg_shim_run_logic(void) {
  if (wg_line_allows_restart()) {
    restart();
    return wg_port_now_us() + SECOND_US;
  }
  // A master is waiting, so writes go first.
  wg_mailbox_serve(carry_out);
  follow_module_change();

  const int64_t now_us = wg_port_now_us();
  const int64_t long_values_due_us = wg_long_values_give_up(now_us, deliver);
  wg_fault fault = !running && now_us >= start_at_us ? start_logic() : NULL;
  if (running) fault = feed_logic();
  if (fault) fail(fault);

  if (now_us >= tick_at_us) {
    tick_at_us = now_us + SECOND_US;
    wg_status_refresh_memory();
    wg_pin_settings_tick(now_us);
    wg_budget_tick(now_us);
    if (running && wg_moved_buses_ignored(now_us)) start_afresh();
    wg_radio_tick(running ? now_us - start_at_us : 0);
    if (running) wg_modules_note_running(now_us - start_at_us);
    wg_update_show();
  }
  follow_module_change();
  int64_t due_us = earlier(earlier(tick_at_us, long_values_due_us), wg_sweep_run(wg_port_now_us()));
  due_us = earlier(due_us, wg_moved_buses_due_us());
  return earlier(due_us, running ? earlier(wg_requests.wake_at_us, publish_by_us) : start_at_us);
}
