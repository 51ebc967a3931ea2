// Bluetooth LE on NimBLE: radio_port.h, and what main.c needs besides.
#pragma once
#include <stdint.h>

// The controller's static memory is kept only while the heap has room for Bluetooth to be switched on, and so has plenty
// for all else. After that it goes to the heap. Gives what is still kept, and so is as good as free. Logic context.
uint32_t wg_radio_give_way(uint32_t heap_free_bytes);
