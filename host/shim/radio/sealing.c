// A count is used only once the flash holds a higher one, so a power cut skips counts and repeats none.
#include "radio/sealing.h"

#include <string.h>

#include "registers.h"
#include "store/store.h"

#define RECORD_KEY WG_KEY(1, WG_REG_BLUETOOTH_KEY)
// Seven minutes' worth after a start, so that many short runs do not use the counter up; then seven hours' worth.
#define FIRST_RESERVATION 1024u
#define RESERVATION 65536u
#define LAST_COUNT (UINT32_MAX - RESERVATION)
#define RETRY_US 300000000
#define ENCRYPTED_BIT 0x01
enum { AT_UUID = 2, AT_INFORMATION = 4, COUNTER_BYTES = 4 };

// One record, so that no key is ever found without its counter.
typedef struct {
  uint8_t key[WG_CCM_KEY_BYTES];
  uint32_t unused_from;
} record;

static record stored;
static uint32_t count;
static bool damaged, has_reserved;
static int64_t retry_at_us;  // 0 unless the flash has refused

static bool has_key(void) {
  static const uint8_t none[WG_CCM_KEY_BYTES] = {0};
  return memcmp(stored.key, none, sizeof none) != 0;
}

void wg_sealing_start(void) {
  const int32_t length = wg_store_load(RECORD_KEY, &stored, sizeof stored);
  damaged = length != sizeof stored && length != WG_STORE_MISSING;
  if (damaged) memset(&stored, 0, sizeof stored);
  count = stored.unused_from;
}

wg_key_state wg_sealing_state(void) {
  if (damaged) return WG_KEY_LOST;
  if (!has_key()) return WG_NO_KEY;
  if (count >= LAST_COUNT) return WG_KEY_LOST;
  return retry_at_us != 0 ? WG_KEY_WITHOUT_COUNTER : WG_KEY_READY;
}

// The counter goes on from key to key, since an earlier one may come back.
bool wg_sealing_set_key(const uint8_t *key) {
  if (!damaged && memcmp(key, stored.key, sizeof stored.key) == 0) return true;
  const bool used_up = count >= LAST_COUNT;
  record changed = {.unused_from = used_up ? 0 : stored.unused_from};
  memcpy(changed.key, key, sizeof changed.key);
  if (!wg_store_save(RECORD_KEY, &changed, sizeof changed)) return false;
  stored = changed;
  if (used_up) count = 0;
  damaged = false;
  retry_at_us = 0;
  return true;
}

static bool reserve_counts(void) {
  if (wg_port_now_us() < retry_at_us) return false;
  record changed = stored;
  changed.unused_from += has_reserved ? RESERVATION : FIRST_RESERVATION;
  const bool saved = wg_store_save(RECORD_KEY, &changed, sizeof changed);
  retry_at_us = saved ? 0 : wg_port_now_us() + RETRY_US;
  if (saved) stored = changed;
  has_reserved |= saved;
  return saved;
}

bool wg_seal(wg_advertisement *reading, uint32_t service_at) {
  const wg_key_state state = wg_sealing_state();
  if (state == WG_NO_KEY) return true;
  if (state == WG_KEY_LOST || (count == stored.unused_from && !reserve_counts())) return false;

  uint8_t *service = &reading->data[service_at], *objects = &service[WG_SERVICE_HEADER_BYTES];
  const size_t length = reading->length - service_at - WG_SERVICE_HEADER_BYTES;
  uint8_t nonce[WG_CCM_NONCE_BYTES], sealed[WG_ADVERTISING_BYTES];
  uint8_t *counter = &nonce[WG_CCM_NONCE_BYTES - COUNTER_BYTES];
  service[AT_INFORMATION] |= ENCRYPTED_BIT;
  memcpy(nonce, reading->address, WG_ADDRESS_BYTES);
  memcpy(&nonce[WG_ADDRESS_BYTES], &service[AT_UUID], WG_SERVICE_HEADER_BYTES - AT_UUID);
  for (int i = 0; i < COUNTER_BYTES; i++) counter[i] = (uint8_t)(count >> 8 * i);
  count++;
  if (!wg_port_aes_ccm(stored.key, nonce, objects, length, sealed)) return false;

  memcpy(objects, sealed, length);
  memcpy(&objects[length], counter, COUNTER_BYTES);
  memcpy(&objects[length + COUNTER_BYTES], &sealed[length], WG_CCM_TAG_BYTES);
  service[0] += WG_SEAL_BYTES;
  reading->length += WG_SEAL_BYTES;
  return true;
}
