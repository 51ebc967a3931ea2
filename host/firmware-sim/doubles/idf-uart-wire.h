// The part of ESP-IDF with which a UART is used without its driver. Included by idf.h.
#pragma once

#define SOC_UART_FIFO_LEN 128
#define portYIELD_FROM_ISR() ((void)0)
#define UART_PERIPH_SIGNAL(port, pin) (2u * (port) + (pin))
enum { SOC_UART_TX_PIN_IDX, SOC_UART_RX_PIN_IDX };
enum { ESP_INTR_FLAG_LEVEL3 = 8, GPIO_MATRIX_CONST_ONE_INPUT = 0x38 };
typedef struct interrupt_source *intr_handle_t;
typedef struct {
  uint8_t irq;
} uart_signal_conn_t;
extern const uart_signal_conn_t uart_periph_signal[];

RESULT esp_intr_alloc(int source, int flags, void (*handler)(void *), void *argument, intr_handle_t *handle);
void esp_rom_gpio_connect_in_signal(uint32_t pin, uint32_t signal, bool inverted);
void esp_rom_gpio_connect_out_signal(uint32_t pin, uint32_t signal, bool inverted, bool enable_inverted);
void uart_ll_ena_intr_mask(uart_dev_t *registers, uint32_t mask);
void uart_ll_disable_intr_mask(uart_dev_t *registers, uint32_t mask);
void uart_ll_clr_intsts_mask(uart_dev_t *registers, uint32_t mask);
uint32_t uart_ll_get_intraw_mask(uart_dev_t *registers);
void uart_ll_write_txfifo(uart_dev_t *registers, const uint8_t *bytes, uint32_t length);
uint32_t uart_ll_get_txfifo_len(uart_dev_t *registers);
bool uart_ll_is_tx_idle(uart_dev_t *registers);
void uart_ll_read_rxfifo(uart_dev_t *registers, uint8_t *bytes, uint32_t length);
void uart_ll_rxfifo_rst(uart_dev_t *registers);
