// Gives each pin of the probes, the sweep and PWM to its driver, and takes it back.
#include "check.h"
#include "io_drivers.h"
#include "pin.h"

static int8_t pins[WG_IO_ROLES];

static bool is_adc(wg_io_role role) { return role < WG_IO_EXCITATION || wg_io_is_sweep_sense(role); }

bool wg_port_io_open(wg_io_role role, int pin) {
  pins[role] = (int8_t)pin;
  if (is_adc(role)) return wg_adc_open(role, pin);
  if (role < WG_IO_I2C_DATA) return wg_pin_output(pin, GPIO_MODE_OUTPUT, false);
  if (role == WG_IO_I2C_CLOCK) return wg_i2c_open(pins[WG_IO_I2C_DATA], pin);
  if (wg_io_is_wave(role)) wg_wave_open(role, pin);
  return true;
}

void wg_port_io_close(wg_io_role role) {
  if (is_adc(role)) wg_adc_close(role);
  if (role == WG_IO_I2C_CLOCK) wg_i2c_close();
  if (wg_io_is_wave(role)) wg_wave_close(role);
  // Only this ends LEDC's reservation of a pin. The pull-up that it leaves could switch a load on.
  WG_NOTE(gpio_reset_pin(pins[role]));
  (void)wg_pin_pull(pins[role], GPIO_FLOATING);  // Noted if it fails, and there is nothing else to try
}

bool wg_port_excite(wg_io_role role, unsigned inputs, bool on) { return WG_OK(gpio_set_level(pins[role], on)); }
