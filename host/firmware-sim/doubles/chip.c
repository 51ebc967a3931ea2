// What sets the chips apart, from ESP-IDF's soc_caps.h and adc_channel.h.
#include "bench.h"

#define UP_TO(pin) ((2ull << (pin)) - 1)
#define UARTS SOC_UART_HP_NUM
#define RANGE(first, last) (UP_TO(last) & ~(UP_TO(first) >> 1))

#if CONFIG_IDF_TARGET_ESP32
#define PINS (UP_TO(39) & ~RANGE(24, 24) & ~RANGE(28, 31))
const chip_facts chip = {ESP32, PINS, PINS & UP_TO(33), RANGE(32, 39), SOC_RMT_MEM_WORDS_PER_CHANNEL, 4, UARTS};
#elif CONFIG_IDF_TARGET_ESP32S3
#define PINS (UP_TO(48) & ~RANGE(22, 25))
const chip_facts chip = {ESP32S3, PINS, PINS, RANGE(1, 10), SOC_RMT_MEM_WORDS_PER_CHANNEL, 4, UARTS};
#elif CONFIG_IDF_TARGET_ESP32C3
const chip_facts chip = {ESP32C3, UP_TO(21), UP_TO(21), UP_TO(4), SOC_RMT_MEM_WORDS_PER_CHANNEL, 2, UARTS};
#elif CONFIG_IDF_TARGET_ESP32C6
const chip_facts chip = {ESP32C6, UP_TO(30), UP_TO(30), UP_TO(6), SOC_RMT_MEM_WORDS_PER_CHANNEL, 2, UARTS};
#endif

bool GPIO_IS_VALID_GPIO(int pin) { return pin >= 0 && pin < PADS && (chip.pins >> pin & 1); }
bool GPIO_IS_VALID_OUTPUT_GPIO(int pin) { return pin >= 0 && pin < PADS && (chip.output_pins >> pin & 1); }
