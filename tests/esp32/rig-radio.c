// The rig's commands for Bluetooth, and the air that hears it.
#include "radio_port.h"
#include "rig.h"

static const char *hex(const uint8_t *bytes, size_t length) {
  static char text[2 * 128 + 1];
  text[0] = '\0';
  for (size_t i = 0; i < length; i++) sprintf(&text[2 * i], "%02x", bytes[i]);
  return text;
}

void give_heap(int32_t bytes) {}
bool take_radio_heap(void) { return true; }

void world_radio_service(const uint8_t *uuid) {}
void world_radio_characteristic(const uint8_t *uuid, int properties) {}
void world_radio_stop(void) { emit("silent", "\"air\":true"); }
void world_radio_hang_up(void) { emit("hungUp", "\"air\":true"); }
void world_radio_notify(const uint8_t *bytes, size_t length) { emit("notified", "\"hex\":\"%s\"", hex(bytes, length)); }

void world_radio_advertise(const uint8_t *address, const uint8_t *data, size_t data_bytes, const uint8_t *response,
                           size_t response_bytes) {
  emit(response != NULL ? "invited" : "advertised", "\"address\":\"%s\"", hex(address, address ? WG_ADDRESS_BYTES : 0));
}

void world_aes_ccm(const uint8_t *key, const uint8_t *nonce, const uint8_t *plain, size_t length, uint8_t *sealed,
                   size_t sealed_bytes) {
  memset(sealed, 0, sealed_bytes);
}

void run_radio_command(const char *name, char *rest) {
  const int number = rest != NULL ? atoi(rest) : 0;
  uint8_t bytes[WG_ADVERTISING_BYTES] = {0};
  if (strcmp(name, "set") == 0) {
    wg_port_radio_set((wg_radio_mode)number);
  } else if (strcmp(name, "state") == 0) {
    emit("radio", "\"state\":%d,\"hasMemory\":%d", wg_port_radio_state(), wg_port_radio_has_memory());
  } else if (strcmp(name, "reading") == 0) {
    wg_port_radio_advertise(&(wg_advertisement){{0xC0, 1, 2, 3, 4, (uint8_t)number}, WG_ADVERTISING_BYTES, {0}});
  } else if (strcmp(name, "seal") == 0) {
    emit("saved", "\"ok\":%d", wg_port_aes_ccm(bytes, bytes, bytes, 3, bytes));
  } else if (strcmp(name, "connect") == 0) {
    phone_connects(number);
  } else if (strcmp(name, "subscribe") == 0) {
    require(phone_subscribes(number != 0), "room for a packet");
  } else if (strcmp(name, "write") == 0) {
    require(phone_writes((const uint8_t *)rest, strlen(rest)), "room for a packet");
  } else if (strcmp(name, "acknowledge") == 0) {
    phone_acknowledges();
  } else {
    require(strcmp(name, "leave") == 0, name);
    phone_leaves();
  }
}
