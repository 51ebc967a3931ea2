// In place of the shim, but for its console: it prints what the port tells it.
#include "image/status.h"
#include "modbus/functions.h"
#include "modbus/line.h"
#include "modbus/mailbox.h"
#include "pins/pin_settings.h"
#include "profile.h"
#include "registers.h"
#include "rig.h"
#include "supervisor/errands.h"

const uint8_t _binary_logic_wasm_start[1], _binary_logic_wasm_end[1];
line_orders orders = {19200, WG_PARITY_EVEN, 1, 0};
bool logic_failed;
static uint16_t faults;
static char frame_hex[4096];
static unsigned errors;
static TaskHandle_t logic_task;
static bool restart_asked, restart_allowed;

void wg_shim_start(const wg_profile *profile, const uint8_t *module, size_t module_bytes) {
  logic_task = xTaskGetCurrentTaskHandle();
  faults = wg_port_open(&rig_pins);
  emit("opened", "\"faults\":%u,\"resetCause\":%d", faults, wg_port_reset_cause());
}

void wg_shim_clear_driver_faults(uint16_t mended) { faults &= (uint16_t)~mended; }

int64_t wg_shim_run_logic(void) {
  if (restart_allowed) wg_port_restart();
  return run_commands();
}

// What the real console asks of the rest of the shim. No request gets an answer here.
const wg_profile *wg_status_profile(void) { return &wg_board; }
const wg_pins *wg_pins_in_use(void) { return &rig_pins; }
void wg_modbus_serve(const uint8_t *pdu, size_t length, wg_reply *reply) { emit("request", "\"bytes\":%zu", length); }
void wg_modbus_finish_write(wg_exception result, wg_reply *reply) {}
bool wg_mailbox_result(wg_client client, wg_exception *result) { return false; }
bool wg_errand_ask(uint16_t errand) { return false; }
bool wg_errand_answer(uint16_t errand, wg_answer *answer) { return false; }

void wg_line_ask_restart(void) {
  restart_asked = true;
  wg_port_wake_line();
}

bool wg_shim_restore_line_defaults(void) {
  emit("restored", "\"line\":true");
  return true;
}

bool wg_shim_set_key(const uint8_t *key) {
  char hex[2 * WG_KEY_BYTES + 1] = "";
  for (int i = 0; key != NULL && i < WG_KEY_BYTES; i++) sprintf(&hex[2 * i], "%02x", key[i]);
  emit("key", "\"hex\":\"%s\",\"inLogicTask\":%d", hex, xTaskGetCurrentTaskHandle() == logic_task);
  return wg_port_store_write("key", (const uint8_t *)hex, sizeof hex);
}

int64_t wg_shim_run_line(void) {
  static const uint8_t reply[256];
  const line_orders now = orders;
  orders = (line_orders){0};
  if (now.baud != 0) wg_port_line_configure(now.baud, now.parity, now.stop_bits);
  if (now.reply_bytes != 0) wg_port_line_send(reply, now.reply_bytes);
  restart_allowed = restart_asked;
  return WG_NEVER;
}

void wg_shim_line_receive(const uint8_t *bytes, size_t length) {
  orders.reply_bytes = 0;
  for (size_t i = 0; i < length; i++) sprintf(frame_hex + strlen(frame_hex), "%02x", bytes[i]);
}

void wg_shim_line_error(wg_line_error error) { errors |= 1u << error; }

void wg_shim_line_idle(void) {
  emit("frame", "\"hex\":\"%s\",\"errors\":%u", frame_hex, errors);
  frame_hex[0] = '\0';
  errors = 0;
}

int wg_shim_peek(uint16_t address, uint16_t count, uint16_t *words) {
  static uint16_t image[WG_REG_BLUETOOTH_STATUS + WG_REG_BLUETOOTH_STATUS_LENGTH];
  require(count <= 125, "a peek is no longer than a read");
  const wg_memory memory = wg_port_memory();
  wg_port_lock();
  image[WG_REG_BOARD_RESET_CAUSE] = (uint16_t)wg_port_reset_cause();
  image[WG_REG_BOARD_LOGIC_STATE] = logic_failed ? WG_REG_BOARD_LOGIC_STATE_FAILED : WG_REG_BOARD_LOGIC_STATE_RUNNING;
  image[WG_REG_BOARD_DRIVER_FAULTS] = faults;
  image[WG_REG_BOARD_HEAP_FREE + 1] = (uint16_t)memory.heap_free_bytes;
  image[WG_REG_BOARD_HEAP_LEAST_FREE + 1] = (uint16_t)memory.heap_least_free_bytes;
  image[WG_REG_BOARD_STACK_LEAST_FREE + 1] = (uint16_t)memory.stack_least_free_bytes;
  image[WG_REG_LINE_ADDRESS] = 17;
  image[WG_REG_LINE_BAUD] = 1152;
  image[WG_REG_LINE_PARITY] = WG_PARITY_ODD;
  image[WG_REG_LINE_STOP_BITS] = 2;
  memcpy(words, &image[address], count * sizeof image[0]);
  wg_port_unlock();
  return 0;
}

const char *wg_shim_failure_text(void) { return logic_failed ? "a trap" : ""; }
