// The port's tasks, and how they sleep and wake.
#pragma once
#include "esp_timer.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"
#include "port.h"

// The GPIO driver waits by spinning, so it ranks below everything that has a deadline. It shares the lowest rank with
// the console, and the two take turns.
enum { WG_PRIORITY_CONSOLE = 2, WG_PRIORITY_GPIO_BUSES = 2, WG_PRIORITY_LOGIC = 5, WG_PRIORITY_LINE = 10 };
enum { WG_PRIORITY_I2C = 3, WG_PRIORITY_RADIO = 2 };

// Interrupts are served by the core that opened their driver, which is the logic's. Where there are two, the GPIO
// driver masks the other one, where the Bluetooth controller runs too.
enum { WG_CORE_GPIO_BUSES = 0, WG_CORE_RADIO = 0, WG_CORE_MAIN = portNUM_PROCESSORS - 1 };

// Makes the calling task the logic context.
void wg_tasks_open(void);

bool wg_task_start(TaskFunction_t run, const char *name, uint32_t stack_bytes, UBaseType_t priority, BaseType_t core,
                   TaskHandle_t *task);

// Returns whether to switch tasks on leaving the interrupt.
bool wg_wake_logic_from_interrupt(void);

// Sleeps until `time_us`, wg_port_wake_logic or `longest_ms`, whichever is first.
void wg_logic_sleep(int64_t time_us, uint32_t longest_ms);

// An alarm calls `ring`, from the timer task, at a time finer than the scheduler's tick. NULL on failure.
esp_timer_handle_t wg_alarm_create(esp_timer_cb_t ring, const char *name);

// Returns how long its owner may block. That is short if the alarm could not be set.
TickType_t wg_alarm_set(esp_timer_handle_t alarm, int64_t time_us, uint32_t longest_ms);
