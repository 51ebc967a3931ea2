// What the shim needs from a platform for Bluetooth LE. All of it is called from the logic context, and none of it waits.
// A port serves a connection through the `wg_visit` of visit.h.
#pragma once
#include "port.h"

#define WG_ADDRESS_BYTES 6
#define WG_ADVERTISING_BYTES 31

// A reading is repeated at the interval for this long, which gives three tries. In the time between two readings, a
// board that is connectable and has no visitor sends its invitation.
#define WG_READING_MS 250
#define WG_READING_INTERVAL_MS 100
#define WG_INVITATION_INTERVAL_MS 30

// The most heap that a port takes to serve connections, beyond the profile's `radio_bytes`.
#define WG_VISIT_BYTES (6 * 1024)
// Bluetooth starts only if it leaves this much heap free.
#define WG_RADIO_SPARE_BYTES (24 * 1024)

typedef struct {
  uint8_t address[WG_ADDRESS_BYTES];  // Static random, first byte high
  uint8_t length;
  uint8_t data[WG_ADVERTISING_BYTES];
} wg_advertisement;

typedef enum { WG_RADIO_OFF, WG_RADIO_BROADCAST, WG_RADIO_CONNECTABLE } wg_radio_mode;
typedef enum { WG_RADIO_STARTING, WG_RADIO_RUNNING, WG_RADIO_CONNECTED, WG_RADIO_FAILED } wg_radio_state;

// False once the port has given the controller's memory to the heap, which lasts until a restart.
bool wg_port_radio_has_memory(void);

// The first call, which is not for WG_RADIO_OFF, starts the stack. A lower mode ends what it does not allow, and gives
// no memory back.
void wg_port_radio_set(wg_radio_mode mode);

// After the first wg_port_radio_set.
wg_radio_state wg_port_radio_state(void);

// Copies a reading, and sends it in place of any other. It ends by itself, whatever becomes of the logic context.
void wg_port_radio_advertise(const wg_advertisement *reading);

#define WG_CCM_KEY_BYTES 16
#define WG_CCM_NONCE_BYTES 13
#define WG_CCM_TAG_BYTES 4

// The platform's own AES-CCM, with no associated data. `sealed` takes `length` bytes and then the tag. False if it failed.
bool wg_port_aes_ccm(const uint8_t *key, const uint8_t *nonce, const uint8_t *plain, size_t length, uint8_t *sealed);
