// What a board offers (its profile in boards/) and what is wired where (the pin registers).
#pragma once
#include <stdbool.h>
#include <stdint.h>

#define WG_BUSES 4
#define WG_TANKS 4
#define WG_ANALOG_INPUTS 4
#define WG_PWM_OUTPUTS 2
#define WG_SWEEP_INPUTS 4
#define WG_OUTPUTS 8
#define WG_NO_PIN (-1)
#define WG_MAX_SLOTS 256
// A UART's FIFOs hold 128 characters.
#define WG_UART_MAX_SLOTS 120

enum { WG_DRIVER_AUTOMATIC, WG_DRIVER_RMT, WG_DRIVER_GPIO, WG_DRIVER_UART };
enum { WG_PULL_UP_ACTIVE_LOW = 1, WG_SUPPLY_ACTIVE_LOW = 2, WG_DATA_INVERTED = 4 };

typedef struct {
  int16_t data;     // Open drain and read back, unless `sense` is set: then push-pull, into an isolator
  int16_t sense;    // Where an isolated bus is read
  int16_t pull_up;  // Switches the strong pull-up; without it the data pin is driven high
  int16_t supply;   // Switches the sensors' supply
  uint16_t driver;
  uint16_t polarity;  // WG_DATA_INVERTED, only with `sense`: a high data pin pulls the bus low
} wg_bus_pins;

// Word for word the pin registers.
typedef struct {
  int16_t line_tx;
  int16_t line_rx;
  int16_t line_enable;  // WG_NO_PIN for a transceiver that turns round by itself
  int16_t led;
  int16_t tank[WG_TANKS];
  wg_bus_pins bus[WG_BUSES];
} wg_pins;

// What a pin of the blocks `ioPins` and `sweepPins` is for, in the order of their registers.
typedef enum {
  WG_IO_ANALOG = 0,
  WG_IO_EXCITATION = WG_IO_ANALOG + WG_ANALOG_INPUTS,
  WG_IO_I2C_DATA = WG_IO_EXCITATION + WG_ANALOG_INPUTS,
  WG_IO_I2C_CLOCK,
  WG_IO_SWEEP_SENSE,
  WG_IO_SWEEP_DRIVE,
  WG_IO_PWM,
  WG_IO_EXTRA_SWEEP_SENSE = WG_IO_PWM + WG_PWM_OUTPUTS,
  WG_IO_ROLES = WG_IO_EXTRA_SWEEP_SENSE + WG_SWEEP_INPUTS - 1,
} wg_io_role;

static inline bool wg_io_is_wave(int role) { return role >= WG_IO_SWEEP_DRIVE && role < WG_IO_EXTRA_SWEEP_SENSE; }

static inline bool wg_io_is_sweep_sense(int role) {
  return role == WG_IO_SWEEP_SENSE || role >= WG_IO_EXTRA_SWEEP_SENSE;
}

typedef struct {
  const char *name;
  uint16_t type;           // As the board type register gives it
  uint16_t rmt_buses;      // Pairs of RMT channels
  uint16_t rmt_max_slots;  // What one capture holds. The GPIO driver takes WG_MAX_SLOTS
  uint16_t uart_buses;     // UARTs beside those of the console and the line
  uint16_t counters;
  uint32_t heap_bytes;   // What is left for wasm3 and the shim; only the virtual board reads it
  uint32_t radio_bytes;  // What the Bluetooth stack takes of that once it runs
  uint64_t usable_pins;  // Bit n is GPIO n
  uint64_t input_only_pins;
  uint64_t adc_pins;
  // What a ready-made board needs from start-up, whatever the settings. None of them is usable.
  uint64_t held_high_pins, held_low_pins, held_off_pins;
  int16_t button;          // BOOT, low when pressed
  int16_t former_pwm_pin;  // The default of the first output in an earlier firmware, if that was another
  wg_pins default_pins;
  int16_t default_io_pins[WG_IO_EXTRA_SWEEP_SENSE];  // The further sweep inputs have none
  int16_t default_output_pins[WG_OUTPUTS];  // Its relays, which are on when high
} wg_profile;
