#pragma once
#include <stdbool.h>

// If this fails, every blob reads as damaged and every write is refused.
bool wg_nvs_open(void);
