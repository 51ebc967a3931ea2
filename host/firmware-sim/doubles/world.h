// What the doubles ask of the world outside the chip. The plant answers through imports, and the tests' rig in C.
// Buses, tanks and roles count from 0, and every call is about the present moment.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __wasm__
#define WORLD(name) __attribute__((import_module("world"), import_name(name)))
#else
#define WORLD(name)
#endif

// ---- Time ----

// The world has nothing to do before this time.
extern double world_horizon_ns;

// Moves `now_ns` on to `until_ns`, or less far if the world has something for the chip.
void world_wait(int64_t until_ns);

typedef enum {
  DELAY_INTERRUPT,
  DELAY_TASK_SWITCH,
  DELAY_DRIVER_CALL,
  DELAY_PAGE_PROGRAM,
  DELAY_SECTOR_ERASE,
  DELAY_LOGIC,  // Its work on a finished waveform
  DELAY_RADIO_INTERRUPT,  // How long it lasts
  DELAY_RADIO_TASK,
} delay;

WORLD("delayNs") int32_t world_delay_ns(delay kind);

// ---- The chip as a whole. Neither returns ----

WORLD("reset") void world_reset(int reason);
// The port has done what the chip would punish.
WORLD("broken") void world_broken(const char *rule);

// ---- 1-Wire ----

// The master has ended a low of `low_ns`. The world calls add_low for all that follows from it, that low included.
WORLD("busPulse") void world_bus_pulse(int bus, double low_ns, bool driven_high);

typedef enum { PULL_UP_ENDED, PULL_UP_BEGUN, PULL_UP_NOT_COMING, MASTER_GONE } pull_up_change;

WORLD("busPullUp") void world_bus_pull_up(int bus, pull_up_change change);
// 12 V have been on the line for so long.
WORLD("busProgram") void world_bus_program(int bus, double width_ns);
WORLD("busSupply") void world_bus_supply(int bus, bool on);

// ---- Tanks, probes and loads ----

// Rising edges so far, of those that pass a filter.
WORLD("tankEdges") double world_tank_edges(int tank, uint32_t filter_ns);

// Of the ADC, with the pad's own pull as -1 for down and 1 for up.
WORLD("adcCounts") int world_adc_counts(int role, int pull);
WORLD("excite") void world_excite(int input, bool on);
// `level` is 0 for low, 1 for high and -1 while the pin is not driven.
WORLD("output") void world_output(int output, int level);
// `hz` is 0 while the pin is not driven. A period began `age_ns` ago.
WORLD("wave") void world_wave(int role, double hz, double duty, double age_ns);

enum { I2C_NO_ANSWER = -1, I2C_CLOCK_HELD = -2 };

// Writes a register, or reads it if `value` < 0.
WORLD("i2c") int32_t world_i2c(int address, int device_register, int32_t value);

// ---- RS-485 ----

// `parity` is as in port.h.
WORLD("lineFormat") void world_line_format(int baud, int parity, int stop_bits);
// Each character is followed by `added_bits` of idle line.
WORLD("lineSend") void world_line_send(const uint8_t *bytes, size_t length, int added_bits);
WORLD("lineDriver") void world_line_driver(bool on);
// Whether a character is on its way to the board.
WORLD("lineBusy") bool world_line_busy(void);

// ---- Flash. Blobs are as in port.h ----

WORLD("storeRead") int32_t world_store_read(const char *name, uint8_t *bytes, size_t capacity);
WORLD("storeWrite") bool world_store_write(const char *name, const uint8_t *bytes, size_t length);
WORLD("storeErase") bool world_store_erase(const char *name);
WORLD("moduleErase") bool world_module_erase(int slot, uint32_t offset);
WORLD("moduleWrite") bool world_module_write(int slot, uint32_t offset, const uint8_t *bytes, size_t length);
WORLD("moduleRead") bool world_module_read(int slot, uint32_t offset, uint8_t *bytes, size_t length);

// ---- Bluetooth. An address has its first byte high, and a UUID its lowest first ----

WORLD("radioService") void world_radio_service(const uint8_t *uuid);
WORLD("radioCharacteristic") void world_radio_characteristic(const uint8_t *uuid, int properties);
// Without `address` it is from the chip's own. With `response` it can be connected to.
WORLD("radioAdvertise")
void world_radio_advertise(const uint8_t *address, const uint8_t *data, size_t data_bytes, const uint8_t *response,
                           size_t response_bytes);
WORLD("radioStop") void world_radio_stop(void);
WORLD("radioNotify") void world_radio_notify(const uint8_t *bytes, size_t length);
WORLD("radioHangUp") void world_radio_hang_up(void);
WORLD("aesCcm")
void world_aes_ccm(const uint8_t *key, const uint8_t *nonce, const uint8_t *plain, size_t length, uint8_t *sealed,
                   size_t sealed_bytes);

// ---- The rest ----

WORLD("serialNumber") void world_serial_number(uint8_t *serial);
WORLD("random") void world_random(uint8_t *bytes, size_t length);
WORLD("sha256") void world_sha256(const uint8_t *bytes, size_t length, uint8_t *digest, size_t digest_bytes);
WORLD("hmacSha256")
void world_hmac_sha256(const uint8_t *key, size_t key_bytes, const uint8_t *bytes, size_t length, uint8_t *mac,
                       size_t mac_bytes);
