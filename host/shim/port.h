// With io_port.h and radio_port.h, all that the shim needs from a platform.
// shim.h says what the platform calls in return, and names the two
// contexts. Each function here is called from the logic context unless its comment says otherwise.
#pragma once
#include <stddef.h>

#include "board.h"

// ---- Both contexts ----

// Microseconds since power-up.
int64_t wg_port_now_us(void);

// Keeps the other context out. Never nested, never around a call into the port, and held at most for the copying of
// one block of registers (2,000 words), or in the line context of 125 words or 2,000 inputs.
void wg_port_lock(void);
void wg_port_unlock(void);

// Have wg_shim_run_logic or wg_shim_run_line called soon: once more, if it is running now.
void wg_port_wake_logic(void);
void wg_port_wake_line(void);

// ---- The board ----

typedef enum {
  WG_RESET_UNKNOWN,
  WG_RESET_POWER_ON,
  WG_RESET_EXTERNAL,
  WG_RESET_COMMAND,
  WG_RESET_PANIC,
  WG_RESET_WATCHDOG,
  WG_RESET_BROWNOUT,
} wg_reset_cause;

wg_reset_cause wg_port_reset_cause(void);

#define WG_SERIAL_BYTES 6

// The factory MAC address, first byte first. Used before wg_port_open.
void wg_port_serial_number(uint8_t *serial);

#define WG_FAULT_BUS(bus) (1u << (bus))
#define WG_FAULT_TANK(tank) (0x10u << (tank))
#define WG_FAULT_LINE 0x100u
#define WG_FAULT_STORE 0x200u
#define WG_FAULT_LED 0x400u

// Claims the pins, once, from wg_shim_start. They are valid for the profile, stay where they are, and no driver is
// WG_DRIVER_AUTOMATIC. Buses start released and supplied. Returns the WG_FAULT_ bits of what did not start.
uint16_t wg_port_open(const wg_pins *pins);

// Resets the chip. It may return, if the reset follows before the shim is called again.
void wg_port_restart(void);

typedef struct {
  uint32_t heap_free_bytes;
  uint32_t heap_least_free_bytes;
  uint32_t stack_least_free_bytes;  // Of the logic context; 0 if not known
} wg_memory;

// Called once a second, and before more of the logic is compiled.
wg_memory wg_port_memory(void);

// A WASM call or loop that begins with the native stack below this address traps. Leave room under it for one
// function's operations and an import, flash work included. 0 for no check.
uintptr_t wg_port_stack_floor(void);

// ---- The RS-485 line: line context ----

// The UART's receive timeout, after which the port calls wg_shim_line_idle.
#define WG_IDLE_CHARACTERS 3

enum { WG_PARITY_NONE, WG_PARITY_ODD, WG_PARITY_EVEN };

// Sets the format, after any byte still being sent. The first call comes from the first wg_shim_run_line.
void wg_port_line_configure(uint32_t baud, uint8_t parity, uint8_t stop_bits);

// Starts to send up to 256 bytes now, with no gap between them. Copies them, and need not wait.
void wg_port_line_send(const uint8_t *bytes, size_t length);

// ---- Buses. A tick is 0.1 µs ----

typedef struct {
  uint16_t low_ticks;
  uint16_t high_ticks;
} wg_slot;

enum { WG_BUS_HELD_LOW = -1, WG_BUS_DRIVER_FAULT = -2, WG_BUS_BUSY = -3 };

// Ends any strong pull-up and starts a waveform on an idle bus that has a pin; `count` is from 1 to the bus's limit.
// `slots` is gone after the call, and its times are unchecked: one that cannot be played is a driver fault.
// The capture ends after `idle_ticks` without an edge. With `pull_up` no slot is a read, and the strong pull-up holds
// the line from the end of the last low. Every waveform ends, if need be by a deadline and in a driver fault; the
// port then has wg_shim_run_logic called.
//
// On a UART every slot is one character of 10 bits, with the shortest bit that shortens no slot and no low, and a low
// is rounded up to whole bits. The line is sampled in the middle of each bit. A low comes back as it was asked for, and
// a bit longer for each low sample straight after it; but a sample over 40 µs after its end starts another low.
void wg_port_bus_play(int bus, const wg_slot *slots, int count, uint16_t idle_ticks, bool pull_up);

// Asked on each wg_shim_run_logic while a waveform is out. WG_BUS_BUSY until the capture has ended and the last high
// time is over. Then, once: a fault, or the number of low widths stored (`capacity` if there were more).
int wg_port_bus_result(int bus, uint16_t *low_ticks, int capacity);

// On an idle bus that has a pin: ends a strong pull-up, and sets the supply switch if there is one.
void wg_port_bus_control(int bus, bool supply_on);

// On an idle bus that has a pin: makes `pin`, which is free, an output, high for 500 µs and then low. It waits for that,
// so that no failure of the logic can leave 12 V on the line. The pulse must not be stretched beyond 5 ms.
bool wg_port_bus_program(int bus, int pin);

// At any time, on a bus that has a pin: drops a waveform and its result, ends a strong pull-up, switches the supply on.
void wg_port_bus_release(int bus);

// At any time, on a bus that has a pin: drops a waveform and its result, frees the driver, and leaves all the bus's
// pins undriven and without a pull.
void wg_port_bus_close(int bus);

// On a bus that is closed, or never had a pin: as wg_port_open does, for pins that are free. False if it did not start.
bool wg_port_bus_open(int bus, const wg_bus_pins *pins);

// ---- Tanks ----

// For a tank that has a pin: the rising edges so far (wrapping), and the time at which that was true.
// False if the counter cannot be read.
bool wg_port_counter_read(int tank, int64_t *time_us, uint32_t *edges);

// ---- Uploaded modules: slots of NOR flash, apart from the blobs. Used before wg_port_open too ----

#define WG_MODULE_SLOTS 2
#define WG_MODULE_MAX_BYTES (128u * 1024)
#define WG_SECTOR_BYTES 4096u

// Erases the one sector that starts at `offset`; writes to erased bytes. True once the change would survive a power
// cut. A cut may leave anything in the sectors concerned, but harms no other.
bool wg_port_module_erase(int slot, uint32_t offset);
bool wg_port_module_write(int slot, uint32_t offset, const uint8_t *bytes, size_t length);

// The slot's first bytes, to be read in place for good; or NULL.
const uint8_t *wg_port_module_map(int slot, size_t length);

#define WG_KEY_BYTES 32
#define WG_DIGEST_BYTES 32

// The platform's own. False if it failed.
bool wg_port_sha256(const uint8_t *bytes, size_t length, uint8_t *digest);
bool wg_port_hmac_sha256(const uint8_t *key, const uint8_t *bytes, size_t length, uint8_t *digest);

// They need not be secret, only unlike those of other boards and other times.
void wg_port_random(uint8_t *bytes, size_t length);

// ---- Flash: blobs under names of at most 15 characters. Used before wg_port_open too ----

#define WG_STORE_MAX_BYTES 2900

enum { WG_STORE_MISSING = -1, WG_STORE_DAMAGED = -2 };

// The blob's length; WG_STORE_DAMAGED if it cannot be read or is longer than `capacity`.
int32_t wg_port_store_read(const char *name, uint8_t *bytes, size_t capacity);

// True once the change would survive a power cut; erasing what is missing succeeds. A cut may leave anything under
// this name, but harms no other.
bool wg_port_store_write(const char *name, const uint8_t *bytes, size_t length);
bool wg_port_store_erase(const char *name);
