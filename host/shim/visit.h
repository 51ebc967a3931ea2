// A stranger's connection to a console that only shows, on the Nordic UART Service. docs/bluetooth.md has its limits.
#pragma once
#include "console.h"
#include "radio_port.h"

#define WG_UUID_BYTES 16
// 6E40000n-B5A3-F393-E0A9-E50E24DCCA9E, lowest byte first.
#define WG_UART_UUID(n) 0x9e, 0xca, 0xdc, 0x24, 0x0e, 0xe5, 0xa9, 0xe0, 0x93, 0xf3, 0xa3, 0xb5, (n), 0x00, 0x40, 0x6e
// The service, what a visitor writes to, and what notifies it.
enum { WG_UART_SERVICE = 1, WG_UART_RX, WG_UART_TX };

// After hanging up on a visitor, a port invites nobody for this long.
#define WG_SULK_MS 5000

// What a connectable board advertises from its public address, and answers to a scan with.
typedef struct {
  uint8_t data[WG_ADVERTISING_BYTES], data_bytes;
  uint8_t response[WG_ADVERTISING_BYTES], response_bytes;
  char name[sizeof "Wiregauge 123456"];
} wg_invitation;

wg_invitation wg_make_invitation(void);

// One serves all visitors in turn, so that a new connection gets no new allowance. A port sets `console.port`, which
// must be read-only, and the rest to 0.
typedef struct {
  wg_console console;
  int64_t next_turn_us;
  // Shared, under the lock.
  char queue[2 * WG_CONSOLE_LINE_CHARACTERS + 2];
  uint16_t whole_bytes, queued_bytes;  // The whole lines come first, each with a 0 at its end
  bool listening, greeted, dropping;
  uint8_t complaint;
  int64_t heard_us, paid_until_us;
} wg_visit;

// These two are for the stack's task, and are quick. Call wg_visit_run after either.

// The visitor has asked for notifications; or no longer does, or is gone.
void wg_visit_listen(wg_visit *visit, bool listening);
// One write, of any length. False if it is part of a flood: hang up.
bool wg_visit_receive(wg_visit *visit, const uint8_t *bytes, size_t length);

// For a task of low rank, whose writing may wait for the radio. Returns when to be called next, or INT64_MAX.
int64_t wg_visit_run(wg_visit *visit);
