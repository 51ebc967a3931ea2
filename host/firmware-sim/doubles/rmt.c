// RMT channels. A sender puts its symbols on its signal one level at a time, and a receiver follows a wire's edges.
#include "bench.h"

#define MAX_CHANNELS 4
#define MAX_FILTER_NS 3187
#define MAX_IDLE_TICKS 32767
// The manuals want a level to outlast 3 APB cycles and 5 of the RMT's clock. Both run at 80 MHz, but the C6's APB at 40.
#define TOO_SHORT_NS (chip.model == ESP32C6 ? 137 : 100)

struct channel {
  enum { FREE, CREATED, ENABLED, RUNNING } state;
  rmt_tx_channel_config_t config;
  rmt_callback done;
  void *context;
  event step, interrupt;
  rmt_symbol_word_t *symbols;
  size_t halves, room;  // Sent or stored so far, and at most
  // Of a sender
  bool idle_level;
  // Of a receiver
  bool listening, began, low;
  int64_t edge_ns, idle_ns, filter_ns;
};

static struct channel receivers[MAX_CHANNELS], senders[MAX_CHANNELS];

static int64_t tick_ns(const struct channel *channel) { return 1000000000 / channel->config.resolution_hz; }
static bool sends(const struct channel *channel) { return channel->config.trans_queue_depth != 0; }
static int signal_of(const struct channel *tx) { return SIGNAL_RMT + (int)(tx - senders); }

static void finish(void *subject) {
  struct channel *channel = subject;
  channel->state = ENABLED;
  channel->done(channel, &(rmt_rx_done_event_data_t){(channel->halves + 1) / 2}, channel->context);
  reconsider_tasks();
}

// ---- Sending ----

static void send_level(void *subject) {
  struct channel *tx = subject;
  const rmt_symbol_word_t symbol = tx->halves < tx->room ? tx->symbols[tx->halves / 2] : (rmt_symbol_word_t){0};
  const bool second = tx->halves++ % 2;
  const int64_t ticks = second ? symbol.duration1 : symbol.duration0;
  set_signal(signal_of(tx), ticks == 0 ? tx->idle_level : second ? symbol.level1 : symbol.level0);
  if (ticks == 0) {
    raise_interrupt(&tx->interrupt);
  } else {
    require(ticks * tick_ns(tx) > TOO_SHORT_NS, "a level lasts until the sender has fetched the next");
    happen_at(&tx->step, now_ns + ticks * tick_ns(tx));
  }
}

esp_err_t rmt_transmit(rmt_channel_handle_t tx, rmt_encoder_handle_t encoder, const void *payload, size_t bytes,
                       const rmt_transmit_config_t *config) {
  DRIVER_CALL();
  if (tx == NULL || encoder == NULL || bytes == 0) return ESP_ERR_INVALID_ARG;
  require(tx->state != RUNNING || config->flags.queue_nonblocking, "a transmission does not wait for another");
  if (tx->state != ENABLED) return ESP_ERR_INVALID_STATE;
  require(bytes / 4 < chip.rmt_block_symbols, "a waveform needs no refill");
  tx->state = RUNNING;
  tx->symbols = (rmt_symbol_word_t *)payload;
  tx->halves = 0;
  tx->room = bytes / 2;
  tx->idle_level = config->flags.eot_level;
  send_level(tx);
  return ESP_OK;
}

static bool has_sent(const void *tx) { return ((const struct channel *)tx)->state != RUNNING; }

esp_err_t rmt_tx_wait_all_done(rmt_channel_handle_t tx, int timeout_ms) {
  block_until(has_sent, tx, now_ns + timeout_ms * MS);
  DRIVER_CALL();  // The real one fails only by waiting in vain
  return has_sent(tx) ? ESP_OK : ESP_ERR_TIMEOUT;
}

void rmt_upset(int bus) { set_signal(matrix.pads[wiring.bus[bus].data].signal, false); }

// ---- Receiving ----

// What does not fit is lost without a word.
static void store(struct channel *rx, int64_t ticks) {
  if (rx->halves == rx->room) return;
  rmt_symbol_word_t *symbol = &rx->symbols[rx->halves / 2];
  if (rx->halves++ % 2 == 0) {
    *symbol = (rmt_symbol_word_t){.level0 = !rx->low, .duration0 = ticks & MAX_IDLE_TICKS};
  } else {
    symbol->level1 = !rx->low;
    symbol->duration1 = ticks & MAX_IDLE_TICKS;
  }
}

// The next edge after which the level lasts for the filter's time.
static int64_t next_edge_ns(const struct channel *rx, int bus) {
  for (int64_t from_ns = rx->edge_ns;;) {
    const int64_t edge_ns = wire_next(bus, !rx->low, from_ns);
    if (edge_ns == FOREVER) return FOREVER;
    from_ns = wire_next(bus, rx->low, edge_ns);
    if (from_ns - edge_ns >= rx->filter_ns) return edge_ns;
  }
}

// A capture begins at the first edge, and ends with the first level that outlasts the idle threshold, which is stored
// with no duration.
static void receive_edges(void *subject) {
  struct channel *rx = subject;
  const int bus = bus_at(rx->config.gpio_num);
  while (rx->listening) {
    const int64_t edge_ns = next_edge_ns(rx, bus);
    const int64_t end_ns = rx->began ? rx->edge_ns + rx->idle_ns : FOREVER;
    const int64_t due_ns = edge_ns <= end_ns ? edge_ns : end_ns;
    if (due_ns > now_ns) {
      // An edge can wait, since the wire tells of it again before it forgets it.
      const int64_t look_ns = rx->began ? end_ns : edge_ns;
      if (!rx->step.pending || rx->step.time_ns > look_ns) happen_at(&rx->step, look_ns);
      return;
    }
    if (edge_ns > end_ns) {
      store(rx, 0);
      rx->listening = false;
      raise_interrupt(&rx->interrupt);
      return;
    }
    if (rx->began) store(rx, edge_ns / tick_ns(rx) - rx->edge_ns / tick_ns(rx));
    rx->began = true;
    rx->low = !rx->low;
    rx->edge_ns = edge_ns;
  }
}

void rmt_watch(int bus) {
  for (struct channel *rx = receivers; rx < receivers + MAX_CHANNELS; rx++) {
    if (rx->listening && bus_at(rx->config.gpio_num) == bus) receive_edges(rx);
  }
}

esp_err_t rmt_receive(rmt_channel_handle_t rx, void *buffer, size_t bytes, const rmt_receive_config_t *config) {
  DRIVER_CALL();
  if (rx == NULL || bytes == 0 || bytes % 4 != 0) return ESP_ERR_INVALID_ARG;
  if (config->signal_range_min_ns > MAX_FILTER_NS) return ESP_ERR_INVALID_ARG;
  if (config->signal_range_max_ns / tick_ns(rx) > MAX_IDLE_TICKS) return ESP_ERR_INVALID_ARG;
  if (rx->state != ENABLED) return ESP_ERR_INVALID_STATE;
  rx->state = RUNNING;
  rx->symbols = buffer;
  rx->halves = 0;
  rx->room = bytes / 2;
  if (chip.model == ESP32 && bytes / 4 > chip.rmt_block_symbols) rx->room = 2 * chip.rmt_block_symbols;
  rx->idle_ns = config->signal_range_max_ns;
  rx->filter_ns = config->signal_range_min_ns;
  rx->listening = matrix.pads[rx->config.gpio_num].input;
  rx->began = false;
  rx->low = wire_is_low(bus_at(rx->config.gpio_num), now_ns);
  rx->edge_ns = now_ns;
  receive_edges(rx);
  return ESP_OK;
}

// ---- Channels ----

static esp_err_t create(struct channel *pool, const rmt_tx_channel_config_t *config, void (*step)(void *),
                        rmt_channel_handle_t *made) {
  if (config->resolution_hz == 0 || config->mem_block_symbols < chip.rmt_block_symbols || config->intr_priority > 3) {
    return ESP_ERR_INVALID_ARG;
  }
  require(config->mem_block_symbols == chip.rmt_block_symbols, "a second block would be another channel's");
  for (struct channel *channel = pool; channel < pool + chip.rmt_channels_each_way; channel++) {
    if (channel->state != FREE) continue;
    *channel = (struct channel){.state = CREATED,
                                .config = *config,
                                .step = {.handler = step, .subject = channel},
                                .interrupt = {.handler = finish, .subject = channel}};
    *made = channel;
    return ESP_OK;
  }
  return ESP_ERR_NOT_FOUND;
}

esp_err_t rmt_new_rx_channel(const rmt_rx_channel_config_t *config, rmt_channel_handle_t *channel) {
  DRIVER_CALL();
  const esp_err_t result = create(receivers, config, receive_edges, channel);
  if (result != ESP_OK) return result;
  matrix.pads[config->gpio_num].input = true;
  matrix.pads[config->gpio_num].pull = GPIO_PULLUP_ONLY;
  return ESP_OK;
}

esp_err_t rmt_new_tx_channel(const rmt_tx_channel_config_t *config, rmt_channel_handle_t *channel) {
  DRIVER_CALL();
  if (!GPIO_IS_VALID_OUTPUT_GPIO(config->gpio_num) || config->trans_queue_depth == 0) return ESP_ERR_INVALID_ARG;
  const esp_err_t result = create(senders, config, send_level, channel);
  if (result != ESP_OK) return result;
  // The later chips take up a level on CONF_UPDATE, which the driver sets only when a transmission starts or stops.
  if (chip.model == ESP32) set_signal(signal_of(*channel), config->flags.init_level);
  route(config->gpio_num, signal_of(*channel), config->flags.invert_out);
  if (config->flags.io_loop_back) matrix.pads[config->gpio_num].input = true;
  if (config->flags.io_od_mode) gpio_ll_od_enable(&GPIO, config->gpio_num);
  return ESP_OK;
}

esp_err_t rmt_del_channel(rmt_channel_handle_t channel) {
  DRIVER_CALL();
  if (channel == NULL) return ESP_ERR_INVALID_ARG;
  if (channel->state != CREATED) return ESP_ERR_INVALID_STATE;
  channel->state = FREE;
  if (!sends(channel)) return ESP_OK;
  matrix.pads[channel->config.gpio_num].output = false;
  pad_changed(channel->config.gpio_num);
  return ESP_OK;
}

esp_err_t rmt_new_copy_encoder(const rmt_copy_encoder_config_t *config, rmt_encoder_handle_t *encoder) {
  DRIVER_CALL();
  *encoder = (rmt_encoder_handle_t)senders;
  return ESP_OK;
}

static esp_err_t set_callback(struct channel *channel, rmt_callback done, void *context) {
  if (!is_in_iram((void (*)(void))done)) return ESP_ERR_INVALID_ARG;
  channel->done = done;
  channel->context = context;
  return ESP_OK;
}

esp_err_t rmt_rx_register_event_callbacks(rmt_channel_handle_t rx, const rmt_rx_event_callbacks_t *events,
                                          void *context) {
  DRIVER_CALL();
  return set_callback(rx, events->on_recv_done, context);
}

esp_err_t rmt_tx_register_event_callbacks(rmt_channel_handle_t tx, const rmt_tx_event_callbacks_t *events,
                                          void *context) {
  DRIVER_CALL();
  return set_callback(tx, events->on_trans_done, context);
}

esp_err_t rmt_enable(rmt_channel_handle_t channel) {
  DRIVER_CALL();
  if (channel->state != CREATED) return ESP_ERR_INVALID_STATE;
  channel->state = ENABLED;
  return ESP_OK;
}

esp_err_t rmt_disable(rmt_channel_handle_t channel) {
  DRIVER_CALL();
  if (channel->state == CREATED) return ESP_ERR_INVALID_STATE;
  cancel(&channel->step);
  cancel(&channel->interrupt);
  channel->listening = false;
  if (channel->state == RUNNING && sends(channel)) set_signal(signal_of(channel), channel->idle_level);
  channel->state = CREATED;
  return ESP_OK;
}
