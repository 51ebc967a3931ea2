// Pulse counters: 16 signed bits that clear at their limit, and the driver's sum of those limits.
#include "bench.h"

#define UNITS 4
#define MAX_FILTER_NS 12787

struct unit {
  enum { FREE, CREATED, ENABLED } state;
  pcnt_unit_config_t config;
  bool has_channel, counting, watch_asked, watching;
  int pin, per_period;
  uint32_t filter_ns;
  int64_t cleared_at;
};

static struct unit units[UNITS];

static int64_t edges(const struct unit *unit) {
  if (bus_at(unit->pin) >= 0) return (int64_t)wires[bus_at(unit->pin)].rises * unit->per_period;
  for (int tank = 0; tank < WG_TANKS; tank++) {
    if (wiring.tank[tank] == unit->pin) return (int64_t)world_tank_edges(tank, unit->filter_ns) * unit->per_period;
  }
  return 0;
}

#define UNIT_CALL(needed) \
  DRIVER_CALL(); \
  if (unit == NULL) return ESP_ERR_INVALID_ARG; \
  if (!(needed)) return ESP_ERR_INVALID_STATE

esp_err_t pcnt_new_unit(const pcnt_unit_config_t *config, pcnt_unit_handle_t *made) {
  DRIVER_CALL();
  if (config->low_limit >= 0 || config->low_limit < INT16_MIN) return ESP_ERR_INVALID_ARG;
  if (config->high_limit <= 0 || config->high_limit > INT16_MAX) return ESP_ERR_INVALID_ARG;
  for (struct unit *unit = units; unit < units + UNITS; unit++) {
    if (unit->state != FREE) continue;
    *unit = (struct unit){.state = CREATED, .config = *config};
    *made = unit;
    return ESP_OK;
  }
  return ESP_ERR_NOT_FOUND;
}

esp_err_t pcnt_new_channel(pcnt_unit_handle_t unit, const pcnt_chan_config_t *config, pcnt_channel_handle_t *channel) {
  UNIT_CALL(unit->state == CREATED);
  require(config->level_gpio_num < 0, "no second pin is claimed");
  unit->has_channel = true;
  unit->pin = config->edge_gpio_num;
  // The driver asks for a pull-up on any pad, and goes on if that fails.
  if (GPIO_IS_VALID_OUTPUT_GPIO(unit->pin)) {
    matrix.pads[unit->pin].pull = GPIO_PULLUP_ONLY;
  } else {
    require(esp_log_level_get("gpio") == ESP_LOG_NONE, "no error is logged for an input-only pad");
  }
  *channel = unit;
  return ESP_OK;
}

esp_err_t pcnt_channel_set_edge_action(pcnt_channel_handle_t unit, int rising, int falling) {
  UNIT_CALL(true);
  unit->per_period = rising + falling;
  return ESP_OK;
}

esp_err_t pcnt_unit_set_glitch_filter(pcnt_unit_handle_t unit, const pcnt_glitch_filter_config_t *config) {
  UNIT_CALL(unit->state == CREATED);
  if (config->max_glitch_ns > MAX_FILTER_NS) return ESP_ERR_INVALID_ARG;
  unit->filter_ns = config->max_glitch_ns;
  return ESP_OK;
}

esp_err_t pcnt_unit_add_watch_point(pcnt_unit_handle_t unit, int count) {
  UNIT_CALL(true);
  unit->watch_asked = count == unit->config.high_limit;
  return count > unit->config.high_limit ? ESP_ERR_INVALID_ARG : ESP_OK;
}

esp_err_t pcnt_unit_enable(pcnt_unit_handle_t unit) {
  UNIT_CALL(unit->state == CREATED);
  unit->state = ENABLED;
  return ESP_OK;
}

esp_err_t pcnt_unit_disable(pcnt_unit_handle_t unit) {
  UNIT_CALL(unit->state == ENABLED);
  unit->state = CREATED;
  return ESP_OK;
}

esp_err_t pcnt_unit_start(pcnt_unit_handle_t unit) {
  UNIT_CALL(unit->state == ENABLED);
  require(esp_log_level_get("gpio") != ESP_LOG_NONE, "real errors are logged");
  unit->counting = true;
  return ESP_OK;
}

esp_err_t pcnt_unit_stop(pcnt_unit_handle_t unit) {
  UNIT_CALL(unit->state == ENABLED);
  unit->counting = false;
  return ESP_OK;
}

esp_err_t pcnt_unit_clear_count(pcnt_unit_handle_t unit) {
  UNIT_CALL(true);
  unit->cleared_at = edges(unit);
  unit->watching = unit->watch_asked;
  return ESP_OK;
}

// The one call that may be made with interrupts masked.
esp_err_t pcnt_unit_get_count(pcnt_unit_handle_t unit, int *count) {
  if (fails(__func__)) return ESP_FAIL;
  const int64_t total = unit->counting ? edges(unit) - unit->cleared_at : 0;
  const bool accumulates = unit->watching && unit->config.flags.accum_count;
  *count = accumulates ? (int)(uint32_t)total : (int)(total % unit->config.high_limit);
  spend(500);
  return ESP_OK;
}

esp_err_t pcnt_del_channel(pcnt_channel_handle_t unit) {
  UNIT_CALL(true);
  unit->has_channel = false;
  matrix.pads[unit->pin].pull = GPIO_FLOATING;
  return ESP_OK;
}

esp_err_t pcnt_del_unit(pcnt_unit_handle_t unit) {
  UNIT_CALL(unit->state == CREATED && !unit->has_channel);
  unit->state = FREE;
  return ESP_OK;
}
