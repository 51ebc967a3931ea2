// The commands that show what the logic has found. They read its registers as any master does.
#include "console/readings.h"

#include <string.h>

#include "console/output.h"
#include "registers.h"

#define ROM_WORDS 4
#define NO_VALUE 0x8000
#define QUALITY_WIDTH 14
// Its tenths fit 32 bits.
#define MOST_LITRES 2e8f
#define AT(block, field) (WG_LOGIC_##block##_##field - WG_LOGIC_##block)
#define READ_RECORD(block, index, words) \
  wg_console_read(console, (uint16_t)(WG_LOGIC_##block + (index) * WG_LOGIC_##block##_STRIDE), \
                  WG_LOGIC_##block##_STRIDE, words)

static bool is_zero(const uint16_t *rom) { return (rom[0] | rom[1] | rom[2] | rom[3]) == 0; }

static void print_rom(wg_console *console, const uint16_t *rom) {
  wg_console_print(console, "%04X%04X%04X%04X", rom[0], rom[1], rom[2], rom[3]);
}

// The value and its quality may be from two moments, so it takes both to show a number.
static void print_value(wg_console *console, uint16_t value, int decimals, const char *unit, uint16_t quality) {
  const bool shown = quality == WG_QUALITY_GOOD && value != NO_VALUE;
  wg_console_print(console, "%8s %s  ", shown ? wg_decimal((int16_t)value, decimals).text : "-", shown ? unit : " ");
  wg_console_print_name(console, WG_QUALITY_NAMES, quality, QUALITY_WIDTH);
}

// A name is the user's, and must not work the terminal.
static void print_name(wg_console *console, const uint16_t *words) {
  char name[2 * WG_LOGIC_CHANNEL_NAME_STRIDE + 1] = "";
  for (size_t i = 0; i < sizeof name - 1; i++) {
    const uint8_t byte = (uint8_t)(words[i / 2] >> (i % 2 == 0 ? 8 : 0));
    const bool control = byte < ' ' || byte == 0x7f || (byte < 0xa0 && i > 0 && (uint8_t)name[i - 1] == 0xc2);
    if (byte == 0) break;
    name[i] = control ? '?' : (char)byte;
  }
  wg_console_print(console, "%s%s\n", name[0] != '\0' ? "  " : "", name);
}

// Each of these counts what it has shown, and is false if it could not read.
static bool show_channel(wg_console *console, int channel, int *shown) {
  uint16_t rom[ROM_WORDS], name[WG_LOGIC_CHANNEL_NAME_STRIDE], fine, coarse, quality;
  if (!READ_RECORD(BINDING, channel, rom)) return false;
  if (is_zero(rom)) return true;
  if (!READ_RECORD(TEMPERATURE, channel, &fine) || !READ_RECORD(TEMPERATURE_COARSE, channel, &coarse) ||
      !READ_RECORD(CHANNEL_QUALITY, channel, &quality) || !READ_RECORD(CHANNEL_NAME, channel, name)) {
    return false;
  }
  wg_console_print(console, "Channel %-3d", channel);
  print_value(console, fine != NO_VALUE ? fine : coarse, fine != NO_VALUE ? 2 : 1, "C", quality);
  print_rom(console, rom);
  print_name(console, name);
  ++*shown;
  return true;
}

// Nothing for NaN.
static void print_volume(wg_console *console, const uint16_t *words) {
  const uint32_t bits = (uint32_t)wg_wide(words);
  float litres;
  memcpy(&litres, &bits, sizeof litres);
  if (!(litres > -MOST_LITRES && litres < MOST_LITRES)) return;
  wg_console_print(console, "  %s l", wg_decimal((long)(10 * litres + (litres < 0 ? -0.5f : 0.5f)), 1).text);
}

static bool show_tank(wg_console *console, int tank, int *shown) {
  uint16_t words[WG_LOGIC_TANK_STRIDE];
  if (!READ_RECORD(TANK, tank, words)) return false;
  if (words[AT(TANK, QUALITY)] == WG_QUALITY_UNUSED) return true;
  wg_console_print(console, "Tank %-6d", tank + 1);
  print_value(console, words[AT(TANK, LEVEL)], 2, "%", words[AT(TANK, QUALITY)]);
  wg_console_print(console, "%s Hz", wg_decimal((long)wg_wide(&words[AT(TANK, FREQUENCY)]), 1).text);
  if (words[AT(TANK, QUALITY)] == WG_QUALITY_GOOD) print_volume(console, &words[AT(TANK, VOLUME)]);
  wg_console_print(console, "\n");
  ++*shown;
  return true;
}

static bool show_probe(wg_console *console, int probe, int *shown) {
  uint16_t words[WG_LOGIC_ANALOG_STRIDE];
  if (!READ_RECORD(ANALOG, probe, words)) return false;
  if (words[AT(ANALOG, QUALITY)] == WG_QUALITY_UNUSED) return true;
  const uint16_t millivolts = words[AT(ANALOG, MILLIVOLTS)];
  wg_console_print(console, "Probe %-5d", probe + 1);
  print_value(console, words[AT(ANALOG, VALUE)], 2, "%", words[AT(ANALOG, QUALITY)]);
  wg_console_print(console, "%s mV\n", millivolts == NO_VALUE ? "-" : wg_decimal((int16_t)millivolts, 0).text);
  ++*shown;
  return true;
}

static bool show_bus(wg_console *console, int bus, int *shown) {
  uint16_t words[WG_LOGIC_BUS_STRIDE];
  if (!READ_RECORD(BUS, bus, words)) return false;
  if (words[AT(BUS, STATE)] == WG_LOGIC_BUS_STATE_UNUSED) return true;
  wg_console_print(console, "Bus %d: ", bus + 1);
  wg_console_print_name(console, WG_BUS_STATE_NAMES, words[AT(BUS, STATE)], 0);
  wg_console_print(console, ", %u found, %u CRC errors\n", words[AT(BUS, DEVICES)], words[AT(BUS, CRC_ERRORS)]);
  ++*shown;
  for (int row = 0; row < WG_LOGIC_DEVICE_COUNT; row++) {
    uint16_t device[WG_LOGIC_DEVICE_STRIDE];
    if (!READ_RECORD(DEVICE, row, device)) return false;
    if (is_zero(&device[AT(DEVICE, ROM)]) || device[AT(DEVICE, BUS)] != bus + 1) continue;
    wg_console_print(console, "  ");
    print_rom(console, &device[AT(DEVICE, ROM)]);
    wg_console_print(console, "\n");
  }
  return true;
}

static bool show_each(wg_console *console, bool (*show)(wg_console *, int, int *), int count, int *shown) {
  for (int index = 0; index < count; index++) {
    if (!show(console, index, shown)) return false;
  }
  return true;
}

void wg_command_read(wg_console *console, char *argument) {
  (void)argument;
  int shown = 0;
  if (!show_each(console, show_channel, WG_LOGIC_BINDING_COUNT, &shown)) return;
  if (shown == 0) wg_console_print(console, "No thermometer has a channel. \"devices\" shows what is on the buses.\n");
  (void)(show_each(console, show_tank, WG_LOGIC_TANK_COUNT, &shown) &&
         show_each(console, show_probe, WG_LOGIC_ANALOG_COUNT, &shown));
}

void wg_command_devices(wg_console *console, char *argument) {
  (void)argument;
  int shown = 0;
  if (show_each(console, show_bus, WG_LOGIC_BUS_COUNT, &shown) && shown == 0) {
    wg_console_print(console, "No bus has a pin. \"pins\" shows and sets them.\n");
  }
}
