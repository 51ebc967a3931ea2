// The doubles among themselves, and what a world may call in them.
#pragma once
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "board.h"
#include "idf.h"
#include "world.h"

#define US 1000ll
#define MS 1000000ll
#define FOREVER INT64_MAX
#define PADS 64

// ---- chip.c ----
typedef struct {
  enum { ESP32, ESP32S3, ESP32C3, ESP32C6 } model;
  uint64_t pins, output_pins, adc1_pins;
  size_t rmt_block_symbols;
  int rmt_channels_each_way;
  int uarts;
} chip_facts;

extern const chip_facts chip;

// ---- Supplied with the world: a stack for each task, of which one runs at a time ----
typedef struct fiber fiber;
fiber *fiber_create(void (*run)(void *), void *argument, uint32_t stack_bytes);
// `from` is the caller's own. Without one, `to` is the first to run.
void fiber_switch(fiber *from, fiber *to);
uint8_t *fiber_stack_start(fiber *of);
uint32_t fiber_stack_unused_bytes(fiber *of);
bool is_in_iram(void (*function)(void));
// Adds to the heap; and takes from it what the Bluetooth stack does, which is false if that is not there.
void give_heap(int32_t bytes);
bool take_radio_heap(void);

// ---- kernel.c ----
extern int64_t now_ns;
extern int64_t boot_ns;
extern int64_t longest_mask_ns;
// Set while the world, or a peripheral, is calling. Then no time passes and no task is switched.
extern bool outside_cpu;

typedef struct event {
  void (*handler)(void *);
  void *subject;
  int64_t time_ns;
  bool pending;
  struct event *next;
} event;

// What hardware does: at its very time, whatever the CPU is busy with. In place of any time set before.
void happen_at(event *it, int64_t time_ns);
// What a handler does: a little later, and not while interrupts are masked.
void raise_interrupt(event *it);
void cancel(event *it);

static inline void require(bool kept, const char *rule) {
  if (!kept) world_broken(rule);
}

// The CPU is busy for so long. Interrupts and higher tasks come in unless they are held off.
void spend(int64_t ns);
// Flash work: interrupts run, and no task does.
void stall(int64_t ns);
void block_until(bool (*ready)(const void *), const void *subject, int64_t until_ns);
// After a change for which a task may be waiting.
void reconsider_tasks(void);
void run_tasks(void);
bool in_task(void);
// The CPU goes into the panic handler at once.
void crash(esp_reset_reason_t reason);

// ---- system.c ----
extern esp_reset_reason_t reset_reason;
extern esp_reset_reason_t crash_reason;
void arrange_failure(const char *function);
extern bool failure_came;
bool fails(const char *function);
// False if its buffer is full, which on USB holds the PC up.
bool type_on_usb(uint8_t byte);
// Begins a function that only a task with interrupts on may call, and that a test can make fail.
#define DRIVER_CALL() \
  require(in_task(), __func__); \
  spend(world_delay_ns(DELAY_DRIVER_CALL)); \
  if (fails(__func__)) return ESP_FAIL

// ---- gpio.c ----
// What the GPIO matrix can put on a pad.
enum { SIGNAL_GPIO, SIGNAL_UART_TX, SIGNAL_UART_RTS, SIGNAL_UART_2_TX, SIGNAL_RMT };
enum { SIGNAL_LEDC = SIGNAL_RMT + 4, SIGNALS = SIGNAL_LEDC + 4 };

typedef struct {
  bool input, output, open_drain, level, inverted;
  uint8_t signal;
  gpio_pull_mode_t pull;
} pad;

// All that a reset of the CPU alone leaves as it is.
typedef struct {
  pad pads[PADS];
  bool signals[SIGNALS];
} pin_matrix;

extern pin_matrix matrix;
extern bool grounded[PADS];
extern bool reserved[PADS];

typedef enum { DRIVES_LOW, DRIVES_HIGH, DRIVES_NOTHING } drive;

drive drive_of(int pin);
void route(int pin, int signal, bool inverted);
void set_signal(int signal, bool level);
bool carries(int pin, int signal);

// ---- wiring.c: what is joined to which pad ----
extern wg_pins wiring;
extern int16_t io_wiring[WG_IO_ROLES];

void wire_up(const wg_pins *pins);
// In place of the pins that it had. Null joins it to none.
void wire_bus(int bus, const wg_bus_pins *pins);
void wire_role(wg_io_role role, int pin);
// The pin that switches 12 V onto a bus.
void wire_programmer(int bus, int pin);
void wire_output(int output, int pin);
// -1 if it has none.
int role_at(int pin);
// Tells whatever is joined to it.
void pad_changed(int pin);

// ---- wire.c: a 1-Wire bus is the list of times at which somebody pulls it low ----
typedef struct {
  int64_t from_ns, to_ns;
} span;

typedef struct {
  bool no_resistor, deaf, unpowered;
  span lows[16];
  int low_count;
  uint32_t rises;
  bool master_low, master_there;
  int64_t fell_ns, released_ns;    // The master's last low
  int64_t driven_ns, switched_ns;  // When each half of the strong pull-up came on; 0 while it is off
  event pull_up_missed;
} wire;

extern wire wires[WG_BUSES];
// The bus of which this is a pin; -1 if none.
int bus_at(int pin);
void follow_bus(int bus);
// `to_ns` may be FOREVER, until end_holds.
void add_low(int bus, int64_t from_ns, int64_t to_ns);
void end_holds(int bus);
// As the pad that reads it sees it, at a time no earlier than the wire's last change.
bool wire_is_low(int bus, int64_t time_ns);
// The first time from `from_ns` on at which it has that level, as far as is known; or FOREVER.
int64_t wire_next(int bus, bool low, int64_t from_ns);

// ---- rmt.c ----
// Before a wire forgets its past, and after it has learnt something.
void rmt_watch(int bus);
// As a disturbance might: the bus's sender idles low until it is set up again, or sends.
void rmt_upset(int bus);

// ---- i2c.c ----
extern bool i2c_interrupts_on, i2c_stuck;

// ---- ledc.c ----
void ledc_show(wg_io_role role);
// An ESP32 channel takes no further duty.
extern bool ledc_stuck;

// ---- uart.c ----
enum { BAD_PARITY = 1, BAD_STOP_BIT = 2 };
// At the end of a character.
void uart_hear(uart_port_t port, uint8_t byte, unsigned errors);
int64_t uart_bits_ns(uart_port_t port, int64_t bits);
int uart_character_bits(uart_port_t port);
void report_uart_event(int type);
void follow_transceiver(void);
// Without them the board's transceiver is off.
extern uint64_t pins_to_hold_high;

// ---- uart_wire.c ----
esp_err_t uart_2_configure(const uart_config_t *format);
esp_err_t uart_2_set_baud(uint32_t baud);
bool uart_2_is_receiving(void);
uint32_t uart_2_heard(void);
// As rmt_watch.
void uart_2_watch(int bus);

// ---- controller.c ----
// What is kept from the heap until the controller starts or its memory is released.
int32_t controller_reserved_bytes(void);
bool controller_start(void);
// Waits for the controller's answer.
void controller_command(void);
// 0 stops.
void controller_advertise(int64_t interval_ns);
void controller_connect(bool connected);
void controller_packet(void);

// ---- nimble.c. Those that give false have found no buffer, and the packet must come again ----
void phone_connects(int mtu);
bool phone_subscribes(bool on);
bool phone_writes(const uint8_t *bytes, size_t length);
void phone_acknowledges(void);
void phone_leaves(void);

// ---- nvs.c ----
extern esp_err_t nvs_state;
extern int nvs_erasures;
