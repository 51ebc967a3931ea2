// BTHome's encryption. It is here so that no logic ever sees the key, or can make the counter repeat. Logic context.
#pragma once
#include "radio_port.h"

// The length, the type, the UUID and BTHome's byte of device information.
#define WG_SERVICE_HEADER_BYTES 5
// The counter and the tag.
#define WG_SEAL_BYTES 8

// WG_KEY_LOST: its record is damaged, or the counter is used up. WG_KEY_WITHOUT_COUNTER: the flash refused to note it.
typedef enum { WG_NO_KEY, WG_KEY_READY, WG_KEY_LOST, WG_KEY_WITHOUT_COUNTER } wg_key_state;

void wg_sealing_start(void);
wg_key_state wg_sealing_state(void);

// All zeros is no key. False if the flash refused.
bool wg_sealing_set_key(const uint8_t *key);

// Encrypts the service data if there is a key. False if the reading must not be sent.
bool wg_seal(wg_advertisement *reading, uint32_t service_at);
