#include "port_double.h"

#include <string.h>

#include "boards.h"
#include "image/image.h"
#include "io_port.h"
#include "pins/pins.h"
#include "radio_port.h"
#include "runtime/runtime.h"
#include "supervisor/imports.h"

#define BLOBS 16

int64_t double_now_us;
const wg_profile double_profile = WG_PROFILE_ESP32;
void (*double_on_send)(const uint8_t *bytes, size_t length);
void (*double_declare_more)(void);
uint32_t double_character_us;

static bool locked;
static struct blob {
  char name[16];
  size_t length;
  uint8_t bytes[WG_STORE_MAX_BYTES];
} blobs[BLOBS];

uint32_t double_crc(const uint8_t *bytes, size_t length, uint32_t polynomial, uint32_t initial) {
  uint32_t crc = initial;
  for (size_t i = 0; i < length; i++) {
    crc ^= bytes[i];
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1) * polynomial;
  }
  return crc;
}

int64_t wg_port_now_us(void) { return double_now_us; }

void wg_port_lock(void) {
  CHECK(!locked);
  locked = true;
}

void wg_port_unlock(void) {
  CHECK(locked);
  locked = false;
}

void wg_port_wake_logic(void) {}
void wg_port_wake_line(void) {}
wg_reset_cause wg_port_reset_cause(void) { return WG_RESET_POWER_ON; }
wg_memory wg_port_memory(void) { return (wg_memory){0, 0, 0}; }
void wg_port_serial_number(uint8_t *serial) { memset(serial, 0xA5, WG_SERIAL_BYTES); }
void wg_port_restart(void) {}
void wg_port_bus_release(int bus) { (void)bus; }
void wg_port_bus_close(int bus) { (void)bus; }

bool wg_port_bus_open(int bus, const wg_bus_pins *pins) {
  CHECK(bus >= 0 && bus < WG_BUSES && pins->data != WG_NO_PIN && pins->driver != WG_DRIVER_AUTOMATIC);
  return true;
}

// This logic programs nothing.
bool wg_port_bus_program(int bus, int pin) {
  (void)bus, (void)pin;
  abort();
}

int wg_port_bus_result(int bus, uint16_t *low_ticks, int capacity) {
  (void)bus, (void)low_ticks, (void)capacity;
  abort();
}

uint16_t wg_port_open(const wg_pins *pins) {
  CHECK(wg_pins_check(&double_profile, pins).reason == 0);
  return 0;
}

void wg_port_line_configure(uint32_t baud, uint8_t parity, uint8_t stop_bits) {
  CHECK(baud >= 1200 && baud <= 115200 && parity <= WG_PARITY_EVEN && (stop_bits == 1 || stop_bits == 2));
  double_character_us = (9u + (parity != WG_PARITY_NONE) + stop_bits) * 1000000u / baud;
}

void wg_port_line_send(const uint8_t *bytes, size_t length) { double_on_send(bytes, length); }

// This logic claims no pins for probes, the sweep or PWM.
bool wg_port_io_open(wg_io_role role, int pin) {
  (void)role, (void)pin;
  abort();
}

void wg_port_io_close(wg_io_role role) { (void)wg_port_io_open(role, 0); }
int32_t wg_port_adc_read(wg_io_role role) { return wg_port_io_open(role, 0); }
int32_t wg_port_i2c_result(void) { abort(); }

bool wg_port_excite(wg_io_role role, unsigned inputs, bool on) {
  (void)role, (void)inputs, (void)on;
  abort();
}

void wg_port_i2c_start(uint8_t address, uint8_t device_register, int32_t value) {
  (void)address, (void)device_register, (void)value;
  abort();
}

uint32_t wg_port_wave_set(wg_io_role role, uint32_t hz, unsigned bits, uint32_t high_counts) {
  (void)role, (void)hz, (void)bits, (void)high_counts;
  abort();
}

bool wg_port_output_set(int output, int pin, bool high, bool safe_high) {
  (void)high, (void)safe_high;
  CHECK(output >= 0 && output < WG_OUTPUTS && pin >= 0 && pin < 64);
  return true;
}

void wg_port_output_close(int output) { CHECK(output >= 0 && output < WG_OUTPUTS); }

static struct blob *find(const char *name) {
  for (int i = 0; i < BLOBS; i++) {
    if (strcmp(blobs[i].name, name) == 0) return &blobs[i];
  }
  return NULL;
}

void double_wipe_flash(void) {
  for (int i = 0; i < BLOBS; i++) blobs[i].name[0] = '\0';
}

int double_blob_count(void) {
  int count = 0;
  for (int i = 0; i < BLOBS; i++) count += blobs[i].name[0] != '\0';
  return count;
}

int32_t wg_port_store_read(const char *name, uint8_t *bytes, size_t capacity) {
  const struct blob *blob = find(name);
  if (!blob) return WG_STORE_MISSING;
  if (blob->length > capacity) return WG_STORE_DAMAGED;
  memcpy(bytes, blob->bytes, blob->length);
  return (int32_t)blob->length;
}

bool wg_port_store_write(const char *name, const uint8_t *bytes, size_t length) {
  struct blob *blob = find(name) ? find(name) : find("");
  CHECK(blob && length <= sizeof blob->bytes && strlen(name) < sizeof blob->name);
  strcpy(blob->name, name);
  memcpy(blob->bytes, bytes, length);
  blob->length = length;
  return true;
}

bool wg_port_store_erase(const char *name) {
  if (find(name)) find(name)->name[0] = '\0';
  return true;
}

// Slots of NOR flash, which stop at a write to bytes that are not erased.
static uint8_t slots[WG_MODULE_SLOTS][WG_MODULE_MAX_BYTES];

bool wg_port_module_erase(int slot, uint32_t offset) {
  CHECK(offset % WG_SECTOR_BYTES == 0);
  memset(&slots[slot][offset], 0xFF, WG_SECTOR_BYTES);
  return true;
}

bool wg_port_module_write(int slot, uint32_t offset, const uint8_t *bytes, size_t length) {
  for (size_t i = 0; i < length; i++) {
    CHECK(slots[slot][offset + i] == 0xFF);
    slots[slot][offset + i] = bytes[i];
  }
  return true;
}

const uint8_t *wg_port_module_map(int slot, size_t length) {
  CHECK(length <= WG_MODULE_MAX_BYTES);
  return slots[slot];
}

// Digests are a CRC, over and over: enough to tell bytes apart.
bool wg_port_sha256(const uint8_t *bytes, size_t length, uint8_t *digest) {
  const uint32_t crc = double_crc32(bytes, length);
  for (int i = 0; i < WG_DIGEST_BYTES; i++) digest[i] = (uint8_t)(crc >> 8 * (i % 4));
  return true;
}

bool wg_port_hmac_sha256(const uint8_t *key, const uint8_t *bytes, size_t length, uint8_t *digest) {
  (void)wg_port_sha256(bytes, length, digest);
  for (int i = 0; i < WG_DIGEST_BYTES; i++) digest[i] ^= key[i];
  return true;
}

void wg_port_random(uint8_t *bytes, size_t length) { memset(bytes, 0x5A, length); }

// There is no heap for a radio.
bool wg_port_radio_has_memory(void) { return false; }
wg_radio_state wg_port_radio_state(void) { abort(); }

void wg_port_radio_set(wg_radio_mode mode) {
  (void)mode;
  abort();
}

void wg_port_radio_advertise(const wg_advertisement *reading) {
  (void)reading;
  abort();
}

bool wg_port_aes_ccm(const uint8_t *key, const uint8_t *nonce, const uint8_t *plain, size_t length, uint8_t *sealed) {
  (void)key, (void)nonce, (void)plain, (void)length, (void)sealed;
  abort();
}

// The logic: blocks at odd and even addresses and at the top of the space, which keep whatever is written.
wg_logic_requests wg_requests;

wg_fault wg_imports_link(struct M3Module *module) {
  (void)module;
  abort();
}

wg_fault wg_runtime_load(const uint8_t *module, size_t module_bytes, wg_linker link, uint32_t *logic_version) {
  (void)module, (void)module_bytes, (void)link, (void)logic_version;
  CHECK(wg_image_declare_logic(100, 201) && wg_image_declare_logic(301, 32));
  if (double_declare_more) double_declare_more();
  CHECK(wg_image_declare_logic(65500, 36));
  CHECK(wg_image_declare_wide(100) && wg_image_declare_wide(222) && wg_image_declare_wide(330));
  CHECK(wg_image_declare_wide(65534) && wg_image_declare_inputs(0, 2500, 100));
  return NULL;
}

wg_fault wg_runtime_wake(int64_t now_us) {
  wg_requests.has_published = true;
  wg_requests.wake_at_us = now_us;
  return NULL;
}

wg_fault wg_runtime_start(int64_t now_us) { return wg_runtime_wake(now_us); }

wg_fault wg_runtime_write(uint32_t address, const uint16_t *words, uint32_t count, int64_t now_us, int32_t *result) {
  (void)now_us;
  CHECK(wg_image_put(address, words, count));
  *result = 0;
  return NULL;
}

wg_fault wg_runtime_wave_done(int32_t bus, int32_t lows, int64_t now_us) {
  (void)bus, (void)lows, (void)now_us;
  abort();
}

uint16_t *wg_runtime_words(uint32_t offset, uint32_t count) {
  (void)offset, (void)count;
  abort();
}

// This logic never fails, so the supervisor has no cause to call these.
uint16_t wg_runtime_classify(wg_fault fault) {
  (void)fault;
  abort();
}

void wg_runtime_unload(void) { abort(); }
