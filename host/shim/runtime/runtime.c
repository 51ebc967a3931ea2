#include "runtime/runtime.h"

#include <string.h>

#include "port.h"
#include "registers.h"
#include "runtime/plan.h"
#include "runtime/wasm3/internals.h"
#include "wasm3.h"

#define INTERFACE_VERSION WG_REG_UPDATE_INTERFACE_VERSION_INITIAL
#define WASM_STACK_BYTES 4096
#define WRITE_BUFFER_WORDS 128

// One call may take this many steps (function entries and turns of a loop), so a PC and a chip reach the same verdict.
// The clock is for loops whose steps are slow.
#define STEPS_A_GRANT 1024
#define GRANTS_A_CALL 400
#define GRANTS_A_SLOW_IMPORT 4
#define MAX_CALL_US 2000000

enum { VERSION_OF_INTERFACE, VERSION_OF_LOGIC, WRITE_BUFFER, START, WAKE, WAVE_DONE, WRITE, EXPORTS };

// Signatures as wasm3 spells them: the result, then the arguments.
static const struct {
  const char *name, *signature;
} export_table[EXPORTS] = {
    [VERSION_OF_INTERFACE] = {"interfaceVersion", "i"},
    [VERSION_OF_LOGIC] = {"logicVersion", "i"},
    [WRITE_BUFFER] = {"writeBuffer", "i"},
    [START] = {"start", "vI"},
    [WAKE] = {"wake", "vI"},
    [WAVE_DONE] = {"waveDone", "viiI"},
    [WRITE] = {"write", "iiiI"},
};

static const char endless_loop[] = "a call into the logic did not end";

int32_t wg_guard_steps_left;
uintptr_t wg_guard_stack_floor;
static int32_t grants_left;
static int64_t call_start_us;

static IM3Environment environment;
static IM3Runtime runtime;
static IM3Module loaded;
static IM3Function exports[EXPORTS];
static uint8_t *memory;
static uint32_t memory_bytes;
static uint32_t write_buffer;
static bool has_run;

const char *wg_guard_check(uintptr_t stack) {
  if (stack < wg_guard_stack_floor) return m3Err_trapStackOverflow;
  if (--grants_left <= 0 || wg_port_now_us() - call_start_us > MAX_CALL_US) return endless_loop;
  wg_guard_steps_left = STEPS_A_GRANT;
  return NULL;
}

void wg_runtime_note_slow_import(void) {
  grants_left -= GRANTS_A_SLOW_IMPORT;
  wg_guard_steps_left = 0;
}

static void begin_call(int64_t now_us) {
  wg_guard_steps_left = STEPS_A_GRANT;
  grants_left = GRANTS_A_CALL;
  call_start_us = now_us;
}

static char type_letter(M3ValueType type) { return type == c_m3Type_i32 ? 'i' : type == c_m3Type_i64 ? 'I' : '?'; }

static bool has_signature(IM3Function function, const char *signature) {
  const uint32_t results = m3_GetRetCount(function);
  if (results > 1 || signature[0] != (results == 0 ? 'v' : type_letter(m3_GetRetType(function, 0)))) return false;
  if (m3_GetArgCount(function) != strlen(signature) - 1) return false;
  for (uint32_t i = 0; signature[i + 1] != '\0'; i++) {
    if (type_letter(m3_GetArgType(function, i)) != signature[i + 1]) return false;
  }
  return true;
}

static wg_fault instantiate(const uint8_t *bytes, size_t length, wg_linker link) {
  environment = m3_NewEnvironment();
  runtime = environment ? m3_NewRuntime(environment, WASM_STACK_BYTES, NULL) : NULL;
  if (!runtime) return m3Err_mallocFailed;
  wg_plan_expect(environment);
  wg_fault fault = m3_ParseModule(environment, &loaded, bytes, (uint32_t)length);
  if (fault) return fault;
  wg_wasm3_limit_memory(runtime, wg_plan_memory_limit());
  fault = m3_LoadModule(runtime, loaded);
  if (fault) {
    m3_FreeModule(loaded);
    return fault;
  }
  memory = m3_GetMemory(runtime, &memory_bytes, 0);
  if (memory_bytes != wg_plan_memory_bytes()) return "the module must have one page, or the memory of its plan";
  fault = link(loaded);
  wg_wasm3_forget_loading(loaded);
  return fault ? fault : wg_plan_compile_base(loaded);
}

static wg_fault find_exports(void) {
  for (int i = 0; i < EXPORTS; i++) {
    if (m3_FindFunction(&exports[i], runtime, export_table[i].name)) return "the module lacks an export";
    if (!has_signature(exports[i], export_table[i].signature)) return "an export has the wrong signature";
  }
  return NULL;
}

static wg_fault ask(int export_index, uint32_t *answer) {
  const wg_fault fault = m3_CallV(exports[export_index]);
  return fault ? fault : m3_GetResultsV(exports[export_index], answer);
}

static wg_fault greet(uint32_t *logic_version) {
  uint32_t interface_version = 0;
  wg_fault fault = ask(VERSION_OF_INTERFACE, &interface_version);
  if (!fault && interface_version != INTERFACE_VERSION) fault = "the module is made for another interface version";
  if (!fault) fault = ask(VERSION_OF_LOGIC, logic_version);
  if (!fault) fault = ask(WRITE_BUFFER, &write_buffer);
  if (!fault && !wg_runtime_words(write_buffer, WRITE_BUFFER_WORDS)) fault = "the write buffer is outside the memory";
  return fault;
}

wg_fault wg_runtime_load(const uint8_t *module, size_t module_bytes, wg_linker link, uint32_t *logic_version) {
  has_run = false;
  wg_guard_stack_floor = wg_port_stack_floor();
  // Loading runs code too: the expressions that give globals their values.
  begin_call(wg_port_now_us());
  wg_fault fault = instantiate(module, module_bytes, link);
  if (!fault) fault = find_exports();
  begin_call(wg_port_now_us());
  if (!fault) fault = m3_RunStart(loaded);
  if (!fault) fault = greet(logic_version);
  has_run = !fault;
  return fault;
}

void wg_runtime_unload(void) {
  m3_FreeRuntime(runtime);
  m3_FreeEnvironment(environment);
  memory_bytes = 0;
  runtime = NULL;
  environment = NULL;
}

uint16_t *wg_runtime_words(uint32_t offset, uint32_t count) {
  if (offset % 2 != 0 || offset > memory_bytes || count > (memory_bytes - offset) / 2) return NULL;
  return (uint16_t *)(void *)&memory[offset];
}

wg_fault wg_runtime_start(int64_t now_us) {
  begin_call(now_us);
  return m3_CallV(exports[START], now_us);
}

wg_fault wg_runtime_wake(int64_t now_us) {
  begin_call(now_us);
  return m3_CallV(exports[WAKE], now_us);
}

wg_fault wg_runtime_wave_done(int32_t bus, int32_t lows, int64_t now_us) {
  begin_call(now_us);
  return m3_CallV(exports[WAVE_DONE], bus, lows, now_us);
}

wg_fault wg_runtime_write(uint32_t address, const uint16_t *words, uint32_t count, int64_t now_us, int32_t *result) {
  uint16_t *buffer = wg_runtime_words(write_buffer, count);
  if (!buffer) return m3Err_trapOutOfBoundsMemoryAccess;
  memcpy(buffer, words, count * sizeof *words);
  begin_call(now_us);
  const wg_fault fault = m3_CallV(exports[WRITE], (int32_t)address, (int32_t)count, now_us);
  return fault ? fault : m3_GetResultsV(exports[WRITE], result);
}

static bool is_shortage(wg_fault fault) { return fault == m3Err_mallocFailed || fault == m3Err_mallocFailedCodePage; }

wg_fault wg_runtime_prepare(uint32_t entry, bool *ready) {
  *ready = wg_plan_is_ready(entry);
  if (*ready) return NULL;
  wg_runtime_note_slow_import();
  const wg_fault fault = wg_plan_compile_entry(loaded, entry, wg_port_memory().heap_free_bytes);
  *ready = !fault;
  return is_shortage(fault) ? NULL : fault;
}

uint16_t wg_runtime_classify(wg_fault fault) {
  if (fault == endless_loop) return WG_REG_BOARD_LOGIC_FAILURE_ENDLESS_LOOP;
  if (is_shortage(fault)) return WG_REG_BOARD_LOGIC_FAILURE_OUT_OF_MEMORY;
  if (strncmp(fault, WG_BAD_CALL, sizeof WG_BAD_CALL - 1) == 0) return WG_REG_BOARD_LOGIC_FAILURE_BAD_CALL;
  return has_run ? WG_REG_BOARD_LOGIC_FAILURE_TRAP : WG_REG_BOARD_LOGIC_FAILURE_BAD_MODULE;
}
