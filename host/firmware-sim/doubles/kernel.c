// One core on a virtual clock: hardware events, interrupts, and FreeRTOS's scheduler with its watchdogs.
#include "bench.h"

#define CYCLES_PER_US 160
#define TICK_NS MS
#define TASK_WATCHDOG_NS (5000 * MS)
#define INTERRUPT_WATCHDOG_NS (300 * MS)
#define MAX_TASKS 12

struct task {
  TaskFunction_t run;
  void *argument;
  UBaseType_t priority;
  fiber *stack;
  bool blocked;  // Until `timeout`, or until `ready`
  bool (*ready)(const void *);
  const void *subject;
  SemaphoreHandle_t awaited;
  bool notified;
  event timeout, watchdog;
};

int64_t now_ns = 1 * MS;
int64_t boot_ns;
int64_t longest_mask_ns;
bool outside_cpu;
static struct task tasks[MAX_TASKS], *current;
static int task_count;
static event *hardware, *interrupts;  // Each in order of time
static int64_t quiet_until_ns;        // Before this, time can pass without a look at anything
static int masks, suspensions;
static int64_t masked_at_ns;
static bool in_interrupt, must_choose, slice_ended, must_crash;

static void end_slice(void *unused) {
  slice_ended = true;
  reconsider_tasks();
}

static event slice = {.handler = end_slice};

bool in_task(void) { return masks == 0 && suspensions == 0 && !in_interrupt; }

void reconsider_tasks(void) {
  must_choose = true;
  quiet_until_ns = 0;
}

void crash(esp_reset_reason_t reason) {
  if (crash_reason != ESP_RST_UNKNOWN) return;
  crash_reason = reason;
  must_crash = true;
  quiet_until_ns = 0;
}

// ---- Events ----

static bool unlink_from(event **list, const event *it) {
  while (*list != NULL && *list != it) list = &(*list)->next;
  if (*list == NULL) return false;
  *list = it->next;
  return true;
}

void cancel(event *it) {
  if (it->pending && !unlink_from(&hardware, it)) unlink_from(&interrupts, it);
  it->pending = false;
}

static void insert(event **list, event *it, int64_t time_ns) {
  while (*list != NULL && (*list)->time_ns <= time_ns) list = &(*list)->next;
  it->time_ns = time_ns;
  it->pending = true;
  it->next = *list;
  *list = it;
  if (time_ns < quiet_until_ns) quiet_until_ns = time_ns;
}

void happen_at(event *it, int64_t time_ns) {
  cancel(it);
  if (time_ns != FOREVER) insert(&hardware, it, time_ns);
}

void raise_interrupt(event *it) {
  if (!it->pending) insert(&interrupts, it, now_ns + world_delay_ns(DELAY_INTERRUPT));
}

static event *take_due(event **list) {
  event *first = *list;
  if (first == NULL || first->time_ns > now_ns) return NULL;
  *list = first->next;
  first->pending = false;
  return first;
}

static bool takes_interrupts(void) { return masks == 0 && !in_interrupt; }

static void serve_events(void) {
  event *due;
  do {
    outside_cpu = true;
    while ((due = take_due(&hardware)) != NULL) due->handler(due->subject);
    outside_cpu = false;
    if (masks > 0 && now_ns - masked_at_ns > INTERRUPT_WATCHDOG_NS) crash(ESP_RST_INT_WDT);
    if (must_crash) {
      must_crash = false;
      in_interrupt = true;
      esp_panic_handler(NULL);
    }
    due = takes_interrupts() ? take_due(&interrupts) : NULL;
    if (due == NULL) return;
    in_interrupt = true;
    due->handler(due->subject);
    in_interrupt = false;
  } while (true);
}

static int64_t next_event_ns(void) {
  const int64_t hardware_ns = hardware != NULL ? hardware->time_ns : FOREVER;
  const int64_t interrupt_ns = interrupts != NULL && takes_interrupts() ? interrupts->time_ns : FOREVER;
  return hardware_ns < interrupt_ns ? hardware_ns : interrupt_ns;
}

static void pass_time(int64_t until_ns) {
  if (until_ns <= now_ns) return;
  if ((double)until_ns <= world_horizon_ns) {
    now_ns = until_ns;
  } else {
    world_wait(until_ns);
  }
}

// ---- The scheduler ----

static bool can_run(const struct task *task) { return !task->blocked || (task->ready && task->ready(task->subject)); }

// A task lends its priority to the holder of the mutex that it waits for. Equals take turns at each tick.
static struct task *choose(void) {
  struct task *best = NULL;
  UBaseType_t best_priority = 0;
  bool tie = false;
  const int first = current == NULL ? 0 : (int)(current - tasks) + slice_ended;
  for (int i = 0; i < task_count; i++) {
    struct task *task = &tasks[(first + i) % task_count];
    const UBaseType_t priority = task->priority;
    if (task->awaited != NULL && task->awaited->holder != NULL) task = task->awaited->holder;
    if (priority < best_priority || !can_run(task)) continue;
    tie = priority == best_priority;
    if (!tie) best = task;
    best_priority = priority;
  }
  if (tie && !slice.pending) happen_at(&slice, (now_ns / TICK_NS + 1) * TICK_NS);
  must_choose = slice_ended = false;
  return best;
}

// With nothing to run, the core idles on the stack of the task that ran last.
static void switch_tasks(void) {
  struct task *const self = current;
  struct task *next = choose();
  if (next == self) return;
  while (next == NULL) {
    require(next_event_ns() != FOREVER, "some task will run again");
    pass_time(next_event_ns());
    serve_events();
    if (must_choose) next = choose();
  }
  suspensions++;
  spend(world_delay_ns(DELAY_TASK_SWITCH));
  suspensions--;
  current = next;
  if (next != self) fiber_switch(self->stack, next->stack);
}

static void spend_watchfully(int64_t ns) {
  for (;;) {
    serve_events();
    if (must_choose && current != NULL && in_task()) {
      switch_tasks();
    } else if (ns > 0) {
      const int64_t from_ns = now_ns;
      pass_time(next_event_ns() - now_ns < ns ? next_event_ns() : now_ns + ns);
      ns -= now_ns - from_ns;
    } else {
      quiet_until_ns = next_event_ns();
      return;
    }
  }
}

void spend(int64_t ns) {
  if (outside_cpu) return;
  const int64_t end_ns = now_ns + ns;
  if (end_ns < quiet_until_ns && (double)end_ns <= world_horizon_ns) {
    now_ns = end_ns;
  } else {
    spend_watchfully(ns);
  }
}

static void catch_up(void) {
  quiet_until_ns = 0;
  spend(0);
}

void stall(int64_t ns) {
  vTaskSuspendAll();
  spend(ns);
  xTaskResumeAll();
}

static void time_out(void *task) {
  ((struct task *)task)->blocked = false;
  reconsider_tasks();
}

void block_until(bool (*ready)(const void *), const void *subject, int64_t until_ns) {
  require(in_task() && !outside_cpu, "only a task with interrupts on may block");
  struct task *const self = current;
  if (until_ns <= now_ns || (ready && ready(subject))) return;
  self->blocked = true;
  self->ready = ready;
  self->subject = subject;
  happen_at(&self->timeout, until_ns);
  reconsider_tasks();
  spend(0);
  cancel(&self->timeout);
  self->blocked = false;
}

void portENTER_CRITICAL(portMUX_TYPE *lock) {
  require((*lock)++ == 0, "a critical section is not entered twice");
  if (masks++ == 0) masked_at_ns = now_ns;
}

void portEXIT_CRITICAL(portMUX_TYPE *lock) {
  require(--*lock == 0, "a critical section is left once");
  if (--masks == 0 && now_ns - masked_at_ns > longest_mask_ns) longest_mask_ns = now_ns - masked_at_ns;
  catch_up();
}

void vTaskSuspendAll(void) { suspensions++; }

BaseType_t xTaskResumeAll(void) {
  require(masks == 0 && suspensions-- > 0, "the scheduler is resumed with interrupts on");
  catch_up();
  return pdFALSE;
}

// ---- Tasks ----

static void begin(void *subject) {
  struct task *task = subject;
  catch_up();
  task->run(task->argument);
  require(false, "a task never returns");
}

static void starve(void *unused) { crash(ESP_RST_TASK_WDT); }

BaseType_t xTaskCreatePinnedToCore(TaskFunction_t run, const char *name, uint32_t stack_bytes, void *argument,
                                   UBaseType_t priority, TaskHandle_t *handle, BaseType_t core) {
  require(task_count < MAX_TASKS, "room for a task");
  struct task *task = &tasks[task_count++];
  *task = (struct task){.run = run,
                        .argument = argument,
                        .priority = priority,
                        .stack = fiber_create(begin, task, stack_bytes),
                        .timeout = {.handler = time_out, .subject = task},
                        .watchdog = {.handler = starve}};
  if (handle != NULL) *handle = task;
  reconsider_tasks();
  spend(0);
  return pdPASS;
}

void run_tasks(void) {
  current = choose();
  fiber_switch(NULL, current->stack);
}

static int64_t after(TickType_t ticks) {
  return ticks == portMAX_DELAY ? FOREVER : (now_ns / TICK_NS + ticks) * TICK_NS;
}

static bool is_set(const void *flag) { return *(const bool *)flag; }
static bool is_free(const void *mutex) { return ((const StaticSemaphore_t *)mutex)->holder == NULL; }

TaskHandle_t xTaskGetCurrentTaskHandle(void) { return current; }
UBaseType_t uxTaskGetStackHighWaterMark(TaskHandle_t task) { return fiber_stack_unused_bytes(current->stack); }
uint8_t *pxTaskGetStackStart(TaskHandle_t task) { return fiber_stack_start(current->stack); }
void vTaskDelete(TaskHandle_t task) { block_until(NULL, NULL, FOREVER); }
void vTaskDelay(TickType_t ticks) { block_until(NULL, NULL, after(ticks)); }

void xTaskNotifyGive(TaskHandle_t task) {
  task->notified = true;
  reconsider_tasks();
  spend(0);
}

void vTaskNotifyGiveFromISR(TaskHandle_t task, BaseType_t *higher_woken) {
  require(in_interrupt, __func__);
  xTaskNotifyGive(task);
  *higher_woken = pdTRUE;
}

uint32_t ulTaskNotifyTake(BaseType_t clear, TickType_t ticks) {
  block_until(is_set, &current->notified, after(ticks));
  const bool notified = current->notified;
  current->notified = false;
  return notified;
}

SemaphoreHandle_t xSemaphoreCreateMutexStatic(StaticSemaphore_t *storage) { return storage; }

// The world reads the registers between two steps of the CPU, and takes no lock.
BaseType_t xSemaphoreTake(SemaphoreHandle_t mutex, TickType_t ticks) {
  if (outside_cpu) return pdTRUE;
  require(mutex->holder != current, "a mutex is not taken twice");
  current->awaited = mutex;
  block_until(is_free, mutex, after(ticks));
  current->awaited = NULL;
  mutex->holder = current;
  return pdTRUE;
}

BaseType_t xSemaphoreGive(SemaphoreHandle_t mutex) {
  if (outside_cpu) return pdTRUE;
  require(mutex->holder == current, "only its holder gives a mutex");
  mutex->holder = NULL;
  for (int i = 0; i < task_count; i++) {
    if (tasks[i].awaited == mutex) reconsider_tasks();
  }
  spend(0);
  return pdTRUE;
}

esp_err_t esp_task_wdt_add(TaskHandle_t task) {
  DRIVER_CALL();
  happen_at(&current->watchdog, now_ns + TASK_WATCHDOG_NS);
  return ESP_OK;
}

esp_err_t esp_task_wdt_reset(void) {
  DRIVER_CALL();
  if (!current->watchdog.pending) return ESP_ERR_NOT_FOUND;
  happen_at(&current->watchdog, now_ns + TASK_WATCHDOG_NS);
  return ESP_OK;
}

// ---- Clocks. Reading either takes time, which is what moves a loop that spins ----

int64_t esp_timer_get_time(void) {
  spend(500);
  return (now_ns - boot_ns) / US;
}

// It wraps 5 ms after the start.
uint32_t esp_cpu_get_cycle_count(void) {
  const uint32_t cycles = (uint32_t)((now_ns - boot_ns - 6 * MS) / 25 * (CYCLES_PER_US / 40));
  spend(200);
  return cycles;
}

uint32_t esp_rom_get_cpu_ticks_per_us(void) { return CYCLES_PER_US; }
void esp_rom_delay_us(uint32_t us) { spend(us * US); }
