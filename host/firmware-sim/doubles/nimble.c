// NimBLE's host, with the checks and error returns of its ble_gap.c, ble_hs_id.c and ble_gatts.c, and the buffers of
// sdkconfig.defaults. It learns what the controller has done only when its own task next runs.
#include "bench.h"

#define ADDRESS_BYTES 6
#define ADVERTISING_BYTES 31
#define HANDLE 1
#define FIRST_VALUE_HANDLE 12
#define PREFERRED_MTU 128
#define LONGEST_NAME 31
#define ATT_HEADER_BYTES 3
// Notifications come from the first pool alone, but both are counted as free.
#define FIRST_POOL_BLOCKS 8
#define SECOND_POOL_BLOCKS 6
#define ACL_BUFFERS 8
#define FRAGMENT_BYTES 100
// 100 ms is the least for an advertisement that cannot be connected to, in the ESP32's Bluetooth 4.2.
#define LEAST_INTERVAL 0x20
#define LEAST_UNCONNECTABLE_INTERVAL 0xA0
#define INTERVAL_NS (625 * US)
#define WORK_NS (100 * US)

typedef struct {
  enum { CONNECTED, SUBSCRIBED, UNSUBSCRIBED, WRITTEN, DISCONNECTED } kind;
  uint8_t length, bytes[PREFERRED_MTU];
} news;

struct ble_hs_cfg ble_hs_cfg;
static bool initialised, synced;
static struct ble_npl_event *queue;
static const struct ble_gatt_svc_def *counted, *service;
static struct {
  uint8_t address[ADDRESS_BYTES], data[ADVERTISING_BYTES], response[ADVERTISING_BYTES];
  uint8_t data_bytes, response_bytes;
  bool has_address, on_air, active, connectable;  // `on_air` is the controller's view, and `active` the host's
  int64_t until_ns;
  ble_gap_event_fn *callback;
} advertiser;
static struct {
  bool up, known, subscribed;  // Likewise
  uint16_t mtu;
  ble_gap_event_fn *callback;
} link;
// The heap holds these on a chip too.
static news *inbox;
static int news_count, blocks_out;
static struct os_mbuf *outgoing;

// ---- The task ----

struct ble_npl_eventq *nimble_port_get_dflt_eventq(void) { return NULL; }

void ble_npl_event_init(struct ble_npl_event *it, ble_npl_event_fn *run, void *argument) {
  require(initialised, "NimBLE's events come from a pool that nimble_port_init makes");
  *it = (struct ble_npl_event){.run = run};
}

void ble_npl_eventq_put(struct ble_npl_eventq *unused, struct ble_npl_event *it) {
  require(it->run != NULL, "an event is initialised before it is queued");
  if (it->queued) return;
  struct ble_npl_event **end = &queue;
  while (*end != NULL) end = &(*end)->next;
  *it = (struct ble_npl_event){.run = it->run, .queued = true};
  *end = it;
  reconsider_tasks();
  spend(0);
}

esp_err_t nimble_port_init(void) {
  DRIVER_CALL();
  require(!initialised, "NimBLE is initialised once");
  inbox = malloc((ACL_BUFFERS + 2) * sizeof *inbox);
  outgoing = malloc(sizeof *outgoing + PREFERRED_MTU);
  return (initialised = controller_start()) ? ESP_OK : ESP_ERR_NO_MEM;
}

static void tell(ble_gap_event_fn *callback, struct ble_gap_event gap_event) { callback(&gap_event, NULL); }

static const struct ble_gatt_chr_def *with_flag(uint16_t flag) {
  const struct ble_gatt_chr_def *it = service->characteristics;
  while (it->uuid != NULL && !(it->flags & flag)) it++;
  require(it->uuid != NULL, "the service can be written to, and notifies");
  return it;
}

static uint16_t handle_of(const struct ble_gatt_chr_def *it) {
  return (uint16_t)(FIRST_VALUE_HANDLE + 2 * (it - service->characteristics));
}

static void subscribe(bool on) {
  if (link.subscribed == on) return;
  link.subscribed = on;
  tell(link.callback, (struct ble_gap_event){BLE_GAP_EVENT_SUBSCRIBE,
                                             .subscribe = {HANDLE, handle_of(with_flag(BLE_GATT_CHR_F_NOTIFY)), on}});
}

static void take_write(news *it) {
  const struct ble_gatt_chr_def *written = with_flag(BLE_GATT_CHR_F_WRITE);
  const uint16_t first_bytes = it->length < FRAGMENT_BYTES ? it->length : FRAGMENT_BYTES;
  struct os_mbuf rest = {&it->bytes[first_bytes], (uint16_t)(it->length - first_bytes), NULL};
  struct os_mbuf first = {it->bytes, first_bytes, rest.om_len > 0 ? &rest : NULL};
  written->access_cb(HANDLE, handle_of(written), &(struct ble_gatt_access_ctxt){BLE_GATT_ACCESS_OP_WRITE_CHR, &first}, NULL);
}

static void stop_on_air(void) {
  advertiser.on_air = false;
  controller_advertise(0);
  world_radio_stop();
}

static void drop_link(void) {
  link.up = false;
  blocks_out = 0;
  controller_connect(false);
}

static void take_connection(void) {
  // It came as the invitation was being ended. NimBLE does not take it, and the phone must try again.
  if (!advertiser.active || !advertiser.connectable) {
    drop_link();
    world_radio_hang_up();
    return;
  }
  advertiser.active = false;
  link.known = true;
  link.callback = advertiser.callback;
  tell(link.callback, (struct ble_gap_event){BLE_GAP_EVENT_CONNECT, .connect = {0, HANDLE}});
}

static void take_news(void) {
  news it = inbox[0];
  memmove(inbox, inbox + 1, (size_t)--news_count * sizeof it);
  if (it.kind == CONNECTED) return take_connection();
  if (!link.known) return;
  if (it.kind == WRITTEN) return take_write(&it);
  subscribe(it.kind == SUBSCRIBED);
  if (it.kind != DISCONNECTED) return;
  link.known = false;
  tell(link.callback, (struct ble_gap_event){.type = BLE_GAP_EVENT_DISCONNECT});
}

static void offer_service(void) {
  world_radio_service(((const ble_uuid128_t *)service->uuid)->value);
  for (const struct ble_gatt_chr_def *it = service->characteristics; it->uuid != NULL; it++) {
    world_radio_characteristic(((const ble_uuid128_t *)it->uuid)->value, it->flags);
    if (it->val_handle != NULL) *it->val_handle = handle_of(it);
  }
}

static bool has_work(const void *unused) { return queue != NULL || news_count > 0; }

void nimble_port_run(void) {
  require(initialised && service != NULL && ble_hs_cfg.sync_cb != NULL, "NimBLE is set up before it runs");
  controller_command();
  offer_service();
  synced = !fails("sync");
  if (synced) ble_hs_cfg.sync_cb();
  for (;;) {
    block_until(has_work, NULL, advertiser.active ? advertiser.until_ns : FOREVER);
    spend(WORK_NS);
    struct ble_npl_event *first = queue;
    if (advertiser.active && now_ns >= advertiser.until_ns) {
      if (ble_gap_adv_stop() == 0) tell(advertiser.callback, (struct ble_gap_event){.type = BLE_GAP_EVENT_ADV_COMPLETE});
    } else if (first != NULL) {
      queue = first->next;
      first->queued = false;
      first->run(first);
    }
    if (news_count > 0) take_news();
  }
}

// ---- Advertising ----

#define COMMAND()                        \
  DRIVER_CALL();                         \
  if (!synced) return BLE_HS_ENOTSYNCED; \
  controller_command()

esp_err_t ble_hs_id_set_rnd(const uint8_t *address) {
  COMMAND();
  const int kind = address[ADDRESS_BYTES - 1] & 0xC0;
  if (kind != 0 && kind != 0xC0) return BLE_HS_EINVAL;
  if (advertiser.on_air) return BLE_HS_HCI_ERR(BLE_ERR_CMD_DISALLOWED);
  for (int i = 0; i < ADDRESS_BYTES; i++) advertiser.address[i] = address[ADDRESS_BYTES - 1 - i];
  advertiser.has_address = true;
  return 0;
}

static esp_err_t set_data(uint8_t *to, uint8_t *to_bytes, const uint8_t *data, int length) {
  if (length > ADVERTISING_BYTES) return BLE_ERR_INV_HCI_CMD_PARMS;
  // A controller takes it at once, and sends it from the address that it has.
  require(!advertiser.on_air, "no data goes out from another's address");
  memcpy(to, data, *to_bytes = (uint8_t)length);
  return 0;
}

esp_err_t ble_gap_adv_set_data(const uint8_t *data, int length) {
  COMMAND();
  return set_data(advertiser.data, &advertiser.data_bytes, data, length);
}

esp_err_t ble_gap_adv_rsp_set_data(const uint8_t *data, int length) {
  COMMAND();
  return set_data(advertiser.response, &advertiser.response_bytes, data, length);
}

esp_err_t ble_gap_adv_start(uint8_t own_address_type, const void *peer, int32_t duration_ms,
                            const struct ble_gap_adv_params *parameters, ble_gap_event_fn *callback, void *argument) {
  COMMAND();
  const bool connectable = parameters->conn_mode == BLE_GAP_CONN_MODE_UND;
  const bool random = own_address_type == BLE_OWN_ADDR_RANDOM;
  if (advertiser.active) return BLE_HS_EALREADY;
  if (parameters->itvl_min < LEAST_INTERVAL || (random && !advertiser.has_address)) return BLE_HS_EINVAL;
  if (connectable && link.known) return BLE_HS_ENOMEM;
  if (connectable && link.up) return BLE_HS_HCI_ERR(BLE_ERR_CMD_DISALLOWED);
  if (!connectable && parameters->itvl_min < LEAST_UNCONNECTABLE_INTERVAL) return BLE_HS_HCI_ERR(BLE_ERR_INV_HCI_CMD_PARMS);
  require(connectable || parameters->disc_mode == BLE_GAP_DISC_MODE_NON, "a reading answers no scan with the board's name");
  advertiser.active = advertiser.on_air = true;
  advertiser.connectable = connectable;
  advertiser.callback = callback;
  advertiser.until_ns = duration_ms == BLE_HS_FOREVER ? FOREVER : now_ns + duration_ms * MS;
  controller_advertise(parameters->itvl_min * INTERVAL_NS);
  world_radio_advertise(random ? advertiser.address : NULL, advertiser.data, advertiser.data_bytes,
                        connectable ? advertiser.response : NULL, advertiser.response_bytes);
  return 0;
}

esp_err_t ble_gap_adv_stop(void) {
  COMMAND();
  const bool was_active = advertiser.active;
  advertiser.active = false;
  stop_on_air();
  return was_active ? 0 : BLE_HS_EALREADY;
}

int ble_gap_adv_active(void) { return advertiser.active; }

// ---- The service, and a connection ----

void ble_svc_gap_init(void) { require(initialised, __func__); }
void ble_svc_gatt_init(void) { require(initialised, __func__); }

esp_err_t ble_svc_gap_device_name_set(const char *name) {
  DRIVER_CALL();
  return strlen(name) > LONGEST_NAME ? BLE_HS_EINVAL : 0;
}

esp_err_t ble_gatts_count_cfg(const struct ble_gatt_svc_def *services) {
  DRIVER_CALL();
  for (const struct ble_gatt_chr_def *it = services->characteristics; it->uuid != NULL; it++) {
    if (it->access_cb == NULL) return BLE_HS_EINVAL;
  }
  counted = services;
  return 0;
}

esp_err_t ble_gatts_add_svcs(const struct ble_gatt_svc_def *services) {
  DRIVER_CALL();
  require(services == counted && !synced, "services are counted, and then added before NimBLE runs");
  service = services;
  return 0;
}

uint16_t ble_att_mtu(uint16_t connection) { return link.known && connection == HANDLE ? link.mtu : 0; }

int os_msys_num_free(void) { return FIRST_POOL_BLOCKS + SECOND_POOL_BLOCKS - blocks_out; }

struct os_mbuf *ble_hs_mbuf_from_flat(const void *bytes, uint16_t length) {
  require(length <= PREFERRED_MTU, __func__);
  if (blocks_out == FIRST_POOL_BLOCKS) return NULL;
  *outgoing = (struct os_mbuf){memcpy(outgoing + 1, bytes, length), length, NULL};
  return outgoing;
}

esp_err_t ble_gatts_notify_custom(uint16_t connection, uint16_t attribute, struct os_mbuf *packet) {
  DRIVER_CALL();
  spend(WORK_NS);
  if (!link.known || connection != HANDLE) return BLE_HS_ENOTCONN;
  require(attribute == handle_of(with_flag(BLE_GATT_CHR_F_NOTIFY)), "only that which notifies does");
  // NimBLE would cut it short, and say nothing.
  require(packet->om_len + ATT_HEADER_BYTES <= link.mtu, "a notification fits the MTU");
  if (link.up) {
    blocks_out++;
    world_radio_notify(packet->om_data, packet->om_len);
  }
  tell(link.callback, (struct ble_gap_event){.type = BLE_GAP_EVENT_NOTIFY_TX});
  return 0;
}

static void post(news it) {
  inbox[news_count++] = it;
  controller_packet();
  reconsider_tasks();
}

esp_err_t ble_gap_terminate(uint16_t connection, uint8_t reason) {
  COMMAND();
  if (!link.known || connection != HANDLE) return BLE_HS_ENOTCONN;
  if (!link.up) return BLE_HS_EALREADY;
  world_radio_hang_up();
  phone_leaves();
  return 0;
}

// ---- What the world calls ----

void phone_connects(int mtu) {
  require(advertiser.on_air && advertiser.connectable && !link.up, "a phone answers an invitation");
  stop_on_air();
  link.up = true;
  link.mtu = (uint16_t)(mtu < PREFERRED_MTU ? mtu : PREFERRED_MTU);
  controller_connect(true);
  post((news){.kind = CONNECTED});
}

bool phone_subscribes(bool on) {
  if (news_count >= ACL_BUFFERS) return false;
  post((news){.kind = on ? SUBSCRIBED : UNSUBSCRIBED});
  return true;
}

bool phone_writes(const uint8_t *bytes, size_t length) {
  require(length + ATT_HEADER_BYTES <= link.mtu, "a write fits the MTU");
  if (news_count >= ACL_BUFFERS) return false;
  news it = {.kind = WRITTEN, .length = (uint8_t)length};
  memcpy(it.bytes, bytes, length);
  post(it);
  return true;
}

void phone_acknowledges(void) {
  blocks_out--;
  controller_packet();
}

void phone_leaves(void) {
  drop_link();
  post((news){.kind = DISCONNECTED});
}
