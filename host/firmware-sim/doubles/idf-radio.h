// The part of NimBLE, the Bluetooth controller and Mbed TLS's CCM that the port uses. Included by idf.h.
#pragma once

// ---- The controller, and NimBLE's port ----
typedef enum { ESP_BT_MODE_BLE = 1, ESP_BT_MODE_BTDM = 3 } esp_bt_mode_t;
// The ESP32's alone.
#define SOC_MEM_BT_DATA_START 0x3ffae6e0
#define SOC_MEM_BT_DATA_END 0x3ffaff10
#define SOC_MEM_BT_EM_START 0x3ffb0000
#define SOC_MEM_BT_EM_BREDR_NO_SYNC_END 0x3ffb6388
#define SOC_MEM_BT_BSS_START 0x3ffb8000
#define SOC_MEM_BT_BSS_END 0x3ffb9a20
RESULT esp_bt_mem_release(esp_bt_mode_t mode);

struct ble_npl_event;
typedef void ble_npl_event_fn(struct ble_npl_event *event);
struct ble_npl_event {
  ble_npl_event_fn *run;
  bool queued;
  struct ble_npl_event *next;
};
struct ble_npl_eventq;
RESULT nimble_port_init(void);
void nimble_port_run(void);
struct ble_npl_eventq *nimble_port_get_dflt_eventq(void);
void ble_npl_event_init(struct ble_npl_event *event, ble_npl_event_fn *run, void *argument);
void ble_npl_eventq_put(struct ble_npl_eventq *queue, struct ble_npl_event *event);

// ---- The host ----
enum { BLE_HS_EALREADY = 2, BLE_HS_EINVAL, BLE_HS_ENOMEM = 6, BLE_HS_ENOTCONN, BLE_HS_ENOTSYNCED = 22 };
enum { BLE_ERR_CMD_DISALLOWED = 0x0c, BLE_ERR_INV_HCI_CMD_PARMS = 0x12, BLE_ERR_REM_USER_CONN_TERM = 0x13 };
#define BLE_HS_HCI_ERR(code) (0x200 + (code))
#define BLE_HS_FOREVER INT32_MAX
#define BLE_HS_CONN_HANDLE_NONE 0xffff

extern struct ble_hs_cfg {
  void (*reset_cb)(int reason);
  void (*sync_cb)(void);
} ble_hs_cfg;

RESULT ble_hs_id_set_rnd(const uint8_t *address);

struct os_mbuf {
  uint8_t *om_data;
  uint16_t om_len;
  struct os_mbuf *om_next;
};
#define SLIST_NEXT(element, field) ((element)->field)
int os_msys_num_free(void);
struct os_mbuf *ble_hs_mbuf_from_flat(const void *bytes, uint16_t length);

// ---- GAP ----
enum { BLE_OWN_ADDR_PUBLIC, BLE_OWN_ADDR_RANDOM };
enum { BLE_GAP_CONN_MODE_NON, BLE_GAP_CONN_MODE_UND = 2 };
enum { BLE_GAP_DISC_MODE_NON, BLE_GAP_DISC_MODE_GEN = 2 };
enum {
  BLE_GAP_EVENT_CONNECT,
  BLE_GAP_EVENT_DISCONNECT,
  BLE_GAP_EVENT_ADV_COMPLETE = 9,
  BLE_GAP_EVENT_NOTIFY_TX = 13,
  BLE_GAP_EVENT_SUBSCRIBE,
};
#define BLE_GAP_ADV_ITVL_MS(ms) ((ms) * 1000 / 625)

struct ble_gap_adv_params {
  uint8_t conn_mode, disc_mode;
  uint16_t itvl_min, itvl_max;
};

struct ble_gap_event {
  uint8_t type;
  union {
    struct {
      int status;
      uint16_t conn_handle;
    } connect;
    struct {
      uint16_t conn_handle, attr_handle;
      uint8_t cur_notify;
    } subscribe;
  };
};

typedef int ble_gap_event_fn(struct ble_gap_event *event, void *argument);
RESULT ble_gap_adv_set_data(const uint8_t *data, int length);
RESULT ble_gap_adv_rsp_set_data(const uint8_t *data, int length);
RESULT ble_gap_adv_start(uint8_t own_address_type, const void *peer, int32_t duration_ms,
                         const struct ble_gap_adv_params *parameters, ble_gap_event_fn *callback, void *argument);
RESULT ble_gap_adv_stop(void);
int ble_gap_adv_active(void);
RESULT ble_gap_terminate(uint16_t connection, uint8_t reason);

// ---- GATT ----
typedef struct {
  uint8_t type;
} ble_uuid_t;
typedef struct {
  ble_uuid_t u;
  uint8_t value[16];
} ble_uuid128_t;
#define BLE_UUID128_INIT(...) {.u = {128}, .value = {__VA_ARGS__}}

enum { BLE_GATT_ACCESS_OP_READ_CHR, BLE_GATT_ACCESS_OP_WRITE_CHR };
enum { BLE_GATT_CHR_F_WRITE_NO_RSP = 0x04, BLE_GATT_CHR_F_WRITE = 0x08, BLE_GATT_CHR_F_NOTIFY = 0x10 };
enum { BLE_GATT_SVC_TYPE_PRIMARY = 1, BLE_ATT_ERR_UNLIKELY = 0x0e };

struct ble_gatt_access_ctxt {
  uint8_t op;
  struct os_mbuf *om;
};

struct ble_gatt_chr_def {
  const ble_uuid_t *uuid;
  int (*access_cb)(uint16_t connection, uint16_t attribute, struct ble_gatt_access_ctxt *context, void *argument);
  uint16_t flags;
  uint16_t *val_handle;
};

struct ble_gatt_svc_def {
  uint8_t type;
  const ble_uuid_t *uuid;
  const struct ble_gatt_chr_def *characteristics;
};

void ble_svc_gap_init(void);
void ble_svc_gatt_init(void);
RESULT ble_svc_gap_device_name_set(const char *name);
RESULT ble_gatts_count_cfg(const struct ble_gatt_svc_def *services);
RESULT ble_gatts_add_svcs(const struct ble_gatt_svc_def *services);
RESULT ble_gatts_notify_custom(uint16_t connection, uint16_t attribute, struct os_mbuf *packet);
uint16_t ble_att_mtu(uint16_t connection);

// ---- Mbed TLS ----
enum { MBEDTLS_CIPHER_ID_AES = 2 };
typedef struct {
  enum { CCM_BLANK = 1, CCM_KEYED } stage;
  uint8_t key[16];
} mbedtls_ccm_context;
void mbedtls_ccm_init(mbedtls_ccm_context *context);
void mbedtls_ccm_free(mbedtls_ccm_context *context);
RESULT mbedtls_ccm_setkey(mbedtls_ccm_context *context, int cipher, const unsigned char *key, unsigned bits);
RESULT mbedtls_ccm_encrypt_and_tag(mbedtls_ccm_context *context, size_t length, const unsigned char *nonce,
                                   size_t nonce_bytes, const unsigned char *associated, size_t associated_bytes,
                                   const unsigned char *input, unsigned char *output, unsigned char *tag,
                                   size_t tag_bytes);
