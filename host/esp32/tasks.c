#include "tasks.h"

#include "check.h"
#include "esp_attr.h"
#include "freertos/semphr.h"

// A task that asks for a time already past still rests this long, which leaves some time to those below it.
#define SHORTEST_SLEEP_US 100

static TaskHandle_t logic_task;
static esp_timer_handle_t logic_alarm;
// A mutex, since a critical section would delay the interrupt that switches a strong pull-up.
static SemaphoreHandle_t image_mutex;

static void ring_logic(void *unused) { wg_port_wake_logic(); }

void wg_tasks_open(void) {
  static StaticSemaphore_t storage;
  image_mutex = xSemaphoreCreateMutexStatic(&storage);
  logic_task = xTaskGetCurrentTaskHandle();
  logic_alarm = wg_alarm_create(ring_logic, "logic");
}

bool wg_task_start(TaskFunction_t run, const char *name, uint32_t stack_bytes, UBaseType_t priority, BaseType_t core,
                   TaskHandle_t *task) {
  const bool started = xTaskCreatePinnedToCore(run, name, stack_bytes, NULL, priority, task, core) == pdPASS;
  return wg_check(started ? ESP_OK : ESP_ERR_NO_MEM, name);
}

int64_t wg_port_now_us(void) { return esp_timer_get_time(); }

// Neither can fail: the wait has no limit, and only the holder gives.
void wg_port_lock(void) { xSemaphoreTake(image_mutex, portMAX_DELAY); }
void wg_port_unlock(void) { xSemaphoreGive(image_mutex); }

void wg_port_wake_logic(void) { xTaskNotifyGive(logic_task); }

bool IRAM_ATTR wg_wake_logic_from_interrupt(void) {
  BaseType_t switch_tasks = pdFALSE;
  vTaskNotifyGiveFromISR(logic_task, &switch_tasks);
  return switch_tasks == pdTRUE;
}

void wg_logic_sleep(int64_t time_us, uint32_t longest_ms) {
  ulTaskNotifyTake(pdTRUE, wg_alarm_set(logic_alarm, time_us, longest_ms));
}

esp_timer_handle_t wg_alarm_create(esp_timer_cb_t ring, const char *name) {
  const esp_timer_create_args_t config = {.callback = ring, .dispatch_method = ESP_TIMER_TASK, .name = name};
  esp_timer_handle_t alarm = NULL;
  return WG_OK(esp_timer_create(&config, &alarm)) ? alarm : NULL;
}

TickType_t wg_alarm_set(esp_timer_handle_t alarm, int64_t time_us, uint32_t longest_ms) {
  const int64_t now_us = esp_timer_get_time();
  // An alarm left from before does no harm: its owner wakes, finds nothing due and sleeps again.
  if (time_us > now_us + (int64_t)longest_ms * 1000) return pdMS_TO_TICKS(longest_ms);
  if (alarm == NULL) return 1;

  const esp_err_t stopped = esp_timer_stop(alarm);
  if (stopped != ESP_ERR_INVALID_STATE) wg_note(stopped, "esp_timer_stop");  // That one means that it had rung
  const int64_t delay_us = time_us > now_us + SHORTEST_SLEEP_US ? time_us - now_us : SHORTEST_SLEEP_US;
  return WG_OK(esp_timer_start_once(alarm, (uint64_t)delay_us)) ? pdMS_TO_TICKS(longest_ms) : 1;
}
