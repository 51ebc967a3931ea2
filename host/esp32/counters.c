// The tanks' edge counters. They are never stopped or cleared, so no edge is lost between two samples.
#include "counters.h"

#include "soc/soc_caps.h"

#if SOC_PCNT_SUPPORTED
#include "check.h"
#include "driver/gpio.h"
#include "driver/pulse_cnt.h"
#include "esp_attr.h"
#include "esp_log.h"
#include "esp_timer.h"
#include "freertos/FreeRTOS.h"

// The hardware has 16 signed bits and clears at this limit. The driver adds the limit up in its interrupt, and allows
// for one that is still pending when the count is read.
#define LIMIT 32767
// Passes a square wave of up to 2 MHz.
#define GLITCH_NS 200

typedef struct {
  pcnt_unit_handle_t unit;
  pcnt_channel_handle_t channel;
  bool running;
} counter;

static counter counters[WG_TANKS];
static portMUX_TYPE mask = portMUX_INITIALIZER_UNLOCKED;

// The driver asks for a pull-up even on an input-only pad, which has none, and would log that as an error.
static bool open_channel(counter *state, int pin) {
  const pcnt_chan_config_t channel = {.edge_gpio_num = pin, .level_gpio_num = -1};
  if (GPIO_IS_VALID_OUTPUT_GPIO(pin)) return WG_OK(pcnt_new_channel(state->unit, &channel, &state->channel));
  const esp_log_level_t level = esp_log_level_get("gpio");
  esp_log_level_set("gpio", ESP_LOG_NONE);
  const bool opened = WG_OK(pcnt_new_channel(state->unit, &channel, &state->channel));
  esp_log_level_set("gpio", level);
  return opened;
}

bool wg_counter_open(int tank, int pin) {
  counter *state = &counters[tank];
  const pcnt_unit_config_t unit = {.low_limit = -1, .high_limit = LIMIT, .flags.accum_count = true};
  const pcnt_glitch_filter_config_t filter = {.max_glitch_ns = GLITCH_NS};
  // Without the watch point there is no interrupt at the limit, and it takes effect only once the count is cleared.
  state->running =
      WG_OK(pcnt_new_unit(&unit, &state->unit)) && WG_OK(pcnt_unit_set_glitch_filter(state->unit, &filter)) &&
      open_channel(state, pin) &&
      WG_OK(pcnt_channel_set_edge_action(state->channel, PCNT_CHANNEL_EDGE_ACTION_INCREASE,
                                         PCNT_CHANNEL_EDGE_ACTION_HOLD)) &&
      WG_OK(pcnt_unit_add_watch_point(state->unit, LIMIT)) && WG_OK(pcnt_unit_enable(state->unit)) &&
      WG_OK(pcnt_unit_clear_count(state->unit)) && WG_OK(pcnt_unit_start(state->unit));
  return state->running;
}

bool wg_counter_close(int tank) {
  counter *state = &counters[tank];
  state->running = false;
  return WG_OK(pcnt_unit_stop(state->unit)) && WG_OK(pcnt_unit_disable(state->unit)) &&
         WG_OK(pcnt_del_channel(state->channel)) && WG_OK(pcnt_del_unit(state->unit));
}

// In IRAM and masked, so that neither a cache miss nor an interrupt comes between the count and its time.
static esp_err_t IRAM_ATTR NOINLINE_ATTR sample(pcnt_unit_handle_t unit, int64_t *time_us, int *count) {
  portENTER_CRITICAL(&mask);
  const esp_err_t result = pcnt_unit_get_count(unit, count);
  *time_us = esp_timer_get_time();
  portEXIT_CRITICAL(&mask);
  return result;
}

bool wg_port_counter_read(int tank, int64_t *time_us, uint32_t *edges) {
  int count = 0;
  if (!counters[tank].running || !WG_OK(sample(counters[tank].unit, time_us, &count))) return false;
  *edges = (uint32_t)count;  // The driver's sum goes negative after 2^31 edges, and is still right modulo 2^32
  return true;
}

#else

bool wg_counter_open(int tank, int pin) { return false; }
bool wg_counter_close(int tank) { return false; }
bool wg_port_counter_read(int tank, int64_t *time_us, uint32_t *edges) { return false; }

#endif
