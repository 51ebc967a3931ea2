// Plays waveforms with a UART that hears its own sender, after Maxim's tutorial 214. A slot is one character: its start
// bit and some data bits make the low, and the character that comes back shows where else the line was low.
#include "bus_driver.h"
#include "soc/soc_caps.h"

// The first two are the console's and the RS-485 line's.
#if SOC_UART_HP_NUM > 2
#include <stdatomic.h>

#include "check.h"
#include "esp_intr_alloc.h"
#include "esp_rom_gpio.h"
#include "esp_rom_sys.h"
#include "soc/gpio_pins.h"
#include "soc/uart_periph.h"
#include "tasks.h"
#include "uart_registers.h"
#include "wire.h"

#define UART UART_NUM_2
#define REGISTERS UART_LL_GET_HW(UART)
#define TICKS_A_SECOND (WG_TICKS_PER_US * 1000000)
// A start bit, 8 data bits and a stop bit.
#define CHARACTER_BITS 10
#define MOST_LOW_BITS 9
// Until the first waveform.
#define FIRST_BIT_TICKS 100
// Shorter bits would make overdrive slots, which one sample cannot read.
#define SHORTEST_BIT_TICKS (3 * WG_TICKS_PER_US)
// A sample this long after the release is beyond any rise, so a low there is a pulse of its own.
#define SEPARATE_LOW_TICKS (40 * WG_TICKS_PER_US)
// The ESP32 cannot empty this UART's FIFO, so `stop` has to wait for a waveform's end.
#define LONGEST_WAVEFORM_MS 20
// The highest that a handler in C can have.
#define INTERRUPT_FLAGS (ESP_INTR_FLAG_IRAM | ESP_INTR_FLAG_LEVEL3)
#define BAD_FRAME (UART_INTR_FRAM_ERR | UART_INTR_BRK_DET)

static struct {
  const wg_bus_pins *pins;
  intr_handle_t interrupt;
  uint32_t bit_ticks;
  int count;
  uint16_t low_ticks[WG_UART_MAX_SLOTS];  // As asked for
  atomic_bool sending;
  atomic_bool switch_pull_up;
} uart;

static uint32_t divide_up(uint32_t dividend, uint32_t divisor) { return (dividend + divisor - 1) / divisor; }

// The FIFO may have run empty while it was being filled. As in ESP-IDF's driver, the interrupt is then left to come
// again until the last character is out.
static void IRAM_ATTR on_sent(void *unused) {
  if (!uart_ll_is_tx_idle(REGISTERS)) {
    // With two characters still waiting, it cannot have been raised for the last one before this clears it.
    const uint32_t waiting = SOC_UART_FIFO_LEN - uart_ll_get_txfifo_len(REGISTERS);
    if (waiting > 1) uart_ll_clr_intsts_mask(REGISTERS, UART_INTR_TX_DONE);
    return;
  }
  if (uart.switch_pull_up) wg_wire_switch_pull_up(uart.pins, true);
  uart_ll_disable_intr_mask(REGISTERS, UART_INTR_TX_DONE);
  uart.switch_pull_up = false;
  uart.sending = false;
  if (wg_wake_logic_from_interrupt()) portYIELD_FROM_ISR();
}

static void listen_to(int pin) {
  esp_rom_gpio_connect_in_signal((uint32_t)pin, UART_PERIPH_SIGNAL(UART, SOC_UART_RX_PIN_IDX), false);
}

// ESP-IDF's driver is not installed, since its handler would take the characters away. uart_set_pin is no use either:
// it remembers a pin, and would switch that off at the next call, whatever has it by then.
static bool open_bus(int bus, const wg_bus_pins *pins) {
  const uart_config_t format = {
      .baud_rate = TICKS_A_SECOND / FIRST_BIT_TICKS,
      .data_bits = UART_DATA_8_BITS,
      .parity = UART_PARITY_DISABLE,
      .stop_bits = UART_STOP_BITS_1,
      .flow_ctrl = UART_HW_FLOWCTRL_DISABLE,
      .source_clk = UART_SCLK_DEFAULT,
  };
  uart.pins = pins;
  uart.bit_ticks = FIRST_BIT_TICKS;
  if (!WG_OK(uart_param_config(UART, &format))) return false;
  uart_ll_disable_intr_mask(REGISTERS, UART_LL_INTR_MASK);
  if (uart.interrupt == NULL &&
      !WG_OK(esp_intr_alloc(uart_periph_signal[UART].irq, INTERRUPT_FLAGS, on_sent, NULL, &uart.interrupt))) {
    return false;
  }
  listen_to(wg_wire_input(pins));
  const uint32_t sender = UART_PERIPH_SIGNAL(UART, SOC_UART_TX_PIN_IDX);
  esp_rom_gpio_connect_out_signal((uint32_t)pins->data, sender, wg_wire_is_inverted(pins), false);
  return true;
}

static bool close_bus(int bus) {
  listen_to(GPIO_MATRIX_CONST_ONE_INPUT);
  return true;
}

// The shortest bit with which no slot and no low is shorter than asked.
static uint32_t bit_ticks_for(const wg_waveform *waveform) {
  uint32_t longest_slot = 0, longest_low = 0;
  for (const wg_slot *slot = waveform->slots; slot < waveform->slots + waveform->count; slot++) {
    const uint32_t ticks = (uint32_t)slot->low_ticks + slot->high_ticks;
    if (ticks > longest_slot) longest_slot = ticks;
    if (slot->low_ticks > longest_low) longest_low = slot->low_ticks;
  }
  const uint32_t for_slot = divide_up(longest_slot, CHARACTER_BITS), for_low = divide_up(longest_low, MOST_LOW_BITS);
  return for_slot > for_low ? for_slot : for_low;
}

// Noise, or a short that has just ended, may have started a character. It would put the samples out of step.
static void let_receiver_finish(void) {
  const uint32_t character_us = CHARACTER_BITS * uart.bit_ticks / WG_TICKS_PER_US;
  for (uint32_t us = 0; us < character_us && wg_uart_is_receiving(UART); us++) esp_rom_delay_us(1);
}

static bool start(int bus, const wg_waveform *waveform) {
  if (waveform->count > WG_UART_MAX_SLOTS || !uart_ll_is_tx_idle(REGISTERS)) return false;
  const uint32_t bit_ticks = bit_ticks_for(waveform);
  const uint32_t ticks = (uint32_t)waveform->count * CHARACTER_BITS * bit_ticks;
  if (bit_ticks < SHORTEST_BIT_TICKS || ticks > LONGEST_WAVEFORM_MS * 1000 * WG_TICKS_PER_US) return false;
  let_receiver_finish();
  if (bit_ticks != uart.bit_ticks && !WG_OK(uart_set_baudrate(UART, TICKS_A_SECOND / bit_ticks))) return false;
  uart.bit_ticks = bit_ticks;
  uart.count = waveform->count;
  uint8_t characters[WG_UART_MAX_SLOTS];
  for (int i = 0; i < waveform->count; i++) {
    uart.low_ticks[i] = waveform->slots[i].low_ticks;
    characters[i] = (uint8_t)(0xFF << (divide_up(uart.low_ticks[i], bit_ticks) - 1));
  }

  // No slot is a read, so the pin may drive its highs from the start. The switch has to wait for the stop bit's end.
  if (waveform->pull_up) wg_wire_drive_highs(uart.pins, true);
  uart.switch_pull_up = waveform->pull_up;
  uart.sending = true;
  uart_ll_rxfifo_rst(REGISTERS);
  uart_ll_clr_intsts_mask(REGISTERS, UART_INTR_TX_DONE | BAD_FRAME);
  uart_ll_write_txfifo(REGISTERS, characters, (uint32_t)waveform->count);
  uart_ll_ena_intr_mask(REGISTERS, UART_INTR_TX_DONE);
  return true;
}

// Stores the lows that one character shows, and gives the new count. Our own has the width that was asked for, so that
// the rounding to whole bits does not pass for the cable's rise.
static int add_lows(uint8_t character, uint16_t asked_ticks, uint16_t *low_ticks, int lows, int capacity) {
  const unsigned high_bits = (unsigned)character << 1;
  const unsigned own_bits = divide_up(asked_ticks, uart.bit_ticks);
  if (lows == capacity) return lows;
  if (high_bits & ((1u << own_bits) - 1)) {
    // Noise has cut our low short.
    low_ticks[lows] = (uint16_t)((unsigned)__builtin_ctz(high_bits) * uart.bit_ticks);
    return lows + 1;
  }
  low_ticks[lows++] = asked_ticks;
  bool joined = uart.bit_ticks / 2 <= SEPARATE_LOW_TICKS;
  for (unsigned bit = own_bits; bit < MOST_LOW_BITS; bit++) {
    const bool low = !(high_bits >> bit & 1);
    if (low && !joined) {
      if (lows == capacity) break;
      low_ticks[lows++] = 0;
    }
    if (low) low_ticks[lows - 1] += (uint16_t)uart.bit_ticks;
    joined = low;
  }
  return lows;
}

// A waveform that did not come back whole gives fewer lows than were played, which no caller can take for good.
static int result(int bus, uint16_t *low_ticks, int capacity) {
  if (uart.sending) return WG_BUS_BUSY;
  const int heard = (int)uart_ll_get_rxfifo_len(REGISTERS);
  const bool bad_frame = uart_ll_get_intraw_mask(REGISTERS) & BAD_FRAME;
  // A line that stays low has no edges for the characters to start on.
  if (bad_frame && heard < uart.count) return WG_BUS_HELD_LOW;
  if (heard < uart.count && wg_uart_is_receiving(UART)) return WG_BUS_BUSY;

  uint8_t characters[WG_UART_MAX_SLOTS];
  const int usable = heard < uart.count ? heard : uart.count - (bad_frame || heard > uart.count);
  uart_ll_read_rxfifo(REGISTERS, characters, (uint32_t)usable);
  int lows = 0;
  for (int i = 0; i < usable; i++) lows = add_lows(characters[i], uart.low_ticks[i], low_ticks, lows, capacity);
  return usable < uart.count && lows > usable ? usable : lows;
}

static void stop(int bus) {
  uart.switch_pull_up = false;
  for (int ms = 0; ms <= LONGEST_WAVEFORM_MS && !uart_ll_is_tx_idle(REGISTERS); ms++) vTaskDelay(pdMS_TO_TICKS(1));
  uart_ll_disable_intr_mask(REGISTERS, UART_INTR_TX_DONE);
  uart.sending = false;
}

// Every slot of a waveform is as long as the longest.
const wg_bus_driver wg_uart_driver = {open_bus, close_bus, start, result, stop, .patience_us = 5000, .slowdown = 2};

#else

static bool refuse(int bus, const wg_bus_pins *pins) { return false; }
static bool close_bus(int bus) { return true; }

const wg_bus_driver wg_uart_driver = {.open = refuse, .close = close_bus};

#endif
