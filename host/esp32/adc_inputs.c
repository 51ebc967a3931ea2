// Single conversions of ADC1, corrected with the calibration in the chip's eFuses.
#include <stdlib.h>

#include "bus_driver.h"
#include "check.h"
#include "esp_adc/adc_cali_scheme.h"
#include "esp_adc/adc_oneshot.h"
#include "esp_rom_sys.h"
#include "io_drivers.h"
#include "pin.h"

#define ATTENUATION ADC_ATTEN_DB_12
#define TOP_COUNT 4095
// The ESP32-C6 can stay below its top count at the supply rail.
#define TOP_MV 3100
// For an ESP32 so early that it has no calibration.
#define NOMINAL_REFERENCE_MV 1100
// The test for an open input. Three metres of cable follow a pull within this time.
#define PULL_SETTLING_US 50
// Both are inside every chip's range, and a source of up to 50 kΩ stays short of one of them.
#define FOLLOWED_DOWN_MV 250
#define FOLLOWED_UP_MV 2400
#define TEST_PERIOD_US 50000
#define DRIFT_MV 100

static adc_oneshot_unit_handle_t unit;

typedef struct {
  int pin;
  adc_channel_t channel;
  adc_cali_handle_t calibration;
  bool driven;
  int32_t tested_sample;
  int64_t test_at_us;
} input;

// The probes', and then the sweep's.
static input inputs[WG_ANALOG_INPUTS + WG_SWEEP_INPUTS];

static int place_of(int role) {
  if (!wg_io_is_sweep_sense(role)) return role - WG_IO_ANALOG;
  return WG_ANALOG_INPUTS + (role == WG_IO_SWEEP_SENSE ? 0 : 1 + role - WG_IO_EXTRA_SWEEP_SENSE);
}

#if ADC_CALI_SCHEME_CURVE_FITTING_SUPPORTED
static bool calibrate(adc_channel_t channel, adc_cali_handle_t *handle) {
  const adc_cali_curve_fitting_config_t config = {
      .unit_id = ADC_UNIT_1, .chan = channel, .atten = ATTENUATION, .bitwidth = ADC_BITWIDTH_12};
  return WG_OK(adc_cali_create_scheme_curve_fitting(&config, handle));
}

void wg_adc_close(wg_io_role role) {
  WG_NOTE(adc_cali_delete_scheme_curve_fitting(inputs[place_of(role)].calibration));
}
#else
static bool calibrate(adc_channel_t channel, adc_cali_handle_t *handle) {
  const adc_cali_line_fitting_config_t config = {
      .unit_id = ADC_UNIT_1, .atten = ATTENUATION, .bitwidth = ADC_BITWIDTH_12, .default_vref = NOMINAL_REFERENCE_MV};
  return WG_OK(adc_cali_create_scheme_line_fitting(&config, handle));
}

void wg_adc_close(wg_io_role role) {
  WG_NOTE(adc_cali_delete_scheme_line_fitting(inputs[place_of(role)].calibration));
}
#endif

bool wg_adc_open(wg_io_role role, int pin) {
  const adc_oneshot_unit_init_cfg_t unit_config = {.unit_id = ADC_UNIT_1};
  const adc_oneshot_chan_cfg_t channel_config = {.atten = ATTENUATION, .bitwidth = ADC_BITWIDTH_12};
  adc_unit_t pin_unit = ADC_UNIT_1;
  inputs[place_of(role)] = (input){.pin = pin};
  adc_channel_t *channel = &inputs[place_of(role)].channel;
  return WG_OK(adc_oneshot_io_to_channel(pin, &pin_unit, channel)) && pin_unit == ADC_UNIT_1 &&
         (unit != NULL || WG_OK(adc_oneshot_new_unit(&unit_config, &unit))) &&
         WG_OK(adc_oneshot_config_channel(unit, *channel, &channel_config)) &&
         calibrate(*channel, &inputs[place_of(role)].calibration);
}

static int32_t convert(const input *it) {
  int counts = 0;
  int millivolts = 0;
  if (!WG_OK(adc_oneshot_read(unit, it->channel, &counts)) ||
      !WG_OK(adc_cali_raw_to_voltage(it->calibration, counts, &millivolts))) {
    return WG_IO_FAULT;
  }
  if (millivolts <= 0) return WG_ADC_CLIPPED;
  return counts == 0 || counts >= TOP_COUNT || millivolts >= TOP_MV ? millivolts + WG_ADC_CLIPPED : millivolts;
}

static int32_t convert_pulled(const input *it, gpio_pull_mode_t pull) {
  if (!wg_pin_pull(it->pin, pull)) return WG_IO_FAULT;
  esp_rom_delay_us(PULL_SETTLING_US);
  return convert(it) % WG_ADC_CLIPPED;
}

// Whether something outside holds the pin against its own pulls, of about 45 kΩ. They are on so briefly, and in turn,
// that a probe's next sample hardly feels them.
static bool is_driven(const input *it) {
  const int32_t down_mv = convert_pulled(it, GPIO_PULLDOWN_ONLY);
  const int32_t up_mv = convert_pulled(it, GPIO_PULLUP_ONLY);
  const bool tested = wg_pin_pull(it->pin, GPIO_FLOATING) && down_mv >= 0 && up_mv >= 0;
  return tested && (down_mv > FOLLOWED_DOWN_MV || up_mv < FOLLOWED_UP_MV);
}

int32_t wg_port_adc_read(wg_io_role role) {
  // A conversion masks interrupts, and the one that switches a strong pull-up has only 10 µs.
  if (wg_rmt_needs_interrupts()) return WG_IO_BUSY;
  input *it = &inputs[place_of(role)];
  const int32_t sample = convert(it);
  // The sweep's detector is a weak source by design, and input-only pins have no pulls.
  if (sample < 0 || wg_io_is_sweep_sense(role) || !GPIO_IS_VALID_OUTPUT_GPIO(it->pin)) return sample;

  // An open input floats, and would pass for a reading. One that is unplugged between two tests soon drifts.
  const int64_t now_us = wg_port_now_us();
  if (now_us >= it->test_at_us || abs((int)(sample - it->tested_sample)) > DRIFT_MV) {
    it->driven = is_driven(it);
    it->tested_sample = sample;
    it->test_at_us = now_us + TEST_PERIOD_US;
  }
  return it->driven ? sample : WG_IO_FAULT;
}
