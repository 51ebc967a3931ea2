// The port's radio for the PC. radio.ts does the work.
#include <stdlib.h>

#include "heap.h"
#include "virtual_port.h"
#include "visit.h"

HOST("radioOffer")
void host_radio_offer(const uint8_t *data, size_t data_bytes, const uint8_t *response, size_t response_bytes,
                      const uint8_t *uuids);
HOST("radioSet") void host_radio_set(int mode);
HOST("radioConnected") bool host_radio_connected(void);
HOST("radioAdvertise") void host_radio_advertise(const uint8_t *address, const uint8_t *data, size_t length);
HOST("radioWrite") void host_radio_write(const char *text, size_t length);
HOST("aesCcm")
void host_aes_ccm(const uint8_t *key, const uint8_t *nonce, const uint8_t *plain, size_t length, uint8_t *sealed,
                  size_t sealed_bytes);

static bool started;
static wg_visit *visit;

static void write_to_visitor(const char *text, size_t length) { host_radio_write(text, length); }

static void open_visit(void) {
  static const wg_console_port port = {.write = write_to_visitor, .read_only = true};
  static const uint8_t uuids[] = {WG_UART_UUID(WG_UART_SERVICE), WG_UART_UUID(WG_UART_RX), WG_UART_UUID(WG_UART_TX)};
  const wg_invitation invitation = wg_make_invitation();
  heap_set_aside(WG_VISIT_BYTES);
  visit = malloc(sizeof *visit);
  *visit = (wg_visit){.console.port = &port};
  host_radio_offer(invitation.data, invitation.data_bytes, invitation.response, invitation.response_bytes, uuids);
}

bool wg_port_radio_has_memory(void) { return true; }

// The stack's RAM is the port's, so it is no longer free and yet not counted as used.
void wg_port_radio_set(wg_radio_mode mode) {
  if (!started) heap_set_aside((int32_t)virtual_profile()->radio_bytes);
  started = true;
  if (mode == WG_RADIO_CONNECTABLE && !visit) open_visit();
  host_radio_set((int)mode);
}

wg_radio_state wg_port_radio_state(void) { return host_radio_connected() ? WG_RADIO_CONNECTED : WG_RADIO_RUNNING; }

void wg_port_radio_advertise(const wg_advertisement *reading) {
  host_radio_advertise(reading->address, reading->data, reading->length);
}

bool wg_port_aes_ccm(const uint8_t *key, const uint8_t *nonce, const uint8_t *plain, size_t length, uint8_t *sealed) {
  host_aes_ccm(key, nonce, plain, length, sealed, length + WG_CCM_TAG_BYTES);
  return true;
}

EXPORT("visitListen") void virtual_visit_listen(double now_us, bool listening) {
  virtual_enter_other(now_us);
  wg_visit_listen(visit, listening);
}

EXPORT("visitReceive") bool virtual_visit_receive(double now_us, const uint8_t *bytes, size_t length) {
  virtual_enter_other(now_us);
  return wg_visit_receive(visit, bytes, length);
}

EXPORT("visitRun") double virtual_visit_run(double now_us) {
  virtual_enter_other(now_us);
  return virtual_time(wg_visit_run(visit));
}
