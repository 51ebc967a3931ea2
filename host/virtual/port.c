// The port for the PC, built for wasm32. It hands nearly everything to chip.ts, and holds the shim to the rules of
// port.h: a call from the wrong context, or under the lock, traps.
#include <stdlib.h>

#include "boards.h"
#include "console.h"
#include "heap.h"
#include "virtual_port.h"

HOST("wakeLogic") void host_wake_logic(void);
HOST("wakeLine") void host_wake_line(void);
HOST("restart") void host_restart(void);
HOST("serialNumber") void host_serial_number(uint8_t *serial, size_t length);
HOST("consoleWrite") void host_console_write(const char *text, size_t length);
HOST("openBus") void host_open_bus(int bus, int driver, bool has_supply_switch, bool isolated);
HOST("closeBus") void host_close_bus(int bus);
HOST("lineConfigure") void host_line_configure(uint32_t baud, int parity, int stop_bits);
HOST("lineSend") void host_line_send(const uint8_t *bytes, size_t length);
HOST("busPlay") void host_bus_play(int bus, const wg_slot *slots, int count, int idle_ticks, bool pull_up);
HOST("busResult") int host_bus_result(int bus, uint16_t *low_ticks, int capacity);
HOST("busControl") void host_bus_control(int bus, bool supply_on);
HOST("busProgram") void host_bus_program(int bus);
HOST("busRelease") void host_bus_release(int bus);
HOST("counterRead") uint32_t host_counter_read(int tank);
HOST("storeRead") int32_t host_store_read(const char *name, uint8_t *bytes, size_t capacity);
HOST("storeWrite") bool host_store_write(const char *name, const uint8_t *bytes, size_t length);
HOST("storeErase") bool host_store_erase(const char *name);

typedef enum { LOGIC, LINE, OTHER } context;

static const wg_profile profiles[] = {WG_PROFILES};
static const wg_profile *board;
static wg_reset_cause reset_cause;
static int64_t clock_us;
static context current;
static bool locked;

static void require(bool condition) {
  if (!condition) __builtin_trap();
}

static void require_context(context wanted) { require(current == wanted && !locked); }

// Times cross as doubles, which are exact for 285 years and cheaper than BigInts.
static void enter(context entered, double now_us) {
  require(!locked);
  current = entered;
  clock_us = (int64_t)now_us;
}

void virtual_enter_other(double now_us) { enter(OTHER, now_us); }

const wg_profile *virtual_profile(void) { return board; }

int64_t wg_port_now_us(void) { return clock_us; }

void wg_port_lock(void) {
  require(!locked);
  locked = true;
}

void wg_port_unlock(void) {
  require(locked);
  locked = false;
}

void wg_port_wake_logic(void) {
  require(!locked);
  host_wake_logic();
}

void wg_port_wake_line(void) {
  require(!locked);
  host_wake_line();
}

wg_reset_cause wg_port_reset_cause(void) { return reset_cause; }

void wg_port_serial_number(uint8_t *serial) { host_serial_number(serial, WG_SERIAL_BYTES); }

bool wg_port_bus_open(int bus, const wg_bus_pins *pins) {
  require_context(LOGIC);
  host_open_bus(bus, pins->driver, pins->supply != WG_NO_PIN, pins->sense != WG_NO_PIN);
  return true;
}

void wg_port_bus_close(int bus) {
  require_context(LOGIC);
  host_close_bus(bus);
}

uint16_t wg_port_open(const wg_pins *pins) {
  for (int bus = 0; bus < WG_BUSES; bus++) (void)wg_port_bus_open(bus, &pins->bus[bus]);
  return 0;
}

void wg_port_restart(void) {
  require_context(LOGIC);
  host_restart();
}

wg_memory wg_port_memory(void) {
  const heap_figures *heap = heap_measure();
  return (wg_memory){heap->limit_bytes - heap->used_bytes, heap_least_free_bytes(), 0};
}

uintptr_t wg_port_stack_floor(void) { return 0; }

void wg_port_line_configure(uint32_t baud, uint8_t parity, uint8_t stop_bits) {
  require_context(LINE);
  host_line_configure(baud, parity, stop_bits);
}

void wg_port_line_send(const uint8_t *bytes, size_t length) {
  require_context(LINE);
  host_line_send(bytes, length);
}

void wg_port_bus_play(int bus, const wg_slot *slots, int count, uint16_t idle_ticks, bool pull_up) {
  require_context(LOGIC);
  host_bus_play(bus, slots, count, idle_ticks, pull_up);
}

int wg_port_bus_result(int bus, uint16_t *low_ticks, int capacity) {
  require_context(LOGIC);
  return host_bus_result(bus, low_ticks, capacity);
}

void wg_port_bus_control(int bus, bool supply_on) {
  require_context(LOGIC);
  host_bus_control(bus, supply_on);
}

bool wg_port_bus_program(int bus, int pin) {
  (void)pin;
  require_context(LOGIC);
  host_bus_program(bus);
  return true;
}

void wg_port_bus_release(int bus) {
  require_context(LOGIC);
  host_bus_release(bus);
}

bool wg_port_counter_read(int tank, int64_t *time_us, uint32_t *edges) {
  require_context(LOGIC);
  *time_us = clock_us;
  *edges = host_counter_read(tank);
  return true;
}

int32_t wg_port_store_read(const char *name, uint8_t *bytes, size_t capacity) {
  require_context(LOGIC);
  return host_store_read(name, bytes, capacity);
}

bool wg_port_store_write(const char *name, const uint8_t *bytes, size_t length) {
  require_context(LOGIC);
  require(length <= WG_STORE_MAX_BYTES);
  return host_store_write(name, bytes, length);
}

bool wg_port_store_erase(const char *name) {
  require_context(LOGIC);
  return host_store_erase(name);
}

// Memory that is not the board's RAM, and is not counted: the module's place in flash, and the host's scratch space.
EXPORT("reserve") void *virtual_reserve(size_t bytes) { return malloc(bytes); }

EXPORT("start") void virtual_start(double now_us, int profile, int cause, const uint8_t *module, size_t module_bytes) {
  enter(LOGIC, now_us);
  reset_cause = (wg_reset_cause)cause;
  board = &profiles[profile];
  heap_start(board->heap_bytes);
  wg_shim_start(board, module, module_bytes);
}

EXPORT("runLogic") double virtual_run_logic(double now_us) {
  enter(LOGIC, now_us);
  return (double)wg_shim_run_logic();
}

EXPORT("restoreLineDefaults") bool virtual_restore_line_defaults(double now_us) {
  enter(LOGIC, now_us);
  return wg_shim_restore_line_defaults();
}

EXPORT("setKey") bool virtual_set_key(double now_us, const uint8_t *key, size_t key_bytes) {
  enter(LOGIC, now_us);
  return wg_shim_set_key(key_bytes == WG_KEY_BYTES ? key : NULL);
}

EXPORT("runLine") double virtual_run_line(double now_us) {
  enter(LINE, now_us);
  return virtual_time(wg_shim_run_line());
}

EXPORT("lineByte") void virtual_line_byte(double now_us, int value, bool damaged) {
  const uint8_t byte = (uint8_t)value;
  enter(LINE, now_us);
  wg_shim_line_receive(&byte, 1);
  if (damaged) wg_shim_line_error(WG_LINE_PARITY);
}

EXPORT("lineIdle") void virtual_line_idle(double now_us) {
  enter(LINE, now_us);
  wg_shim_line_idle();
}

// The C library's vsnprintf refers to standard error, which a board lacks. With these it imports nothing for that.
size_t __stdio_write(void *file, const void *bytes, size_t length) {
  (void)file, (void)bytes;
  return length;
}

int64_t __stdio_seek(void *file, int64_t offset, int whence) {
  (void)file, (void)offset, (void)whence;
  return -1;
}

int __stdio_close(void *file) {
  (void)file;
  return 0;
}

static void write_console(const char *text, size_t length) { host_console_write(text, length); }

static bool set_key_from_console(const uint8_t *key) {
  current = LOGIC;
  const bool stored = wg_shim_set_key(key);
  current = OTHER;
  return stored;
}

// As on a chip, a console is the port's, and is not taken from the profile's heap.
EXPORT("consoleOpen") wg_console *virtual_console_open(bool read_only) {
  static const wg_console_port ports[] = {{.write = write_console, .set_key = set_key_from_console},
                                          {.write = write_console, .read_only = true}};
  wg_console *console = malloc(sizeof *console);
  *console = (wg_console){.port = &ports[read_only]};
  return console;
}

EXPORT("consoleIsBusy") bool virtual_console_is_busy(double now_us, void *console) {
  enter(OTHER, now_us);
  return wg_console_is_busy(console);
}

EXPORT("consoleDueUs") double virtual_console_due_us(const void *console) {
  return virtual_time(wg_console_due_us(console));
}

EXPORT("consoleTake") void virtual_console_take(double now_us, void *console, int character) {
  enter(OTHER, now_us);
  wg_console_take(console, (uint8_t)character);
}

EXPORT("peek") int virtual_peek(double now_us, int address, int count, uint16_t *words) {
  enter(OTHER, now_us);
  return wg_shim_peek((uint16_t)address, (uint16_t)count, words);
}

EXPORT("failureText") const char *virtual_failure_text(void) { return wg_shim_failure_text(); }

EXPORT("heap") const heap_figures *virtual_heap(void) { return heap_measure(); }
