// An ADC whose counts a test sets, an I²C device with four registers, and LEDC.
#include "bench.h"

#define CONVERSION_NS (40 * US)
#define I2C_BYTE_NS (90 * US)

// ---- ADC. A channel is its pin, and a count is 0.75 mV above an offset of 100 ----

int adc_counts[64];
static struct adc_unit {
  bool configured[64];
} adc;
static bool adc_taken;

esp_err_t adc_oneshot_io_to_channel(int pin, adc_unit_t *unit, adc_channel_t *channel) {
  DRIVER_CALL();
  *unit = ADC_UNIT_1;
  *channel = pin;
  return ESP_OK;
}

esp_err_t adc_oneshot_new_unit(const adc_oneshot_unit_init_cfg_t *config, adc_oneshot_unit_handle_t *unit) {
  DRIVER_CALL();
  if (adc_taken) return ESP_ERR_NOT_FOUND;
  adc_taken = true;
  *unit = &adc;
  return ESP_OK;
}

esp_err_t adc_oneshot_config_channel(adc_oneshot_unit_handle_t unit, adc_channel_t channel,
                                     const adc_oneshot_chan_cfg_t *config) {
  DRIVER_CALL();
  unit->configured[channel] = true;
  return ESP_OK;
}

esp_err_t adc_oneshot_read(adc_oneshot_unit_handle_t unit, adc_channel_t channel, int *counts) {
  static portMUX_TYPE lock;
  DRIVER_CALL();
  require(unit->configured[channel], "an ADC channel is configured before it is read");
  portENTER_CRITICAL(&lock);
  spend(CONVERSION_NS);
  portEXIT_CRITICAL(&lock);
  *counts = adc_counts[channel];
  return ESP_OK;
}

// On the heap, so that the sanitizer sees a use after deleting.
static esp_err_t create_scheme(adc_cali_handle_t *scheme) {
  *scheme = memset(malloc(1), 100, 1);
  return ESP_OK;
}

esp_err_t adc_cali_create_scheme_curve_fitting(const adc_cali_curve_fitting_config_t *config, adc_cali_handle_t *scheme) {
  DRIVER_CALL();
  return create_scheme(scheme);
}

esp_err_t adc_cali_create_scheme_line_fitting(const adc_cali_line_fitting_config_t *config, adc_cali_handle_t *scheme) {
  DRIVER_CALL();
  return create_scheme(scheme);
}

esp_err_t adc_cali_delete_scheme_line_fitting(adc_cali_handle_t scheme) {
  DRIVER_CALL();
  free(scheme);
  return ESP_OK;
}

esp_err_t adc_cali_delete_scheme_curve_fitting(adc_cali_handle_t scheme) {
  DRIVER_CALL();
  return adc_cali_delete_scheme_line_fitting(scheme);
}

esp_err_t adc_cali_raw_to_voltage(adc_cali_handle_t scheme, int counts, int *millivolts) {
  DRIVER_CALL();
  *millivolts = *(const uint8_t *)scheme + counts * 3 / 4;
  return ESP_OK;
}

// ---- I²C ----

static struct i2c_bus {
  bool open;
} i2c;
static struct i2c_device {
  bool added, transferring;
  uint16_t address;
  uint8_t registers[4][2];
} peer;

esp_err_t i2c_new_master_bus(const i2c_master_bus_config_t *config, i2c_master_bus_handle_t *bus) {
  DRIVER_CALL();
  if (i2c.open) return ESP_ERR_INVALID_STATE;
  i2c.open = true;
  *bus = &i2c;
  return ESP_OK;
}

esp_err_t i2c_del_master_bus(i2c_master_bus_handle_t bus) {
  DRIVER_CALL();
  if (peer.added) return ESP_ERR_INVALID_STATE;
  bus->open = false;
  return ESP_OK;
}

esp_err_t i2c_master_bus_add_device(i2c_master_bus_handle_t bus, const i2c_device_config_t *config,
                                    i2c_master_dev_handle_t *device) {
  DRIVER_CALL();
  peer.added = true;
  *device = &peer;
  return ESP_OK;
}

esp_err_t i2c_master_bus_rm_device(i2c_master_dev_handle_t device) {
  DRIVER_CALL();
  require(!device->transferring, "a device is not removed during a transfer");
  device->added = false;
  return ESP_OK;
}

esp_err_t i2c_master_device_change_address(i2c_master_dev_handle_t device, uint16_t address, int timeout_ms) {
  DRIVER_CALL();
  device->address = address;
  return ESP_OK;
}

esp_err_t i2c_master_transmit_receive(i2c_master_dev_handle_t device, const uint8_t *out, size_t out_bytes, uint8_t *in,
                                      size_t in_bytes, int timeout_ms) {
  DRIVER_CALL();
  require(device->added, "a transfer has a device");
  device->transferring = true;
  block_until(NULL, NULL, now_ns + (int64_t)(1 + out_bytes + in_bytes) * I2C_BYTE_NS);
  device->transferring = false;
  if (device->address != 0x48) return ESP_ERR_INVALID_STATE;
  memcpy(device->registers[out[0]], &out[1], out_bytes - 1);
  if (in_bytes > 0) memcpy(in, device->registers[out[0]], in_bytes);
  return ESP_OK;
}

esp_err_t i2c_master_transmit(i2c_master_dev_handle_t device, const uint8_t *out, size_t out_bytes, int timeout_ms) {
  DRIVER_CALL();
  return i2c_master_transmit_receive(device, out, out_bytes, NULL, 0, timeout_ms);
}

// ---- LEDC ----

struct ledc_registers LEDC;
static struct {
  double hz;
  int bits;
  int64_t began_ns;
} ledc_timers[4];
static struct {
  int pin, timer;
  uint32_t staged_duty, duty;
  bool running;
} ledc_channels[4];
static bool reserved[64];

esp_err_t ledc_timer_config(const ledc_timer_config_t *config) {
  DRIVER_CALL();
  const double ticks = 80e6 * 256 / (1 << config->duty_resolution);
  const int64_t divider = (int64_t)(ticks / config->freq_hz + 0.5);
  if (config->duty_resolution < 1 || config->duty_resolution > 14 || divider < 256 || divider > 0x3FFFF) return ESP_FAIL;
  ledc_timers[config->timer_num].hz = ticks / (double)divider;
  ledc_timers[config->timer_num].bits = config->duty_resolution;
  return ledc_timer_rst(config->speed_mode, config->timer_num);
}

esp_err_t ledc_timer_rst(int mode, int timer) {
  if (fails(__func__) || ledc_timers[timer].hz == 0) return ESP_ERR_INVALID_STATE;
  ledc_timers[timer].began_ns = now_ns;
  spend(300);
  return ESP_OK;
}

esp_err_t ledc_set_duty(int mode, int channel, uint32_t duty) {
  DRIVER_CALL();
  ledc_channels[channel].staged_duty = duty;
  return ESP_OK;
}

static void end_period(void *duty_start) { *(bool *)duty_start = false; }

static esp_err_t start_duty(int mode, int channel) {
  bool *duty_start = &LEDC.channel_group[mode].channel[channel].conf1.duty_start;
#if CONFIG_IDF_TARGET_ESP32
  require(!*duty_start, "the ESP32 gets no duty while it would spin for the last, interrupts masked");
#endif
  *duty_start = true;
  cancel_interrupts(duty_start);
  interrupt_at(now_ns + (int64_t)(1e9 / ledc_timers[ledc_channels[channel].timer].hz), end_period, duty_start);
  ledc_channels[channel].duty = ledc_channels[channel].staged_duty;
  ledc_channels[channel].running = true;
  return ESP_OK;
}

esp_err_t ledc_update_duty(int mode, int channel) {
  DRIVER_CALL();
  return start_duty(mode, channel);
}

esp_err_t ledc_channel_config(const ledc_channel_config_t *config) {
  DRIVER_CALL();
  require(!reserved[config->gpio_num], "LEDC gets no pin that is still reserved");
  reserved[config->gpio_num] = true;
  pads[config->gpio_num].output = true;
  ledc_channels[config->channel].pin = config->gpio_num;
  ledc_channels[config->channel].timer = config->timer_sel;
  ledc_channels[config->channel].staged_duty = config->duty;
  return start_duty(config->speed_mode, config->channel);
}

esp_err_t ledc_stop(int mode, int channel, uint32_t idle_level) {
  DRIVER_CALL();
  ledc_channels[channel].running = false;
  return ESP_OK;
}

esp_err_t gpio_reset_pin(int pin) {
  DRIVER_CALL();
  reserved[pin] = false;
  pads[pin] = (pad){.pull = GPIO_PULLUP_ONLY};
  return ESP_OK;
}

void emit_scope(int pin) {
  for (int channel = 0; channel < 4; channel++) {
    if (!reserved[pin] || ledc_channels[channel].pin != pin || !ledc_channels[channel].running) continue;
    const int timer = ledc_channels[channel].timer;
    emit("scope", "\"hz\":%.3f,\"duty\":%f,\"beganUs\":%.1f", ledc_timers[timer].hz,
         (double)ledc_channels[channel].duty / (1 << ledc_timers[timer].bits), (double)ledc_timers[timer].began_ns / US);
    return;
  }
  emit("scope", "\"hz\":0");
}
