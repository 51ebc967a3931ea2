// Where chip.ts enters the firmware, and what is put before a few of its functions by the linker.
#include <sys/uio.h>

#include "boards.h"
#include "fibers.h"
#include "heap.h"
#include "io_port.h"
#include "shim.h"

#define EXPORT(name) __attribute__((export_name(name)))
// A profile's heap leaves out the statics of the port, and knows nothing of the doubles'.
#define UNCOUNTED_STATIC_BYTES (16 * 1024)
#define CONSOLE_FIFO_BYTES 128

WORLD("consoleWrite") void world_console_write(const void *bytes, size_t length);
// The shim has made its registers.
WORLD("opened") void world_opened(void);

typedef struct {
  const void *bytes;
  size_t length;
} region;

extern const uint8_t __start_noinit[], __stop_noinit[];
const uint8_t _binary_logic_wasm_start[1], _binary_logic_wasm_end[1];
double world_horizon_ns;
// In place of profile.c, so that one build serves every board that has its chip.
wg_profile wg_board;
static const wg_profile profiles[] = {WG_PROFILES};
static region logic;
static int64_t wake_ns;
static int16_t soldered_line[3] = {WG_NO_PIN};

bool is_in_iram(void (*function)(void)) { return true; }

void give_heap(int32_t bytes) { heap_set_aside(-bytes); }
bool take_radio_heap(void) { return heap_set_aside((int32_t)wg_board.radio_bytes); }

size_t heap_caps_get_free_size(uint32_t capabilities) {
  return heap_measure()->limit_bytes - heap_measure()->used_bytes;
}

size_t heap_caps_get_minimum_free_size(uint32_t capabilities) {
  return heap_least_free_bytes();
}

void world_wait(int64_t until_ns) {
  wake_ns = until_ns;
  fibers_pause();
}

// ---- Wrappers ----

void __real_wg_shim_start(const wg_profile *profile, const uint8_t *module, size_t module_bytes);
uint16_t __real_wg_port_open(const wg_pins *pins);
bool __real_wg_port_bus_open(int bus, const wg_bus_pins *pins);
void __real_wg_port_bus_close(int bus);
bool __real_wg_port_io_open(wg_io_role role, int pin);
void __real_wg_port_io_close(wg_io_role role);
bool __real_wg_port_excite(wg_io_role role, unsigned inputs, bool on);
bool __real_wg_port_output_set(int output, int pin, bool high, bool safe_high);
void __real_wg_port_output_close(int output);
bool __real_wg_port_bus_program(int bus, int pin);
int __real_wg_port_bus_result(int bus, uint16_t *low_ticks, int capacity);

void __wrap_wg_shim_start(const wg_profile *profile, const uint8_t *module, size_t module_bytes) {
  __real_wg_shim_start(profile, logic.bytes, logic.length);
  world_opened();
}

// A plant names no pins, so it is wired as the board's settings say.
uint16_t __wrap_wg_port_open(const wg_pins *pins) {
  wg_pins joined = *pins;
  if (soldered_line[0] != WG_NO_PIN) {
    joined.line_tx = soldered_line[0];
    joined.line_rx = soldered_line[1];
    joined.line_enable = soldered_line[2];
  }
  wire_up(&joined);
  return __real_wg_port_open(pins);
}

bool __wrap_wg_port_bus_open(int bus, const wg_bus_pins *pins) {
  wire_bus(bus, pins);
  return __real_wg_port_bus_open(bus, pins);
}

void __wrap_wg_port_bus_close(int bus) {
  __real_wg_port_bus_close(bus);
  wire_bus(bus, NULL);
}

bool __wrap_wg_port_io_open(wg_io_role role, int pin) {
  wire_role(role, pin);
  return __real_wg_port_io_open(role, pin);
}

void __wrap_wg_port_io_close(wg_io_role role) {
  const int pin = io_wiring[role];
  __real_wg_port_io_close(role);
  if (drive_of(pin) != DRIVES_NOTHING) return;
  for (int joined; (joined = role_at(pin)) >= 0;) wire_role((wg_io_role)joined, WG_NO_PIN);
}

// Probes that share a pin have it opened for one of them only.
bool __wrap_wg_port_excite(wg_io_role role, unsigned inputs, bool on) {
  for (int input = 0; input < WG_ANALOG_INPUTS; input++) {
    if (inputs >> input & 1) wire_role((wg_io_role)(WG_IO_EXCITATION + input), io_wiring[role]);
  }
  return __real_wg_port_excite(role, inputs, on);
}

bool __wrap_wg_port_output_set(int output, int pin, bool high, bool safe_high) {
  wire_output(output, pin);
  return __real_wg_port_output_set(output, pin, high, safe_high);
}

void __wrap_wg_port_output_close(int output) {
  __real_wg_port_output_close(output);
  wire_output(output, WG_NO_PIN);
}

bool __wrap_wg_port_bus_program(int bus, int pin) {
  wire_programmer(bus, pin);
  return __real_wg_port_bus_program(bus, pin);
}

int __wrap_wg_port_bus_result(int bus, uint16_t *low_ticks, int capacity) {
  const int lows = __real_wg_port_bus_result(bus, low_ticks, capacity);
  if (lows != WG_BUS_BUSY) spend(world_delay_ns(DELAY_LOGIC));
  return lows;
}

void __wrap_abort(void) {
  crash(ESP_RST_PANIC);
  spend(0);
  __builtin_trap();
}

// Standard output is UART 0. With no driver for it, a task spins while the FIFO is full.
ssize_t __wrap_writev(int file, const struct iovec *pieces, int count) {
  static int64_t empty_at_ns;
  const int64_t character_ns = uart_bits_ns(UART_NUM_0, uart_character_bits(UART_NUM_0));
  size_t written = 0;
  for (const struct iovec *piece = pieces; piece < pieces + count; piece++) {
    empty_at_ns = (empty_at_ns > now_ns ? empty_at_ns : now_ns) + (int64_t)piece->iov_len * character_ns;
    const int64_t full_ns = empty_at_ns - CONSOLE_FIFO_BYTES * character_ns - now_ns;
    if (full_ns > 0) spend(full_ns);
    world_console_write(piece->iov_base, piece->iov_len);
    written += piece->iov_len;
  }
  return (ssize_t)written;
}

// ---- Exports. chip.ts brings `now_ns` up to date before each, and all but `run` are calls from outside the CPU ----

EXPORT("reserve") void *sim_reserve(size_t bytes) { return malloc(bytes); }
EXPORT("nowNs") int64_t *sim_now_ns(void) { return &now_ns; }
EXPORT("horizonNs") double *sim_horizon_ns(void) { return &world_horizon_ns; }
EXPORT("heap") const heap_figures *sim_heap(void) { return heap_measure(); }

// What a reset of the CPU alone leaves as it is. The list ends with an empty one.
EXPORT("keptRegions") const region *sim_kept_regions(void) {
  static region kept[3];
  kept[0] = (region){&matrix, sizeof matrix};
  kept[1] = (region){__start_noinit, (size_t)(__stop_noinit - __start_noinit)};
  return kept;
}

EXPORT("solderLine") void sim_solder_line(int tx, int rx, int enable) {
  soldered_line[0] = (int16_t)tx;
  soldered_line[1] = (int16_t)rx;
  soldered_line[2] = (int16_t)enable;
}

EXPORT("start") void sim_start(int profile, int reason, double clock_ns, const uint8_t *module, size_t module_bytes) {
  outside_cpu = true;
  wg_board = profiles[profile];
  pins_to_hold_high = wg_board.held_high_pins;
  logic = (region){module, module_bytes};
  reset_reason = (esp_reset_reason_t)reason;
  boot_ns = now_ns - (int64_t)clock_ns;
  heap_start(wg_board.heap_bytes + UNCOUNTED_STATIC_BYTES);
  heap_set_aside(controller_reserved_bytes());
  app_main();
  run_tasks();
}

// Returns when to be called next.
EXPORT("run") double sim_run(void) {
  outside_cpu = false;
  fibers_run();
  outside_cpu = true;
  return (double)wake_ns;
}

EXPORT("crash") void sim_crash(int reason) { crash((esp_reset_reason_t)reason); }
EXPORT("hear") void sim_hear(int port, int byte, unsigned errors) { uart_hear(port, (uint8_t)byte, errors); }
EXPORT("hearUsb") bool sim_hear_usb(int byte) { return type_on_usb((uint8_t)byte); }
EXPORT("ground") void sim_ground(int pin, bool on) { grounded[pin] = on; }
EXPORT("drive") int sim_drive(int pin) { return drive_of(pin); }
EXPORT("upsetRmt") void sim_upset_rmt(int bus) { rmt_upset(bus); }
EXPORT("arrangeFailure") void sim_arrange_failure(const char *function) { arrange_failure(function); }
EXPORT("phoneConnects") void sim_phone_connects(int mtu) { phone_connects(mtu); }
EXPORT("phoneSubscribes") bool sim_phone_subscribes(bool on) { return phone_subscribes(on); }
EXPORT("phoneWrites") bool sim_phone_writes(const uint8_t *bytes, size_t length) { return phone_writes(bytes, length); }
EXPORT("phoneAcknowledges") void sim_phone_acknowledges(void) { phone_acknowledges(); }
EXPORT("phoneLeaves") void sim_phone_leaves(void) { phone_leaves(); }
EXPORT("addLow") void sim_add_low(int bus, double from_ns, double to_ns) {
  add_low(bus, (int64_t)from_ns, (int64_t)to_ns);
}

EXPORT("hold") void sim_hold(int bus, bool held) {
  if (held) {
    add_low(bus, now_ns, FOREVER);
  } else {
    end_holds(bus);
  }
}

EXPORT("peek") int sim_peek(int address, int count, uint16_t *words) {
  return wg_shim_peek((uint16_t)address, (uint16_t)count, words);
}

EXPORT("failureText") const char *sim_failure_text(void) { return wg_shim_failure_text(); }
