// Starts NimBLE, and takes turns between readings and the invitation with the one legacy advertiser that every chip has.
#include "radio.h"

#include <stdatomic.h>

#include "check.h"
#include "esp_attr.h"
#include "esp_bt.h"
#include "host/ble_hs.h"
#include "mbedtls/ccm.h"
#include "nimble/nimble_port.h"
#include "profile.h"
#include "tasks.h"
#include "visitor.h"

#define STACK_BYTES 4096
#define START_PATIENCE_US 10000000
#define AGAIN_US 1000000
#define MOST_REFUSALS 10
#define ON_TRIAL 0x52414449u

// What the ESP32 keeps from the heap for its controller. Every chip has a few KiB of statics to give besides.
#if CONFIG_IDF_TARGET_ESP32
#define RESERVED_BYTES                                                                                    \
  (SOC_MEM_BT_DATA_END - SOC_MEM_BT_DATA_START + SOC_MEM_BT_EM_BREDR_NO_SYNC_END - SOC_MEM_BT_EM_START + \
   SOC_MEM_BT_BSS_END - SOC_MEM_BT_BSS_START)
#else
#define RESERVED_BYTES 0
#endif

static __NOINIT_ATTR uint32_t trial;  // Survives a crash

// The logic context's.
static bool started, memory_given;
static int64_t started_at_us;

static _Atomic wg_radio_mode mode;
static atomic_bool failed, synced, takes_work;
static atomic_int refusals;
static wg_advertisement waiting;  // Under the lock; there is none while its length is 0

// The stack's task's.
static struct ble_npl_event work;
static esp_timer_handle_t alarm;
static bool inviting;  // What is advertised, if anything is
static int64_t invite_from_us;

static void ask_for_work(void *unused) {
  if (takes_work) ble_npl_eventq_put(nimble_port_get_dflt_eventq(), &work);
}

static void look_again_at(int64_t time_us) { (void)wg_alarm_set(alarm, time_us, 2 * WG_SULK_MS); }

static int on_event(struct ble_gap_event *event, void *unused);

// Nothing may be changed unless this is true: a controller sends new data at once, from the address that it has.
static bool stop_advertising(void) {
  const int result = ble_gap_adv_active() ? ble_gap_adv_stop() : 0;
  return result == BLE_HS_EALREADY || wg_check(result, "ble_gap_adv_stop");
}

// The random address can be set only while nothing is advertised. A connection has the public one, and is not affected.
static bool send_reading(const wg_advertisement *reading) {
  static const struct ble_gap_adv_params unanswerable = {.conn_mode = BLE_GAP_CONN_MODE_NON,
                                                         .disc_mode = BLE_GAP_DISC_MODE_NON,
                                                         .itvl_min = BLE_GAP_ADV_ITVL_MS(WG_READING_INTERVAL_MS),
                                                         .itvl_max = BLE_GAP_ADV_ITVL_MS(WG_READING_INTERVAL_MS)};
  uint8_t address[WG_ADDRESS_BYTES];
  for (int i = 0; i < WG_ADDRESS_BYTES; i++) address[i] = reading->address[WG_ADDRESS_BYTES - 1 - i];
  if (!stop_advertising()) return false;
  inviting = false;
  return WG_OK(ble_hs_id_set_rnd(address)) && WG_OK(ble_gap_adv_set_data(reading->data, reading->length)) &&
         WG_OK(ble_gap_adv_start(BLE_OWN_ADDR_RANDOM, NULL, WG_READING_MS, &unanswerable, on_event, NULL));
}

static bool send_invitation(void) {
  static const struct ble_gap_adv_params connectable = {.conn_mode = BLE_GAP_CONN_MODE_UND,
                                                        .disc_mode = BLE_GAP_DISC_MODE_GEN,
                                                        .itvl_min = BLE_GAP_ADV_ITVL_MS(WG_INVITATION_INTERVAL_MS),
                                                        .itvl_max = BLE_GAP_ADV_ITVL_MS(WG_INVITATION_INTERVAL_MS)};
  const wg_invitation it = wg_make_invitation();
  if (!WG_OK(ble_gap_adv_set_data(it.data, it.data_bytes)) ||
      !WG_OK(ble_gap_adv_rsp_set_data(it.response, it.response_bytes))) {
    return false;
  }
  // NimBLE tells of a connection a little after it has taken the only place.
  const int result = ble_gap_adv_start(BLE_OWN_ADDR_PUBLIC, NULL, BLE_HS_FOREVER, &connectable, on_event, NULL);
  return result != BLE_HS_ENOMEM && wg_check(result, "ble_gap_adv_start");
}

static void invite(void) {
  if (wg_port_now_us() >= invite_from_us) {
    inviting = send_invitation();
    if (inviting) return;
    invite_from_us = wg_port_now_us() + AGAIN_US;
  }
  look_again_at(invite_from_us);
}

static void do_work(struct ble_npl_event *unused) {
  wg_port_lock();
  const wg_advertisement reading = waiting;
  waiting.length = 0;
  wg_port_unlock();
  if (!synced) return;

  const wg_radio_mode wanted = mode;
  if (wanted != WG_RADIO_CONNECTABLE) wg_visitor_dismiss();
  const bool unwanted = wanted == WG_RADIO_OFF || (inviting && wanted != WG_RADIO_CONNECTABLE);
  if (unwanted && !stop_advertising()) look_again_at(wg_port_now_us() + AGAIN_US);
  if (wanted != WG_RADIO_OFF && reading.length > 0) {
    // A visitor must not be able to end the broadcast for good.
    refusals = send_reading(&reading) || wg_visitor_is_there() ? 0 : refusals + 1;
  }
  if (!ble_gap_adv_active() && wanted == WG_RADIO_CONNECTABLE && !wg_visitor_is_there()) invite();
}

static int on_event(struct ble_gap_event *event, void *unused) {
  // This one alone comes in the task that sends.
  if (event->type == BLE_GAP_EVENT_NOTIFY_TX) return 0;
  if (wg_visitor_follow(event)) invite_from_us = wg_port_now_us() + WG_SULK_MS * 1000;
  ask_for_work(NULL);
  return 0;
}

static void on_sync(void) {
  refusals = 0;
  synced = true;
  ask_for_work(NULL);
}

static void on_reset(int reason) {
  synced = false;
  wg_note(reason, "NimBLE's reset");
}

// nimble_port_freertos_init would rank this task above the line's, where a flood could hold up Modbus.
static void run(void *unused) {
  if (WG_OK(nimble_port_init()) && wg_visitor_add_service()) {
    ble_hs_cfg.sync_cb = on_sync;
    ble_hs_cfg.reset_cb = on_reset;
    ble_npl_event_init(&work, do_work, NULL);
    alarm = wg_alarm_create(ask_for_work, "radio");
    takes_work = true;
    nimble_port_run();
  }
  failed = true;
  vTaskDelete(NULL);
}

// A radio's first current can pull a weak supply down, and the next start must then do without it.
static bool start(void) {
  const bool crashed = trial == ON_TRIAL && wg_port_reset_cause() >= WG_RESET_PANIC;
  trial = crashed ? 0 : ON_TRIAL;
  started_at_us = wg_port_now_us();
  return wg_check(crashed ? ESP_FAIL : ESP_OK, "the radio's last start") &&
         wg_task_start(run, "radio", STACK_BYTES, WG_PRIORITY_RADIO, WG_CORE_RADIO, NULL);
}

void wg_port_radio_set(wg_radio_mode wanted) {
  if (!started && !start()) failed = true;
  started = true;
  if (wanted == WG_RADIO_CONNECTABLE && !failed && !wg_visitor_prepare()) failed = true;
  mode = failed ? WG_RADIO_OFF : wanted;
  ask_for_work(NULL);
}

wg_radio_state wg_port_radio_state(void) {
  const bool overdue = wg_port_now_us() - started_at_us > START_PATIENCE_US;
  if (overdue) trial = 0;
  if (failed || refusals >= MOST_REFUSALS) return WG_RADIO_FAILED;
  if (!synced) return overdue ? WG_RADIO_FAILED : WG_RADIO_STARTING;
  return wg_visitor_is_there() ? WG_RADIO_CONNECTED : WG_RADIO_RUNNING;
}

void wg_port_radio_advertise(const wg_advertisement *reading) {
  wg_port_lock();
  waiting = *reading;
  wg_port_unlock();
  ask_for_work(NULL);
}

bool wg_port_radio_has_memory(void) { return !memory_given; }

uint32_t wg_radio_give_way(uint32_t heap_free_bytes) {
  if (started || memory_given) return 0;
  if (heap_free_bytes + RESERVED_BYTES >= wg_board.radio_bytes + WG_RADIO_SPARE_BYTES) return RESERVED_BYTES;
  memory_given = true;
  WG_NOTE(esp_bt_mem_release(ESP_BT_MODE_BTDM));
  return 0;
}

bool wg_port_aes_ccm(const uint8_t *key, const uint8_t *nonce, const uint8_t *plain, size_t length, uint8_t *sealed) {
  mbedtls_ccm_context context;
  mbedtls_ccm_init(&context);
  const bool done = WG_OK(mbedtls_ccm_setkey(&context, MBEDTLS_CIPHER_ID_AES, key, 8 * WG_CCM_KEY_BYTES)) &&
                    WG_OK(mbedtls_ccm_encrypt_and_tag(&context, length, nonce, WG_CCM_NONCE_BYTES, NULL, 0, plain, sealed,
                                                      &sealed[length], WG_CCM_TAG_BYTES));
  mbedtls_ccm_free(&context);
  return done;
}
