// The world as a test sets it up. Each task is a thread, and only one runs at a time.
#include <math.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdarg.h>
#include <unistd.h>

#include "check.h"
#include "rig.h"

#define INTERRUPT_LATENCY_NS (3 * US)
#define I2C_DEVICE 0x48

struct fiber {
  void (*run)(void *);
  void *argument;
  sem_t turn;
};

extern const char __start_iram[], __stop_iram[];
extern uint32_t __start_noinit;
double world_horizon_ns = INFINITY;
cable cables[WG_BUSES];
oscillator oscillators[WG_TANKS];
probe probes[WG_IO_ROLES];
bool i2c_clock_held;

void emit(const char *name, const char *fields, ...) {
  va_list arguments;
  va_start(arguments, fields);
  printf("\n@{\"event\":\"%s\",\"us\":%.1f,", name, (double)now_ns / US);
  vprintf(fields, arguments);
  printf("}\n");
  va_end(arguments);
}

// ---- Tasks ----

static void await_turn(fiber *self) {
  while (sem_wait(&self->turn) != 0) continue;
}

static void *thread(void *subject) {
  fiber *self = subject;
  await_turn(self);
  self->run(self->argument);
  return NULL;
}

fiber *fiber_create(void (*run)(void *), void *argument, uint32_t stack_bytes) {
  fiber *made = malloc(sizeof *made);
  *made = (fiber){.run = run, .argument = argument};
  pthread_t id;
  require(sem_init(&made->turn, 0, 0) == 0 && pthread_create(&id, NULL, thread, made) == 0, "a thread starts");
  return made;
}

void fiber_switch(fiber *from, fiber *to) {
  sem_post(&to->turn);
  while (from == NULL) pause();
  await_turn(from);
}

uint8_t *fiber_stack_start(fiber *of) { return NULL; }
uint32_t fiber_stack_unused_bytes(fiber *of) { return 9000; }
size_t heap_caps_get_free_size(uint32_t capabilities) { return 50000; }
size_t heap_caps_get_minimum_free_size(uint32_t capabilities) { return 40000; }

bool is_in_iram(void (*function)(void)) {
  return (uintptr_t)function >= (uintptr_t)__start_iram && (uintptr_t)function < (uintptr_t)__stop_iram;
}

// ---- Time, and the end ----

void world_wait(int64_t until_ns) { now_ns = until_ns; }

int32_t world_delay_ns(delay kind) {
  static const int32_t delays[DELAY_RADIO_TASK + 1] = {
      [DELAY_INTERRUPT] = INTERRUPT_LATENCY_NS, [DELAY_PAGE_PROGRAM] = 400 * US, [DELAY_SECTOR_ERASE] = 45 * MS};
  return delays[kind];
}

void end_run(void) {
  emit("end", "\"failures\":%lu,\"failureCame\":%d,\"nvsErasures\":%d", (unsigned long)wg_failures_so_far().count,
       failure_came, nvs_erasures);
  fflush(stdout);
  _exit(0);
}

void world_reset(int reason) {
  int driven = 0;
  for (int pin = 0; pin < PADS; pin++) driven += matrix.pads[pin].output;
  emit("restart", "\"reason\":%d,\"kept\":%lu,\"drivenPins\":%d", reason, (unsigned long)__start_noinit, driven);
  fflush(stdout);
  _exit(0);
}

void world_broken(const char *rule) {
  fprintf(stderr, "Broken at %lld ns: %s\n", (long long)now_ns, rule);
  _exit(1);
}

// ---- What is wired ----

void world_bus_pulse(int bus, double low_ns, bool driven_high) {
  cable *on = &cables[bus];
  const int64_t fell_ns = now_ns - (int64_t)low_ns;
  if (carries(wiring.bus[bus].data, SIGNAL_GPIO)) emit("low", "\"bus\":%d,\"lowUs\":%.1f", bus, low_ns / US);
  add_low(bus, fell_ns, driven_high ? now_ns : now_ns + on->rise_ns);
  const span answer = on->slot < WG_MAX_SLOTS ? on->answers[on->slot++] : (span){0};
  if (answer.to_ns == 0) return;
  require(!driven_high, "the data pin does not drive high against a device");
  add_low(bus, fell_ns + answer.from_ns, fell_ns + answer.to_ns + on->rise_ns);
}

void world_bus_pull_up(int bus, pull_up_change change) {}
void world_bus_program(int bus, double width_ns) { emit("program", "\"widthUs\":%.1f", width_ns / US); }
void world_bus_supply(int bus, bool on) {}
void world_excite(int input, bool on) {}
void world_output(int output, int level) {}
void world_line_driver(bool on) {}

double world_tank_edges(int tank, uint32_t filter_ns) {
  const oscillator *source = &oscillators[tank];
  return source->hz * 2 * filter_ns > 1e9 ? 0 : (double)((int64_t)(source->hz * (double)now_ns / 1e9) + source->jumped);
}

// A pad's pull is 45 kΩ, to ground or to the top of the range.
int world_adc_counts(int role, int pull) {
  const probe *source = &probes[role];
  const double share = pull == 0 ? 0 : source->kilohms / (source->kilohms + 45);
  return (int)(source->counts + share * ((pull > 0 ? 4095 : 0) - source->counts));
}

void world_wave(int role, double hz, double duty, double age_ns) {
  probes[role].hz = hz;
  probes[role].duty = duty;
  probes[role].began_ns = now_ns - (int64_t)age_ns;
}

int32_t world_i2c(int address, int device_register, int32_t value) {
  static int32_t registers[4];
  if (i2c_clock_held) return I2C_CLOCK_HELD;
  if (address != I2C_DEVICE) return I2C_NO_ANSWER;
  if (value < 0) return registers[device_register];
  registers[device_register] = value;
  return 0;
}

// ---- The UARTs ----

static struct {
  int baud, parity, stop_bits;
} format;

// What is on its way, each byte with the time of its stop bit's end.
static struct incoming {
  struct {
    uint8_t byte;
    int64_t end_ns;
  } characters[8192];
  size_t count, next;
  event arrival;
} incoming[2];

static void arrive(void *subject) {
  struct incoming *line = subject;
  uart_hear((uart_port_t)(line - incoming), line->characters[line->next++].byte, 0);
  if (line->next < line->count) happen_at(&line->arrival, line->characters[line->next].end_ns);
}

int64_t queue_characters(uart_port_t port, int64_t gap_bits, const uint8_t *bytes, size_t length) {
  struct incoming *line = &incoming[port];
  const bool quiet = line->next == line->count;
  const int64_t start_ns = (quiet ? now_ns : line->characters[line->count - 1].end_ns) + uart_bits_ns(port, gap_bits);
  for (size_t i = 0; i < length; i++) {
    line->characters[line->count].byte = bytes[i];
    line->characters[line->count++].end_ns = start_ns + uart_bits_ns(port, (int64_t)(i + 1) * uart_character_bits(port));
  }
  line->arrival.handler = arrive;
  line->arrival.subject = line;
  happen_at(&line->arrival, line->characters[line->next].end_ns);
  return line->characters[line->count - 1].end_ns;
}

bool world_line_busy(void) {
  const struct incoming *line = &incoming[UART_NUM_1];
  const int64_t character_ns = uart_bits_ns(UART_NUM_1, uart_character_bits(UART_NUM_1));
  return line->next < line->count && line->characters[line->next].end_ns - character_ns < now_ns;
}

void world_line_format(int baud, int parity, int stop_bits) {
  format.baud = baud;
  format.parity = parity;
  format.stop_bits = stop_bits;
}

void world_line_send(const uint8_t *bytes, size_t length, int added_bits) {
  const int64_t bits = (int64_t)length * (uart_character_bits(UART_NUM_1) + added_bits);
  emit("sent", "\"length\":%zu,\"baud\":%d,\"format\":\"8%c%d\",\"endUs\":%.1f", length, format.baud,
       "NOE"[format.parity], format.stop_bits, (double)(now_ns + uart_bits_ns(UART_NUM_1, bits)) / US);
}

// ---- Flash ----

static struct blob {
  char name[16];
  uint8_t bytes[4096];
  size_t length;
} blobs[128];
static uint8_t modules[WG_MODULE_SLOTS][WG_MODULE_MAX_BYTES];  // Zeros, so not erased

static struct blob *find(const char *name) {
  for (struct blob *each = blobs; each < blobs + sizeof blobs / sizeof *blobs; each++) {
    if (strcmp(each->name, name) == 0) return each;
  }
  return NULL;
}

int32_t world_store_read(const char *name, uint8_t *bytes, size_t capacity) {
  const struct blob *found = find(name);
  if (found == NULL) return WG_STORE_MISSING;
  memcpy(bytes, found->bytes, found->length);
  return (int32_t)found->length;
}

bool world_store_write(const char *name, const uint8_t *bytes, size_t length) {
  struct blob *place = find(name) != NULL ? find(name) : find("");
  strcpy(place->name, name);
  memcpy(place->bytes, bytes, place->length = length);
  return true;
}

bool world_store_erase(const char *name) {
  find(name)->name[0] = '\0';
  return true;
}

bool world_module_erase(int slot, uint32_t offset) {
  memset(&modules[slot][offset], 0xFF, WG_SECTOR_BYTES);
  return true;
}

bool world_module_write(int slot, uint32_t offset, const uint8_t *bytes, size_t length) {
  for (size_t i = 0; i < length; i++) modules[slot][offset + i] &= bytes[i];
  return true;
}

bool world_module_read(int slot, uint32_t offset, uint8_t *bytes, size_t length) {
  memcpy(bytes, &modules[slot][offset], length);
  return true;
}

// ---- Hashes only report how they were called ----

void world_hmac_sha256(const uint8_t *key, size_t key_bytes, const uint8_t *bytes, size_t length, uint8_t *mac,
                       size_t mac_bytes) {
  emit("digest", "\"keyBytes\":%zu,\"bytes\":%zu", key_bytes, length);
  memset(mac, 0, mac_bytes);
}

void world_sha256(const uint8_t *bytes, size_t length, uint8_t *digest, size_t digest_bytes) {
  world_hmac_sha256(NULL, 0, bytes, length, digest, digest_bytes);
}

void world_random(uint8_t *bytes, size_t length) { memset(bytes, 0x5A, length); }
void world_serial_number(uint8_t *serial) { memset(serial, 0xA5, WG_SERIAL_BYTES); }
