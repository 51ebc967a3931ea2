// Plays and captures waveforms with a pair of RMT channels. Interrupts stay on.
#include <stdatomic.h>

#include "bus_driver.h"
#include "check.h"
#include "driver/rmt_rx.h"
#include "driver/rmt_tx.h"
#include "soc/soc_caps.h"
#include "tasks.h"
#include "wire.h"

// A waveform and its end marker fit in one block of the channel's memory, as does a capture with one low too many.
// A longer one would be refilled by interrupts, and a late interrupt would replay old slots with no sign of it.
#define BLOCK_SYMBOLS SOC_RMT_MEM_WORDS_PER_CHANNEL
#define RESOLUTION_HZ (WG_TICKS_PER_US * 1000000)
#define NS_PER_TICK (1000 / WG_TICKS_PER_US)
// The highest that a handler in C can have.
#define INTERRUPT_PRIORITY 3
#define RELEASE_TIMEOUT_MS 10
// The sender needs up to 0.14 µs to fetch the next level, and the manuals ask 0.3 µs before the end of a loop.
#define SHORTEST_TICKS 4

typedef struct {
  rmt_channel_handle_t handle;
  bool enabled;
} channel;

typedef struct {
  const wg_bus_pins *pins;
  channel rx, tx;
  rmt_encoder_handle_t encoder;
  rmt_symbol_word_t played[BLOCK_SYMBOLS];
  rmt_symbol_word_t captured[BLOCK_SYMBOLS];
  size_t captured_count;
  atomic_bool sending;
  atomic_bool capturing;
  atomic_bool switch_pull_up;
} rmt_bus;

static rmt_bus buses[WG_BUSES];
static const rmt_transmit_config_t send = {.flags = {.eot_level = 1, .queue_nonblocking = true}};

static bool IRAM_ATTR on_sent(rmt_channel_handle_t sender, const rmt_tx_done_event_data_t *event, void *context) {
  rmt_bus *state = context;
  if (state->switch_pull_up) wg_wire_switch_pull_up(state->pins, true);
  state->switch_pull_up = false;
  state->sending = false;
  return !state->capturing && wg_wake_logic_from_interrupt();
}

static bool IRAM_ATTR on_captured(rmt_channel_handle_t receiver, const rmt_rx_done_event_data_t *event, void *context) {
  rmt_bus *state = context;
  state->captured_count = event->num_symbols;
  state->capturing = false;
  return !state->sending && wg_wake_logic_from_interrupt();
}

static bool enable(channel *it) { return it->enabled = WG_OK(rmt_enable(it->handle)); }

static bool disable(channel *it) {
  if (it->enabled) it->enabled = !WG_OK(rmt_disable(it->handle));
  return !it->enabled;
}

static bool delete_channel(channel *it) {
  if (it->handle != NULL && disable(it) && WG_OK(rmt_del_channel(it->handle))) it->handle = NULL;
  return it->handle == NULL;
}

// All chips but the ESP32 take up the idle level only when a transmission starts, and hold the bus low until then.
static bool release_bus(rmt_bus *state) {
  state->played[0] = (rmt_symbol_word_t){.level0 = 1, .duration0 = SHORTEST_TICKS, .level1 = 1, .duration1 = 0};
  return WG_OK(rmt_transmit(state->tx.handle, state->encoder, state->played, sizeof state->played[0], &send)) &&
         WG_OK(rmt_tx_wait_all_done(state->tx.handle, RELEASE_TIMEOUT_MS));
}

static bool open_bus(int bus, const wg_bus_pins *pins) {
  rmt_bus *state = &buses[bus];
  state->pins = pins;
  const rmt_rx_channel_config_t rx = {
      .gpio_num = wg_wire_input(pins),
      .clk_src = RMT_CLK_SRC_DEFAULT,
      .resolution_hz = RESOLUTION_HZ,
      .mem_block_symbols = BLOCK_SYMBOLS,
      .intr_priority = INTERRUPT_PRIORITY,
  };
  const rmt_tx_channel_config_t tx = {
      .gpio_num = pins->data,
      .clk_src = RMT_CLK_SRC_DEFAULT,
      .resolution_hz = RESOLUTION_HZ,
      .mem_block_symbols = BLOCK_SYMBOLS,
      .trans_queue_depth = 1,
      .intr_priority = INTERRUPT_PRIORITY,
      .flags.invert_out = wg_wire_is_inverted(pins),
      .flags.io_loop_back = !wg_wire_is_isolated(pins),
      .flags.io_od_mode = !wg_wire_is_isolated(pins),
      .flags.init_level = 1,
  };
  const rmt_copy_encoder_config_t encoder = {};
  const rmt_rx_event_callbacks_t rx_events = {.on_recv_done = on_captured};
  const rmt_tx_event_callbacks_t tx_events = {.on_trans_done = on_sent};
  // The sender comes last, which keeps its low short.
  return (state->encoder != NULL || WG_OK(rmt_new_copy_encoder(&encoder, &state->encoder))) &&
         WG_OK(rmt_new_rx_channel(&rx, &state->rx.handle)) &&
         WG_OK(rmt_rx_register_event_callbacks(state->rx.handle, &rx_events, state)) && enable(&state->rx) &&
         WG_OK(rmt_new_tx_channel(&tx, &state->tx.handle)) &&
         WG_OK(rmt_tx_register_event_callbacks(state->tx.handle, &tx_events, state)) && enable(&state->tx) &&
         release_bus(state);
}

static bool close_bus(int bus) { return delete_channel(&buses[bus].tx) && delete_channel(&buses[bus].rx); }

static uint16_t playable(uint16_t ticks) { return ticks < SHORTEST_TICKS ? SHORTEST_TICKS : ticks; }

static bool start(int bus, const wg_waveform *waveform) {
  rmt_bus *state = &buses[bus];
  if (waveform->count >= BLOCK_SYMBOLS) return false;
  for (int i = 0; i < waveform->count; i++) {
    const wg_slot slot = waveform->slots[i];
    state->played[i] = (rmt_symbol_word_t){
        .level0 = 0, .duration0 = playable(slot.low_ticks), .level1 = 1, .duration1 = playable(slot.high_ticks)};
  }

  uint32_t idle_ticks = waveform->idle_ticks;
  if (waveform->pull_up && state->pins->pull_up != WG_NO_PIN) {
    // The transmission ends with the last low, so that its interrupt can close the switch. The capture then sees the
    // last high time out.
    rmt_symbol_word_t *last = &state->played[waveform->count - 1];
    if (idle_ticks < last->duration1) idle_ticks = last->duration1;
    last->duration1 = SHORTEST_TICKS;
    state->switch_pull_up = true;
  }
  // No slot is a read, so the pin may drive its highs from the start, and that needs no interrupt to be in time.
  if (waveform->pull_up) wg_wire_drive_highs(state->pins, true);

  const rmt_receive_config_t capture = {.signal_range_min_ns = WG_GLITCH_TICKS * NS_PER_TICK,
                                        .signal_range_max_ns = idle_ticks * NS_PER_TICK};
  const size_t bytes = (size_t)waveform->count * sizeof state->played[0];
  state->sending = true;
  state->capturing = true;
  return WG_OK(rmt_receive(state->rx.handle, state->captured, sizeof state->captured, &capture)) &&
         WG_OK(rmt_transmit(state->tx.handle, state->encoder, state->played, bytes, &send));
}

static int result(int bus, uint16_t *low_ticks, int capacity) {
  const rmt_bus *state = &buses[bus];
  if (state->sending || state->capturing) return WG_BUS_BUSY;

  int lows = 0;
  bool ended_high = false;
  for (size_t half = 0; half < 2 * state->captured_count; half++) {
    const rmt_symbol_word_t symbol = state->captured[half / 2];
    const uint16_t ticks = half % 2 == 0 ? symbol.duration0 : symbol.duration1;
    // The level that outlasted the idle threshold is stored with no duration.
    if (ticks == 0) break;
    ended_high = (half % 2 == 0 ? symbol.level0 : symbol.level1) == 0;
    if (!ended_high) continue;
    low_ticks[lows++] = ticks;
    if (lows == capacity) return lows;
  }
  return ended_high ? lows : WG_BUS_HELD_LOW;
}

static void restart_channel(channel *it) {
  if (disable(it)) (void)enable(it);  // A failure is noted, and the next waveform's leads to a new set-up
}

static void stop(int bus) {
  rmt_bus *state = &buses[bus];
  state->switch_pull_up = false;
  if (state->sending) restart_channel(&state->tx);
  if (state->capturing) restart_channel(&state->rx);
  state->sending = false;
  state->capturing = false;
}

bool wg_rmt_needs_interrupts(void) {
  for (int bus = 0; bus < WG_BUSES; bus++) {
    if (buses[bus].switch_pull_up) return true;
  }
  return false;
}

const wg_bus_driver wg_rmt_driver = {open_bus, close_bus, start, result, stop, .patience_us = 5000, .slowdown = 1};
