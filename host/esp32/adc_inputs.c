// Single conversions of ADC1, corrected with the calibration in the chip's eFuses.
#include "bus_driver.h"
#include "check.h"
#include "esp_adc/adc_cali_scheme.h"
#include "esp_adc/adc_oneshot.h"
#include "io_drivers.h"

#define ATTENUATION ADC_ATTEN_DB_12
#define TOP_COUNT 4095
// The ESP32-C6 can stay below its top count at the supply rail.
#define TOP_MV 3100
// For an ESP32 so early that it has no calibration.
#define NOMINAL_REFERENCE_MV 1100

static adc_oneshot_unit_handle_t unit;
static struct {
  adc_channel_t channel;
  adc_cali_handle_t calibration;
} inputs[WG_IO_SWEEP_SENSE + 1];

#if ADC_CALI_SCHEME_CURVE_FITTING_SUPPORTED
static bool calibrate(adc_channel_t channel, adc_cali_handle_t *handle) {
  const adc_cali_curve_fitting_config_t config = {
      .unit_id = ADC_UNIT_1, .chan = channel, .atten = ATTENUATION, .bitwidth = ADC_BITWIDTH_12};
  return WG_OK(adc_cali_create_scheme_curve_fitting(&config, handle));
}

void wg_adc_close(wg_io_role role) { WG_NOTE(adc_cali_delete_scheme_curve_fitting(inputs[role].calibration)); }
#else
static bool calibrate(adc_channel_t channel, adc_cali_handle_t *handle) {
  const adc_cali_line_fitting_config_t config = {
      .unit_id = ADC_UNIT_1, .atten = ATTENUATION, .bitwidth = ADC_BITWIDTH_12, .default_vref = NOMINAL_REFERENCE_MV};
  return WG_OK(adc_cali_create_scheme_line_fitting(&config, handle));
}

void wg_adc_close(wg_io_role role) { WG_NOTE(adc_cali_delete_scheme_line_fitting(inputs[role].calibration)); }
#endif

bool wg_adc_open(wg_io_role role, int pin) {
  const adc_oneshot_unit_init_cfg_t unit_config = {.unit_id = ADC_UNIT_1};
  const adc_oneshot_chan_cfg_t channel_config = {.atten = ATTENUATION, .bitwidth = ADC_BITWIDTH_12};
  adc_unit_t pin_unit = ADC_UNIT_1;
  adc_channel_t *channel = &inputs[role].channel;
  return WG_OK(adc_oneshot_io_to_channel(pin, &pin_unit, channel)) && pin_unit == ADC_UNIT_1 &&
         (unit != NULL || WG_OK(adc_oneshot_new_unit(&unit_config, &unit))) &&
         WG_OK(adc_oneshot_config_channel(unit, *channel, &channel_config)) &&
         calibrate(*channel, &inputs[role].calibration);
}

int32_t wg_port_adc_read(wg_io_role role) {
  // A conversion masks interrupts, and the one that switches a strong pull-up has only 10 µs.
  if (wg_rmt_needs_interrupts()) return WG_IO_BUSY;
  int counts = 0;
  int millivolts = 0;
  if (!WG_OK(adc_oneshot_read(unit, inputs[role].channel, &counts)) ||
      !WG_OK(adc_cali_raw_to_voltage(inputs[role].calibration, counts, &millivolts))) {
    return WG_IO_FAULT;
  }
  if (millivolts <= 0) return WG_ADC_CLIPPED;
  return counts == 0 || counts >= TOP_COUNT || millivolts >= TOP_MV ? millivolts + WG_ADC_CLIPPED : millivolts;
}
