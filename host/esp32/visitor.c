#include "visitor.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "check.h"
#include "services/gap/ble_svc_gap.h"
#include "services/gatt/ble_svc_gatt.h"
#include "tasks.h"

#define STACK_BYTES 4096
// CONFIG_BT_NIMBLE_ATT_PREFERRED_MTU, less the header of a notification.
#define ATT_HEADER_BYTES 3
#define MOST_PAYLOAD_BYTES 125
// What notifications leave of the stack's buffers, for its own replies.
#define SPARE_BUFFERS 2
#define RETRY_MS 10
#define STALL_US 10000000
#define LONGEST_SLEEP_MS 1000

typedef struct {
  wg_visit visit;
  unsigned epoch;  // That in which the present text began
  size_t length;
  uint8_t text[MOST_PAYLOAD_BYTES];
} session;

static session *_Atomic serving;
static TaskHandle_t task;
static uint16_t tx_handle;
static atomic_int connection = BLE_HS_CONN_HANDLE_NONE;
static atomic_bool dismissed;
// Changes with the listener, so that nobody gets the rest of a line whose start went elsewhere or was lost.
static atomic_uint epoch;

static void listen(bool listening) {
  if (serving == NULL) return;
  epoch++;
  wg_visit_listen(&serving->visit, listening);
  xTaskNotifyGive(task);
}

bool wg_visitor_is_there(void) { return connection != BLE_HS_CONN_HANDLE_NONE; }

void wg_visitor_dismiss(void) {
  const int handle = connection;
  if (handle == BLE_HS_CONN_HANDLE_NONE || atomic_exchange(&dismissed, true)) return;
  listen(false);
  const int result = ble_gap_terminate((uint16_t)handle, BLE_ERR_REM_USER_CONN_TERM);
  if (result == BLE_HS_ENOTCONN || result == BLE_HS_EALREADY) return;
  if (!wg_check(result, "ble_gap_terminate")) dismissed = false;
}

// NimBLE frees the buffer, whatever the result.
static int notify(const session *it) {
  struct os_mbuf *packet = os_msys_num_free() > SPARE_BUFFERS ? ble_hs_mbuf_from_flat(it->text, (uint16_t)it->length) : NULL;
  return packet == NULL ? BLE_HS_ENOMEM : ble_gatts_notify_custom((uint16_t)connection, tx_handle, packet);
}

static void flush(session *it) {
  const int64_t give_up_us = wg_port_now_us() + STALL_US;
  while (it->length > 0 && it->epoch == epoch) {
    const int result = notify(it);
    if (result == 0) break;
    if (result == BLE_HS_ENOMEM && wg_port_now_us() < give_up_us) {
      vTaskDelay(pdMS_TO_TICKS(RETRY_MS));
    } else {
      epoch++;
      wg_visitor_dismiss();
    }
  }
  it->length = 0;
}

static void write_out(const char *text, size_t length) {
  session *it = serving;
  const size_t mtu = ble_att_mtu((uint16_t)connection);
  for (size_t i = 0; i < length; i++) {
    it->text[it->length++] = (uint8_t)text[i];
    if (it->length == sizeof it->text || it->length + ATT_HEADER_BYTES >= mtu) flush(it);
  }
}

// It is first woken once `serving` is set.
static void run(void *unused) {
  ulTaskNotifyTake(pdTRUE, portMAX_DELAY);
  for (session *it = serving;;) {
    it->epoch = epoch;
    const int64_t due_us = wg_visit_run(&it->visit);
    flush(it);
    const int64_t wait_ms = due_us == INT64_MAX ? LONGEST_SLEEP_MS : (due_us - wg_port_now_us()) / 1000;
    ulTaskNotifyTake(pdTRUE, pdMS_TO_TICKS(wait_ms < 0 ? 0 : wait_ms < LONGEST_SLEEP_MS ? wait_ms : LONGEST_SLEEP_MS) + 1);
  }
}

bool wg_visitor_prepare(void) {
  static const wg_console_port port = {.write = write_out, .read_only = true};
  if (serving != NULL) return true;
  session *it = calloc(1, sizeof *it);
  if (it == NULL) return wg_check(ESP_ERR_NO_MEM, "a visit");
  it->visit.console.port = &port;
  if (!wg_task_start(run, "visitor", STACK_BYTES, WG_PRIORITY_RADIO, WG_CORE_RADIO, &task)) {
    free(it);
    return false;
  }
  serving = it;
  return true;
}

bool wg_visitor_follow(const struct ble_gap_event *event) {
  if (event->type == BLE_GAP_EVENT_CONNECT && event->connect.status == 0) {
    connection = event->connect.conn_handle;
  } else if (event->type == BLE_GAP_EVENT_SUBSCRIBE && event->subscribe.attr_handle == tx_handle) {
    // This can come before NimBLE has told of the connection, and does come again as that ends.
    if (event->subscribe.cur_notify) connection = event->subscribe.conn_handle;
    listen(event->subscribe.cur_notify && !dismissed);
  } else if (event->type == BLE_GAP_EVENT_DISCONNECT || event->type == BLE_GAP_EVENT_CONNECT) {
    connection = BLE_HS_CONN_HANDLE_NONE;
    listen(false);
    return atomic_exchange(&dismissed, false);
  }
  return false;
}

// A long write comes as a chain of buffers.
static int on_access(uint16_t handle, uint16_t attribute, struct ble_gatt_access_ctxt *context, void *unused) {
  if (context->op != BLE_GATT_ACCESS_OP_WRITE_CHR || serving == NULL) return BLE_ATT_ERR_UNLIKELY;
  connection = handle;
  for (const struct os_mbuf *piece = context->om; piece != NULL && !dismissed; piece = SLIST_NEXT(piece, om_next)) {
    if (!wg_visit_receive(&serving->visit, piece->om_data, piece->om_len)) wg_visitor_dismiss();
  }
  xTaskNotifyGive(task);
  return 0;
}

bool wg_visitor_add_service(void) {
  static const ble_uuid128_t service = BLE_UUID128_INIT(WG_UART_UUID(WG_UART_SERVICE));
  static const ble_uuid128_t rx = BLE_UUID128_INIT(WG_UART_UUID(WG_UART_RX));
  static const ble_uuid128_t tx = BLE_UUID128_INIT(WG_UART_UUID(WG_UART_TX));
  static const struct ble_gatt_chr_def characteristics[] = {
      {.uuid = &rx.u, .access_cb = on_access, .flags = BLE_GATT_CHR_F_WRITE | BLE_GATT_CHR_F_WRITE_NO_RSP},
      {.uuid = &tx.u, .access_cb = on_access, .flags = BLE_GATT_CHR_F_NOTIFY, .val_handle = &tx_handle},
      {0},
  };
  static const struct ble_gatt_svc_def services[] = {
      {.type = BLE_GATT_SVC_TYPE_PRIMARY, .uuid = &service.u, .characteristics = characteristics},
      {0},
  };
  ble_svc_gap_init();
  ble_svc_gatt_init();
  return WG_OK(ble_gatts_count_cfg(services)) && WG_OK(ble_gatts_add_svcs(services)) &&
         WG_OK(ble_svc_gap_device_name_set(wg_make_invitation().name));
}
