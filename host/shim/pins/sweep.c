#include "pins/sweep.h"

#include "io_port.h"
#include "pins/io_pins.h"
#include "runtime/runtime.h"
#include "shim.h"

#define MIN_HZ 1250
#define MAX_HZ 4000000
// The fewer the bits, the larger the divider and the finer its steps. It overflows below 39,063 Hz with one.
#define ONE_BIT_FROM_HZ 40000
#define BITS_BELOW_THAT 6
#define RETRY_US 200

// The point being taken.
static uint32_t frequency_at, level_at;
static uint32_t points_left;
static uint32_t settle_us;
static int32_t result = WG_IO_FAULT;
static int64_t sample_at_us;
static wg_io_role sense = WG_IO_SWEEP_SENSE;

static void end(int32_t outcome) {
  result = outcome;
  if (wg_io_is_open(WG_IO_SWEEP_DRIVE)) (void)wg_port_wave_set(WG_IO_SWEEP_DRIVE, 0, 1, 0);
}

static bool tune(void) {
  uint16_t *words = wg_runtime_words(frequency_at, 2);
  const uint32_t hz = words ? (uint32_t)words[0] << 16 | words[1] : 0;
  if (!words || hz < MIN_HZ || hz > MAX_HZ || !wg_io_is_open(WG_IO_SWEEP_DRIVE)) return false;
  const unsigned bits = hz >= ONE_BIT_FROM_HZ ? 1 : BITS_BELOW_THAT;
  const uint32_t made_hz = (wg_port_wave_set(WG_IO_SWEEP_DRIVE, hz, bits, 1u << (bits - 1)) + 50) / 100;
  if (made_hz == 0) return false;
  words[0] = (uint16_t)(made_hz >> 16);
  words[1] = (uint16_t)made_hz;
  sample_at_us = wg_port_now_us() + settle_us;
  return true;
}

static bool store(int32_t millivolts) {
  uint16_t *level = wg_runtime_words(level_at, 1);
  if (!level || millivolts < 0) return false;
  *level = (uint16_t)(millivolts % WG_ADC_CLIPPED);
  return true;
}

void wg_sweep_start(uint32_t frequencies, uint32_t levels, uint32_t count, uint32_t settling_us) {
  frequency_at = frequencies;
  level_at = levels;
  points_left = count;
  settle_us = settling_us;
  result = WG_IO_BUSY;
  if (count == 0 || !tune()) end(WG_IO_FAULT);
}

void wg_sweep_select(int input) {
  sense = input == 0 ? WG_IO_SWEEP_SENSE : (wg_io_role)(WG_IO_EXTRA_SWEEP_SENSE + input - 1);
  if (result == WG_IO_BUSY) end(WG_IO_FAULT);
}

int32_t wg_sweep_result(void) { return result; }

static void take_point(void) {
  const int32_t millivolts = wg_io_is_open(sense) ? wg_port_adc_read(sense) : WG_IO_FAULT;
  if (millivolts == WG_IO_BUSY) {
    sample_at_us = wg_port_now_us() + RETRY_US;
    return;
  }
  const bool sampled = store(millivolts);
  frequency_at += 2 * (uint32_t)sizeof(uint16_t);
  level_at += (uint32_t)sizeof(uint16_t);
  if (sampled && --points_left == 0) {
    end(0);
  } else if (!sampled || !tune()) {
    end(WG_IO_FAULT);
  }
}

int64_t wg_sweep_run(int64_t now_us) {
  if (result == WG_IO_BUSY && now_us >= sample_at_us) take_point();
  return result == WG_IO_BUSY ? sample_at_us : WG_NEVER;
}
