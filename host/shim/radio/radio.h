// The Bluetooth setting, and whether the radio runs. Logic context.
#pragma once
#include "base/exception.h"
#include "radio_port.h"

void wg_radio_start(void);

// Once a second. `logic_age_us` is how long the logic has run, or 0 while it does not.
void wg_radio_tick(int64_t logic_age_us);

wg_exception wg_radio_write_mode(uint16_t mode);
wg_exception wg_radio_write_key(const uint16_t *words, uint32_t count);

// Whether the radio is free for another reading. It is true once in each turn.
bool wg_radio_take_turn(void);

// Advertising data that ends in BTHome's service data, which starts at `service_at`.
#define WG_MAX_READING_BYTES 23
#define WG_SOURCE_BYTES 8
bool wg_radio_is_reading(const uint8_t *data, uint32_t length, uint32_t service_at);

// Sends that from the address which belongs to `source`, encrypted if there is a key; or nothing, if the radio is off.
void wg_radio_advertise(const uint8_t *source, const uint8_t *data, uint32_t length, uint32_t service_at);
