#include "supervisor/errands.h"

#include "radio/radio.h"

// Shared, under the lock.
static enum { NONE, ASKED, TAKEN, ANSWERED } stage;
static uint16_t asked;
static int64_t give_up_us;
static wg_answer given;

bool wg_errand_ask(uint16_t errand) {
  const int64_t now_us = wg_port_now_us();
  wg_port_lock();
  const bool is_free = stage == NONE || now_us > give_up_us;
  if (is_free) {
    stage = ASKED;
    asked = errand;
    give_up_us = now_us + WG_ERRAND_PATIENCE_US;
  }
  wg_port_unlock();
  return is_free;
}

bool wg_errand_answer(uint16_t errand, wg_answer *answer) {
  wg_port_lock();
  const bool answered = stage == ANSWERED && errand == asked;
  if (answered) {
    *answer = given;
    stage = NONE;
  }
  wg_port_unlock();
  return answered;
}

uint16_t wg_errand_take(void) {
  if (wg_radio_take_turn()) return WG_ERRAND_ADVERTISE;
  wg_port_lock();
  const uint16_t errand = stage == ASKED ? asked : (uint16_t)WG_NO_ERRAND;
  if (stage == ASKED) stage = TAKEN;
  wg_port_unlock();
  return errand;
}

void wg_errand_finish(uint32_t errand, const wg_answer *answer) {
  wg_port_lock();
  if (stage == TAKEN && errand == asked) {
    given = *answer;
    stage = ANSWERED;
  }
  wg_port_unlock();
}
