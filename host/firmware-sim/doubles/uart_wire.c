// UART 2, a bit at a time and without ESP-IDF's driver: its FIFOs, its raw interrupts and its signals.
// From uart_ll.h and the reference manual's chapter on the UART. The receiver starts on a falling edge, and samples
// each bit in its middle.
#include "bench.h"

#define STOP_BIT 9
#define CLOCK_HZ 80000000ll

const uart_signal_conn_t uart_periph_signal[] = {[UART_NUM_2] = {.irq = 1}};

static void send_bit(void *unused);
static void sample(void *unused);
static void interrupt(void *unused);

typedef struct {
  uint8_t bytes[SOC_UART_FIFO_LEN];
  uint32_t count;
} fifo;

static struct {
  bool clocked;
  double bit_ns;
  uint32_t raw, enabled;
  void (*handler)(void *);
  void *argument;
  event interrupt;
} uart = {.interrupt.handler = interrupt};

static struct {
  fifo waiting;
  unsigned levels;  // Of the character that is going out, the start bit lowest
  int bit;
  int64_t began_ns;
  event step;
} sender = {.step.handler = send_bit};

static struct {
  fifo heard;
  int pin;
  bool in_character, saw_high;
  unsigned levels;
  int bit;
  int64_t since_ns;  // The character's start; or else from when it looks for one
  event step;
} receiver = {.pin = WG_NO_PIN, .step.handler = sample};

static void require_uart_2(const uart_dev_t *registers) {
  require(registers == UART_LL_GET_HW(UART_NUM_2) && uart.clocked, "only a UART with no driver is used directly");
}

static uint8_t take(fifo *from) {
  require(from->count > 0, "an empty FIFO is not read");
  const uint8_t first = from->bytes[0];
  memmove(from->bytes, from->bytes + 1, --from->count);
  return first;
}

// ---- Interrupts. They are levels: one that is left raw and enabled comes again ----

static void follow_interrupt(void) {
  if ((uart.raw & uart.enabled) && uart.handler != NULL) raise_interrupt(&uart.interrupt);
}

static void interrupt(void *unused) {
  if (uart.raw & uart.enabled) uart.handler(uart.argument);
  reconsider_tasks();
  follow_interrupt();
}

esp_err_t esp_intr_alloc(int source, int flags, void (*handler)(void *), void *argument, intr_handle_t *handle) {
  DRIVER_CALL();
  if ((flags & ESP_INTR_FLAG_IRAM) && !is_in_iram((void (*)(void))handler)) return ESP_ERR_INVALID_ARG;
  require(source == uart_periph_signal[UART_NUM_2].irq && uart.handler == NULL, "a source has one handler");
  uart.handler = handler;
  uart.argument = argument;
  *handle = (intr_handle_t)&uart;
  follow_interrupt();
  return ESP_OK;
}

void uart_ll_ena_intr_mask(uart_dev_t *registers, uint32_t mask) {
  require_uart_2(registers);
  uart.enabled |= mask;
  follow_interrupt();
}

void uart_ll_disable_intr_mask(uart_dev_t *registers, uint32_t mask) { uart.enabled &= ~mask; }
void uart_ll_clr_intsts_mask(uart_dev_t *registers, uint32_t mask) { uart.raw &= ~mask; }
uint32_t uart_ll_get_intraw_mask(uart_dev_t *registers) { return uart.raw; }

// ---- The sender ----

static void send_bit(void *unused) {
  if (sender.bit > STOP_BIT || sender.levels == 0) {
    sender.levels = sender.waiting.count == 0 ? 0 : (unsigned)take(&sender.waiting) << 1 | 1u << STOP_BIT;
    sender.bit = 0;
    sender.began_ns = now_ns;
  }
  if (sender.levels == 0) {
    uart.raw |= UART_INTR_TX_DONE;
    follow_interrupt();
    return;
  }
  const bool level = sender.levels >> sender.bit & 1;
  set_signal(SIGNAL_UART_2_TX, level);
  while (sender.bit <= STOP_BIT && (sender.levels >> sender.bit & 1) == level) sender.bit++;
  happen_at(&sender.step, sender.began_ns + (int64_t)(sender.bit * uart.bit_ns));
}

// A task can be held up between any two characters, so the first may be out before the rest are in.
void uart_ll_write_txfifo(uart_dev_t *registers, const uint8_t *bytes, uint32_t length) {
  require_uart_2(registers);
  for (uint32_t i = 0; i < length; i++) {
    require(sender.waiting.count < SOC_UART_FIFO_LEN, "a waveform fits the FIFO");
    sender.waiting.bytes[sender.waiting.count++] = bytes[i];
    if (sender.levels == 0) send_bit(NULL);
    if (i == 0) spend(world_delay_ns(DELAY_DRIVER_CALL));
  }
}

// The room that is left.
uint32_t uart_ll_get_txfifo_len(uart_dev_t *registers) { return SOC_UART_FIFO_LEN - sender.waiting.count; }
bool uart_ll_is_tx_idle(uart_dev_t *registers) { return sender.levels == 0; }

// ---- The receiver ----

// One without its stop bit is stored all the same.
static void end_character(void) {
  if (receiver.heard.count < SOC_UART_FIFO_LEN) receiver.heard.bytes[receiver.heard.count++] = receiver.levels >> 1;
  receiver.saw_high = receiver.levels >> STOP_BIT;
  if (!receiver.saw_high) uart.raw |= UART_INTR_FRAM_ERR;
  if (receiver.levels == 0) uart.raw |= UART_INTR_BRK_DET;
  follow_interrupt();
}

// Gives when to go on: not after now, if it can at once.
static int64_t take_step(int bus) {
  if (!receiver.in_character) {
    const int64_t edge_ns = wire_next(bus, receiver.saw_high, receiver.since_ns);
    if (edge_ns > now_ns) {
      receiver.since_ns = now_ns;
      return edge_ns;
    }
    receiver.in_character = receiver.saw_high;
    receiver.saw_high = true;
    receiver.levels = 0;
    receiver.bit = 0;
    return receiver.since_ns = edge_ns;
  }
  const int64_t sample_ns = receiver.since_ns + (int64_t)((receiver.bit + 0.5) * uart.bit_ns);
  // The samples before the last can wait, since the wire tells of itself again before it forgets.
  if (sample_ns > now_ns) return receiver.since_ns + (int64_t)((STOP_BIT + 0.5) * uart.bit_ns);
  receiver.levels |= (unsigned)!wire_is_low(bus, sample_ns) << receiver.bit;
  const bool false_start = receiver.levels & 1;
  if (receiver.bit == STOP_BIT) end_character();
  if (receiver.bit++ == STOP_BIT || false_start) {
    receiver.in_character = false;
    receiver.since_ns = sample_ns;
  }
  return sample_ns;
}

static void sample(void *unused) {
  const int bus = receiver.pin == WG_NO_PIN || !matrix.pads[receiver.pin].input ? -1 : bus_at(receiver.pin);
  if (bus < 0) return;
  int64_t next_ns;
  while ((next_ns = take_step(bus)) <= now_ns) continue;
  if (!receiver.step.pending || receiver.step.time_ns != next_ns) happen_at(&receiver.step, next_ns);
}

void uart_2_watch(int bus) {
  if (receiver.pin != WG_NO_PIN && bus_at(receiver.pin) == bus) sample(NULL);
}

bool uart_2_is_receiving(void) { return receiver.in_character; }
uint32_t uart_2_heard(void) { return receiver.heard.count; }

void uart_ll_rxfifo_rst(uart_dev_t *registers) {
  require_uart_2(registers);
  receiver.heard.count = 0;
}

void uart_ll_read_rxfifo(uart_dev_t *registers, uint8_t *bytes, uint32_t length) {
  require_uart_2(registers);
  for (uint32_t i = 0; i < length; i++) bytes[i] = take(&receiver.heard);
}

// ---- Setting up ----

// The divider has 4 fractional bits, and is rounded down.
esp_err_t uart_2_set_baud(uint32_t baud) {
  if (!uart.clocked || baud == 0) return ESP_FAIL;
  require(sender.levels == 0, "the rate does not change under a character");
  uart.bit_ns = (double)(16 * CLOCK_HZ / baud) / 16 * 1e9 / CLOCK_HZ;
  return ESP_OK;
}

esp_err_t uart_2_configure(const uart_config_t *format) {
  if (chip.uarts <= UART_NUM_2) return ESP_FAIL;
  require(format->data_bits == UART_DATA_8_BITS && format->parity == UART_PARITY_DISABLE &&
              format->stop_bits == UART_STOP_BITS_1,
          "UART 2 has a format that its double knows");
  uart.clocked = true;
  receiver.heard.count = 0;
  set_signal(SIGNAL_UART_2_TX, true);
  return uart_2_set_baud((uint32_t)format->baud_rate);
}

// It leaves the pad's open drain as it is.
void esp_rom_gpio_connect_out_signal(uint32_t pin, uint32_t signal, bool inverted, bool enable_inverted) {
  require(signal == UART_PERIPH_SIGNAL(UART_NUM_2, SOC_UART_TX_PIN_IDX), "the signal is one that has a double");
  route((int)pin, SIGNAL_UART_2_TX, inverted);
}

void esp_rom_gpio_connect_in_signal(uint32_t pin, uint32_t signal, bool inverted) {
  require(signal == UART_PERIPH_SIGNAL(UART_NUM_2, SOC_UART_RX_PIN_IDX) && !inverted, "likewise for an input");
  receiver.pin = pin == GPIO_MATRIX_CONST_ONE_INPUT ? WG_NO_PIN : (int)pin;
  receiver.in_character = receiver.saw_high = false;
  receiver.since_ns = now_ns;
  sample(NULL);
}
