// LEDC's timers and channels. A new duty takes effect when the timer next overflows.
#include "bench.h"

#define CHANNELS 4
#define MAX_BITS 14
#define MAX_DIVIDER 0x3FFFF

struct ledc_registers LEDC;
bool ledc_stuck;

static struct {
  double hz;
  int bits;
  int64_t began_ns;
} timers[CHANNELS];

static struct channel {
  int timer;
  uint32_t staged_duty, duty;
  bool running;
  event overflow;
} channels[CHANNELS];

void ledc_show(wg_io_role role) {
  for (int number = 0; number < CHANNELS; number++) {
    const struct channel *channel = &channels[number];
    if (!carries(io_wiring[role], SIGNAL_LEDC + number) || !channel->running) continue;
    const double duty = (double)channel->duty / (1 << timers[channel->timer].bits);
    world_wave(role, timers[channel->timer].hz, duty < 1 ? duty : 1, (double)(now_ns - timers[channel->timer].began_ns));
    return;
  }
  world_wave(role, 0, 0, 0);
}

static void show_all(void) {
  for (int role = WG_IO_SWEEP_DRIVE; wg_io_is_wave(role); role++) ledc_show((wg_io_role)role);
}

static bool *duty_start(const struct channel *channel) {
  return &LEDC.channel_group[0].channel[channel - channels].conf1.duty_start;
}

static void take_duty(void *subject) {
  struct channel *channel = subject;
  if (ledc_stuck) return;
  *duty_start(channel) = false;
  channel->duty = channel->staged_duty;
  show_all();
}

static void await_overflow(struct channel *channel) {
  const int64_t began_ns = timers[channel->timer].began_ns;
  const double period_ns = 1e9 / timers[channel->timer].hz;
  const int64_t periods = (int64_t)((double)(now_ns - began_ns) / period_ns) + 1;
  channel->overflow.handler = take_duty;
  channel->overflow.subject = channel;
  happen_at(&channel->overflow, began_ns + (int64_t)((double)periods * period_ns));
}

esp_err_t ledc_timer_config(const ledc_timer_config_t *config) {
  DRIVER_CALL();
  const double ticks = 80e6 * 256 / (1 << config->duty_resolution);
  const int64_t divider = (int64_t)(ticks / config->freq_hz + 0.5);
  if (config->duty_resolution < 1 || config->duty_resolution > MAX_BITS) return ESP_FAIL;
  if (divider < 256 || divider > MAX_DIVIDER) return ESP_FAIL;
  timers[config->timer_num].hz = ticks / (double)divider;
  timers[config->timer_num].bits = config->duty_resolution;
  return ledc_timer_rst(config->speed_mode, config->timer_num);
}

esp_err_t ledc_timer_rst(int mode, int timer) {
  if (fails(__func__) || timers[timer].hz == 0) return ESP_ERR_INVALID_STATE;
  timers[timer].began_ns = now_ns;
  for (struct channel *channel = channels; channel < channels + CHANNELS; channel++) {
    if (channel->timer == timer && channel->overflow.pending) await_overflow(channel);
  }
  show_all();
  spend(300);
  return ESP_OK;
}

esp_err_t ledc_set_duty(int mode, int channel, uint32_t duty) {
  DRIVER_CALL();
  channels[channel].staged_duty = duty;
  return ESP_OK;
}

static esp_err_t start_duty(struct channel *channel) {
  require(chip.model != ESP32 || !*duty_start(channel),
          "the ESP32 gets no duty while it would spin for the last, interrupts masked");
  *duty_start(channel) = true;
  channel->running = true;
  await_overflow(channel);
  show_all();
  return ESP_OK;
}

esp_err_t ledc_update_duty(int mode, int channel) {
  DRIVER_CALL();
  return start_duty(&channels[channel]);
}

esp_err_t ledc_channel_config(const ledc_channel_config_t *config) {
  DRIVER_CALL();
  require(!reserved[config->gpio_num], "LEDC gets no pin that is still reserved");
  reserved[config->gpio_num] = true;
  channels[config->channel].timer = config->timer_sel;
  channels[config->channel].staged_duty = config->duty;
  route(config->gpio_num, SIGNAL_LEDC + config->channel, false);
  return start_duty(&channels[config->channel]);
}

esp_err_t ledc_stop(int mode, int channel, uint32_t idle_level) {
  DRIVER_CALL();
  channels[channel].running = false;
  channels[channel].duty = 0;
  show_all();
  return ESP_OK;
}
