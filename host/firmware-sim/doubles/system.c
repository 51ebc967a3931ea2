// Timers, resets, the USB console and arranged failures.
#include "bench.h"

#define TIMERS 8
#define TIMER_TASK_PRIORITY 22
// A crash report of some 2,000 characters, at 115200 baud.
#define PANIC_REPORT_NS (175 * MS)
#define USB_PACKET_BYTES 64

struct timer {
  esp_timer_cb_t callback;
  bool armed, due;
  event expiry, interrupt;
};

esp_reset_reason_t reset_reason = ESP_RST_POWERON;
esp_reset_reason_t crash_reason;
bool failure_came;
static const char *failing;
static struct timer timers[TIMERS];
static int timer_count;
static TaskHandle_t timer_task;
static uint8_t usb_packet[USB_PACKET_BYTES];
static uint32_t usb_count;

void arrange_failure(const char *function) { failing = function; }

bool fails(const char *function) {
  if (failing == NULL || strcmp(failing, function) != 0) return false;
  failing = NULL;
  return failure_came = true;
}

const char *esp_err_to_name(esp_err_t result) { return result == ESP_FAIL ? "ESP_FAIL" : "ESP_ERR"; }

// The one tag whose level the port changes.
static esp_log_level_t gpio_log_level = ESP_LOG_WARN;

esp_log_level_t esp_log_level_get(const char *tag) { return strcmp(tag, "gpio") == 0 ? gpio_log_level : ESP_LOG_WARN; }

void esp_log_level_set(const char *tag, esp_log_level_t level) {
  require(strcmp(tag, "gpio") == 0, "only the GPIO driver is silenced");
  gpio_log_level = level;
}

// A callback runs in a task of its own, so it waits for flash work like any other.
static void run_timers(void *unused) {
  for (;;) {
    ulTaskNotifyTake(pdTRUE, portMAX_DELAY);
    for (struct timer *timer = timers; timer < timers + timer_count; timer++) {
      if (!timer->due) continue;
      timer->armed = timer->due = false;
      timer->callback(NULL);
    }
  }
}

static void expire(void *timer) { raise_interrupt(&((struct timer *)timer)->interrupt); }

static void hand_to_task(void *timer) {
  ((struct timer *)timer)->due = true;
  xTaskNotifyGive(timer_task);
}

esp_err_t esp_timer_create(const esp_timer_create_args_t *config, esp_timer_handle_t *made) {
  DRIVER_CALL();
  if (timer_task == NULL) xTaskCreatePinnedToCore(run_timers, "timer", 3584, NULL, TIMER_TASK_PRIORITY, &timer_task, 0);
  require(timer_count < TIMERS, "room for a timer");
  struct timer *timer = *made = &timers[timer_count++];
  *timer = (struct timer){.callback = config->callback,
                          .expiry = {.handler = expire, .subject = timer},
                          .interrupt = {.handler = hand_to_task, .subject = timer}};
  return ESP_OK;
}

esp_err_t esp_timer_start_once(esp_timer_handle_t timer, uint64_t delay_us) {
  DRIVER_CALL();
  if (timer->armed) return ESP_ERR_INVALID_STATE;
  timer->armed = true;
  happen_at(&timer->expiry, now_ns + (int64_t)delay_us * US);
  return ESP_OK;
}

esp_err_t esp_timer_stop(esp_timer_handle_t timer) {
  DRIVER_CALL();
  if (!timer->armed) return ESP_ERR_INVALID_STATE;
  timer->armed = timer->due = false;
  cancel(&timer->expiry);
  cancel(&timer->interrupt);
  return ESP_OK;
}

esp_reset_reason_t esp_reset_reason(void) { return reset_reason; }

// Both reset the CPU, and leave `matrix` as it is.
void esp_restart(void) { world_reset(ESP_RST_SW); }

void esp_panic_handler(void *info) {
  spend(PANIC_REPORT_NS);
  world_reset(crash_reason);
}

esp_err_t esp_read_mac(uint8_t *mac, int type) {
  world_serial_number(mac);
  return ESP_OK;
}

bool type_on_usb(uint8_t byte) {
  if (usb_count == USB_PACKET_BYTES) return false;
  usb_packet[usb_count++] = byte;
  return true;
}

int usb_serial_jtag_ll_read_rxfifo(uint8_t *bytes, uint32_t length) {
  const uint32_t count = length < usb_count ? length : usb_count;
  memcpy(bytes, usb_packet, count);
  memmove(usb_packet, usb_packet + count, usb_count -= count);
  return (int)count;
}

void usb_serial_jtag_ll_txfifo_flush(void) {}
