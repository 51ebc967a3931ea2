#include "pins/io_pins.h"

#include <string.h>

#include "image/image.h"
#include "image/status.h"
#include "io_port.h"
#include "pins/outputs.h"
#include "pins/pin_settings.h"
#include "pins/pins.h"
#include "pins/program_pins.h"
#include "port.h"
#include "registers.h"
#include "store/budget.h"

#define KEY WG_KEY(1, WG_REG_IO_PINS)
#define SWEEP_KEY WG_KEY(1, WG_REG_SWEEP_PINS)
#define BIT(role) (1u << (role))
#define EXCITATIONS (0xFu << WG_IO_EXCITATION)
#define I2C (BIT(WG_IO_I2C_DATA) | BIT(WG_IO_I2C_CLOCK))
// The roles of the block `sweepPins`, which has a record of its own.
#define EXTRA_SWEEPS (WG_ALL_ROLES & ~(BIT(WG_IO_EXTRA_SWEEP_SENSE) - 1))
#define ADC_INPUTS (0xFu << WG_IO_ANALOG | BIT(WG_IO_SWEEP_SENSE) | EXTRA_SWEEPS)
#define IO_PINS_BYTES (WG_REG_IO_PINS_LENGTH * sizeof(int16_t))
#define SWEEP_PINS_BYTES (WG_REG_SWEEP_PINS_LENGTH * sizeof(int16_t))

_Static_assert(WG_IO_ROLES == WG_REG_IO_PINS_LENGTH + WG_REG_SWEEP_PINS_LENGTH, "a role is a register of the blocks");
_Static_assert(WG_IO_EXTRA_SWEEP_SENSE == WG_REG_SWEEP_PINS - WG_REG_IO_PINS, "likewise");
_Static_assert(WG_IO_SWEEP_SENSE == WG_REG_IO_PINS_SWEEP_SENSE - WG_REG_IO_PINS, "likewise");

static int16_t pins[WG_IO_ROLES];
static uint32_t asked;
static uint32_t opened;
static uint32_t held;  // Those of `opened` that the port knows: one for each pin
// The input and excitation of the probe that is being measured; 0 once either has been closed.
static uint32_t measuring;
// Nothing is claimed then: the defaults may be wired to something else.
static bool damaged;
static bool stored;

static uint64_t pins_of(const int16_t *list, uint32_t roles) {
  uint64_t set = 0;
  for (int role = 0; role < WG_IO_ROLES; role++) set |= (roles & BIT(role)) ? wg_pin_bit(list[role]) : 0;
  return set;
}

static uint16_t unsuitable(int role, int pin) {
  const wg_profile *profile = wg_status_profile();
  if (!(profile->usable_pins & wg_pin_bit(pin))) return WG_REG_BOARD_PIN_REFUSAL_UNUSABLE;
  if (ADC_INPUTS & BIT(role)) return (profile->adc_pins & wg_pin_bit(pin)) ? 0 : WG_REG_BOARD_PIN_REFUSAL_NO_ADC;
  return (profile->input_only_pins & wg_pin_bit(pin)) ? WG_REG_BOARD_PIN_REFUSAL_INPUT_ONLY : 0;
}

// Why a role cannot have its pin beside the roles `others`; 0 if it can.
static uint16_t objection(const int16_t *list, int role, uint32_t others) {
  const bool excites = EXCITATIONS & BIT(role);
  if (list[role] == WG_NO_PIN) return excites ? 0 : WG_REG_BOARD_PIN_REFUSAL_REQUIRED;
  const uint64_t taken = wg_pin_settings_taken() | wg_program_pins_taken() | wg_outputs_taken() |
                         pins_of(list, others & ~(excites ? EXCITATIONS : BIT(role)));
  return (taken & wg_pin_bit(list[role])) ? WG_REG_BOARD_PIN_REFUSAL_USED_TWICE : unsuitable(role, list[role]);
}

static bool report(uint16_t reason, int role) {
  wg_image_set(WG_REG_BOARD_PIN_REFUSAL, reason);
  wg_image_set(WG_REG_BOARD_PIN_REFUSAL_ADDRESS, reason ? (uint16_t)(WG_REG_IO_PINS + role) : 0);
  return reason == 0;
}

static void show(void) {
  (void)wg_image_put(WG_REG_IO_PINS, (const uint16_t *)pins, WG_REG_IO_PINS_LENGTH);
  (void)wg_image_put(WG_REG_SWEEP_PINS, (const uint16_t *)&pins[WG_IO_EXTRA_SWEEP_SENSE], WG_REG_SWEEP_PINS_LENGTH);
  wg_image_set_flag(WG_REG_BOARD_FLAGS, WG_REG_BOARD_FLAGS_IO_PINS_DAMAGED, damaged);
}

void wg_io_pins_start(void) {
  const int32_t length = wg_store_load(KEY, pins, IO_PINS_BYTES);
  stored = length != WG_STORE_MISSING;
  damaged = stored && length != IO_PINS_BYTES;
  if (length != IO_PINS_BYTES) memcpy(pins, wg_status_profile()->default_io_pins, IO_PINS_BYTES);
  // A damaged record leaves these inputs without pins, which their qualities show.
  if (wg_store_load(SWEEP_KEY, &pins[WG_IO_EXTRA_SWEEP_SENSE], SWEEP_PINS_BYTES) != SWEEP_PINS_BYTES) {
    for (int role = WG_IO_EXTRA_SWEEP_SENSE; role < WG_IO_ROLES; role++) pins[role] = WG_NO_PIN;
  }
  asked = opened = held = measuring = 0;
  show();
}

// Where the default PWM pin has moved, enabling the output stores the pins. So an output that is enabled without them
// was set up by an earlier firmware, and stays where it was wired.
static bool pwm_pin_is_unsettled(uint32_t roles) {
  return !stored && (roles & BIT(WG_IO_PWM)) && wg_status_profile()->former_pwm_pin != WG_NO_PIN;
}

bool wg_io_pins_check(uint32_t roles) {
  for (int role = 0; role < WG_IO_ROLES; role++) {
    if (!(roles & ~asked & BIT(role))) continue;
    if (!report(damaged ? WG_REG_BOARD_PIN_REFUSAL_REQUIRED : objection(pins, role, roles), role)) return false;
  }
  if (pwm_pin_is_unsettled(roles) && !(stored = wg_budget_save(KEY, pins, IO_PINS_BYTES))) return false;
  return report(0, 0);
}

// The open roles that have this role's pin.
static uint32_t sharers(int role) {
  uint32_t roles = 0;
  for (int other = 0; other < WG_IO_ROLES; other++) roles |= pins[other] == pins[role] ? opened & BIT(other) : 0;
  return roles;
}

static void close_roles(uint32_t roles) {
  if (roles & I2C) roles |= I2C;
  for (int role = 0; role < WG_IO_ROLES; role++) {
    if (held & roles & BIT(role)) roles |= sharers(role);
  }
  for (int role = WG_IO_ROLES - 1; role >= 0; role--) {
    if (held & roles & BIT(role)) wg_port_io_close((wg_io_role)role);
  }
  if (roles & measuring) measuring = 0;
  opened &= ~roles;
  held &= opened;
}

void wg_io_pins_claim(uint32_t roles) {
  if (pwm_pin_is_unsettled(roles)) {
    pins[WG_IO_PWM] = wg_status_profile()->former_pwm_pin;
    stored = wg_budget_save(KEY, pins, IO_PINS_BYTES);
    show();
  }
  close_roles(opened & ~roles);
  asked = roles;
  for (int role = 0; role < WG_IO_ROLES && !damaged; role++) {
    if (!(roles & ~opened & BIT(role)) || pins[role] == WG_NO_PIN || objection(pins, role, opened)) continue;
    if (role == WG_IO_I2C_CLOCK && !wg_io_is_open(WG_IO_I2C_DATA)) continue;
    if (!sharers(role)) {
      if (!wg_port_io_open((wg_io_role)role, pins[role])) continue;
      held |= BIT(role);
    }
    opened |= BIT(role);
  }
}

void wg_io_pins_reclaim(void) { wg_io_pins_claim(asked); }

wg_exception wg_io_pins_write(uint32_t offset, const uint16_t *words, uint32_t count, bool *reclaimed) {
  int16_t list[WG_IO_ROLES];
  uint32_t moved = 0;
  memcpy(list, pins, sizeof list);
  memcpy(&list[offset], words, count * sizeof *words);
  for (int role = 0; role < WG_IO_ROLES; role++) {
    if (list[role] == pins[role]) continue;
    moved |= BIT(role);
    const uint16_t unclaimed = list[role] == WG_NO_PIN ? 0 : unsuitable(role, list[role]);
    if (!report((asked & BIT(role)) ? objection(list, role, asked) : unclaimed, role)) return WG_ILLEGAL_VALUE;
  }
  if (offset >= WG_IO_EXTRA_SWEEP_SENSE) {
    if (!moved) return WG_OK;
    if (!wg_budget_save(SWEEP_KEY, &list[WG_IO_EXTRA_SWEEP_SENSE], SWEEP_PINS_BYTES)) return WG_DEVICE_FAILURE;
  } else {
    if (!moved && !damaged) return WG_OK;
    if (!wg_budget_save(KEY, list, IO_PINS_BYTES)) return WG_DEVICE_FAILURE;
    stored = true;
    damaged = false;
  }
  close_roles(moved);
  memcpy(pins, list, sizeof pins);
  show();
  wg_io_pins_claim(asked);
  *reclaimed = true;
  return WG_OK;
}

bool wg_io_is_open(wg_io_role role) { return opened & BIT(role); }

void wg_io_excite(int input) {
  const int wanted = WG_IO_EXCITATION + input;
  bool done = input >= 0 && pins[wanted] == WG_NO_PIN;
  for (int role = WG_IO_EXCITATION; role < WG_IO_EXCITATION + WG_ANALOG_INPUTS; role++) {
    if (!(held & BIT(role))) continue;
    const uint32_t fed = sharers(role);
    const bool on = input >= 0 && (fed & BIT(wanted));
    if (wg_port_excite((wg_io_role)role, fed >> WG_IO_EXCITATION, on) && on) done = true;
  }
  measuring = done ? BIT(WG_IO_ANALOG + input) | BIT(wanted) : 0;
}

bool wg_io_is_fed(void) { return measuring != 0; }

uint64_t wg_io_pins_taken(void) { return pins_of(pins, opened); }
