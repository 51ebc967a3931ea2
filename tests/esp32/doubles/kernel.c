// A single core with a priority scheduler, on a virtual clock. Each task is a thread, and only one runs at a time.
#include <pthread.h>
#include <semaphore.h>
#include <stdarg.h>
#include <unistd.h>

#include "bench.h"

#define CYCLES_PER_US 160
#define WATCHDOG_NS (5000 * MS)

struct task {
  TaskFunction_t run;
  UBaseType_t priority;
  sem_t turn;
  bool (*ready)(const void *);
  const void *subject;
  int64_t until_ns;  // Blocked until then, or until `ready`
  bool notified;
  int64_t watchdog_ns;  // 0 unless watched
};

typedef struct {
  int64_t time_ns;
  void (*handler)(void *);
  void *subject;
} interrupt;

int64_t now_ns = 1 * MS;
int64_t longest_mask_ns;
static struct task tasks[8], *current;
static int task_count;
static interrupt pending[64];
static int pending_count;
static int masks, suspensions;
static int64_t masked_at_ns;
static bool in_interrupt;

void emit(const char *event, const char *fields, ...) {
  va_list arguments;
  va_start(arguments, fields);
  printf("\n@{\"event\":\"%s\",\"us\":%.1f,", event, (double)now_ns / US);
  vprintf(fields, arguments);
  printf("}\n");
  va_end(arguments);
}

void require(bool kept, const char *rule) {
  if (kept) return;
  fprintf(stderr, "Broken at %lld ns: %s\n", (long long)now_ns, rule);
  _exit(1);
}

bool in_task(void) { return masks == 0 && suspensions == 0 && !in_interrupt; }

void interrupt_at(int64_t time_ns, void (*handler)(void *), void *subject) {
  require(pending_count < 64, "room for interrupts");
  int place = pending_count++;
  for (; place > 0 && pending[place - 1].time_ns > time_ns; place--) pending[place] = pending[place - 1];
  pending[place] = (interrupt){time_ns, handler, subject};
}

void cancel_interrupts(const void *subject) {
  int kept = 0;
  for (int i = 0; i < pending_count; i++) {
    if (pending[i].subject != subject) pending[kept++] = pending[i];
  }
  pending_count = kept;
}

static void serve_interrupts(void) {
  while (pending_count > 0 && pending[0].time_ns <= now_ns) {
    const interrupt due = pending[0];
    memmove(pending, pending + 1, (size_t)--pending_count * sizeof due);
    in_interrupt = true;
    due.handler(due.subject);
    in_interrupt = false;
  }
}

static struct task *next_task(void) {
  for (;;) {
    serve_interrupts();
    struct task *best = NULL;
    int64_t next_ns = pending_count > 0 ? pending[0].time_ns : FOREVER;
    for (struct task *task = tasks; task < tasks + task_count; task++) {
      require(task->watchdog_ns == 0 || now_ns < task->watchdog_ns, "the watchdog is fed");
      if (task->until_ns > now_ns && !(task->ready && task->ready(task->subject))) {
        if (task->until_ns < next_ns) next_ns = task->until_ns;
      } else if (best == NULL || task->priority > best->priority ||
                 (task->priority == best->priority && task == current)) {
        best = task;
      }
    }
    if (best != NULL) return best;
    require(next_ns != FOREVER, "some task will run again");
    now_ns = next_ns;
  }
}

static void schedule(void) {
  struct task *self = current;
  current = next_task();
  if (current == self) return;
  sem_post(&current->turn);
  while (sem_wait(&self->turn) != 0) continue;
}

void spend(int64_t ns) {
  now_ns += ns;
  if (masks > 0 || in_interrupt) return;
  serve_interrupts();
  if (suspensions == 0 && current != NULL) schedule();
}

void stall(int64_t ns) {
  vTaskSuspendAll();
  for (const int64_t end_ns = now_ns + ns; now_ns < end_ns;) spend(5 * US);
  xTaskResumeAll();
}

void block_until(bool (*ready)(const void *), const void *subject, int64_t until_ns) {
  require(in_task(), "only a task with interrupts on may block");
  current->ready = ready;
  current->subject = subject;
  current->until_ns = until_ns;
  schedule();
  current->ready = NULL;
  current->until_ns = 0;
}

void portENTER_CRITICAL(portMUX_TYPE *lock) {
  require((*lock)++ == 0, "a critical section is not entered twice");
  if (masks++ == 0) masked_at_ns = now_ns;
}

void portEXIT_CRITICAL(portMUX_TYPE *lock) {
  require(--*lock == 0, "a critical section is left once");
  if (--masks == 0 && now_ns - masked_at_ns > longest_mask_ns) longest_mask_ns = now_ns - masked_at_ns;
  spend(0);
}

void vTaskSuspendAll(void) { suspensions++; }

BaseType_t xTaskResumeAll(void) {
  require(masks == 0 && suspensions-- > 0, "the scheduler is resumed with interrupts on");
  spend(0);
  return pdFALSE;
}

static void *thread(void *subject) {
  struct task *task = subject;
  while (sem_wait(&task->turn) != 0) continue;
  task->run(NULL);
  require(false, "a task never returns");
  return NULL;
}

BaseType_t xTaskCreatePinnedToCore(TaskFunction_t run, const char *name, uint32_t stack_bytes, void *argument,
                                   UBaseType_t priority, TaskHandle_t *handle, BaseType_t core) {
  struct task *task = &tasks[task_count++];
  *task = (struct task){.run = run, .priority = priority};
  pthread_t id;
  require(sem_init(&task->turn, 0, 0) == 0 && pthread_create(&id, NULL, thread, task) == 0, "a thread starts");
  if (handle != NULL) *handle = task;
  spend(0);
  return pdPASS;
}

void run_tasks(void) {
  current = next_task();
  sem_post(&current->turn);
  for (;;) pause();
}

static int64_t after(TickType_t ticks) { return ticks == portMAX_DELAY ? FOREVER : (now_ns / MS + ticks) * MS; }
static bool is_set(const void *flag) { return *(const bool *)flag; }
static bool is_free(const void *mutex) { return ((const StaticSemaphore_t *)mutex)->holder == NULL; }

TaskHandle_t xTaskGetCurrentTaskHandle(void) { return current; }
void vTaskDelay(TickType_t ticks) { block_until(NULL, NULL, after(ticks)); }

void xTaskNotifyGive(TaskHandle_t task) {
  task->notified = true;
  spend(0);
}

void vTaskNotifyGiveFromISR(TaskHandle_t task, BaseType_t *switch_tasks) {
  require(in_interrupt, __func__);
  task->notified = true;
  *switch_tasks = pdTRUE;
}

uint32_t ulTaskNotifyTake(BaseType_t clear, TickType_t ticks) {
  block_until(is_set, &current->notified, after(ticks));
  const bool notified = current->notified;
  current->notified = false;
  return notified;
}

SemaphoreHandle_t xSemaphoreCreateMutexStatic(StaticSemaphore_t *storage) { return storage; }

BaseType_t xSemaphoreTake(SemaphoreHandle_t mutex, TickType_t ticks) {
  block_until(is_free, mutex, after(ticks));
  mutex->holder = current;
  return pdTRUE;
}

BaseType_t xSemaphoreGive(SemaphoreHandle_t mutex) {
  require(mutex->holder == current, "only its holder gives a mutex");
  mutex->holder = NULL;
  spend(0);
  return pdTRUE;
}

esp_err_t esp_task_wdt_add(TaskHandle_t task) {
  DRIVER_CALL();
  current->watchdog_ns = now_ns + WATCHDOG_NS;
  return ESP_OK;
}

esp_err_t esp_task_wdt_reset(void) {
  DRIVER_CALL();
  if (current->watchdog_ns == 0) return ESP_ERR_NOT_FOUND;
  current->watchdog_ns = now_ns + WATCHDOG_NS;
  return ESP_OK;
}

// Reading either clock takes time, which is what moves a loop that spins.
int64_t esp_timer_get_time(void) {
  spend(500);
  return now_ns / US;
}

// It wraps 5 ms after the start.
uint32_t esp_cpu_get_cycle_count(void) {
  const uint32_t cycles = (uint32_t)((now_ns - 6 * MS) * CYCLES_PER_US / US);
  spend(200);
  return cycles;
}

uint32_t esp_rom_get_cpu_ticks_per_us(void) { return CYCLES_PER_US; }
