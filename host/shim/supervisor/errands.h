// What the shim asks of the logic, which looks for it ten times a second. A console asks this way and not by a write,
// which would unlock the tunnel or disturb the command block under a master's hands.
#pragma once
#include <stdbool.h>
#include <stdint.h>

enum { WG_NO_ERRAND, WG_ERRAND_ADVERTISE, WG_ERRAND_CONVERT, WG_ERRAND_SCRATCHPAD };
#define WG_ERRAND_FOR(kind, channel) ((uint16_t)((kind) | (channel) << 8))

// One that has no answer by then is given up.
#define WG_ERRAND_PATIENCE_US 4000000
#define WG_ANSWER_BYTES 9

typedef struct {
  uint8_t quality;
  uint8_t length;
  uint8_t bytes[WG_ANSWER_BYTES];
} wg_answer;

// A console's task. False while another console's errand is out.
bool wg_errand_ask(uint16_t errand);
// True once, when the logic has answered.
bool wg_errand_answer(uint16_t errand, wg_answer *answer);

// Logic context.
uint16_t wg_errand_take(void);
void wg_errand_finish(uint32_t errand, const wg_answer *answer);
