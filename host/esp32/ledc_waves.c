// The sweep's square wave and the PWM outputs. Each has the LEDC timer and channel of its number, and a timer once
// started is never stopped.
#include "check.h"
#include "driver/ledc.h"
#include "esp_timer.h"
#include "freertos/FreeRTOS.h"
#include "io_drivers.h"
#include "sdkconfig.h"
#include "soc/ledc_struct.h"
#include "soc/soc_caps.h"

#define WAVES (WG_IO_EXTRA_SWEEP_SENSE - WG_IO_SWEEP_DRIVE)
#define MODE LEDC_LOW_SPEED_MODE
#define DIVIDER_FRACTION_BITS 8
#define CATCH_UP_US 1000
// Beyond the two periods after which a duty is overdue.
#define DUTY_PATIENCE_US 10000

#if SOC_LEDC_SUPPORT_APB_CLOCK
#define CLOCK LEDC_USE_APB_CLK
#else
#define CLOCK LEDC_USE_PLL_DIV_CLK
#endif

typedef struct {
  int pin;
  uint32_t hz;  // 0 while it is stopped, and after a fault
  unsigned bits;
  uint32_t high_counts;
  bool attached;
  bool duty_waits;
  int64_t overdue_at_us;  // When the last duty must have been taken
} wave;

static wave waves[WAVES];
static portMUX_TYPE mask = portMUX_INITIALIZER_UNLOCKED;

// The ESP32's driver spins, interrupts masked, until the last duty has taken effect: up to a period, so 100 ms.
static bool takes_a_duty(int number) {
#if CONFIG_IDF_TARGET_ESP32
  return !LEDC.channel_group[MODE].channel[number].conf1.duty_start;
#else
  return true;
#endif
}

static void stop(int number) {
  wave *state = &waves[number];
  if (state->attached) WG_NOTE(ledc_stop(MODE, number, 0));
  state->hz = 0;
  state->duty_waits = false;
}

// From a new duty, or from a reset of the timer.
static void allow_two_periods(wave *state) {
  state->overdue_at_us = esp_timer_get_time() + 2 * 1000000 / state->hz + DUTY_PATIENCE_US;
}

static bool hand_over_duty(int number) {
  wave *state = &waves[number];
  if (!state->duty_waits) return true;
  if (!takes_a_duty(number)) {
    if (esp_timer_get_time() < state->overdue_at_us) return true;
    // Low is better than an old duty that passes for the new one.
    wg_note(ESP_ERR_TIMEOUT, "LEDC's last duty");
    stop(number);
    return false;
  }
  allow_two_periods(state);
  const ledc_channel_config_t config = {
      .gpio_num = state->pin, .speed_mode = MODE, .channel = number, .timer_sel = number, .duty = state->high_counts};
  const bool done = state->attached
                        ? WG_OK(ledc_set_duty(MODE, number, state->high_counts)) && WG_OK(ledc_update_duty(MODE, number))
                        : WG_OK(ledc_channel_config(&config));
  state->attached |= done;
  state->duty_waits = false;
  if (!done) state->hz = 0;
  return done;
}

// The driver's own rounding. ledc_get_freq gives whole hertz only.
static uint32_t made_centihertz(uint32_t hz, unsigned bits) {
  const uint64_t clock = (uint64_t)WG_WAVE_CLOCK_HZ << DIVIDER_FRACTION_BITS;
  const uint64_t counts_a_second = (uint64_t)hz << bits;
  const uint64_t divisor = (clock + counts_a_second / 2) / counts_a_second << bits;
  return (uint32_t)((100 * clock + divisor / 2) / divisor);
}

void wg_wave_open(wg_io_role role, int pin) { waves[role - WG_IO_SWEEP_DRIVE] = (wave){.pin = pin}; }

void wg_wave_close(wg_io_role role) {
  stop(role - WG_IO_SWEEP_DRIVE);
  wg_wave_open(role, WG_NO_PIN);
}

uint32_t wg_port_wave_set(wg_io_role role, uint32_t hz, unsigned bits, uint32_t high_counts) {
  const int number = role - WG_IO_SWEEP_DRIVE;
  wave *state = &waves[number];
  const ledc_timer_config_t timer = {
      .speed_mode = MODE, .duty_resolution = bits, .timer_num = number, .freq_hz = hz, .clk_cfg = CLOCK};
  if (hz == 0 || ((hz != state->hz || bits != state->bits) && !WG_OK(ledc_timer_config(&timer)))) {
    stop(number);
    return 0;
  }
  state->duty_waits |= state->hz == 0 || high_counts != state->high_counts;
  const bool retimed = hz != state->hz || bits != state->bits;
  state->hz = hz;
  if (retimed) allow_two_periods(state);
  state->bits = bits;
  state->high_counts = high_counts;
  return hand_over_duty(number) ? made_centihertz(hz, bits) : 0;
}

void wg_port_waves_restart(void) {
  esp_err_t results[WAVES] = {ESP_OK};
  portENTER_CRITICAL(&mask);
  for (int number = WG_IO_PWM - WG_IO_SWEEP_DRIVE; number < WAVES; number++) {
    if (waves[number].hz != 0) results[number] = ledc_timer_rst(MODE, number);
  }
  portEXIT_CRITICAL(&mask);
  for (int number = 0; number < WAVES; number++) {
    wg_note(results[number], "ledc_timer_rst");
    if (waves[number].hz != 0) allow_two_periods(&waves[number]);
  }
}

int64_t wg_waves_catch_up(void) {
  bool waiting = false;
  // After a fault here, the next wg_port_wave_set starts afresh and reports its own.
  for (int number = 0; number < WAVES; number++) waiting |= hand_over_duty(number) && waves[number].duty_waits;
  return waiting ? esp_timer_get_time() + CATCH_UP_US : INT64_MAX;
}
