// Each argument is a command: a word, then numbers. Those before `boot` set the bench up; the rest run in the logic
// context. rig.ts documents them.
#include "rig.h"

#include "profile.h"

extern uint32_t __start_noinit;
wg_pins rig_pins;
static char **script;
static char *rest;  // Of the command being carried out
static int64_t resume_us;
static bool awaiting_buses;
static struct {
  bool out;
  int count;
  int64_t began_ns;
} waveforms[WG_BUSES];

static double real(void) { return strtod(rest, &rest); }
static int whole(void) { return (int)real(); }
static int64_t duration_ns(void) { return (int64_t)(real() * US); }
static const char *word(void) { return strsep(&rest, " "); }

static void set_bus(void) {
  const int bus = whole();
  wg_bus_pins *pins = &rig_pins.bus[bus];
  int16_t *const fields[] = {&pins->data, &pins->sense, &pins->pull_up, &pins->supply};
  for (int i = 0; i < 4; i++) *fields[i] = (int16_t)whole();
  pins->driver = (uint16_t)whole();
  pins->polarity = (uint16_t)whole();
}

static void set_tank(void) {
  const int tank = whole();
  rig_pins.tank[tank] = (int16_t)whole();
}

static void set_wire(void) {
  const int bus = whole();
  cables[bus].rise_ns = duration_ns();
  wires[bus].no_resistor = whole();
  wires[bus].deaf = whole();
}

static void answer(void) {
  cable *on = &cables[whole()];
  span *low = &on->answers[whole()];
  low->from_ns = duration_ns();
  low->to_ns = duration_ns();
}

static void pull_low(void) {
  const int bus = whole();
  const int64_t from_ns = now_ns + duration_ns();
  const int64_t length_ns = duration_ns();
  add_low(bus, from_ns, length_ns == 0 ? FOREVER : from_ns + length_ns);
}

static void mend(void) {
  const int bus = whole();
  wires[bus].low_count = 0;
  wires[bus].deaf = false;
  memset(cables[bus].answers, 0, sizeof cables[bus].answers);
}

static void upset_sender(void *on) { rmt_upset((int)((wire *)on - wires)); }

static void upset(void) {
  static event disturbance = {.handler = upset_sender};
  disturbance.subject = &wires[whole()];
  happen_at(&disturbance, now_ns + duration_ns());
}

static void play(void) {
  const int bus = whole();
  const uint16_t idle_ticks = (uint16_t)whole();
  const bool pull_up = whole();
  const int count = whole();
  wg_slot *slots = malloc((size_t)count * sizeof *slots);
  for (int i = 0; i < count; i++) {
    slots[i].low_ticks = (uint16_t)whole();
    slots[i].high_ticks = (uint16_t)whole();
  }
  cables[bus].slot = 0;
  waveforms[bus].out = true;
  waveforms[bus].count = count;
  waveforms[bus].began_ns = now_ns;
  wg_port_bus_play(bus, slots, count, idle_ticks, pull_up);
  free(slots);
}

// True while any is still out.
static bool collect_waveforms(void) {
  bool any = false;
  for (int bus = 0; bus < WG_BUSES; bus++) {
    if (!waveforms[bus].out) continue;
    uint16_t *widths = malloc((size_t)(waveforms[bus].count + 1) * sizeof *widths);
    const int lows = wg_port_bus_result(bus, widths, waveforms[bus].count + 1);
    waveforms[bus].out = lows == WG_BUS_BUSY;
    any |= waveforms[bus].out;
    char list[2048] = "";
    for (int i = 0; i < lows; i++) sprintf(list + strlen(list), "%s%u", i == 0 ? "" : ",", widths[i]);
    free(widths);
    if (lows == WG_BUS_BUSY) continue;
    emit("wave", "\"bus\":%d,\"lows\":%d,\"widths\":[%s],\"tookUs\":%.1f,\"longestMaskUs\":%.1f", bus, lows, list,
         (double)(now_ns - waveforms[bus].began_ns) / US, (double)longest_mask_ns / US);
  }
  return any;
}

static void control(void) {
  const int bus = whole();
  wg_port_bus_control(bus, whole());
}

static void program(void) {
  const int bus = whole();
  const int pin = whole();
  wire_programmer(bus, pin);
  emit("io", "\"result\":%d", wg_port_bus_program(bus, pin));
}

static void release(void) {
  const int bus = whole();
  waveforms[bus].out = false;
  wg_port_bus_release(bus);
}

static void print_delay(char *text, const wire *on, int64_t since_ns) {
  sprintf(text, since_ns == 0 ? "null" : "%.1f", (double)(since_ns - on->released_ns) / US);
}

static void probe_pull_up(void) {
  const wire *on = &wires[whole()];
  char driven[32], switched[32];
  print_delay(driven, on, on->driven_ns);
  print_delay(switched, on, on->switched_ns);
  emit("pullUp", "\"drivenAfterUs\":%s,\"switchedAfterUs\":%s", driven, switched);
}

static void probe_pad(void) {
  const pad *probed = &matrix.pads[whole()];
  emit("pad", "\"output\":%d,\"level\":%d,\"pull\":%d", probed->output, probed->level, probed->pull);
}

static void ground(void) {
  const int pin = whole();
  grounded[pin] = whole();
}

static void feed(void) {
  oscillator *source = &oscillators[whole()];
  source->hz = real();
  source->jumped += (int64_t)real();
}

static void count(void) {
  int64_t time_us = 0;
  uint32_t edges = 0;
  const bool read = wg_port_counter_read(whole(), &time_us, &edges);
  emit("count", "\"read\":%d,\"timeUs\":%lld,\"edges\":%lu", read, (long long)time_us, (unsigned long)edges);
}

static void hear(void) {
  const int gap_bits = whole();
  uint8_t bytes[2048];
  size_t length = 0;
  for (rest++; sscanf(rest, "%2hhx", &bytes[length]) == 1; rest += 2) length++;
  emit("heard", "\"endUs\":%.1f", (double)queue_characters(UART_NUM_1, gap_bits, bytes, length) / US);
}

static void set_format(void) {
  orders.baud = (uint32_t)whole();
  orders.parity = (uint8_t)whole();
  orders.stop_bits = (uint8_t)whole();
  wg_port_wake_line();
}

static void reply(void) {
  orders.reply_bytes = (size_t)whole();
  wg_port_wake_line();
}

static void uart_events(void) {
  const int type = whole();
  for (int left = whole(); left > 0; left--) report_uart_event(type);
}

static void save(void) {
  const char *name = word();
  const size_t length = (size_t)whole();
  uint8_t *bytes = memset(malloc(length), whole(), length);
  emit("saved", "\"ok\":%d", wg_port_store_write(name, bytes, length));
  free(bytes);
}

static void load(void) {
  const char *name = word();
  const size_t capacity = (size_t)whole();
  uint8_t *bytes = malloc(capacity);
  const int length = wg_port_store_read(name, bytes, capacity);
  emit("loaded", "\"length\":%d,\"last\":%d", length, length > 0 ? bytes[length - 1] : 0);
  free(bytes);
}

static void erase_sector(void) {
  const int slot = whole();
  emit("saved", "\"ok\":%d", wg_port_module_erase(slot, (uint32_t)whole()));
}

static void write_module(void) {
  const int slot = whole();
  const uint32_t offset = (uint32_t)whole();
  emit("saved", "\"ok\":%d", wg_port_module_write(slot, offset, (const uint8_t *)rest + 1, strlen(rest + 1)));
}

static void map_module(void) {
  const int slot = whole();
  const size_t length = (size_t)whole();
  const uint8_t *bytes = wg_port_module_map(slot, length);
  emit("loaded", "\"length\":%d,\"last\":%d", bytes ? (int)length : -1, bytes ? bytes[length - 1] : 0);
}

static void digest(void) {
  const uint8_t key[WG_KEY_BYTES] = {0};
  uint8_t made[WG_DIGEST_BYTES];
  emit("saved", "\"ok\":%d", wg_port_sha256((const uint8_t *)rest, strlen(rest), made));
  emit("saved", "\"ok\":%d", wg_port_hmac_sha256(key, (const uint8_t *)rest, strlen(rest), made));
}

static int64_t busy_period_ns, busy_length_ns;

static void keep_busy(void *unused) { spend(busy_length_ns); }

static void interrupt_again(void *tick) {
  static event busy = {.handler = keep_busy};
  raise_interrupt(&busy);
  happen_at(tick, now_ns + busy_period_ns);
}

static void load_with_interrupts(void) {
  static event tick = {.handler = interrupt_again, .subject = &tick};
  busy_period_ns = duration_ns();
  busy_length_ns = duration_ns();
  happen_at(&tick, now_ns);
}

static void erase(void) { emit("saved", "\"ok\":%d", wg_port_store_erase(word())); }
static void wait_us(void) { resume_us = (now_ns + duration_ns()) / US; }
static void await_buses(void) { awaiting_buses = true; }
static void stall_us(void) { stall(duration_ns()); }
static void hold_tasks(void) { vTaskSuspendAll(); }
static void free_tasks(void) { xTaskResumeAll(); }
static void fail(void) { arrange_failure(word()); }
static void fail_logic(void) { logic_failed = true; }
static void foreign_nvs(void) { nvs_state = ESP_ERR_NVS_NO_FREE_PAGES; }
static void type(void) { queue_characters(UART_NUM_0, 0, (const uint8_t *)rest, strlen(rest)); }

static void type_usb(void) {
  for (; *rest != '\0'; rest++) require(type_on_usb((uint8_t)*rest), "the text fits a packet");
}

static void crash_now(void) {
  crash(ESP_RST_PANIC);
  spend(0);
}

static void reset(void) {
  reset_reason = (esp_reset_reason_t)whole();
  __start_noinit = (uint32_t)real();
}

static void io(void) {
  const char *name = word();
  run_io_command(name, rest);
}

static void radio(void) {
  const char *name = word();
  run_radio_command(name, rest);
}

static void boot(void) {
  wire_up(&rig_pins);
  app_main();
  run_tasks();
}

static const struct {
  const char *name;
  void (*run)(void);
} commands[] = {
    {"sector", erase_sector}, {"module", write_module}, {"map", map_module}, {"digest", digest},
    {"bus", set_bus},       {"wire", set_wire},     {"reset", reset},
    {"tank", set_tank},
    {"boot", boot},         {"fail", fail},         {"foreignNvs", foreign_nvs},
    {"wait", wait_us},      {"stall", stall_us},    {"interrupts", load_with_interrupts},
    {"hold", hold_tasks},   {"free", free_tasks},   {"failLogic", fail_logic},
    {"answer", answer},     {"low", pull_low},      {"mend", mend},
    {"play", play},         {"await", await_buses}, {"control", control},
    {"release", release},   {"pad", probe_pad},     {"pullUp", probe_pull_up},
    {"ground", ground},     {"feed", feed},         {"count", count},
    {"hear", hear},         {"format", set_format}, {"reply", reply},
    {"uart", uart_events},  {"save", save},         {"load", load},
    {"erase", erase},       {"type", type},         {"usb", type_usb},
    {"io", io},             {"upset", upset},       {"crash", crash_now},
    {"program", program},   {"radio", radio},
};

static void run_command(void) {
  if (*script == NULL) end_run();
  rest = *script++;
  const char *name = word();
  for (size_t i = 0; i < sizeof commands / sizeof commands[0]; i++) {
    if (strcmp(name, commands[i].name) != 0) continue;
    commands[i].run();
    return;
  }
  require(false, name);
}

int64_t run_commands(void) {
  for (;;) {
    if (!collect_waveforms()) awaiting_buses = false;
    if (awaiting_buses) return wg_port_now_us() + 1000000;
    if (now_ns / US < resume_us) return resume_us;
    run_command();
  }
}

int main(int argument_count, char **arguments) {
  rig_pins = wg_board.default_pins;
  for (int bus = 0; bus < WG_BUSES; bus++) {
    rig_pins.bus[bus].driver = bus < wg_board.rmt_buses ? WG_DRIVER_RMT : WG_DRIVER_GPIO;
  }
  for (script = arguments + 1;;) run_command();
}
