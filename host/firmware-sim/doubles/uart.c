// UARTs 0 and 1, with their driver's interrupt handler, buffer and event queue; and the transceiver on UART 1.
#include "bench.h"
#include "port.h"

#define UARTS 2
#define FIFO_BYTES 128
#define FIFO_THRESHOLD 120
#define DEFAULT_TIMEOUT_BITS 100

struct queue {
  uart_event_t *events;
  size_t count, room;
};

typedef struct {
  uart_config_t format;
  uart_dev_t registers;
  int latched_added_bits;
  bool half_duplex, always_timeout, framing_interrupt;
  int64_t timeout_bits, sending_until_ns;
  int rx_pin;
  uint8_t fifo[FIFO_BYTES], *buffer;
  size_t fifo_count, buffer_count, buffer_room, tx_room;
  struct queue queue;
  struct {
    bool timeout, overflow, line_break, framing, parity, sent;
  } raised;
  event silence, last_bit, interrupt;
} uart;

uint64_t pins_to_hold_high;
// The ROM has set UART 0 up as the console.
static uart uarts[UARTS] = {{.format.baud_rate = 115200}, {.format.baud_rate = 115200, .rx_pin = WG_NO_PIN}};
static uart_dev_t uart_2_registers;
static uart *const line = &uarts[UART_NUM_1];

int uart_character_bits(uart_port_t port) {
  const uart_config_t *format = &uarts[port].format;
  return 9 + (format->parity != UART_PARITY_DISABLE) + (format->stop_bits == UART_STOP_BITS_2 ? 2 : 1);
}

int64_t uart_bits_ns(uart_port_t port, int64_t bits) { return bits * 1000000000 / uarts[port].format.baud_rate; }

// ---- The transceiver ----

static bool transceiver_has_power(void) {
  for (uint64_t left = pins_to_hold_high; left != 0; left &= left - 1) {
    if (drive_of(__builtin_ctzll(left)) != DRIVES_HIGH) return false;
  }
  return true;
}

// One without a DE pin turns round by itself.
static bool transceiver_drives(void) {
  if (!transceiver_has_power()) return false;
  if (wiring.line_enable != WG_NO_PIN) return drive_of(wiring.line_enable) == DRIVES_HIGH;
  return carries(wiring.line_tx, SIGNAL_UART_TX) && now_ns < line->sending_until_ns;
}

void follow_transceiver(void) { world_line_driver(transceiver_drives()); }

static bool hears_line(void) {
  return line->rx_pin == wiring.line_rx && matrix.pads[line->rx_pin].input && transceiver_has_power();
}

// ---- The event queue ----

static bool has_event(const void *queue) { return ((const struct queue *)queue)->count > 0; }

BaseType_t xQueueSend(QueueHandle_t to, const void *item, TickType_t ticks) {
  if (to->count == to->room) return pdFALSE;
  to->events[to->count++] = *(const uart_event_t *)item;
  reconsider_tasks();
  spend(0);
  return pdTRUE;
}

BaseType_t xQueueReceive(QueueHandle_t from, void *item, TickType_t ticks) {
  block_until(has_event, from, now_ns + ticks * MS);
  if (from->count == 0) return pdFALSE;
  *(uart_event_t *)item = from->events[0];
  memmove(from->events, from->events + 1, --from->count * sizeof from->events[0]);
  return pdTRUE;
}

BaseType_t xQueueReset(QueueHandle_t emptied) {
  emptied->count = 0;
  return pdPASS;
}

UBaseType_t uxQueueMessagesWaiting(QueueHandle_t of) { return (UBaseType_t)of->count; }

static void report(uart *it, int type) { xQueueSend(&it->queue, &(uart_event_t){.type = type}, 0); }

void report_uart_event(int type) {
  if (type != UART_FRAME_ERR || line->framing_interrupt) report(line, type);
}

// ---- The interrupt handler, in the driver's order ----

static void empty_fifo(uart *it) {
  const size_t count = it->fifo_count - (it->always_timeout && !it->raised.timeout);
  const bool fits = it->buffer_count + count <= it->buffer_room;
  if (fits) memcpy(it->buffer + it->buffer_count, it->fifo, count);
  if (fits) it->buffer_count += count;
  memmove(it->fifo, it->fifo + count, it->fifo_count -= count);
  xQueueSend(&it->queue, &(uart_event_t){fits ? UART_DATA : UART_BUFFER_FULL, count, it->raised.timeout}, 0);
  reconsider_tasks();
}

static void handle_interrupt(void *subject) {
  uart *it = subject;
  if (it->raised.timeout || it->fifo_count >= FIFO_THRESHOLD) empty_fifo(it);
  if (it->raised.overflow) {
    it->fifo_count = 0;
    report(it, UART_FIFO_OVF);
  }
  if (it->raised.line_break) report(it, UART_BREAK);
  if (it->raised.framing && it->framing_interrupt) report(it, UART_FRAME_ERR);
  if (it->raised.parity) report(it, UART_PARITY_ERR);
  if (it->raised.sent && it->half_duplex) {
    it->fifo_count = 0;
    set_signal(SIGNAL_UART_RTS, false);
  }
  memset(&it->raised, 0, sizeof it->raised);
}

static void interrupt_for(uart *it, bool *cause) {
  *cause = true;
  if (it->buffer != NULL) raise_interrupt(&it->interrupt);
}

// ---- The hardware ----

// It times out only while its FIFO holds a byte, and its receiver is idle.
static void time_out(void *subject) {
  uart *it = subject;
  if (it == line && world_line_busy()) {
    happen_at(&it->silence, now_ns + uart_bits_ns(UART_NUM_1, it->timeout_bits));
  } else if (it->fifo_count > 0) {
    interrupt_for(it, &it->raised.timeout);
  }
}

static void end_sending(void *subject) {
  follow_transceiver();
  interrupt_for(subject, &((uart *)subject)->raised.sent);
}

// A damaged character is stored like any other.
void uart_hear(uart_port_t port, uint8_t byte, unsigned errors) {
  uart *it = &uarts[port];
  if (it == line && (it->rx_pin == WG_NO_PIN || !hears_line())) return;
  if (it->fifo_count == FIFO_BYTES) {
    interrupt_for(it, &it->raised.overflow);
    return;
  }
  it->fifo[it->fifo_count++] = byte;
  if (errors & BAD_PARITY) interrupt_for(it, &it->raised.parity);
  if (errors & BAD_STOP_BIT) interrupt_for(it, &it->raised.framing);
  if ((errors & BAD_STOP_BIT) && byte == 0) interrupt_for(it, &it->raised.line_break);
  if (it->buffer == NULL) return;
  if (it->fifo_count >= FIFO_THRESHOLD) raise_interrupt(&it->interrupt);
  happen_at(&it->silence, now_ns + uart_bits_ns(port, it->timeout_bits));
}

uart_dev_t *UART_LL_GET_HW(int port) {
  uart_dev_t *registers = port == UART_NUM_2 ? &uart_2_registers : &uarts[port].registers;
  const bool receiving = port == UART_NUM_2 ? uart_2_is_receiving() : port == UART_NUM_1 && world_line_busy();
  registers->status.st_urx_out = receiving && chip.model == ESP32;
  registers->fsm_status.st_urx_out = receiving && chip.model != ESP32;
  return registers;
}

uint32_t uart_ll_get_rxfifo_len(uart_dev_t *registers) {
  if (registers == &uart_2_registers) return uart_2_heard();
  return (uint32_t)uarts[registers == &line->registers].fifo_count;
}

// The C6's registers named "sync" take effect only here.
void uart_ll_update(uart_dev_t *registers) {
  line->latched_added_bits = registers->rs485_conf_sync.dl0_en + registers->rs485_conf_sync.dl1_en;
}

// ---- The driver's calls ----

#define UART_CALL() \
  DRIVER_CALL(); \
  uart *const it = &uarts[port]

esp_err_t uart_driver_install(int port, int rx_bytes, int tx_bytes, int events, QueueHandle_t *made, int flags) {
  UART_CALL();
  if (rx_bytes <= FIFO_BYTES || (tx_bytes != 0 && tx_bytes <= FIFO_BYTES) || it->buffer != NULL) return ESP_FAIL;
  require(flags & ESP_INTR_FLAG_IRAM, "a UART is served during flash work");
  it->buffer = malloc(it->buffer_room = (size_t)rx_bytes);
  it->tx_room = (size_t)tx_bytes;
  it->queue = (struct queue){.events = malloc((size_t)(events + 1) * sizeof(uart_event_t)), .room = (size_t)events};
  it->fifo_count = 0;
  it->timeout_bits = DEFAULT_TIMEOUT_BITS;
  it->silence = (event){.handler = time_out, .subject = it};
  it->last_bit = (event){.handler = end_sending, .subject = it};
  it->interrupt = (event){.handler = handle_interrupt, .subject = it};
  memset(&it->raised, 0, sizeof it->raised);
  if (made != NULL) *made = &it->queue;
  // RTS is active low, and rests high.
  if (it == line) set_signal(SIGNAL_UART_RTS, true);
  return ESP_OK;
}

static esp_err_t show_format(const uart *it) {
  static const int parities[] = {
      [UART_PARITY_DISABLE] = WG_PARITY_NONE, [UART_PARITY_EVEN] = WG_PARITY_EVEN, [UART_PARITY_ODD] = WG_PARITY_ODD};
  require(now_ns >= it->sending_until_ns, "the format does not change under a reply");
  const int stop_bits = it->format.stop_bits == UART_STOP_BITS_2 ? 2 : 1;
  if (it == line) world_line_format(it->format.baud_rate, parities[it->format.parity], stop_bits);
  return ESP_OK;
}

esp_err_t uart_param_config(int port, const uart_config_t *config) {
  UART_CALL();
  if (port == UART_NUM_2) return uart_2_configure(config);
  it->format = *config;
  it->half_duplex = false;
  return show_format(it);
}

esp_err_t uart_set_baudrate(int port, uint32_t baud) {
  UART_CALL();
  if (port == UART_NUM_2) return uart_2_set_baud(baud);
  it->format.baud_rate = (int)baud;
  return show_format(it);
}

esp_err_t uart_set_parity(int port, uart_parity_t parity) {
  UART_CALL();
  it->format.parity = parity;
  return show_format(it);
}

esp_err_t uart_set_stop_bits(int port, uart_stop_bits_t stop_bits) {
  UART_CALL();
  it->format.stop_bits = stop_bits;
  return show_format(it);
}

// As uart_ll_set_mode_rs485_half_duplex of each chip.
esp_err_t uart_set_mode(int port, int mode) {
  UART_CALL();
  if (it->buffer == NULL) return ESP_ERR_INVALID_STATE;
  it->half_duplex = mode == UART_MODE_RS485_HALF_DUPLEX;
  if (!it->half_duplex) return ESP_OK;
  set_signal(SIGNAL_UART_RTS, false);
  it->registers.rs485_conf.dl0_en = it->registers.rs485_conf.dl1_en = chip.model == ESP32C3;
  it->registers.rs485_conf_sync.dl0_en = it->registers.rs485_conf_sync.dl1_en = chip.model == ESP32C6;
  uart_ll_update(&it->registers);
  return ESP_OK;
}

esp_err_t uart_set_pin(int port, int tx, int rx, int rts, int cts) {
  UART_CALL();
  require(rts < 0 || it->half_duplex, "RTS is low before it reaches the transceiver");
  if (!GPIO_IS_VALID_OUTPUT_GPIO(tx) || !GPIO_IS_VALID_GPIO(rx)) return ESP_FAIL;
  set_signal(SIGNAL_UART_TX, true);
  route(tx, SIGNAL_UART_TX, false);
  if (rts >= 0) route(rts, SIGNAL_UART_RTS, false);
  matrix.pads[it->rx_pin = rx].input = true;
  return ESP_OK;
}

esp_err_t uart_enable_intr_mask(int port, uint32_t mask) {
  UART_CALL();
  it->framing_interrupt = mask & UART_INTR_FRAM_ERR;
  return ESP_OK;
}

esp_err_t uart_set_rx_timeout(int port, uint8_t characters) {
  UART_CALL();
  it->timeout_bits = characters * uart_character_bits(port);
  if (chip.model == ESP32) it->timeout_bits = (it->timeout_bits + 7) / 8 * 8;
  return ESP_OK;
}

void uart_set_always_rx_timeout(int port, bool always) { uarts[port].always_timeout = always; }

esp_err_t uart_wait_tx_done(int port, TickType_t ticks) {
  const int64_t done_ns = uarts[port].sending_until_ns;
  const bool in_time = done_ns <= now_ns + ticks * MS;
  block_until(NULL, NULL, in_time ? done_ns : now_ns + ticks * MS);
  DRIVER_CALL();  // The real one fails only by waiting in vain
  return in_time ? ESP_OK : ESP_ERR_TIMEOUT;
}

esp_err_t uart_get_buffered_data_len(int port, size_t *length) {
  UART_CALL();
  *length = it->buffer_count;
  return ESP_OK;
}

esp_err_t uart_flush_input(int port) {
  UART_CALL();
  it->fifo_count = it->buffer_count = 0;
  return ESP_OK;
}

int uart_read_bytes(int port, void *bytes, uint32_t length, TickType_t ticks) {
  UART_CALL();
  if (it->buffer == NULL) return ESP_FAIL;
  require(ticks == 0, "a read does not wait");
  const size_t count = length < it->buffer_count ? length : it->buffer_count;
  memcpy(bytes, it->buffer, count);
  memmove(it->buffer, it->buffer + count, it->buffer_count -= count);
  return (int)count;
}

int uart_write_bytes(int port, const void *bytes, size_t length) {
  UART_CALL();
  require(it->half_duplex, "the transceiver is turned round for a reply");
  require(length <= FIFO_BYTES || length <= it->tx_room / 2, "a reply is sent without waiting");
  require(now_ns >= it->sending_until_ns, "a reply does not begin during another");
  const int added_bits = it->latched_added_bits + it->registers.rs485_conf.dl0_en + it->registers.rs485_conf.dl1_en;
  it->sending_until_ns = now_ns + uart_bits_ns(port, (int64_t)length * (uart_character_bits(port) + added_bits));
  happen_at(&it->last_bit, it->sending_until_ns);
  set_signal(SIGNAL_UART_RTS, true);
  follow_transceiver();
  if (transceiver_drives() && carries(wiring.line_tx, SIGNAL_UART_TX)) world_line_send(bytes, length, added_bits);
  return (int)length;
}
