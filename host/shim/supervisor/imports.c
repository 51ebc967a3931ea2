// A module is not trusted: an argument that is out of bounds traps it.
#include "supervisor/imports.h"

#include <string.h>

#include "image/image.h"
#include "image/status.h"
#include "io_port.h"
#include "pins/io.h"
#include "pins/pin_settings.h"
#include "pins/program_pins.h"
#include "port.h"
#include "radio/radio.h"
#include "registers.h"
#include "runtime/runtime.h"
#include "store/budget.h"
#include "supervisor/errands.h"
#include "supervisor/marks.h"
#include "supervisor/moved_buses.h"
#include "supervisor/stored_blocks.h"
#include "wasm3.h"

enum { FEATURE_OVERDRIVE = 1, FEATURE_SUPPLY_SWITCH = 2, FEATURE_UART = 4 };
// The I²C specification reserves the others.
enum { FIRST_I2C_ADDRESS = 0x08, LAST_I2C_ADDRESS = 0x77 };

#define UNUSED __attribute__((unused))

// `stack` has a cell for the result, if there is one, and then one for each argument.
#define IMPORT(name) \
  static const void *name(IM3Runtime runtime UNUSED, IM3ImportContext call UNUSED, uint64_t *stack, void *memory UNUSED)

#define REQUIRE(condition, text) \
  if (!(condition)) return WG_BAD_CALL text

wg_logic_requests wg_requests;

// wasm3 aligns its cells to 4 bytes only.
typedef uint32_t __attribute__((may_alias)) half_cell;

static uint32_t cell(const uint64_t *stack, int index) { return ((const half_cell *)stack)[2 * index]; }

static const void *give(uint64_t *stack, int32_t result) {
  *(half_cell *)stack = (uint32_t)result;
  return NULL;
}

static bool holds(IM3Runtime runtime, uint32_t offset, uint32_t bytes) {
  const uint32_t size = m3_GetMemorySize(runtime);
  return offset <= size && bytes <= size - offset;
}

// `count` must be bounded already, so that its size cannot overflow.
static bool holds_words(IM3Runtime runtime, uint32_t offset, uint32_t count) {
  return offset % 2 == 0 && holds(runtime, offset, 2 * count);
}

static void *at(void *memory, uint32_t offset) { return (uint8_t *)memory + offset; }

static uint32_t capture_limit(uint32_t bus) {
  const wg_bus_pins *pins = &wg_pins_in_use()->bus[bus];
  if (pins->data == WG_NO_PIN) return 0;
  if (pins->driver == WG_DRIVER_UART) return WG_UART_MAX_SLOTS;
  return pins->driver == WG_DRIVER_RMT ? wg_status_profile()->rmt_max_slots : WG_MAX_SLOTS;
}

static bool is_logic_key(uint32_t key) { return !wg_is_shim_address(key & 0xFFFF); }

IMPORT(wake_at) {
  wg_requests.wake_at_us = (int64_t)((uint64_t)((const half_cell *)stack)[1] << 32 | cell(stack, 0));
  return NULL;
}

IMPORT(declare_registers) {
  REQUIRE(wg_requests.may_declare && wg_image_declare_logic(cell(stack, 0), cell(stack, 1)), "declareRegisters");
  return NULL;
}

IMPORT(declare_shared) {
  const uint32_t address = cell(stack, 0), count = cell(stack, 1), words = cell(stack, 2);
  REQUIRE(count <= UINT16_MAX && holds_words(runtime, words, count), "declareShared, its words");
  REQUIRE(wg_requests.may_declare && wg_image_declare_shared(address, count, at(memory, words)), "declareShared");
  return NULL;
}

IMPORT(share_registers) {
  const uint32_t address = cell(stack, 0), words = cell(stack, 1), count = wg_image_shared_words(address);
  REQUIRE(count > 0 && holds_words(runtime, words, count), "shareRegisters");
  wg_image_move_shared(address, at(memory, words));
  return NULL;
}

IMPORT(declare_marks) {
  const uint32_t rows = cell(stack, 0), count = cell(stack, 1);
  REQUIRE(count <= WG_MAX_MARKS && holds_words(runtime, rows, count * (uint32_t)sizeof(wg_mark) / 2),
          "declareMarks, its rows");
  REQUIRE(wg_requests.may_declare && wg_marks_declare(at(memory, rows), count), "declareMarks");
  return NULL;
}

IMPORT(prepare) {
  bool ready = false;
  const wg_fault fault = wg_runtime_prepare(cell(stack, 1), &ready);
  return fault ? fault : give(stack, ready);
}

IMPORT(declare_wide) {
  const uint32_t address = cell(stack, 0);
  REQUIRE(wg_requests.may_declare && !wg_is_shim_address(address) && wg_image_declare_wide(address), "declareWide");
  return NULL;
}

IMPORT(declare_inputs) {
  REQUIRE(wg_requests.may_declare && wg_image_declare_inputs(cell(stack, 0), cell(stack, 1), cell(stack, 2)),
          "declareInputs");
  return NULL;
}

IMPORT(declare_coils) {
  REQUIRE(wg_requests.may_declare && wg_image_declare_coils(cell(stack, 0), cell(stack, 1), cell(stack, 2)),
          "declareCoils");
  return NULL;
}

IMPORT(publish) {
  const uint32_t address = cell(stack, 0), words = cell(stack, 1), count = cell(stack, 2);
  REQUIRE(count <= WG_MAX_PUBLISH_WORDS && holds_words(runtime, words, count), "publish, its words");
  REQUIRE(!wg_is_shim_address(address) && wg_image_put(address, at(memory, words), count), "publish, its address");
  wg_requests.has_published = true;
  return NULL;
}

IMPORT(settings_load) {
  const uint32_t key = cell(stack, 1), destination = cell(stack, 2), capacity = cell(stack, 3);
  REQUIRE(is_logic_key(key) && holds(runtime, destination, capacity), "settingsLoad");
  wg_runtime_note_slow_import();
  return give(stack, wg_budget_load(key, at(memory, destination), capacity));
}

IMPORT(settings_save) {
  const uint32_t key = cell(stack, 1), source = cell(stack, 2), length = cell(stack, 3);
  REQUIRE(is_logic_key(key) && length <= WG_RECORD_MAX_BYTES && holds(runtime, source, length), "settingsSave");
  wg_runtime_note_slow_import();
  return give(stack, wg_budget_save(key, at(memory, source), length));
}

IMPORT(block_load) {
  const uint32_t key = cell(stack, 1), address = cell(stack, 2);
  REQUIRE(is_logic_key(key) && wg_stored_block_holds(address, 0), "blockLoad");
  wg_runtime_note_slow_import();
  return give(stack, wg_stored_block_load(key, address));
}

IMPORT(block_save) {
  const uint32_t key = cell(stack, 1), address = cell(stack, 2), words = cell(stack, 3), count = cell(stack, 4);
  REQUIRE(is_logic_key(key) && wg_stored_block_holds(address, count), "blockSave");
  REQUIRE(holds_words(runtime, words, count), "blockSave, its words");
  wg_runtime_note_slow_import();
  return give(stack, wg_stored_block_save(key, address, at(memory, words), count));
}

IMPORT(bus_capture_limit) {
  const uint32_t bus = cell(stack, 1);
  REQUIRE(bus < WG_BUSES, "busCaptureLimit");
  wg_moved_bus_acknowledge((int)bus);
  return give(stack, (int32_t)capture_limit(bus));
}

IMPORT(bus_features) {
  const uint32_t bus = cell(stack, 1);
  REQUIRE(bus < WG_BUSES, "busFeatures");
  const wg_bus_pins *pins = &wg_pins_in_use()->bus[bus];
  return give(stack, (pins->driver == WG_DRIVER_RMT ? FEATURE_OVERDRIVE : 0) |
                         (pins->driver == WG_DRIVER_UART ? FEATURE_UART : 0) |
                         (pins->supply != WG_NO_PIN ? FEATURE_SUPPLY_SWITCH : 0));
}

IMPORT(bus_play) {
  const uint32_t bus = cell(stack, 0), slots = cell(stack, 1), count = cell(stack, 2), widths = cell(stack, 3);
  const uint32_t idle_ticks = cell(stack, 4);
  REQUIRE(bus < WG_BUSES && wg_requests.waveforms[bus].capacity == 0, "busPlay, its bus");
  REQUIRE(count <= WG_MAX_SLOTS && idle_ticks <= UINT16_MAX, "busPlay, its length");
  REQUIRE(holds_words(runtime, slots, 2 * count) && holds_words(runtime, widths, count + 1), "busPlay, its buffers");
  wg_requests.waveforms[bus] = (wg_waveform){at(memory, widths), count + 1};
  if (wg_moved_bus_play((int)bus, at(memory, slots), count, at(memory, widths))) return NULL;
  REQUIRE(count >= 1 && count <= capture_limit(bus), "busPlay, its length");
  wg_port_bus_play((int)bus, at(memory, slots), (int)count, (uint16_t)idle_ticks, cell(stack, 5) != 0);
  return NULL;
}

IMPORT(bus_control) {
  const uint32_t bus = cell(stack, 0);
  REQUIRE(bus < WG_BUSES && wg_requests.waveforms[bus].capacity == 0, "busControl");
  if (capture_limit(bus) > 0) wg_port_bus_control((int)bus, cell(stack, 1) != 0);
  return NULL;
}

IMPORT(bus_program) {
  const uint32_t bus = cell(stack, 1);
  REQUIRE(bus < WG_BUSES && wg_requests.waveforms[bus].capacity == 0, "busProgram");
  wg_runtime_note_slow_import();
  return give(stack, capture_limit(bus) > 0 && wg_program_pulse((int)bus));
}

IMPORT(counter_read) {
  const uint32_t tank = cell(stack, 1), sample = cell(stack, 2);
  int64_t time_us = 0;
  uint32_t edges = 0;
  REQUIRE(tank < WG_TANKS && holds(runtime, sample, sizeof time_us + sizeof edges), "counterRead");
  if (wg_pins_in_use()->tank[tank] == WG_NO_PIN || !wg_port_counter_read((int)tank, &time_us, &edges)) {
    return give(stack, false);
  }
  memcpy(at(memory, sample), &time_us, sizeof time_us);
  memcpy(at(memory, sample + sizeof time_us), &edges, sizeof edges);
  return give(stack, true);
}

IMPORT(io_check) {
  REQUIRE(cell(stack, 1) <= WG_ALL_ROLES, "ioCheck");
  return give(stack, wg_io_pins_check(cell(stack, 1)));
}

IMPORT(io_claim) {
  REQUIRE(cell(stack, 0) <= WG_ALL_ROLES, "ioClaim");
  wg_runtime_note_slow_import();
  wg_io_pins_claim(cell(stack, 0));
  return NULL;
}

IMPORT(analog_excite) {
  REQUIRE(cell(stack, 0) + 1 <= WG_ANALOG_INPUTS, "analogExcite");
  wg_io_excite((int32_t)cell(stack, 0));
  return NULL;
}

IMPORT(analog_read) {
  REQUIRE(cell(stack, 1) < WG_ANALOG_INPUTS, "analogRead");
  return give(stack, wg_analog_read((int)cell(stack, 1)));
}

IMPORT(i2c_start) {
  const uint32_t address = cell(stack, 0), device_register = cell(stack, 1), value = cell(stack, 2);
  REQUIRE(address >= FIRST_I2C_ADDRESS && address <= LAST_I2C_ADDRESS, "i2cStart, its address");
  REQUIRE(device_register <= UINT8_MAX && value + 1 <= UINT16_MAX + 1, "i2cStart, its register or value");
  wg_analog_i2c_start((uint8_t)address, (uint8_t)device_register, (int32_t)value);
  return NULL;
}

IMPORT(i2c_result) { return give(stack, wg_analog_i2c_result()); }

IMPORT(sweep_start) {
  const uint32_t frequencies = cell(stack, 0), levels = cell(stack, 1), count = cell(stack, 2);
  REQUIRE(count <= WG_SWEEP_MAX_POINTS && cell(stack, 3) <= WG_SWEEP_MAX_SETTLING_US, "sweepStart, its length");
  REQUIRE(holds_words(runtime, frequencies, 2 * count) && holds_words(runtime, levels, count),
          "sweepStart, its buffers");
  wg_sweep_start(frequencies, levels, count, cell(stack, 3));
  return NULL;
}

IMPORT(sweep_select) {
  REQUIRE(cell(stack, 0) < WG_SWEEP_INPUTS, "sweepSelect");
  wg_sweep_select((int)cell(stack, 0));
  return NULL;
}

IMPORT(sweep_result) { return give(stack, wg_sweep_result()); }

IMPORT(pwm_set) {
  const uint32_t output = cell(stack, 1), hz = cell(stack, 2), duty = cell(stack, 3), safe_duty = cell(stack, 4);
  REQUIRE(output < WG_PWM_OUTPUTS, "pwmSet, its output");
  REQUIRE(hz >= WG_PWM_MIN_HZ && hz <= WG_PWM_MAX_HZ, "pwmSet, its frequency");
  REQUIRE(duty <= WG_PWM_FULL_DUTY && safe_duty <= WG_PWM_FULL_DUTY, "pwmSet, its duties");
  return give(stack, wg_pwm_set((int)output, hz, duty, safe_duty));
}

IMPORT(pwm_frequency) {
  REQUIRE(cell(stack, 1) < WG_PWM_OUTPUTS, "pwmFrequency");
  return give(stack, (int32_t)wg_pwm_frequency((int)cell(stack, 1)));
}

IMPORT(pwm_synchronise) {
  (void)stack;
  wg_port_waves_restart();
  return NULL;
}

IMPORT(outputs_wired) { return give(stack, (int32_t)wg_outputs_wired()); }

IMPORT(output_set) {
  REQUIRE(cell(stack, 1) < WG_OUTPUTS && cell(stack, 2) <= WG_ORDER_SAFE, "outputSet");
  return give(stack, wg_output_set((int)cell(stack, 1), (wg_order)cell(stack, 2)));
}

IMPORT(request_count) { return give(stack, wg_image_word(WG_REG_BOARD_REQUESTS)); }

IMPORT(take_errand) { return give(stack, wg_errand_take()); }

IMPORT(finish_errand) {
  const uint32_t quality = cell(stack, 1), bytes = cell(stack, 2), length = cell(stack, 3);
  REQUIRE(quality <= UINT8_MAX && length <= WG_ANSWER_BYTES && holds(runtime, bytes, length), "finishErrand");
  wg_answer answer = {.quality = (uint8_t)quality, .length = (uint8_t)length};
  memcpy(answer.bytes, at(memory, bytes), length);
  wg_errand_finish(cell(stack, 0), &answer);
  return NULL;
}

IMPORT(advertise) {
  const uint32_t source = cell(stack, 0), data = cell(stack, 1), length = cell(stack, 2), service_at = cell(stack, 3);
  REQUIRE(holds(runtime, source, WG_SOURCE_BYTES) && holds(runtime, data, length), "advertise, its buffers");
  REQUIRE(wg_radio_is_reading(at(memory, data), length, service_at), "advertise");
  wg_runtime_note_slow_import();
  wg_radio_advertise(at(memory, source), at(memory, data), length, service_at);
  return NULL;
}

static const struct {
  const char *name, *signature;
  M3RawCall function;
} imports[] = {
    {"wakeAt", "v(I)", wake_at},
    {"declareRegisters", "v(ii)", declare_registers},
    {"declareShared", "v(iii)", declare_shared},
    {"shareRegisters", "v(ii)", share_registers},
    {"declareMarks", "v(ii)", declare_marks},
    {"prepare", "i(i)", prepare},
    {"declareWide", "v(i)", declare_wide},
    {"declareInputs", "v(iii)", declare_inputs},
    {"declareCoils", "v(iii)", declare_coils},
    {"publish", "v(iii)", publish},
    {"settingsLoad", "i(iii)", settings_load},
    {"settingsSave", "i(iii)", settings_save},
    {"blockLoad", "i(ii)", block_load},
    {"blockSave", "i(iiii)", block_save},
    {"busCaptureLimit", "i(i)", bus_capture_limit},
    {"busFeatures", "i(i)", bus_features},
    {"busPlay", "v(iiiiii)", bus_play},
    {"busControl", "v(ii)", bus_control},
    {"busProgram", "i(i)", bus_program},
    {"counterRead", "i(ii)", counter_read},
    {"ioCheck", "i(i)", io_check},
    {"ioClaim", "v(i)", io_claim},
    {"analogExcite", "v(i)", analog_excite},
    {"analogRead", "i(i)", analog_read},
    {"i2cStart", "v(iii)", i2c_start},
    {"i2cResult", "i()", i2c_result},
    {"sweepStart", "v(iiii)", sweep_start},
    {"sweepSelect", "v(i)", sweep_select},
    {"sweepResult", "i()", sweep_result},
    {"pwmSet", "i(iiii)", pwm_set},
    {"pwmFrequency", "i(i)", pwm_frequency},
    {"pwmSynchronise", "v()", pwm_synchronise},
    {"outputsWired", "i()", outputs_wired},
    {"outputSet", "i(ii)", output_set},
    {"requestCount", "i()", request_count},
    {"takeErrand", "i()", take_errand},
    {"finishErrand", "v(iiii)", finish_errand},
    {"advertise", "v(iiii)", advertise},
};

wg_fault wg_imports_link(IM3Module module) {
  for (size_t i = 0; i < sizeof imports / sizeof *imports; i++) {
    const M3Result result =
        m3_LinkRawFunction(module, "shim", imports[i].name, imports[i].signature, imports[i].function);
    // A module need not import everything.
    if (result && result != m3Err_functionLookupFailed) return result;
  }
  return m3Err_none;
}
