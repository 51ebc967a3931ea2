// The part of ESP-IDF's API that the port uses. Every ESP-IDF header that it includes leads here.
// The doubles behind it keep the limits and error returns of v5.5.3, and stop at a misuse that the chip would punish.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// ---- Chips. Of the doubles only chip.c is compiled for one; the others ask it ----
#if CONFIG_IDF_TARGET_ESP32
#define SOC_RMT_MEM_WORDS_PER_CHANNEL 64
#else
#define SOC_USB_SERIAL_JTAG_SUPPORTED 1
#define SOC_RMT_MEM_WORDS_PER_CHANNEL 48
#endif
#if CONFIG_IDF_TARGET_ESP32 || CONFIG_IDF_TARGET_ESP32S3
#define SOC_UART_HP_NUM 3
#else
#define SOC_UART_HP_NUM 2
#endif
#if !CONFIG_IDF_TARGET_ESP32C3
#define SOC_PCNT_SUPPORTED 1
#endif
bool GPIO_IS_VALID_GPIO(int pin);
bool GPIO_IS_VALID_OUTPUT_GPIO(int pin);

#ifdef __wasm__
#define IRAM_ATTR
#else
#define IRAM_ATTR __attribute__((section("iram")))
#endif
#define __NOINIT_ATTR __attribute__((section("noinit")))
#define NOINLINE_ATTR __attribute__((noinline))
#define FORCE_INLINE_ATTR static inline __attribute__((always_inline))

// ---- Errors. Dropping one does not compile ----
typedef int esp_err_t;
enum {
  ESP_FAIL = -1,
  ESP_OK,
  ESP_ERR_NO_MEM,
  ESP_ERR_INVALID_ARG,
  ESP_ERR_INVALID_STATE,
  ESP_ERR_NOT_FOUND,
  ESP_ERR_TIMEOUT,
  ESP_ERR_NVS_NOT_FOUND,
  ESP_ERR_NVS_NOT_ENOUGH_SPACE,
  ESP_ERR_NVS_KEY_TOO_LONG,
  ESP_ERR_NVS_INVALID_LENGTH,
  ESP_ERR_NVS_NO_FREE_PAGES,
  ESP_ERR_NVS_NEW_VERSION_FOUND,
};
#define RESULT __attribute__((warn_unused_result)) esp_err_t
const char *esp_err_to_name(esp_err_t result);

// ---- FreeRTOS, on one core ----
typedef int BaseType_t;
typedef unsigned UBaseType_t;
typedef uint32_t TickType_t;
typedef struct task *TaskHandle_t;
typedef struct queue *QueueHandle_t;
typedef struct {
  TaskHandle_t holder;
} StaticSemaphore_t, *SemaphoreHandle_t;
typedef void (*TaskFunction_t)(void *);
typedef int portMUX_TYPE;
enum { pdFALSE, pdTRUE, pdPASS = pdTRUE };
#define portNUM_PROCESSORS 1
#define portMAX_DELAY UINT32_MAX
#define portMUX_INITIALIZER_UNLOCKED 0
#define pdMS_TO_TICKS(ms) ((TickType_t)(ms))
void portENTER_CRITICAL(portMUX_TYPE *lock);
void portEXIT_CRITICAL(portMUX_TYPE *lock);
void vTaskSuspendAll(void);
BaseType_t xTaskResumeAll(void);
BaseType_t xTaskCreatePinnedToCore(TaskFunction_t run, const char *name, uint32_t stack_bytes, void *argument,
                                   UBaseType_t priority, TaskHandle_t *task, BaseType_t core);
TaskHandle_t xTaskGetCurrentTaskHandle(void);
void vTaskDelete(TaskHandle_t task);
void vTaskDelay(TickType_t ticks);
void xTaskNotifyGive(TaskHandle_t task);
void vTaskNotifyGiveFromISR(TaskHandle_t task, BaseType_t *switch_tasks);
uint32_t ulTaskNotifyTake(BaseType_t clear, TickType_t ticks);
UBaseType_t uxTaskGetStackHighWaterMark(TaskHandle_t task);
uint8_t *pxTaskGetStackStart(TaskHandle_t task);
SemaphoreHandle_t xSemaphoreCreateMutexStatic(StaticSemaphore_t *storage);
BaseType_t xSemaphoreTake(SemaphoreHandle_t mutex, TickType_t ticks);
BaseType_t xSemaphoreGive(SemaphoreHandle_t mutex);
BaseType_t xQueueSend(QueueHandle_t queue, const void *item, TickType_t ticks);
BaseType_t xQueueReceive(QueueHandle_t queue, void *item, TickType_t ticks);
BaseType_t xQueueReset(QueueHandle_t queue);
UBaseType_t uxQueueMessagesWaiting(QueueHandle_t queue);

// ---- System ----
typedef enum {
  ESP_RST_UNKNOWN,
  ESP_RST_POWERON,
  ESP_RST_EXT,
  ESP_RST_SW,
  ESP_RST_PANIC,
  ESP_RST_INT_WDT,
  ESP_RST_TASK_WDT,
  ESP_RST_WDT,
  ESP_RST_DEEPSLEEP,
  ESP_RST_BROWNOUT,
  ESP_RST_SDIO,
  ESP_RST_USB,
  ESP_RST_JTAG,
  ESP_RST_EFUSE,
  ESP_RST_PWR_GLITCH,
  ESP_RST_CPU_LOCKUP,
} esp_reset_reason_t;
enum { MALLOC_CAP_8BIT = 4, ESP_INTR_FLAG_IRAM = 1024 };
void app_main(void);
esp_reset_reason_t esp_reset_reason(void);
enum { ESP_MAC_EFUSE_FACTORY };
esp_err_t esp_read_mac(uint8_t *mac, int type);
void esp_restart(void);
void esp_panic_handler(void *info);
typedef enum { ESP_LOG_NONE, ESP_LOG_ERROR, ESP_LOG_WARN } esp_log_level_t;
esp_log_level_t esp_log_level_get(const char *tag);
void esp_log_level_set(const char *tag, esp_log_level_t level);
void esp_rom_delay_us(uint32_t us);
size_t heap_caps_get_free_size(uint32_t capabilities);
size_t heap_caps_get_minimum_free_size(uint32_t capabilities);
RESULT esp_task_wdt_add(TaskHandle_t task);
RESULT esp_task_wdt_reset(void);
uint32_t esp_cpu_get_cycle_count(void);
uint32_t esp_rom_get_cpu_ticks_per_us(void);
int usb_serial_jtag_ll_read_rxfifo(uint8_t *bytes, uint32_t length);
void usb_serial_jtag_ll_txfifo_flush(void);

// ---- Timers ----
typedef struct timer *esp_timer_handle_t;
typedef void (*esp_timer_cb_t)(void *);
typedef struct {
  esp_timer_cb_t callback;
  enum { ESP_TIMER_TASK } dispatch_method;
  const char *name;
} esp_timer_create_args_t;
int64_t esp_timer_get_time(void);
RESULT esp_timer_create(const esp_timer_create_args_t *config, esp_timer_handle_t *timer);
RESULT esp_timer_start_once(esp_timer_handle_t timer, uint64_t delay_us);
RESULT esp_timer_stop(esp_timer_handle_t timer);

// ---- GPIO ----
typedef enum { GPIO_MODE_DISABLE, GPIO_MODE_INPUT, GPIO_MODE_OUTPUT, GPIO_MODE_INPUT_OUTPUT_OD = 7 } gpio_mode_t;
typedef enum { GPIO_FLOATING, GPIO_PULLUP_ONLY, GPIO_PULLDOWN_ONLY } gpio_pull_mode_t;
typedef struct {
  uint64_t pin_bit_mask;
  gpio_mode_t mode;
} gpio_config_t;
extern int GPIO;
RESULT gpio_config(const gpio_config_t *config);
RESULT gpio_set_level(int pin, uint32_t level);
RESULT gpio_set_pull_mode(int pin, gpio_pull_mode_t pull);
esp_err_t gpio_set_direction(int pin, gpio_mode_t mode);
int gpio_get_level(int pin);
int gpio_ll_get_level(const int *registers, int pin);
void gpio_ll_set_level(const int *registers, int pin, uint32_t level);
void gpio_ll_od_enable(const int *registers, int pin);
void gpio_ll_od_disable(const int *registers, int pin);

// ---- RMT ----
typedef struct channel *rmt_channel_handle_t;
typedef struct encoder *rmt_encoder_handle_t;
typedef struct {
  uint32_t duration0 : 15, level0 : 1, duration1 : 15, level1 : 1;
} rmt_symbol_word_t;
typedef struct {
  int gpio_num;
  enum { RMT_CLK_SRC_DEFAULT = 1 } clk_src;
  uint32_t resolution_hz;
  size_t mem_block_symbols;
  size_t trans_queue_depth;
  int intr_priority;
  struct {
    bool invert_out, io_loop_back, io_od_mode, init_level;
  } flags;
} rmt_rx_channel_config_t, rmt_tx_channel_config_t;
typedef struct {
  size_t num_symbols;
} rmt_rx_done_event_data_t, rmt_tx_done_event_data_t;
typedef bool (*rmt_callback)(rmt_channel_handle_t, const rmt_rx_done_event_data_t *, void *);
typedef struct {
  rmt_callback on_recv_done;
} rmt_rx_event_callbacks_t;
typedef struct {
  rmt_callback on_trans_done;
} rmt_tx_event_callbacks_t;
typedef struct {
  int unused;
} rmt_copy_encoder_config_t;
typedef struct {
  uint32_t signal_range_min_ns, signal_range_max_ns;
} rmt_receive_config_t;
typedef struct {
  struct {
    bool eot_level, queue_nonblocking;
  } flags;
} rmt_transmit_config_t;
RESULT rmt_new_rx_channel(const rmt_rx_channel_config_t *config, rmt_channel_handle_t *channel);
RESULT rmt_new_tx_channel(const rmt_tx_channel_config_t *config, rmt_channel_handle_t *channel);
RESULT rmt_new_copy_encoder(const rmt_copy_encoder_config_t *config, rmt_encoder_handle_t *encoder);
RESULT rmt_rx_register_event_callbacks(rmt_channel_handle_t rx, const rmt_rx_event_callbacks_t *events, void *context);
RESULT rmt_tx_register_event_callbacks(rmt_channel_handle_t tx, const rmt_tx_event_callbacks_t *events, void *context);
RESULT rmt_tx_wait_all_done(rmt_channel_handle_t tx, int timeout_ms);
RESULT rmt_del_channel(rmt_channel_handle_t channel);
RESULT rmt_enable(rmt_channel_handle_t channel);
RESULT rmt_disable(rmt_channel_handle_t channel);
RESULT rmt_receive(rmt_channel_handle_t rx, void *buffer, size_t bytes, const rmt_receive_config_t *config);
RESULT rmt_transmit(rmt_channel_handle_t tx, rmt_encoder_handle_t encoder, const void *payload, size_t bytes,
                    const rmt_transmit_config_t *config);

// ---- PCNT ----
typedef struct unit *pcnt_unit_handle_t, *pcnt_channel_handle_t;
typedef struct {
  int low_limit, high_limit;
  struct {
    bool accum_count;
  } flags;
} pcnt_unit_config_t;
typedef struct {
  int edge_gpio_num, level_gpio_num;
} pcnt_chan_config_t;
typedef struct {
  uint32_t max_glitch_ns;
} pcnt_glitch_filter_config_t;
enum { PCNT_CHANNEL_EDGE_ACTION_HOLD, PCNT_CHANNEL_EDGE_ACTION_INCREASE };
RESULT pcnt_new_unit(const pcnt_unit_config_t *config, pcnt_unit_handle_t *unit);
RESULT pcnt_new_channel(pcnt_unit_handle_t unit, const pcnt_chan_config_t *config, pcnt_channel_handle_t *channel);
RESULT pcnt_channel_set_edge_action(pcnt_channel_handle_t channel, int rising, int falling);
RESULT pcnt_unit_set_glitch_filter(pcnt_unit_handle_t unit, const pcnt_glitch_filter_config_t *config);
RESULT pcnt_unit_add_watch_point(pcnt_unit_handle_t unit, int count);
RESULT pcnt_unit_enable(pcnt_unit_handle_t unit);
RESULT pcnt_unit_disable(pcnt_unit_handle_t unit);
RESULT pcnt_unit_start(pcnt_unit_handle_t unit);
RESULT pcnt_unit_stop(pcnt_unit_handle_t unit);
RESULT pcnt_unit_clear_count(pcnt_unit_handle_t unit);
RESULT pcnt_unit_get_count(pcnt_unit_handle_t unit, int *count);
RESULT pcnt_del_channel(pcnt_channel_handle_t channel);
RESULT pcnt_del_unit(pcnt_unit_handle_t unit);

// ---- UART ----
typedef int uart_port_t;
enum { UART_NUM_0, UART_NUM_1, UART_NUM_2, UART_PIN_NO_CHANGE = -1, UART_MODE_RS485_HALF_DUPLEX = 1 };
enum { UART_INTR_FRAM_ERR = 1 << 3, UART_INTR_BRK_DET = 1 << 7, UART_INTR_TX_DONE = 1 << 14 };
enum { UART_LL_INTR_MASK = 0x7ffff };
enum { UART_DATA_8_BITS = 3, UART_HW_FLOWCTRL_DISABLE = 0, UART_SCLK_DEFAULT = 1 };
typedef enum { UART_PARITY_DISABLE, UART_PARITY_EVEN = 2, UART_PARITY_ODD } uart_parity_t;
typedef enum { UART_STOP_BITS_1 = 1, UART_STOP_BITS_2 = 3 } uart_stop_bits_t;
typedef struct {
  int baud_rate, data_bits, flow_ctrl, source_clk;
  uart_parity_t parity;
  uart_stop_bits_t stop_bits;
} uart_config_t;
typedef struct {
  enum { UART_DATA, UART_BREAK, UART_BUFFER_FULL, UART_FIFO_OVF, UART_FRAME_ERR, UART_PARITY_ERR, UART_EVENT_MAX } type;
  size_t size;
  bool timeout_flag;
} uart_event_t;
RESULT uart_driver_install(int port, int rx_bytes, int tx_bytes, int events, QueueHandle_t *queue, int flags);
RESULT uart_param_config(int port, const uart_config_t *config);
RESULT uart_set_mode(int port, int mode);
RESULT uart_set_pin(int port, int tx, int rx, int rts, int cts);
RESULT uart_enable_intr_mask(int port, uint32_t mask);
RESULT uart_set_baudrate(int port, uint32_t baud);
RESULT uart_set_parity(int port, uart_parity_t parity);
RESULT uart_set_stop_bits(int port, uart_stop_bits_t stop_bits);
RESULT uart_set_rx_timeout(int port, uint8_t characters);
void uart_set_always_rx_timeout(int port, bool always);
RESULT uart_wait_tx_done(int port, TickType_t ticks);
RESULT uart_get_buffered_data_len(int port, size_t *length);
typedef struct {
  struct {
    bool dl0_en, dl1_en;
  } rs485_conf, rs485_conf_sync;
  struct {
    unsigned st_urx_out;
  } status, fsm_status;
} uart_dev_t;
uart_dev_t *UART_LL_GET_HW(int port);
uint32_t uart_ll_get_rxfifo_len(uart_dev_t *registers);
void uart_ll_update(uart_dev_t *registers);
RESULT uart_flush_input(int port);
RESULT uart_read_bytes(int port, void *bytes, uint32_t length, TickType_t ticks);
RESULT uart_write_bytes(int port, const void *bytes, size_t length);

// ---- Partitions, Mbed TLS and random numbers ----
enum { ESP_PARTITION_TYPE_DATA = 1, ESP_PARTITION_MMAP_DATA = 0, MBEDTLS_MD_SHA256 = 9 };
typedef int esp_partition_subtype_t;
typedef uint32_t esp_partition_mmap_handle_t;
typedef struct {
  uint32_t size;
} esp_partition_t;
const esp_partition_t *esp_partition_find_first(int type, esp_partition_subtype_t subtype, const char *label);
RESULT esp_partition_erase_range(const esp_partition_t *partition, size_t offset, size_t size);
RESULT esp_partition_write(const esp_partition_t *partition, size_t offset, const void *bytes, size_t size);
RESULT esp_partition_mmap(const esp_partition_t *partition, size_t offset, size_t size, int memory, const void **bytes,
                          esp_partition_mmap_handle_t *handle);
typedef struct mbedtls_md_info_t mbedtls_md_info_t;
const mbedtls_md_info_t *mbedtls_md_info_from_type(int type);
RESULT mbedtls_md(const mbedtls_md_info_t *info, const unsigned char *input, size_t length, unsigned char *output);
RESULT mbedtls_md_hmac(const mbedtls_md_info_t *info, const unsigned char *key, size_t key_length,
                       const unsigned char *input, size_t length, unsigned char *output);
void esp_fill_random(void *bytes, size_t length);

// ---- NVS ----
typedef uint32_t nvs_handle_t;
enum { NVS_READWRITE = 1 };
RESULT nvs_flash_init(void);
RESULT nvs_flash_erase(void);
RESULT nvs_open(const char *name, int mode, nvs_handle_t *handle);
RESULT nvs_get_blob(nvs_handle_t handle, const char *key, void *bytes, size_t *length);
RESULT nvs_set_blob(nvs_handle_t handle, const char *key, const void *bytes, size_t length);
RESULT nvs_erase_key(nvs_handle_t handle, const char *key);
RESULT nvs_commit(nvs_handle_t handle);

#include "idf-io.h"
#include "idf-uart-wire.h"
#include "idf-radio.h"
